//! One pass over YAML's events: places, repeated keys, aliases and limits.

use std::collections::HashMap;
use std::sync::Arc;

use polgate_model::Origin;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, ScanError, Span};

use super::{Content, Node};
use crate::diagnostic::Report;
use crate::source::Text;
use crate::{Code, Source};

const MAX_DEPTH: usize = 64;
const MAX_VALUES: usize = 1_000_000;
/// How much aliases may add to a file, counting a value as its length in bytes and at least 16.
const MAX_ALIASED: usize = 64 << 20;

/// The file's one document.
pub(crate) fn parse(source: &Arc<Source>, report: &mut Report) -> Option<Node> {
    report.sources.insert(source.clone());
    let offsets = (!source.text.is_ascii()).then(|| source.text.char_indices().map(|(at, _)| at).collect());
    let mut builder = Builder {
        source,
        offsets,
        open: Vec::new(),
        anchors: HashMap::new(),
        aliased: 0,
        values: 0,
        root: None,
    };
    for event in Parser::new_from_str(&source.text) {
        match event {
            Ok((event, span)) => builder.take(event, span, report)?,
            Err(error) => return builder.syntax_error(&error, report),
        }
    }
    let whole = Origin { file: source.name.clone(), ..Origin::default() };
    builder.root.or_else(|| report.fail(Code::Syntax, &whole, "the file is empty"))
}

/// How large and how deep a value is with its aliases written out.
#[derive(Clone, Copy, Default)]
struct Extent {
    size: usize,
    depth: usize,
}

/// A list or a map whose end has not come yet.
struct Open {
    origin: Origin,
    anchor: usize,
    is_map: bool,
    children: Vec<Node>,
    extent: Extent,
}

struct Builder<'a> {
    source: &'a Source,
    /// The byte offset of each character, where the two differ.
    offsets: Option<Vec<usize>>,
    open: Vec<Open>,
    anchors: HashMap<usize, (Node, Extent)>,
    aliased: usize,
    values: usize,
    root: Option<Node>,
}

impl Builder<'_> {
    fn take(&mut self, event: Event<'_>, span: Span, report: &mut Report) -> Option<()> {
        let origin = self.origin(span.start, span.end);
        match event {
            Event::Scalar(_, _, _, Some(tag))
            | Event::SequenceStart(_, Some(tag))
            | Event::MappingStart(_, Some(tag))
                if !tag.is_yaml_core_schema() =>
            {
                report.fail_with(
                    Code::Syntax,
                    &origin,
                    "YAML takes a leading `!` for a tag",
                    "write `not`, or put the text in quotes",
                )
            }
            Event::Scalar(value, style, anchor, _) => {
                let extent = Extent { size: value.len().max(16), depth: 0 };
                let node = self.scalar(value.into_owned(), style, origin);
                self.add(node, extent, anchor, report)
            }
            Event::Alias(anchor) => {
                let Some((node, extent)) = self.anchors.get(&anchor).cloned() else {
                    return report.fail(Code::Syntax, &origin, "this alias stands inside its own anchor");
                };
                self.aliased += extent.size;
                if self.aliased > MAX_ALIASED {
                    return report.fail(
                        Code::Limit,
                        &origin,
                        format!("aliases add more than {} MiB to this file", MAX_ALIASED >> 20),
                    );
                }
                self.add(Node { origin, ..node }, extent, 0, report)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                self.within_depth(1, &origin, report)?;
                let is_map = matches!(event, Event::MappingStart(..));
                self.open.push(Open {
                    origin,
                    anchor,
                    is_map,
                    children: Vec::new(),
                    extent: Extent { size: 16, depth: 1 },
                });
                Some(())
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Open { origin: mut whole, anchor, is_map, children, extent } = self.open.pop()?;
                let bracketed = self.source.text[whole.span.start..].starts_with(['[', '{']);
                let last = children.iter().map(|child| child.origin.span.end).max().unwrap_or(whole.span.end);
                whole.span.end = if bracketed { origin.span.end.max(last) } else { last };
                let content = if is_map { map(children, report) } else { Content::List(children.into()) };
                self.add(Node { origin: whole, content }, extent, anchor, report)
            }
            _ => Some(()),
        }
    }

    fn scalar(&self, value: String, style: ScalarStyle, origin: Origin) -> Node {
        let quoted = style != ScalarStyle::Plain;
        if !quoted && matches!(value.as_str(), "" | "~" | "null") {
            return Node { origin, content: Content::Empty };
        }
        let lead = usize::from(quoted);
        let written = self.source.text.get(origin.span.start + lead..).unwrap_or_default();
        let verbatim_at = (written.starts_with(&value) && !value.contains('\n')).then_some(lead);
        let text = Arc::new(Text { value, origin: origin.clone(), verbatim_at });
        Node { origin, content: Content::Scalar { text, quoted } }
    }

    fn add(&mut self, node: Node, extent: Extent, anchor: usize, report: &mut Report) -> Option<()> {
        self.within_depth(extent.depth, &node.origin, report)?;
        self.values += 1;
        if self.values > MAX_VALUES {
            return report.fail(
                Code::Limit,
                &node.origin,
                format!("the file has more than {MAX_VALUES} keys and values"),
            );
        }
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), extent));
        }
        match self.open.last_mut() {
            Some(parent) => {
                parent.extent.size += extent.size;
                parent.extent.depth = parent.extent.depth.max(extent.depth + 1);
                parent.children.push(node);
            }
            None if matches!(node.content, Content::Empty) => {}
            None if self.root.is_some() => {
                return report.fail_with(
                    Code::Syntax,
                    &node.origin,
                    "a second YAML document begins here",
                    "give each its own file",
                );
            }
            None => self.root = Some(node),
        }
        Some(())
    }

    fn within_depth(&self, more: usize, origin: &Origin, report: &mut Report) -> Option<()> {
        if self.open.len() + more > MAX_DEPTH {
            return report.fail(Code::Limit, origin, format!("this is nested more than {MAX_DEPTH} deep"));
        }
        Some(())
    }

    fn origin(&self, start: Marker, end: Marker) -> Origin {
        let length = self.source.text.len();
        let offset = |marker: Marker| match &self.offsets {
            Some(offsets) => offsets.get(marker.index()).copied().unwrap_or(length),
            None => marker.index().min(length),
        };
        let span = offset(start)..offset(end).max(offset(start));
        Origin { file: self.source.name.clone(), line: start.line(), column: start.col() + 1, span }
    }

    fn syntax_error<T>(&self, error: &ScanError, report: &mut Report) -> Option<T> {
        let origin = self.origin(*error.marker(), *error.marker());
        let line = self.source.text.lines().nth(origin.line.saturating_sub(1)).unwrap_or_default();
        let diagnostic =
            report.error(Code::Syntax, &origin, format!("this is not valid YAML: {}", error.info()));
        if line.contains('\t') {
            diagnostic.help("this line has a tab, and YAML indents with spaces only");
        } else if let Some(at) =
            self.source.text.lines().take(origin.line).position(|line| line.contains('\u{a0}'))
        {
            diagnostic.help(format!("line {} has a no-break space; type an ordinary one", at + 1));
        } else if line.starts_with("```") {
            diagnostic.help("this line is Markdown's fence round the text; remove it");
        } else if line.contains("\".") {
            diagnostic.help(
                "a value that begins with a quoted name needs quotes round the whole: '\"My module\".Dose'",
            );
        } else if line.contains("confirmed \"") {
            diagnostic.help("put the whole condition in single quotes: 'confirmed \"Sample: taken?\"'");
        }
        None
    }
}

/// Pairs keys with values. `<<` brings in another map's entries, under the ones that are written out.
fn map(children: Vec<Node>, report: &mut Report) -> Content {
    let mut entries: Vec<(Text, Node)> = Vec::with_capacity(children.len() / 2);
    let mut merged = Vec::new();
    let mut lines = HashMap::new();
    for [key, value] in children.as_chunks().0 {
        let Some(name) = key.text("a name as key", report) else { continue };
        if let Some(first) = lines.insert(name.value.as_str(), name.origin.line) {
            let message = format!("the key `{}` is given twice", name.value);
            report.error(Code::Repeated, &name.origin, message).help(format!("it is also on line {first}"));
        } else if name.value == "<<" {
            merged.extend(
                value.items().iter().filter_map(|other| other.entries("a map to merge", report)).flatten(),
            );
        } else {
            entries.push((name.clone(), value.clone()));
        }
    }
    entries.extend(merged.into_iter().filter(|(name, _)| lines.insert(&name.value, 0).is_none()).cloned());
    Content::Map(entries.into())
}
