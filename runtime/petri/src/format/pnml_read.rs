//! Reads PNML, in the standard's spelling and in those of TINA, PIPE, GreatSPN and TAPAAL.

use std::collections::BTreeSet;

use polgate_text::{DecodeError, XmlExcess, printable, screen_xml};
use roxmltree::{Document, Node, ParsingOptions};
use rustc_hash::FxHashMap;

use crate::{ArcKind, Place, PlainNet, PlainTransition, PlainUnit};

const MAX_XML_NODES: u32 = 40_000_000;
const MAX_REFERENCE_CHAIN: usize = 100;

/// Why a file is not a net that can be analysed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{problem}", .line.map(|line| format!("line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct PnmlError {
    /// The line of the element at fault, from 1, unless the problem names its own.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: PnmlProblem,
}

/// What is wrong with a PNML file. Text from the file is already printable.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PnmlProblem {
    /// It is over the size limit.
    #[error("the file is larger than {} MiB", PlainNet::MAX_PNML_BYTES >> 20)]
    TooLarge,
    /// It is not text.
    #[error(transparent)]
    Encoding(DecodeError),
    /// It is not XML.
    #[error("this is not well-formed XML: {0}")]
    Xml(String),
    /// It holds no net, or several.
    #[error("the file must hold one <net>, but holds {0}")]
    NotOneNet(usize),
    /// It uses something that a plain net does not have.
    #[error("{0} is not supported; only place/transition nets with test and inhibitor arcs are")]
    Unsupported(String),
    /// An element lacks an attribute.
    #[error("this element has no `{0}` attribute")]
    MissingAttribute(&'static str),
    /// Two nodes have this id.
    #[error("the id `{0}` is used twice")]
    RepeatedId(String),
    /// No place or transition has this id, or references to it lead in a circle.
    #[error("`{0}` does not lead to a place or a transition")]
    UnknownId(String),
    /// An arc joins two places or two transitions.
    #[error("an arc must join a place and a transition")]
    ArcEnds,
    /// A marking or weight is not a number.
    #[error("`{0}` is not a number of tokens")]
    NotANumber(String),
    /// A place begins with several tokens.
    #[error("the net is not safe: the place `{0}` begins with more than one token")]
    SeveralTokens(String),
    /// An arc has a weight above 1, or two arcs add up to one.
    #[error("the net is not safe: the arcs between `{place}` and `{transition}` weigh more than 1")]
    HeavyArc {
        /// The place.
        place: String,
        /// The transition.
        transition: String,
    },
    /// Its XML is past a limit.
    #[error(transparent)]
    Excess(XmlExcess),
    /// It has a DOCTYPE.
    #[error("PNML has no DOCTYPE, and entities are not expanded")]
    Doctype,
}

type Read<T> = Result<T, PnmlError>;

impl PlainNet {
    /// The size of the largest PNML file that is read.
    pub const MAX_PNML_BYTES: usize = 512 << 20;

    /// Reads a PNML file of up to 512 MiB. A node is named by its `<name>`, or else by its id.
    pub fn from_pnml(bytes: &[u8]) -> Result<Self, PnmlError> {
        let whole = |problem| PnmlError { line: None, problem };
        if bytes.len() > Self::MAX_PNML_BYTES {
            return Err(whole(PnmlProblem::TooLarge));
        }
        let text = polgate_text::decode(bytes).map_err(|error| whole(PnmlProblem::Encoding(error)))?;
        // XML allows nothing before its declaration, but a pasted file often has a blank line there.
        let blank = text.len() - text.trim_start().len();
        let text = match text.find("?>").filter(|_| blank > 0) {
            Some(end) if text[blank..].starts_with("<?xml") => {
                [&text[blank..end + 2], &text[..blank], &text[end + 2..]].concat()
            }
            _ => text,
        };
        // Pages may nest to any depth, since nothing here recurses.
        screen_xml(&text, usize::MAX, MAX_XML_NODES as usize)
            .map_err(|excess| whole(PnmlProblem::Excess(excess)))?;
        let options = ParsingOptions { nodes_limit: MAX_XML_NODES, ..ParsingOptions::default() };
        let document = Document::parse_with_options(&text, options).map_err(|error| match error {
            roxmltree::Error::DtdDetected => whole(PnmlProblem::Doctype),
            error => whole(PnmlProblem::Xml(printable(&error.to_string()).into_owned())),
        })?;
        let root = document.root_element();
        let nets: Vec<_> =
            [root].into_iter().chain(root.children()).filter(|node| is(*node, "net")).collect();
        match nets[..] {
            [net] => Reader::default().read(net),
            _ => Err(at(nets.get(1).copied().unwrap_or(root), PnmlProblem::NotOneNet(nets.len()))),
        }
    }
}

#[derive(Clone, Copy)]
enum Target<'x> {
    Place(usize),
    Transition(usize),
    Reference(&'x str),
}

#[derive(Default)]
struct Reader<'x> {
    net: PlainNet,
    ids: FxHashMap<&'x str, Target<'x>>,
    arcs: Vec<BTreeSet<(ArcKind, usize)>>,
}

impl<'x> Reader<'x> {
    fn read(mut self, net: Node<'x, '_>) -> Read<PlainNet> {
        self.net.name = label(net, "name").or(given(net, "id").map(str::to_owned)).unwrap_or_default();
        let elements = elements(net);
        for &node in &elements {
            self.add_node(node)?;
        }
        self.arcs.resize(self.net.transitions.len(), BTreeSet::new());
        for &node in &elements {
            match &*node.tag_name().name().to_ascii_lowercase() {
                "arc" | "inputarc" | "outputarc" | "inhibitorarc" => self.add_arc(node)?,
                "transportarc" => return Err(at(node, PnmlProblem::Unsupported("a transport arc".into()))),
                "toolspecific" if given(node, "tool") == Some("nupn") => self.add_units(node),
                _ => {}
            }
        }
        for (transition, mut arcs) in self.net.transitions.iter_mut().zip(self.arcs) {
            for (kind, place) in arcs.clone() {
                if kind == ArcKind::Input && arcs.remove(&(ArcKind::Output, place)) {
                    arcs.remove(&(kind, place));
                    arcs.insert((ArcKind::Test, place));
                }
            }
            transition.arcs = arcs.into_iter().collect();
        }
        Ok(self.net)
    }

    fn add_node(&mut self, node: Node<'x, '_>) -> Read<()> {
        let name = || label(node, "name").map_or_else(|| attribute(node, "id").map(str::to_owned), Ok);
        let target = match &*node.tag_name().name().to_ascii_lowercase() {
            "place" => {
                refuse_colours(node, &["hlinitialMarking", "type"])?;
                let (name, tokens) = (name()?, tokens(node, &["initialMarking"])?.unwrap_or(0));
                if tokens > 1 {
                    return Err(at(node, PnmlProblem::SeveralTokens(quote(&name))));
                }
                self.net.places.push(Place { name, marked: tokens == 1 });
                Target::Place(self.net.places.len() - 1)
            }
            "transition" => {
                refuse_colours(node, &["condition"])?;
                self.net.transitions.push(PlainTransition { name: name()?, arcs: Vec::new() });
                Target::Transition(self.net.transitions.len() - 1)
            }
            "referenceplace" | "referencetransition" => Target::Reference(attribute(node, "ref")?),
            _ => return Ok(()),
        };
        let id = attribute(node, "id")?;
        self.ids.insert(id, target).map_or(Ok(()), |_| Err(at(node, PnmlProblem::RepeatedId(quote(id)))))
    }

    fn resolve(&self, id: &str) -> Option<Target<'x>> {
        let follow = |target: &Target| match target {
            Target::Reference(id) => self.ids.get(id).copied(),
            _ => None,
        };
        let mut chain = std::iter::successors(self.ids.get(id).copied(), follow).take(MAX_REFERENCE_CHAIN);
        chain.find(|target| !matches!(target, Target::Reference(_)))
    }

    fn add_arc(&mut self, node: Node) -> Read<()> {
        refuse_colours(node, &["hlinscription"])?;
        let end = |name| {
            let id = attribute(node, name)?;
            self.resolve(id).ok_or_else(|| at(node, PnmlProblem::UnknownId(quote(id))))
        };
        let (place, transition, flow) = match (end("source")?, end("target")?) {
            (Target::Place(place), Target::Transition(transition)) => (place, transition, ArcKind::Input),
            (Target::Transition(transition), Target::Place(place)) => (place, transition, ArcKind::Output),
            _ => return Err(at(node, PnmlProblem::ArcEnds)),
        };
        let kind = special_kind(node)?.unwrap_or(flow);
        // TAPAAL keeps a time interval in the attribute `inscription`, and the weight in another.
        let timed = given(node, "inscription").is_some_and(|text| text.starts_with(['[', '(']));
        let weight = tokens(node, if timed { &["weight"] } else { &["weight", "inscription"] })?.unwrap_or(1);
        if weight == 0 && kind == ArcKind::Inhibitor {
            return Err(at(node, PnmlProblem::Unsupported("an inhibitor arc of weight 0".into())));
        }
        let repeated = weight > 0 && !self.arcs[transition].insert((kind, place));
        if weight > 1 || repeated && kind == flow {
            let (place, transition) = (&self.net.places[place].name, &self.net.transitions[transition].name);
            return Err(at(
                node,
                PnmlProblem::HeavyArc { place: quote(place), transition: quote(transition) },
            ));
        }
        Ok(())
    }

    /// Units only speed the analysis up, so an id that is no place is passed over.
    fn add_units(&mut self, structure: Node) {
        for unit in structure.descendants().filter(|node| is(*node, "unit")) {
            let place = |id| match self.resolve(id)? {
                Target::Place(place) => Some(place),
                _ => None,
            };
            let listed = child(unit, "places").map(text).unwrap_or_default();
            let places: Vec<_> = listed.split_whitespace().filter_map(place).collect();
            if !places.is_empty() {
                self.net
                    .units
                    .push(PlainUnit { name: given(unit, "id").unwrap_or_default().to_owned(), places });
            }
        }
    }
}

/// The elements of a net and of its pages, to any depth, in the order of the file.
fn elements<'x, 'i>(net: Node<'x, 'i>) -> Vec<Node<'x, 'i>> {
    let (mut found, mut waiting) = (Vec::new(), Vec::from_iter(net.children().rev()));
    while let Some(node) = waiting.pop() {
        if is(node, "page") { waiting.extend(node.children().rev()) } else { found.push(node) }
    }
    found
}

fn special_kind(arc: Node) -> Read<Option<ArcKind>> {
    if is(arc, "inhibitorArc") {
        return Ok(Some(ArcKind::Inhibitor));
    }
    let Some(kind) = label(arc, "type").or_else(|| label(arc, "arctype")) else { return Ok(None) };
    match kind.to_lowercase().as_str() {
        "normal" | "regular" | "timed" => Ok(None),
        "inhibitor" | "inhibition" | "tapninhibitor" => Ok(Some(ArcKind::Inhibitor)),
        "test" | "read" => Ok(Some(ArcKind::Test)),
        _ => Err(at(arc, PnmlProblem::Unsupported(format!("an arc of type `{}`", quote(&kind))))),
    }
}

fn refuse_colours(node: Node, labels: &[&str]) -> Read<()> {
    let coloured =
        labels.iter().filter_map(|name| child(node, name)).find(|&label| child(label, "structure").is_some());
    coloured.map_or(Ok(()), |label| Err(at(label, PnmlProblem::Unsupported("a coloured net".into()))))
}

/// The number in the first of these labels that the node has.
fn tokens(node: Node, labels: &[&str]) -> Read<Option<u64>> {
    let Some(text) = labels.iter().find_map(|name| label(node, name)) else { return Ok(None) };
    // PIPE writes the class of the tokens before their number.
    let number = text.strip_prefix("Default,").unwrap_or(&text).trim();
    match number.parse::<u64>() {
        Ok(tokens) => Ok(Some(tokens)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(Some(u64::MAX)),
        Err(_) => Err(at(node, PnmlProblem::NotANumber(quote(&text)))),
    }
}

/// A label, whether it is an attribute, or an element with a `value` attribute, a `<text>`, a `<value>` or
/// bare text.
fn label(node: Node, name: &str) -> Option<String> {
    let in_element = |element: Node| {
        let inner = child(element, "text").or_else(|| child(element, "value")).unwrap_or(element);
        given(element, "value").map_or_else(|| text(inner), str::to_owned)
    };
    let found = child(node, name).map(in_element).or_else(|| given(node, name).map(str::to_owned))?;
    Some(found.trim().to_owned()).filter(|text| !text.is_empty())
}

fn text(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|piece| piece.text()).collect()
}

fn is(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn child<'x, 'i>(node: Node<'x, 'i>, name: &str) -> Option<Node<'x, 'i>> {
    node.children().find(|&child| is(child, name))
}

/// An attribute, by its name in any letter case.
fn given<'x>(node: Node<'x, '_>, name: &str) -> Option<&'x str> {
    let mut attributes = node.attributes();
    node.attribute(name)
        .or_else(|| Some(attributes.find(|each| each.name().eq_ignore_ascii_case(name))?.value()))
}

fn attribute<'x>(node: Node<'x, '_>, name: &'static str) -> Read<&'x str> {
    given(node, name).map(str::trim).ok_or_else(|| at(node, PnmlProblem::MissingAttribute(name)))
}

fn at(node: Node, problem: PnmlProblem) -> PnmlError {
    PnmlError { line: Some(node.document().text_pos_at(node.range().start).row as usize), problem }
}

fn quote(text: &str) -> String {
    printable(&text.chars().take(200).collect::<String>()).into_owned()
}
