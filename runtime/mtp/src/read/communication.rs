//! The CommunicationSet: OPC UA items, and the data assemblies whose attributes link to them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::caex::{Element, is_guid, key};
use super::error::{Limit, Problem};
use super::item::{BadItem, Item};
use super::{Expansion, class};
use crate::description::standard_type;
use crate::{Access, Attr, Attribute, Binding, DataAssembly, Defect, Kind, Node, literal};

/// A data assembly, and what else the reader knows of it.
pub(crate) struct Declared<'a> {
    pub element: Element<'a>,
    pub assembly: Arc<DataAssembly>,
    pub kind: Option<Kind>,
    /// The attributes that link to no usable item, each with the item's fault if it is there at all.
    pub broken: Vec<(Element<'a>, Option<BadItem>)>,
}

impl Declared<'_> {
    /// Whether the file gives a limit that cannot be told: a malformed number, a link to nothing, or two that differ.
    pub fn garbles(&self, limit: Attr) -> bool {
        let is_it = |name: &str| Attr::of(name.trim()) == Some(limit);
        // A tool writes words such as `MISSING ASSIGNMENT` where there is no limit.
        let is_bad_number =
            |text: &str| text.contains(|c: char| c.is_ascii_digit()) && literal::number(text).is_none();
        let given: Vec<_> = self.assembly.attributes.iter().filter(|each| is_it(&each.name)).collect();
        self.broken.iter().any(|(attribute, _)| is_it(attribute.name()))
            || given.iter().any(|each| each.binding != given[0].binding)
            || self.assembly.constant(limit).is_some_and(is_bad_number)
    }
}

/// The communication aspect of a manifest.
pub(crate) struct Communication<'a> {
    pub servers: Vec<Element<'a>>,
    pub assemblies: Vec<Declared<'a>>,
    by_ref_id: HashMap<Cow<'a, str>, Vec<usize>>,
    by_own_id: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Communication<'a> {
    pub fn read(elements: &[Element<'a>], expansion: &Expansion) -> Result<Self, Problem> {
        let below = |list| elements.iter().filter(move |e| e.is(&[list])).flat_map(|e| e.children());
        let servers: Vec<_> = below("SourceList").collect();
        let items = Items::read(&servers);
        let assemblies = below("InstanceList")
            .map(|element| items.assembly(element, expansion))
            .collect::<Result<Vec<_>, _>>()?;
        let mut by_ref_id: HashMap<_, Vec<_>> = HashMap::new();
        for (index, declared) in assemblies.iter().enumerate() {
            if let Some(ref_id) = declared.element.get("RefID") {
                by_ref_id.entry(key(ref_id)).or_default().push(index);
            }
        }
        let own_id = |(index, declared): (usize, &Declared<'a>)| Some((key(declared.element.id()?), index));
        let by_own_id = assemblies.iter().enumerate().filter_map(own_id).collect();
        Ok(Self { servers, assemblies, by_ref_id, by_own_id })
    }

    /// The endpoints that the servers give, in the file's order.
    pub fn endpoints(&self) -> impl Iterator<Item = (Element<'a>, &'a str)> {
        self.servers
            .iter()
            .filter_map(|&server| Some((server, server.get("Endpoint").or(server.get("Entpoint"))?)))
    }

    /// The index of the one assembly that has this RefID.
    pub fn find(&self, ref_id: &str) -> Result<usize, Defect> {
        match self.by_ref_id.get(&*key(ref_id)).map(Vec::as_slice) {
            Some(&[index]) => Ok(index),
            Some(_) => Err(Defect::AmbiguousAssembly),
            None => Err(Defect::NoAssembly),
        }
    }

    /// The assembly with this RefID, or else with this ID of its own.
    pub fn named_by(&self, id: &str) -> Option<&Declared<'a>> {
        let own = || self.by_own_id.get(&*key(id)).copied();
        self.find(id).ok().or_else(own).map(|index| &self.assemblies[index])
    }

    /// The index of the assembly that an element links to by its RefID.
    pub fn index_of(&self, link: Element<'_>) -> Result<usize, Defect> {
        self.find(link.get("RefID").ok_or(Defect::NoAssembly)?)
    }

    /// The assembly that an element links to by its RefID.
    pub fn linked(&self, link: Element<'_>) -> Result<&Declared<'a>, Defect> {
        self.index_of(link).map(|index| &self.assemblies[index])
    }
}

struct Items<'a> {
    by_id: HashMap<Cow<'a, str>, Result<Item, BadItem>>,
    /// Whether some IDs are plain numbers, so that a number may be a link.
    numbered: bool,
}

impl<'a> Items<'a> {
    fn read(servers: &[Element<'a>]) -> Self {
        let mut by_id = HashMap::new();
        for element in servers.iter().flat_map(|server| server.interfaces()) {
            let Some(id) = element.id() else { continue };
            let item = Item::read(element);
            let known = by_id.entry(key(id)).or_insert_with(|| item.clone());
            if *known != item {
                *known = Err(BadItem::Ambiguous);
            }
        }
        let numbered = by_id.keys().any(|id| id.bytes().all(|byte| byte.is_ascii_digit()));
        Self { by_id, numbered }
    }

    fn assembly(&self, element: Element<'a>, expansion: &Expansion) -> Result<Declared<'a>, Problem> {
        Limit::Attributes.check(element.attributes().count())?;
        let kind = class::kind(element.path());
        let (mut attributes, mut broken) = (Vec::new(), Vec::new());
        for attribute in element.attributes() {
            let name = attribute.name().trim();
            let is_limit = matches!(Attr::of(name), Some(Attr::VMin | Attr::VMax));
            let value = attribute.value().or_else(|| attribute.default_value().filter(|_| is_limit));
            let Some(value) = value.filter(|_| !name.eq_ignore_ascii_case("RefID")) else {
                continue;
            };
            let binding = match self.link(attribute, value) {
                None => Binding::Constant(value.to_owned()),
                Some(Ok(item)) => {
                    expansion.add(item.id.size())?;
                    Binding::Node(node(item, name, kind))
                }
                Some(Err(fault)) => {
                    broken.push((attribute, fault));
                    continue;
                }
            };
            attributes.push(Attribute { name: name.to_owned(), binding });
        }
        let assembly = DataAssembly {
            name: element.name().to_owned(),
            class: element.class().to_owned(),
            ref_id: element.get("RefID").map(|id| key(id).into_owned()).unwrap_or_default(),
            element_id: element.id().map(|id| key(id).into_owned()).unwrap_or_default(),
            attributes,
            line: element.line(),
        };
        Ok(Declared { element, assembly: Arc::new(assembly), kind, broken })
    }

    /// The item that a value links to, or none if it is a constant.
    ///
    /// Types alone do not tell: tools give constants the type of a link, and links that of a string.
    fn link(&self, attribute: Element<'_>, value: &str) -> Option<Result<&Item, Option<BadItem>>> {
        let typed_as_link = attribute.value_type() == "IDREF" || attribute.library_type().contains("IDLink");
        let is_literal = literal::number(value).is_some();
        let name = attribute.name().trim();
        let id = key(value);
        let is_link = match (typed_as_link, is_literal) {
            (true, true) => self.numbered || self.by_id.contains_key(&*id),
            (true, false) => true,
            // Without its type, a limit of 10000 could be taken for the item 10000.
            (false, true) => attribute.value_type().is_empty() && self.by_id.contains_key(&*id),
            (false, false) if is_guid(&id) => self.by_id.contains_key(&*id) || Attr::of(name).is_some(),
            (false, false) => self.by_id.contains_key(&*id) && !name.starts_with("Tag"),
        };
        is_link.then(|| self.by_id.get(&*id).ok_or(None)?.as_ref().map_err(|&fault| Some(fault)))
    }
}

fn node(item: &Item, attribute: &str, kind: Option<Kind>) -> Node {
    // `V` is read in a view and written in an input, so its role does not settle it.
    let by_role =
        || Attr::of(attribute).filter(|&role| role != Attr::V).map_or(Access::ReadWrite, Attr::access);
    Node {
        id: item.id.clone(),
        data_type: item.data_type.or_else(|| standard_type(attribute, kind)),
        access: item.access.unwrap_or_else(by_role),
    }
}
