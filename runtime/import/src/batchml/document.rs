//! XML elements that know their places. Namespaces are ignored, since each BatchML version has its own.

use polgate_model::Origin;
use polgate_project::{Code, Source};
use polgate_text::{XmlExcess, screen_xml};
use roxmltree::{Node, ParsingOptions};

use crate::notes::Notes;

const MAX_NODES: u32 = 5_000_000;
const MAX_DEPTH: usize = 64;

pub(super) struct Document<'a> {
    source: &'a Source,
    xml: roxmltree::Document<'a>,
    /// The blank bytes before the XML, which the parser does not accept.
    skipped: usize,
    line_starts: Vec<usize>,
}

impl<'a> Document<'a> {
    pub fn parse(source: &'a Source, notes: &mut Notes) -> Option<Self> {
        let text = source.text.trim_start();
        let skipped = source.text.len() - text.len();
        let whole = Origin { file: source.name.clone(), ..Origin::default() };
        if let Err(excess) = screen_xml(&source.text, MAX_DEPTH, MAX_NODES as usize) {
            return notes.fail(Code::Limit, &whole, excess.to_string());
        }
        let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
        match roxmltree::Document::parse_with_options(text, options) {
            Ok(xml) => {
                let breaks = source.text.match_indices('\n').map(|(at, _)| at + 1);
                Some(Self { source, xml, skipped, line_starts: std::iter::once(0).chain(breaks).collect() })
            }
            Err(roxmltree::Error::NodesLimitReached) => {
                notes.fail(Code::Limit, &whole, XmlExcess::Nodes(MAX_NODES as usize).to_string())
            }
            Err(roxmltree::Error::DtdDetected) => {
                notes.fail(Code::Syntax, &whole, "BatchML has no DOCTYPE, and entities are not expanded")
            }
            Err(cause) => notes.fail(Code::Syntax, &whole, format!("the XML is not well formed: {cause}")),
        }
    }

    pub fn root(&'a self) -> Element<'a> {
        Element { node: self.xml.root_element(), document: self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    document: &'a Document<'a>,
}

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Whether it has this tag, in any letter case.
    pub fn is(self, tag: &str) -> bool {
        self.tag().eq_ignore_ascii_case(tag)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// The children with this tag.
    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(tag))
    }

    /// Its own text, exactly.
    pub fn verbatim(self) -> String {
        self.node.children().filter(Node::is_text).filter_map(|text| text.text()).collect()
    }

    /// Its own text, with single spaces between its words.
    pub fn text(self) -> String {
        self.verbatim().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The text of all that it holds, with single spaces between its words.
    pub fn whole_text(self) -> String {
        let pieces = self.node.descendants().filter(Node::is_text).filter_map(|text| text.text());
        pieces.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    /// The text of the first child with this tag; empty if there is none.
    pub fn get(self, tag: &'static str) -> String {
        self.all(tag).next().map(Self::text).unwrap_or_default()
    }

    /// Whether that child has this word, in any letter case.
    pub fn says(self, tag: &'static str, word: &str) -> bool {
        self.get(tag).eq_ignore_ascii_case(word)
    }

    pub fn origin(self) -> Origin {
        /// Counting along a file that is all one line would take quadratic time.
        const COUNTED: usize = 4096;
        let Document { source, skipped, line_starts, .. } = self.document;
        let span = skipped + self.node.range().start..skipped + self.node.range().end;
        let line = line_starts.partition_point(|&start| start <= span.start);
        let before = &source.text[line_starts[line - 1]..span.start];
        let column = if before.len() < COUNTED { before.chars().count() + 1 } else { 0 };
        Origin { file: source.name.clone(), line, column, span }
    }
}
