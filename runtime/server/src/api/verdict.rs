//! Mistakes, charts and the gate's answers, as an editor needs them. A place in the edited text has no file.

use std::collections::BTreeMap;

use polgate_gate as gate;
use polgate_model::{self as model, Batch, Origin, StepId};
use polgate_project::Diagnostics;
use schemars::JsonSchema;
use serde::Serialize;

/// After this many, more mistakes only bury the first.
const MOST_MISTAKES: usize = 100;

#[derive(Debug, Serialize, JsonSchema)]
pub struct Diagnostic {
    severity: &'static str,
    /// `polgate explain` has an entry for each.
    code: &'static str,
    message: String,
    help: Option<String>,
    /// Null for the text that was sent.
    file: Option<String>,
    line: usize,
    column: usize,
}

fn other_file(origin: &Origin, own: &str) -> Option<String> {
    (*origin.file != *own).then(|| origin.file.to_string())
}

impl Diagnostic {
    pub fn all(found: &Diagnostics, own: &str) -> Vec<Self> {
        let shown = |error: &polgate_project::Diagnostic| Self {
            severity: "error",
            code: error.code.into(),
            message: error.message.clone(),
            help: error.help.clone(),
            file: other_file(&error.origin, own),
            line: error.origin.line,
            column: error.origin.column,
        };
        found.errors.iter().take(MOST_MISTAKES).map(shown).collect()
    }
}

/// In the picture, `data-step` and `data-transition` are positions in these lists.
#[derive(Serialize, JsonSchema)]
pub struct Chart {
    steps: Vec<Step>,
    transitions: Vec<Transition>,
    svg: String,
}

#[derive(Serialize, JsonSchema)]
struct Step {
    name: String,
    /// Null if it stands in a component.
    line: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
struct Transition {
    from: Vec<String>,
    to: Vec<String>,
    when: String,
    line: Option<usize>,
}

fn own_file(chart: &model::Chart) -> &str {
    chart.sources.first().map_or("", |source| &source.file)
}

fn step_names(chart: &model::Chart, steps: &[StepId]) -> Vec<String> {
    steps.iter().map(|&step| chart[step].name.clone()).collect()
}

impl Chart {
    pub fn of(Batch { plant, chart }: Batch<'_>) -> Self {
        let line = |origin: &Origin| other_file(origin, own_file(chart)).is_none().then_some(origin.line);
        let transition = |each: &model::Transition| Transition {
            from: step_names(chart, &each.from),
            to: step_names(chart, &each.to).into_iter().chain(each.ends.then(|| "end".to_owned())).collect(),
            when: plant.condition_text(&each.when),
            line: line(&each.origin),
        };
        Self {
            steps: chart
                .steps
                .iter()
                .map(|step| Step { name: step.name.clone(), line: line(&step.origin) })
                .collect(),
            transitions: chart.transitions.iter().map(transition).collect(),
            svg: polgate_import::to_svg(plant, chart),
        }
    }
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Verdict {
    #[schemars(with = "String", extend("enum" = ["verified", "refused", "undecided"]))]
    verdict: gate::Decision,
    /// Why the search came to no end.
    reason: Option<String>,
    warnings: Vec<String>,
    assumptions: Vec<String>,
    findings: Vec<Finding>,
}

#[derive(Debug, Serialize, JsonSchema)]
struct Finding {
    kind: String,
    message: String,
    hint: Option<String>,
    places: Vec<Place>,
    trace: Vec<Frame>,
}

#[derive(Debug, Serialize, JsonSchema)]
struct Place {
    file: Option<String>,
    line: usize,
    message: String,
}

/// One move on the way to a finding, and how things stand after it.
#[derive(Debug, Serialize, JsonSchema)]
struct Frame {
    text: String,
    steps: Vec<String>,
    /// The states of the services that the finding is about.
    services: BTreeMap<String, &'static str>,
}

impl Verdict {
    pub fn of(verdict: &gate::Verdict, batch: Batch<'_>) -> Self {
        Self {
            verdict: verdict.decision,
            reason: verdict.interruption.as_ref().map(ToString::to_string),
            warnings: verdict.warnings.iter().map(ToString::to_string).collect(),
            assumptions: verdict.assumptions.iter().map(ToString::to_string).collect(),
            findings: verdict.findings.iter().map(|each| finding(each, batch)).collect(),
        }
    }
}

fn finding(finding: &gate::Finding, Batch { plant, chart }: Batch<'_>) -> Finding {
    let place = |gate::Label { origin, text }: &gate::Label| Place {
        file: other_file(origin, own_file(chart)),
        line: origin.line,
        message: text.clone(),
    };
    let frame = |(at, text): (usize, &String)| {
        let moment = finding.moments.get(at).or(finding.moments.last());
        let services = moment.iter().flat_map(|moment| &moment.services);
        Frame {
            text: text.clone(),
            steps: moment.map(|moment| step_names(chart, &moment.steps)).unwrap_or_default(),
            services: services.map(|&(id, state)| (plant.service_name(id), state.state().name())).collect(),
        }
    };
    Finding {
        kind: finding.kind.to_string(),
        message: finding.message.clone(),
        hint: finding.hint.clone(),
        places: finding.labels.iter().map(place).collect(),
        trace: finding.trace.iter().enumerate().map(frame).collect(),
    }
}
