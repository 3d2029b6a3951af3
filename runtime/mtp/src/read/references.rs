//! What the references in a dependency or an equipment list lead to.

use std::borrow::Cow;
use std::collections::HashMap;

use polgate_model::{Command, State};

use super::caex::{Element, key};
use super::{class, services};
use crate::{Kind, NotUnderstood, Part, Signal, literal};

/// A service or procedure, and perhaps a state or transition that the file lists below it.
#[derive(Clone, Copy)]
pub(crate) struct Referent<'a> {
    pub service: Element<'a>,
    procedure: Option<Element<'a>>,
    /// The name of the state or command.
    pub word: Option<&'a str>,
}

impl Referent<'_> {
    pub fn is_procedure_of(&self, service: Element<'_>) -> bool {
        self.procedure.is_some() && self.service.node == service.node
    }
}

/// Finds services, procedures, states and transitions by ID, by RefID, or as `Service.Running`.
#[derive(Default)]
pub(crate) struct References<'a> {
    by_id: HashMap<Cow<'a, str>, Vec<Referent<'a>>>,
    by_name: HashMap<&'a str, Vec<Referent<'a>>>,
    /// How many procedures have each pair of names.
    procedure_names: HashMap<(&'a str, &'a str), usize>,
}

impl<'a> References<'a> {
    pub fn new(services: impl Iterator<Item = Element<'a>>) -> Self {
        let mut references = Self::default();
        for service in services {
            let whole = Referent { service, procedure: None, word: None };
            references.by_name.entry(service.name()).or_default().push(whole);
            references.add(service, whole);
            for child in service.children() {
                let owner = Referent { procedure: child.is(class::PROCEDURE).then_some(child), ..whole };
                if owner.procedure.is_some() {
                    references.add(child, owner);
                    *references.procedure_names.entry((service.name(), child.name())).or_default() += 1;
                }
                for element in std::iter::once(child).chain(child.descendants()) {
                    let transition = element.is(&["ServiceTransition"]).then(|| element.name());
                    if let Some(word) = transition.or(services::state_name(element)) {
                        references.add(element, Referent { word: Some(word), ..owner });
                    }
                }
            }
        }
        references
    }

    fn add(&mut self, element: Element<'a>, referent: Referent<'a>) {
        let (id, ref_id) = (element.id().map(key), element.get("RefID").map(key));
        for id in ref_id.filter(|ref_id| Some(ref_id) != id.as_ref()).into_iter().chain(id) {
            self.by_id.entry(id).or_default().push(referent);
        }
    }

    /// A referent by its names, unless they fit another service or procedure too.
    pub fn part(&self, referent: &Referent<'a>) -> Result<Part, NotUnderstood> {
        let (service, procedure) = (referent.service.name(), referent.procedure.map(Element::name));
        let part = Part { service: service.to_owned(), procedure: procedure.map(str::to_owned) };
        if self.by_name[service].len() > 1
            || procedure.is_some_and(|name| self.procedure_names[&(service, name)] > 1)
        {
            return Err(NotUnderstood::Ambiguous(part.to_string()));
        }
        Ok(part)
    }

    /// The one thing that a reference leads to, among those that fit.
    pub fn find(
        &self,
        reference: &'a str,
        wanted: &'static str,
        fits: impl Fn(&Referent<'a>) -> bool,
    ) -> Result<Referent<'a>, NotUnderstood> {
        let by_id = self.by_id.get(&*key(reference)).into_iter().flatten().copied();
        let by_name = reference.rsplit_once('.').into_iter().flat_map(|(service, word)| {
            self.by_name
                .get(service)
                .into_iter()
                .flatten()
                .map(move |&found| Referent { word: Some(word), ..found })
        });
        only(by_id.chain(by_name).filter(fits), reference, wanted)
    }
}

fn only<T>(
    mut found: impl Iterator<Item = T>,
    reference: &str,
    wanted: &'static str,
) -> Result<T, NotUnderstood> {
    match (found.next(), found.next()) {
        (Some(one), None) => Ok(one),
        (None, _) => Err(NotUnderstood::Reference { reference: reference.to_owned(), wanted }),
        _ => Err(NotUnderstood::Ambiguous(reference.to_owned())),
    }
}

/// The name of the Boolean among these that has this RefID.
pub(crate) fn boolean(
    values: &[Signal],
    ref_id: &str,
    wanted: &'static str,
) -> Result<String, NotUnderstood> {
    let id = key(ref_id);
    let found = values.iter().filter(|value| value.kind == Kind::Binary && value.assembly.ref_id == id);
    only(found, ref_id, wanted).map(|value| value.name.clone())
}

/// The signal that a PLC variable stands for: by its name, its name with the value's attribute
/// (`L005.V`), its tag, or the last parts of its name. The closest kind of match decides.
pub(crate) fn variable<'s>(
    values: impl Iterator<Item = &'s Signal> + Clone,
    text: &str,
) -> Result<(String, Kind), NotUnderstood> {
    let lower = text.to_lowercase();
    let closeness = |value: &Signal| {
        let bare =
            lower.strip_suffix(&format!(".{}", value.value_attribute.to_lowercase())).unwrap_or(&lower);
        let name = value.name.to_lowercase();
        let tag = value.assembly.get("TagName").and_then(|tag| tag.constant()).map(str::to_lowercase);
        let matches = [
            value.name == text,
            name == lower || name == bare,
            tag.as_deref() == Some(bare),
            name.ends_with(&format!(".{bare}")),
        ];
        matches.iter().position(|&found| found)
    };
    let closest = values.clone().filter_map(closeness).min();
    let found = values.filter(|value| closest.is_some() && closeness(value) == closest);
    only(found, text, "a signal").map(|value| (value.name.clone(), value.kind))
}

/// A state by its code or name, also as the drafts call it.
pub(crate) fn state(code: &str) -> Option<State> {
    match code.to_lowercase().as_str() {
        "complete" => Some(State::Completed),
        "unholdingorrestarting" => Some(State::Unholding),
        name => literal::whole(code).and_then(State::from_code).or(State::from_name(name)),
    }
}

/// A command by its code or name.
pub(crate) fn command(code: &str) -> Option<Command> {
    literal::whole(code).and_then(Command::from_code).or(Command::from_name(code))
}
