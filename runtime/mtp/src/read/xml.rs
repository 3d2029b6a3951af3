//! A parsed XML text that knows its lines, and the limits on it.

use polgate_text::{XmlExcess, screen_xml};
use roxmltree::{Node, ParsingOptions};

use super::error::{Limit, Problem};
use super::package::Entry;

/// One XML document of a package.
pub(crate) struct Document<'a> {
    /// Its path in the package; none for a bare manifest.
    pub path: Option<&'a str>,
    pub xml: roxmltree::Document<'a>,
    /// The offset of each line break. The parser's own lookup scans the text every time.
    breaks: Vec<u32>,
    /// The blank lines before the XML, which the parser does not accept.
    skipped: u32,
}

impl<'a> Document<'a> {
    pub fn parse(entry: &'a Entry) -> Result<Self, Problem> {
        let whole = entry.text.as_ref().map_err(|error| Problem::Encoding(error.clone()))?;
        let text = whole.trim_start();
        let lines = |text: &str| text.matches('\n').count() as u32;
        let skipped = lines(&whole[..whole.len() - text.len()]);
        if text.is_empty() {
            return Err(Problem::Empty);
        }
        if !text.starts_with('<') {
            let begins = text.chars().take_while(|&c| c != '\n').take(20).collect();
            return Err(Problem::NotXml { line: skipped + 1, begins });
        }
        screen_xml(whole, Limit::Depth.value(), Limit::Nodes.value()).map_err(|excess| match excess {
            XmlExcess::Depth(_) => Problem::TooLarge(Limit::Depth),
            XmlExcess::Nodes(_) => Problem::TooLarge(Limit::Nodes),
            other => Problem::Crowded(other),
        })?;
        let options =
            ParsingOptions { nodes_limit: Limit::Nodes.value() as u32, ..ParsingOptions::default() };
        let xml = roxmltree::Document::parse_with_options(text, options).map_err(|error| {
            use roxmltree::Error;
            let at = error.pos();
            let cause = error.to_string().replace(&format!(" at {at}"), "");
            match error {
                Error::NodesLimitReached => Problem::TooLarge(Limit::Nodes),
                Error::DtdDetected => Problem::Doctype {
                    line: skipped + 1 + lines(&text[..text.find("<!DOCTYPE").unwrap_or(0)]),
                },
                // These have no position of their own: the text ended too early.
                Error::UnexpectedEndOfStream | Error::UnclosedRootNode | Error::NoRootNode => {
                    let column = text.rsplit('\n').next().map_or(0, |line| line.chars().count()) as u32 + 1;
                    Problem::Xml { line: skipped + 1 + lines(text), column, cause }
                }
                _ => Problem::Xml { line: skipped + at.row, column: at.col, cause },
            }
        })?;
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32).collect();
        Ok(Self { path: entry.path.as_deref(), xml, breaks, skipped })
    }

    /// The line on which a node of this document begins.
    pub fn line(&self, node: Node<'_, '_>) -> u32 {
        let start = node.range().start as u32;
        self.skipped + 1 + self.breaks.partition_point(|&offset| offset < start) as u32
    }
}

/// The children with this tag, in any namespace.
pub(crate) fn children<'a>(node: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| is(*child, tag))
}

/// Whether a node has this tag, in any namespace and letter case.
pub(crate) fn is(node: Node<'_, '_>, tag: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(tag)
}

/// An XML attribute, by its name in any letter case.
pub(crate) fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    Some(node.attributes().find(|each| each.name().eq_ignore_ascii_case(name))?.value())
}

/// The trimmed text of the first child with this tag, unless it is blank.
pub(crate) fn child_text<'a>(node: Node<'a, 'a>, tag: &'static str) -> Option<&'a str> {
    let mut texts = children(node, tag).next()?.children().filter(Node::is_text);
    texts.find_map(|text| text.text().map(str::trim).filter(|text| !text.is_empty()))
}
