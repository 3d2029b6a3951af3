//! A look at XML before its tree is built, for what would cost a parser far more than the text's length.

/// The parser compares each attribute of an element with all before it.
const MAX_ATTRIBUTES: usize = 256;
/// It copies the namespaces in force for each element that declares one more.
const MAX_NAMESPACES: usize = 64;

/// A limit that an XML text is past.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum XmlExcess {
    /// Elements lie within more elements than this.
    #[error("the XML is nested more than {0} deep")]
    Depth(usize),
    /// There are more elements and texts than this.
    #[error("the XML has more than {0} nodes")]
    Nodes(usize),
    /// An element has too many attributes.
    #[error("the XML element on line {line} has more than {MAX_ATTRIBUTES} attributes")]
    Attributes {
        /// Its line, from 1.
        line: usize,
    },
    /// Too many namespaces are in force at once.
    #[error("more than {MAX_NAMESPACES} XML namespaces are declared round line {line}")]
    Namespaces {
        /// The line of the last of them, from 1.
        line: usize,
    },
}

/// Holds XML to the limits in one pass. Whether it is well formed is left to the parser.
pub fn screen_xml(text: &str, max_depth: usize, max_nodes: usize) -> Result<(), XmlExcess> {
    // For each open element, the namespaces that are in force within it.
    let mut open: Vec<usize> = Vec::new();
    let (mut rest, mut nodes) = (text, 0);
    while let Some((between, tag)) = rest.split_once('<') {
        let line = || text[..text.len() - tag.len()].matches('\n').count() + 1;
        let past = |end: &str| tag.split_once(end).map_or("", |(_, after)| after);
        nodes += usize::from(!between.is_empty() && !open.is_empty());
        rest = match tag.as_bytes() {
            [b'!', b'-', b'-', ..] => tag[3..].split_once("-->").map_or("", |(_, after)| after),
            [b'!', b'[', ..] => past("]]>"),
            // No reader takes a DOCTYPE.
            [b'!', ..] => "",
            [b'?', ..] => past("?>"),
            [b'/', ..] => {
                open.pop();
                past(">")
            }
            _ => {
                let StartTag { length, attributes, declarations } = StartTag::of(tag);
                let namespaces = open.last().unwrap_or(&0) + declarations;
                if attributes > MAX_ATTRIBUTES {
                    return Err(XmlExcess::Attributes { line: line() });
                } else if namespaces > MAX_NAMESPACES {
                    return Err(XmlExcess::Namespaces { line: line() });
                } else if open.len() >= max_depth {
                    return Err(XmlExcess::Depth(max_depth));
                }
                open.extend((!tag[..length].ends_with('/')).then_some(namespaces));
                nodes += 1;
                tag.get(length + 1..).unwrap_or("")
            }
        };
        if nodes > max_nodes {
            return Err(XmlExcess::Nodes(max_nodes));
        }
    }
    Ok(())
}

struct StartTag {
    /// The bytes between `<` and `>`.
    length: usize,
    attributes: usize,
    /// The attributes that declare a namespace.
    declarations: usize,
}

impl StartTag {
    fn of(text: &str) -> Self {
        let mut tag = Self { length: text.len(), attributes: 0, declarations: 0 };
        let mut quote = None;
        for (at, byte) in text.bytes().enumerate() {
            match (quote, byte) {
                (None, b'>') => return Self { length: at, ..tag },
                (None, b'"' | b'\'') => (quote, tag.attributes) = (Some(byte), tag.attributes + 1),
                (None, b'x') if text[at..].starts_with("xmlns") => tag.declarations += 1,
                (Some(opened), _) if opened == byte => quote = None,
                _ => {}
            }
        }
        tag
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_markup_counts() {
        let text = "<?xml version='1.0'?><a x='/>' y=\"'\"><!--><b><b>--><![CDATA[<b><b>]]><b/><b>t</b></a>";
        assert_eq!(screen_xml(text, 2, 4), Ok(()));
        assert_eq!(screen_xml(text, 1, 4), Err(XmlExcess::Depth(1)));
        assert_eq!(screen_xml(text, 2, 3), Err(XmlExcess::Nodes(3)));
    }

    #[test]
    fn attributes_count_by_element_and_namespaces_while_they_are_in_force() {
        let screen = |text: String| screen_xml(&text, 1000, 1000);
        assert_eq!(screen(format!("<a{}/>", " x=''".repeat(256)).repeat(2)), Ok(()));
        assert_eq!(screen(format!("\n<a{}/>", " x=''".repeat(257))), Err(XmlExcess::Attributes { line: 2 }));
        assert_eq!(screen("<a xmlns='u'></a>".repeat(100)), Ok(()));
        assert_eq!(screen("<a xmlns='u'>\n".repeat(100)), Err(XmlExcess::Namespaces { line: 65 }));
    }
}
