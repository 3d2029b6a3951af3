//! The scenario file: how simulated modules and operators behave, and what is expected of a dry run.

mod script;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use polgate_model::{Atom, Condition, ModuleId};
use polgate_sim_core::Script;

use crate::condition::Resolver;
use crate::diagnostic::{Report, every};
use crate::yaml::{self, Fields, Node};
use crate::{Code, Diagnostics, Project, Source};

const KEYS: &[&str] =
    &["version", "name", "description", "durations", "signals", "events", "answers", "limit", "expect"];
const OUTCOMES: [&str; 4] = ["completed", "held", "stopped", "aborted"];

/// A scenario. The default leaves everything to the simulator.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Whether someone wrote it, and so has said of each signal that takes time how long.
    pub is_written: bool,
    /// What the modules do.
    pub script: Script,
    /// What the operator does to the batch, in the order of time.
    pub controls: Vec<(Duration, Control)>,
    /// When the link to a module is lost (`false`) or back (`true`), in the order of time.
    pub links: Vec<(Duration, ModuleId, bool)>,
    /// How long the operator takes to say yes to each question; `None` for never.
    pub answers: Vec<(String, Option<Duration>)>,
    /// When a dry run gives up.
    pub limit: Option<Duration>,
    /// What makes it a test. If there are any, one is about the outcome.
    pub expectations: Vec<Expectation>,
}

/// What an operator does to a batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "the commands of batch control")]
pub enum Control {
    Pause,
    Hold,
    Resume,
    Stop,
    Abort,
}

/// What a dry run should show. The conditions read only states and signals.
#[derive(Debug, Clone, PartialEq)]
pub enum Expectation {
    /// It has the outcome of this name.
    Outcome(&'static str),
    /// It takes this long or longer.
    AtLeast(Duration),
    /// It takes this long or less.
    AtMost(Duration),
    /// This holds at its end.
    Finally(Condition),
    /// This holds at some moment.
    Sometime(Condition),
    /// This holds at no moment.
    Never(Condition),
}

impl Project {
    /// Reads a scenario file.
    pub fn scenario(&self, path: &Path) -> Result<Scenario, Diagnostics> {
        self.scenario_from_source(Source::read(path)?)
    }

    /// Reads a scenario from memory.
    pub fn scenario_from_source(&self, source: Source) -> Result<Scenario, Diagnostics> {
        let mut report = Report::default();
        let scenario = read(&Arc::new(source), self.resolver(), &mut report);
        report.conclude(scenario)
    }
}

fn read(source: &Arc<Source>, plant: Resolver<'_>, report: &mut Report) -> Option<Scenario> {
    let root = yaml::parse(source, report)?;
    let fields = Fields::of_file(&root, "a scenario file", KEYS, report)?;
    let mut scenario = Scenario { is_written: true, ..Scenario::default() };
    scenario.script.stays = script::stays(fields.entries("durations", report), plant, report);
    for (name, node) in fields.entries("signals", report) {
        scenario.script.courses.extend(script::course(name, node, plant, report));
    }
    let mut outages = Vec::new();
    for node in fields.items("events") {
        match script::event(node, plant, report) {
            Some((at, script::Event::Incident(incident))) => scenario.script.incidents.push((at, incident)),
            Some((at, script::Event::Control(control))) => scenario.controls.push((at, control)),
            Some((at, script::Event::Outage(module, length))) => {
                outages.push((module, at, length.map_or(Duration::MAX, |length| at + length)));
            }
            None => {}
        }
    }
    scenario.links = link_changes(outages);
    scenario.controls.sort_by_key(|control| control.0);
    for (question, node) in fields.entries("answers", report) {
        let delay = if is_word(node, "never") { Some(None) } else { node.duration(report).map(Some) };
        scenario.answers.extend(delay.map(|delay| (question.value.clone(), delay)));
    }
    scenario.limit = fields.get("limit").and_then(|node| node.duration(report));
    if let Some(node) = fields.get("expect") {
        scenario.expectations = expectations(node, plant, report)?;
    }
    Some(scenario)
}

/// Outages of one module that overlap are one.
fn link_changes(mut outages: Vec<(ModuleId, Duration, Duration)>) -> Vec<(Duration, ModuleId, bool)> {
    outages.sort_unstable();
    outages.dedup_by(|(module, from, until), earlier| {
        let overlaps = *module == earlier.0 && *from <= earlier.2;
        if overlaps {
            earlier.2 = earlier.2.max(*until);
        }
        overlaps
    });
    let changes =
        outages.into_iter().flat_map(|(module, from, until)| [(from, module, false), (until, module, true)]);
    let mut changes: Vec<_> = changes.filter(|change| change.0 < Duration::MAX).collect();
    changes.sort_unstable();
    changes
}

fn expectations(node: &Node, plant: Resolver<'_>, report: &mut Report) -> Option<Vec<Expectation>> {
    const KEYS: &[&str] = &["outcome", "at_least", "at_most", "finally", "sometime", "never"];
    let fields = Fields::of(node, "`expect`", KEYS, report)?;
    let outcome = fields
        .get("outcome")
        .map_or(Some(OUTCOMES[0]), |node| node.keyword(&OUTCOMES.map(|name| (name, name)), report));
    let mut all = vec![outcome.map(Expectation::Outcome)];
    for (key, make) in [("at_least", Expectation::AtLeast as fn(_) -> _), ("at_most", Expectation::AtMost)] {
        all.extend(fields.get(key).map(|node| node.duration(report).map(make)));
    }
    let kinds = [
        ("finally", Expectation::Finally as fn(_) -> _),
        ("sometime", Expectation::Sometime),
        ("never", Expectation::Never),
    ];
    for (key, make) in kinds {
        all.extend(fields.items(key).iter().map(|node| condition(node, plant, report).map(make)));
    }
    every(all)
}

/// A condition that modules can judge.
fn condition(node: &Node, plant: Resolver<'_>, report: &mut Report) -> Option<Condition> {
    let condition = plant.read(node, report)?;
    if condition.atoms().any(|atom| !matches!(atom, Atom::Is(_) | Atom::Signal(_))) {
        return report.fail(
            Code::Rule,
            &node.origin,
            "`reached`, `after` and `confirmed` stand only in recipes",
        );
    }
    Some(condition)
}

fn is_word(node: &Node, word: &str) -> bool {
    node.text("", &mut Report::default()).is_some_and(|text| text.value.trim().eq_ignore_ascii_case(word))
}
