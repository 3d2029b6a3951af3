//! A master recipe whose steps each stand for one run of a procedure.
//!
//! BatchML leaves a service's life cycle to the tool. So a step starts its procedure, the transition after it
//! waits for Completed, and a reset follows.

use std::collections::{HashMap, HashSet};

use polgate_model::{Command, ModuleId, Origin, Parameter, ProcedureId, ServiceId, State, ValueKind};
use polgate_project::{Code, Project};

use super::catalogue::{Catalogue, names_module};
use super::document::Element;
use super::logic::{Logic, Step, Transition, by_id};
use super::units;
use crate::draft::{Action, Draft, Setting, confirmation};
use crate::notes::Notes;

type Run = (ServiceId, ProcedureId);

struct Lowering<'a> {
    project: &'a Project,
    catalogue: Catalogue<'a>,
    logic: &'a Logic<'a>,
    notes: &'a mut Notes,
    formula: HashMap<String, (usize, Element<'a>)>,
    used: HashSet<String>,
    /// By step of the logic: the procedure that it runs, and its step in the draft.
    runs: Vec<Option<Run>>,
    placed: HashMap<usize, usize>,
    /// By step of the logic: how many transitions lead into it.
    entries: Vec<usize>,
    /// The steps that each ID and description can mean in a condition.
    titles: HashMap<String, Vec<usize>>,
    /// The ActualEquipmentID that each module stands for.
    equipment: HashMap<ModuleId, String>,
    draft: Draft,
}

pub(super) fn lower<'a>(
    project: &'a Project,
    recipe: Element<'a>,
    logic: &'a Logic<'a>,
    notes: &'a mut Notes,
) -> Option<Draft> {
    let formula = recipe.all("Formula").flat_map(|formula| by_id(formula, "Parameter", notes)).collect();
    let mut entries = vec![0; logic.steps.len()];
    logic.transitions.iter().flat_map(|transition| &transition.to).for_each(|&step| entries[step] += 1);
    let (used, placed, titles, equipment, draft) = Default::default();
    let (catalogue, runs) = (Catalogue::of(project), vec![None; logic.steps.len()]);
    let mut lowering = Lowering {
        project,
        catalogue,
        logic,
        notes,
        formula,
        used,
        runs,
        placed,
        entries,
        titles,
        equipment,
        draft,
    };
    let others = (0..logic.steps.len()).filter(|&at| at != logic.begin && !logic.steps[at].is("End"));
    let found: Vec<_> = std::iter::once(logic.begin).chain(others).map(|at| lowering.step(at)).collect();
    found.into_iter().collect::<Option<()>>()?;
    logic.transitions.iter().for_each(|transition| lowering.transition(transition));

    let Lowering { notes, formula, used, draft, .. } = lowering;
    for (id, (_, parameter)) in formula.iter().filter(|entry| !used.contains(entry.0)) {
        notes.warn(
            &parameter.origin(),
            format!("the formula's parameter `{id}` is left out: no step uses it"),
        );
    }
    let owners = std::iter::once(recipe).chain(recipe.all("RecipeElement"));
    for owner in owners {
        for constraint in
            owner.all("EquipmentRequirement").flat_map(|requirement| requirement.all("Constraint"))
        {
            notes.warn(
                &constraint.origin(),
                format!("the equipment constraint `{}` is not checked", constraint.get("Condition")),
            );
        }
        for other in owner.all("OtherInformation") {
            notes.warn(&other.origin(), format!("the OtherInformation `{}` is left out", other.get("ID")));
        }
    }
    Some(draft)
}

impl Lowering<'_> {
    fn step(&mut self, at: usize) -> Option<()> {
        let step = self.logic.steps[at];
        let (name, actions) = if step.is("Begin") {
            ("begin".to_owned(), Vec::new())
        } else if step.is("Allocation") {
            self.notes.warn(
                &step.own.origin(),
                format!(
                    "the allocation `{}` is an empty step: the plant's `uses` guard equipment",
                    step.title()
                ),
            );
            (step.own.get("ID"), Vec::new())
        } else {
            let id = step.element.get("ID");
            let parameters: Vec<_> = step.element.all("Parameter").collect();
            self.used.extend(parameters.iter().map(|parameter| parameter.get("ID")));
            let run @ (service, procedure) = self.procedure(step, &id)?;
            self.runs[at] = Some(run);
            let with = parameters.into_iter().filter_map(|parameter| self.setting(parameter, run)).collect();
            let plant = &self.project.plant;
            let start = Action::command(Command::Start, plant.procedure_name(service, Some(procedure)));
            (format!("{}_{}", step.own.get("ID"), plant[service].name), vec![Action { with, ..start }])
        };
        let placed = self.draft.add_step(name, actions);
        self.draft.steps[placed].comment = step.own.get("Description");
        self.placed.insert(at, placed);
        for title in HashSet::from([step.own.get("ID"), step.title(), step.element.get("ID")]) {
            self.titles.entry(title.to_lowercase()).or_default().push(at);
        }
        Some(())
    }

    fn procedure(&mut self, step: Step<'_>, id: &str) -> Option<Run> {
        let (origin, equipment) = (step.element.origin(), step.element.get("ActualEquipmentID"));
        if ["ProcedureLogic", "RecipeElement"].iter().any(|tag| step.element.all(tag).next().is_some()) {
            return self.notes.fail(
                Code::Import,
                &origin,
                format!("`{}` has a logic of its own, and nested logic is not imported", step.title()),
            );
        }
        let on = if equipment.is_empty() { String::new() } else { format!(" on {equipment}") };
        let wanted = format!("the procedure `{id}` ({}{on})", step.title());
        match &*self.catalogue.procedures(id, &equipment) {
            &[run] => return self.is_on(run.0, &equipment, &origin).then_some(run),
            [] => self
                .notes
                .error(Code::UnknownName, &origin, format!("no MTP of the plant has {wanted}"))
                .help("add its module, with the version of the MTP that the recipe was made for"),
            several => {
                let names: Vec<_> = several
                    .iter()
                    .take(8)
                    .map(|run| self.project.plant.procedure_name(run.0, Some(run.1)))
                    .collect();
                self.notes
                    .error(Code::UnknownName, &origin, format!("{wanted} fits {}", names.join(" and ")))
                    .help("make ActualEquipmentID the name of the module in the plant file")
            }
        };
        None
    }

    /// Whether the only module that has a procedure can be the equipment that the file names.
    fn is_on(&mut self, service: ServiceId, equipment: &str, origin: &Origin) -> bool {
        if equipment.is_empty() {
            return true;
        }
        let plant = &self.project.plant;
        let module = &plant[plant[service].module].name;
        let first = self.equipment.entry(plant[service].module).or_insert_with(|| equipment.to_owned());
        let cause = match plant.modules.iter().find(|other| names_module(equipment, &other.name)) {
            Some(named) if named.name != *module => {
                format!("{} has no such procedure, and only {module} has", named.name)
            }
            _ if !names_module(equipment, first) && !names_module(first, equipment) => {
                format!("{first} and {equipment} would both be the module {module}")
            }
            _ => {
                // Tools put a date before a module's name and a version after it.
                if !equipment.split('_').chain([equipment]).any(|word| names_module(word, module)) {
                    self.notes.warn(
                        origin,
                        format!("the equipment `{equipment}` is taken to be the module {module}"),
                    );
                }
                return true;
            }
        };
        self.notes
            .error(Code::UnknownName, origin, cause)
            .help("give the plant a module for each ActualEquipmentID, with that name");
        false
    }

    fn setting(&mut self, mention: Element<'_>, (service, procedure): Run) -> Option<Setting> {
        let (plant, id) = (&self.project.plant, mention.get("ID"));
        let stated = match self.formula.get(&id) {
            Some(&(_, stated)) if mention.all("Value").next().is_none() => stated,
            _ => mention,
        };
        let Some(parameter) = self.catalogue.parameter(service, procedure, &id) else {
            let owner = plant.procedure_name(service, Some(procedure));
            return self.notes.fail(
                Code::UnknownName,
                &mention.origin(),
                format!("{owner} has no parameter with the id `{id}` ({})", stated.get("Description")),
            );
        };
        let [value] = *stated.all("Value").collect::<Vec<_>>() else {
            return self.notes.fail(
                Code::Value,
                &stated.origin(),
                format!("the parameter `{id}` needs exactly one Value"),
            );
        };
        if stated.says("Scaled", "Yes") || stated.says("Scaled", "true") {
            self.notes
                .warn(&stated.origin(), format!("the parameter `{id}` is not scaled with the batch's size"));
        }
        self.value(value, plant[service].parameter(parameter))
    }

    fn value(&mut self, value: Element<'_>, parameter: &Parameter) -> Option<Setting> {
        let (name, written, unit) =
            (parameter.name.clone(), value.get("ValueString"), value.get("UnitOfMeasure"));
        let interpretation = value.get("DataInterpretation");
        if !interpretation.is_empty() && !interpretation.eq_ignore_ascii_case("Constant") {
            return self.notes.fail(
                Code::Import,
                &value.origin(),
                format!("{name} is given as {interpretation} `{written}`, and only constants are imported"),
            );
        }
        if unit.is_empty() || matches!(parameter.kind, ValueKind::Text | ValueKind::Binary) {
            return Some(Setting { name, value: written, comment: unit });
        }
        match (units::read(&unit), parameter.scale.unit()) {
            (Some(unit), Some(_)) if written.parse::<f64>().is_ok() => {
                Some(Setting { name, value: format!("{written} {unit}"), comment: String::new() })
            }
            (None, Some(wanted)) => self.notes.fail(
                Code::Value,
                &value.origin(),
                format!("the unit `{unit}` is unknown, and {name} is in {wanted}"),
            ),
            (_, Some(_)) => Some(Setting { name, value: written, comment: unit }),
            (_, None) => {
                self.notes.warn(&value.origin(), format!("the MTP states no unit for {name}, so {written} is written as it is, and the module has to mean {unit}"));
                Some(Setting { name, value: written, comment: unit })
            }
        }
    }

    fn transition(&mut self, transition: &Transition<'_>) {
        let plant = &self.project.plant;
        let runs: Vec<_> = transition.from.iter().filter_map(|&step| self.runs[step]).collect();
        let all_are = |runs: &[Run], state: State| {
            Vec::from_iter(runs.iter().map(|run| format!("{} is {state}", plant.service_name(run.0))))
        };
        let give = |runs: &[Run], command| {
            Vec::from_iter(runs.iter().map(|run| Action::command(command, plant.service_name(run.0))))
        };
        let (ending, continuous): (Vec<Run>, Vec<Run>) =
            runs.iter().partition(|run| plant[run.0][run.1].self_completing);
        let place =
            |steps: &[usize]| Vec::from_iter(steps.iter().filter_map(|step| self.placed.get(step).copied()));
        let (mut from, to, id) = (place(&transition.from), place(&transition.to), transition.own.get("ID"));

        let mut own = self.condition(transition);
        if let (Some(run), []) = (continuous.first(), &*own) {
            let name = plant.procedure_name(run.0, Some(run.1));
            self.notes.warn(
                &transition.own.origin(),
                format!("{name} never completes by itself, so an operator says when to end it"),
            );
            own.push(confirmation(&format!("End {name}?")));
        }
        let mut when = [all_are(&ending, State::Completed), own].concat();
        if !continuous.is_empty() {
            let completing =
                self.draft.add_step(format!("{id}_complete"), give(&continuous, Command::Complete));
            self.draft.link(&from, &[completing], when);
            (from, when) = (vec![completing], all_are(&continuous, State::Completed));
        }
        let resets = give(&runs, Command::Reset);
        match *transition.to {
            _ if runs.is_empty() => self.draft.link(&from, &to, when),
            [only] if self.entries[only] == 1 && only != self.logic.begin => {
                self.draft.steps[to[0]].actions.splice(..0, resets);
                self.draft.link(&from, &to, when);
            }
            _ => {
                let resetting = self.draft.add_step(format!("{id}_reset"), resets);
                self.draft.link(&from, &[resetting], when);
                self.draft.link(
                    &[resetting],
                    &to,
                    if to.is_empty() { all_are(&runs, State::Idle) } else { Vec::new() },
                );
            }
        }
    }

    /// What a transition asks beyond the end of its own steps.
    fn condition(&mut self, transition: &Transition<'_>) -> Vec<String> {
        let written = |tag| {
            let texts = transition.own.all(tag).map(|each| (each.whole_text(), each));
            texts.filter(|(text, _)| !text.is_empty()).collect::<Vec<_>>()
        };
        let (conditions, annotations) = (written("Condition"), written("ConditionAnnotation"));
        let (meant, left_out) =
            if conditions.is_empty() { (annotations, Vec::new()) } else { (conditions, annotations) };
        let asked = meant.iter().filter_map(|(text, _)| self.demand(transition, text)).collect();
        for (text, annotation) in left_out {
            self.notes.warn(&annotation.origin(), format!("the annotation `{text}` is left out"));
        }
        asked
    }

    /// One condition in our language, unless it asks for nothing more than that end.
    fn demand(&mut self, transition: &Transition<'_>, written: &str) -> Option<String> {
        let only_own_steps = |text: &str| {
            let step = text.strip_prefix("step ").and_then(|rest| rest.strip_suffix(" is completed"));
            let meant = step.and_then(|title| self.titles.get(title));
            matches!(text, "" | "true")
                || meant
                    .is_some_and(|steps| steps.iter().any(|step| transition.from.binary_search(step).is_ok()))
        };
        let lower = written.to_lowercase();
        if only_own_steps(&lower) || lower.split(" and ").all(only_own_steps) {
            return None;
        }
        // BatchML fixes no language for conditions, so a file may use ours.
        if let Ok(condition) = self.project.condition("condition", written) {
            return Some(format!("({})", self.project.plant.condition_text(&condition)));
        }
        self.notes.warn(
            &transition.own.origin(),
            format!("the condition `{written}` is free text, so an operator confirms it"),
        );
        Some(confirmation(written))
    }
}
