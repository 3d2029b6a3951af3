//! The equipment that a procedure uses, or occupies in some of its states.

use std::collections::HashMap;

use polgate_model::State;

use super::caex::Element;
use super::fields::listed;
use super::{Reader, class, references, services};
use crate::Equipment;

impl<'a> Reader<'a> {
    /// What these elements list: a procedure, and its service apart from the service's procedures.
    pub(super) fn equipment(&self, owners: &[Element<'a>]) -> Vec<Equipment> {
        let mut mentions = Vec::new();
        owners.iter().for_each(|&owner| self.mentions(owner, None, &mut mentions));
        let (mut merged, mut places) = (Vec::new(), HashMap::new());
        for (name, state, line) in mentions {
            let place = *places.entry(name).or_insert_with(|| {
                merged.push(Equipment { name: name.to_owned(), states: state.into_iter().collect(), line });
                merged.len() - 1
            });
            let states = &mut merged[place].states;
            match state {
                None => states.clear(),
                Some(state) if !states.is_empty() && !states.contains(&state) => states.push(state),
                Some(_) => {}
            }
        }
        merged.iter_mut().for_each(|equipment| equipment.states.sort_by_key(|state| state.code()));
        merged
    }

    /// Equipment whose link dangles still counts, under the name that the file gives it.
    fn mentions(
        &self,
        element: Element<'a>,
        state: Option<State>,
        found: &mut Vec<(&'a str, Option<State>, u32)>,
    ) {
        let name_of = |ref_id: Option<&str>, otherwise| {
            let declared = ref_id.and_then(|ref_id| self.communication.named_by(ref_id));
            declared.map_or(otherwise, |declared| declared.element.name())
        };
        for list in
            element.attributes().filter(|a| class::EQUIPMENT.iter().any(|c| c.eq_ignore_ascii_case(a.name())))
        {
            let values = list.value().into_iter().chain(list.attributes().filter_map(Element::value));
            found.extend(values.flat_map(listed).map(|id| (name_of(Some(id), id), state, list.line())));
        }
        for child in element.children().filter(|child| !child.is(class::PROCEDURE)) {
            if child.is(class::EQUIPMENT) {
                found.push((name_of(child.get("RefID"), child.name()), state, child.line()));
            } else {
                self.mentions(
                    child,
                    services::state_name(child).and_then(references::state).or(state),
                    found,
                );
            }
        }
    }
}
