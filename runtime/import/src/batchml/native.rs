//! A master recipe that Polgate wrote. Its phases are single commands, so nothing is added to them.

use std::collections::HashMap;

use polgate_project::Code;

use super::document::Element;
use super::logic::Logic;
use crate::draft::{Action, Draft, Setting};
use crate::notes::Notes;

/// The IDs of the OtherInformation that carries what BatchML has no element for.
pub(super) const FORMAT: &str = "Polgate.Format";
pub(super) const BEGINS: &str = "Polgate.Begins";
pub(super) const ON_FAULT: &str = "Polgate.OnFault";
pub(super) const SAFE: &str = "Polgate.Safe";
pub(super) const FAULTS: &str = "Polgate.Faults";
pub(super) const FURTHER_FAULTS: &str = "Polgate.FurtherFaults";
pub(super) const TIMEOUT: &str = "Polgate.Timeout";
pub(super) const AT_LEAST: &str = "Polgate.AtLeast";
pub(super) const AT_MOST: &str = "Polgate.AtMost";
pub(super) const IF: &str = "Polgate.If";
pub(super) const COMMAND: &str = "Polgate.Command";
pub(super) const TARGET: &str = "Polgate.Target";
pub(super) const VALUE: &str = "Polgate.Value";
pub(super) const VERSION: &str = "1";

/// The value of a Parameter or an OtherInformation, with its unit.
fn value(owner: Element<'_>) -> String {
    let parts =
        owner.all("Value").flat_map(|value| value.all("ValueString").chain(value.all("UnitOfMeasure")));
    parts.map(Element::verbatim).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn other(owner: Element<'_>, id: &'static str) -> impl Iterator<Item = String> {
    owner.all("OtherInformation").filter(move |other| other.get("ID") == id).map(value)
}

pub(super) fn is_native(recipe: Element<'_>) -> bool {
    other(recipe, FORMAT).next().is_some()
}

pub(super) fn lower(recipe: Element<'_>, logic: &Logic<'_>, notes: &mut Notes) -> Option<Draft> {
    if let Some(version) = other(recipe, FORMAT).find(|version| version != VERSION) {
        return notes.fail(
            Code::Version,
            &recipe.origin(),
            format!("{FORMAT} {version} is unknown; this polgate reads {VERSION}"),
        );
    }
    let mut draft = Draft::default();
    let mut placed = HashMap::new();
    // Begin only points at the initial step.
    let (opening, transitions): (Vec<_>, Vec<_>) =
        logic.transitions.iter().partition(|each| each.from == [logic.begin]);
    let first = match *opening {
        [only] if only.to.len() == 1 && only.own.says("Condition", "true") => only.to[0],
        _ => {
            return notes.fail(
                Code::Shape,
                &recipe.origin(),
                "Begin has to lead to one step, on the condition True",
            );
        }
    };
    let on_fault = other(recipe, ON_FAULT).next();
    let others =
        (0..logic.steps.len()).filter(|&at| at != first && at != logic.begin && !logic.steps[at].is("End"));
    for at in std::iter::once(first).chain(others) {
        let step = logic.steps[at];
        let actions = step.element.all("RecipeElement").filter_map(|phase| action(phase, notes)).collect();
        let position = draft.add_step(step.title(), actions);
        for (key, id) in [("timeout", TIMEOUT), ("at_least", AT_LEAST), ("at_most", AT_MOST)] {
            draft.steps[position].times.extend(other(step.element, id).next().map(|time| (key, time)));
        }
        if step.element.all("ActualEquipmentID").chain(step.element.all("Parameter")).next().is_some() {
            notes.error(
                Code::Import,
                &step.element.origin(),
                "in a recipe that Polgate wrote, only phases have equipment and parameters",
            );
        }
        draft.on_fault = draft.on_fault.or((on_fault == Some(step.own.get("ID"))).then_some(position));
        placed.insert(at, position);
    }
    if let (Some(id), None) = (&on_fault, draft.on_fault) {
        notes.error(
            Code::UnknownName,
            &recipe.origin(),
            format!("{ON_FAULT} names `{id}`, and there is no such step"),
        );
    }
    for transition in transitions {
        let ends = [&transition.from, &transition.to]
            .map(|steps| steps.iter().map(|step| placed.get(step).copied()).collect::<Option<Vec<_>>>());
        let [Some(from), Some(to)] = ends else {
            return notes.fail(
                Code::Shape,
                &transition.own.origin(),
                "nothing leads back to Begin, or on from End",
            );
        };
        let when = transition
            .own
            .all("Condition")
            .map(Element::verbatim)
            .filter(|when| !when.eq_ignore_ascii_case("true"));
        draft.link(&from, &to, when);
    }
    for (key, id) in [("safe", SAFE), ("faults", FAULTS), ("further_faults", FURTHER_FAULTS)] {
        draft.more.extend(other(recipe, id).map(|text| (key, text)));
    }
    for state in other(recipe, BEGINS) {
        let (service, state) = state.rsplit_once(" is ").unwrap_or((&state, ""));
        draft.begins.push((service.to_owned(), state.to_owned()));
    }
    Some(draft)
}

fn action(phase: Element<'_>, notes: &mut Notes) -> Option<Action> {
    let Some((verb, object)) = other(phase, COMMAND).zip(other(phase, TARGET)).next() else {
        return notes.fail(
            Code::MissingKey,
            &phase.origin(),
            format!("in a recipe that Polgate wrote, a phase needs {COMMAND} and {TARGET}"),
        );
    };
    let setting = |parameter: Element<'_>| Setting {
        name: parameter.get("Description"),
        value: value(parameter),
        comment: String::new(),
    };
    Some(Action {
        with: phase.all("Parameter").map(setting).collect(),
        to: other(phase, VALUE).next(),
        only_if: other(phase, IF).next(),
        ..Action::new(&verb, object)
    })
}
