//! A chart as a BatchML master recipe: an operation for each step, and a phase for each action.

use std::collections::HashSet;

use polgate_model::{Action, ActionKind, Chart, Quantity, StepId, Value, duration_text};
use polgate_project::Project;
use polgate_text::printable;
use quick_xml::escape::partial_escape;

use super::{catalogue, native};

/// The control characters that XML can hold.
const BLANKS: [char; 3] = ['\t', '\n', '\r'];

/// The recipe as BatchML, with its parameters' values put in. [`import`](crate::import) reads it back.
pub fn to_batchml(project: &Project, chart: &Chart) -> String {
    let mut xml = Writer { project, lines: Vec::new(), depth: 1, links: 0, phases: 0 };
    xml.element("MasterRecipe", |xml| {
        xml.leaf("ID", &chart.name);
        xml.element("ProcedureLogic", |xml| xml.logic(chart));
        for terminal in ["Begin", "End"] {
            xml.leaves("RecipeElement", &[("ID", terminal), ("RecipeElementType", terminal)]);
        }
        for id in chart.step_ids() {
            xml.element("RecipeElement", |xml| {
                xml.leaf("ID", &step_id(id));
                xml.leaf("Description", &chart[id].name);
                xml.leaf("RecipeElementType", "Operation");
                for (position, action) in chart[id].actions.iter().enumerate() {
                    xml.phase(action, chart.is_if_active(id, position));
                }
                let window = chart.window(id);
                let least = Some(window.least).filter(|least| !least.is_zero());
                for (key, time) in [
                    (native::TIMEOUT, chart[id].timeout),
                    (native::AT_LEAST, least),
                    (native::AT_MOST, window.most),
                ] {
                    time.into_iter().for_each(|time| xml.other(key, &duration_text(time)));
                }
            });
        }
        xml.other(native::FORMAT, native::VERSION);
        if let Some((safe, _)) = &chart.safe {
            xml.other(native::SAFE, &project.plant.condition_text(safe));
        }
        if chart.faults > 0 {
            xml.other(native::FAULTS, &chart.faults.to_string());
        }
        if chart.provisos().restarts_on_fault {
            xml.other(native::FURTHER_FAULTS, "restart");
        }
        chart.begins.iter().for_each(|&(service, state)| {
            xml.other(native::BEGINS, &project.plant.state_text(service, state))
        });
        chart.on_fault.into_iter().for_each(|step| xml.other(native::ON_FAULT, &step_id(step)));
    });
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<BatchInformation xmlns=\"http://www.mesa.org/xml/B2MML\">";
    format!("{head}\n{}\n</BatchInformation>\n", xml.lines.join("\n"))
}

fn step_id(step: StepId) -> String {
    format!("S{}", step.index() + 1)
}

struct Writer<'a> {
    project: &'a Project,
    lines: Vec<String>,
    depth: usize,
    links: usize,
    phases: usize,
}

impl Writer<'_> {
    fn logic(&mut self, chart: &Chart) {
        let ids = |steps: &[StepId]| Vec::from_iter(steps.iter().copied().map(step_id));
        let opening = (vec!["Begin".to_owned()], ids(&[Chart::INITIAL]), "True".to_owned());
        let transitions = chart.transitions.iter().map(|each| {
            let to = ids(&each.to).into_iter().chain(each.ends.then(|| "End".to_owned())).collect();
            (ids(&each.from), to, self.project.plant.condition_text(&each.when))
        });
        let transitions: Vec<_> = std::iter::once(opening).chain(transitions).collect();
        for (order, (from, to, _)) in transitions.iter().enumerate() {
            let id = [format!("T{order}")];
            self.link(("Step", from), ("Transition", &id), order);
            self.link(("Transition", &id), ("Step", to), order);
        }
        let steps = chart.step_ids().map(|id| (step_id(id), chart[id].name.as_str()));
        for (id, name) in ["Begin", "End"].map(|name| (name.to_owned(), name)).into_iter().chain(steps) {
            self.leaves(
                "Step",
                &[("ID", &id), ("RecipeElementID", &id), ("RecipeElementVersion", ""), ("Description", name)],
            );
        }
        for (order, (.., when)) in transitions.iter().enumerate() {
            self.leaves("Transition", &[("ID", &format!("T{order}")), ("Condition", when)]);
        }
    }

    fn link(&mut self, from: (&str, &[String]), to: (&str, &[String]), order: usize) {
        self.links += 1;
        let kind = match (from.1.len(), to.1.len()) {
            (1, 1) => "ControlLink",
            (1, _) => "ParallelDivergent",
            _ => "ParallelConvergent",
        };
        self.element("Link", |xml| {
            xml.leaf("ID", &format!("L{}", xml.links));
            for (side, (kind, ids)) in [("From", from), ("To", to)] {
                for id in ids {
                    let leaves = [
                        (&*format!("{side}IDValue"), &**id),
                        (&format!("{side}Type"), kind),
                        ("IDScope", "Internal"),
                    ];
                    xml.leaves(&format!("{side}ID"), &leaves);
                }
            }
            xml.leaf("LinkType", kind);
            xml.leaf("Depiction", "LineAndArrow");
            xml.leaf("EvaluationOrder", &(order + 1).to_string());
        });
    }

    fn phase(&mut self, action: &Action, if_active: bool) {
        let (project, plant) = (self.project, &self.project.plant);
        self.phases += 1;
        let (verb, module, target, procedure) = match &action.kind {
            ActionKind::Write(input, _) => ("Set", plant[*input].module, plant.input_name(*input), None),
            ActionKind::Command(target, _) => {
                let procedure = target.procedure.unwrap_or(plant[target.service].default_procedure);
                let described =
                    catalogue::described(project, target.service).procedures.get(procedure.index());
                (
                    target.command.name(),
                    plant[target.service].module,
                    plant.procedure_name(target.service, target.procedure),
                    described,
                )
            }
            ActionKind::Set(service, assignments) => {
                let procedures: HashSet<_> =
                    assignments.iter().filter_map(|each| each.parameter.procedure).collect();
                let only = procedures.iter().copied().next().filter(|_| procedures.len() == 1);
                ("Set", plant[*service].module, plant.procedure_name(*service, only), None)
            }
        };
        let ref_id =
            procedure.and_then(|procedure| procedure.health.as_ref()).map_or("", |health| &health.ref_id);
        self.element("RecipeElement", |xml| {
            xml.leaf("ID", &format!("{:03}:{ref_id}", xml.phases));
            xml.leaf("Description", &plant.action_text(action));
            xml.leaf("RecipeElementType", "Phase");
            xml.leaf("ActualEquipmentID", &plant[module].name);
            let mut named = HashSet::new();
            for (service, assignment) in action
                .service()
                .into_iter()
                .flat_map(|service| action.assignments().iter().map(move |each| (service, each)))
            {
                let name = &plant[service].parameter(assignment.parameter).name;
                if named.insert(name) {
                    xml.element("Parameter", |xml| {
                        xml.leaf(
                            "ID",
                            &format!(
                                "{:03}:{}",
                                xml.phases,
                                catalogue::assembly(project, service, assignment.parameter).ref_id
                            ),
                        );
                        xml.leaf("Description", name);
                        xml.leaf("ParameterType", "ProcessParameter");
                        xml.value(&assignment.quantity);
                    });
                }
            }
            xml.other(native::COMMAND, verb);
            xml.other(native::TARGET, &target);
            if if_active {
                xml.other(native::IF, "active");
            }
            if let ActionKind::Write(_, quantity) = &action.kind {
                xml.information(native::VALUE, quantity);
            }
        });
    }

    fn value(&mut self, Quantity { value, unit }: &Quantity) {
        let (text, kind) = match value {
            Value::Text(text) => (text.clone(), "string"),
            Value::Bool(_) => (value.to_string(), "boolean"),
            Value::Number(_) => (value.to_string(), "double"),
        };
        let unit = unit.map(|unit| unit.to_string()).unwrap_or_default();
        self.leaves(
            "Value",
            &[
                ("ValueString", &text),
                ("DataInterpretation", "Constant"),
                ("DataType", kind),
                ("UnitOfMeasure", &unit),
            ],
        );
    }

    fn other(&mut self, id: &str, text: &str) {
        self.information(id, &Quantity { value: Value::Text(text.to_owned()), unit: None });
    }

    fn information(&mut self, id: &str, quantity: &Quantity) {
        self.element("OtherInformation", |xml| {
            xml.leaf("ID", id);
            xml.value(quantity);
        });
    }

    fn element(&mut self, tag: &str, content: impl FnOnce(&mut Self)) {
        self.line(format!("<{tag}>"));
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.line(format!("</{tag}>"));
    }

    fn leaves(&mut self, tag: &str, leaves: &[(&str, &str)]) {
        self.element(tag, |xml| leaves.iter().for_each(|(tag, text)| xml.leaf(tag, text)));
    }

    fn leaf(&mut self, tag: &str, text: &str) {
        let piece = |piece: &str| {
            let words = piece.trim_end_matches(BLANKS);
            let blank = piece[words.len()..].chars().map(|blank| format!("&#{};", u32::from(blank)));
            partial_escape(printable(words)).into_owned() + &blank.collect::<String>()
        };
        self.line(format!("<{tag}>{}</{tag}>", text.split_inclusive(BLANKS).map(piece).collect::<String>()));
    }

    fn line(&mut self, line: String) {
        self.lines.push("  ".repeat(self.depth) + &line);
    }
}
