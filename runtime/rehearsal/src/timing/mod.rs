//! How long a batch can take by its plant's declared durations, and which steps cannot keep to their limits.
//!
//! It informs, and decides nothing: the gate's verdict holds for any durations.

mod moment;
mod search;
mod zone;

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use polgate_engine::Outcome;
use polgate_gate::{Options, Verified};
use polgate_model::{Batch, Origin, StepId, Window, duration_text};
use polgate_project::Scenario;
use polgate_text::printable;
use serde::{Serialize, Serializer};

use self::moment::Rules;
use self::search::Bounds;
use crate::Staging;
use crate::dry_run::{DryRun, Pace, at_pace, seconds};

/// How long a batch can take if nothing goes wrong. It displays as text, and its JSON has seconds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The recipe reaches its end no sooner than this; `None` if that is not known.
    #[serde(serialize_with = "seconds_if_any")]
    pub earliest: Option<Duration>,
    /// And no later than this; `None` if there is no bound.
    #[serde(serialize_with = "seconds_if_any")]
    pub latest: Option<Duration>,
    /// Whether every order of events is covered. Otherwise all of this is from two dry runs.
    pub exhaustive: bool,
    /// The steps that pass their greatest duration or their timeout, or can.
    pub overruns: Vec<Overrun>,
    /// What the figures leave out, and why one is missing.
    pub notes: Vec<String>,
}

/// A step that takes too long.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Overrun {
    /// Its name.
    pub step: String,
    /// Whether it does so whenever it runs. Otherwise some of the declared durations let it keep to its limit.
    pub certain: bool,
    /// What it takes, and what it may.
    pub message: String,
    /// Where it is written.
    pub origin: Origin,
}

/// The timing of a verified recipe; `None` if the plant declares no duration and the recipe has no window.
pub fn timing(proof: &Verified, staging: &Staging, options: &Options) -> Option<Timing> {
    if staging.durations.is_empty() && proof.chart().provisos().windows.is_empty() {
        return None;
    }
    let rules = Rules { batch: proof.batch(), durations: &staging.durations };
    Some(of_every_order(rules, proof).unwrap_or_else(|| of_two_runs(rules, proof, staging, options)))
}

fn of_every_order(rules: Rules<'_>, proof: &Verified) -> Option<Timing> {
    let mut bounds = search::bounds(rules, proof, false)?;
    let is_over =
        |step, longest: Option<Duration>| longest.is_none_or(|longest| Some(longest) > rules.limit(step));
    let over: Vec<_> = bounds.longest.iter().filter(|&(&step, &longest)| is_over(step, longest)).collect();
    let overrun = |&(&step, &longest): &(&StepId, &Option<Duration>)| {
        let takes = Window::new(*bounds.shortest.get(&step)?, longest);
        let certain = Some(takes.least) > rules.limit(step);
        // To bound a wait that has no bound of its own is what a limit is for.
        (certain || longest.is_some()).then(|| overrun(rules, step, certain, &format!("it takes {takes}")))
    };
    let overruns = over.iter().filter_map(overrun).collect();
    let mut notes = Vec::new();
    if !over.is_empty() {
        match search::bounds(rules, proof, true)? {
            kept if kept.end.is_some() => {
                bounds = kept;
                notes.push("a run in which a step passes its limit is not counted".to_owned());
            }
            _ => notes.push("no run keeps to all limits; the figures are as if there were none".to_owned()),
        }
    }
    match bounds.end {
        None => notes.push("with these durations the recipe does not reach its end".to_owned()),
        Some(Window { most: None, .. }) => notes.extend(why_open(rules.batch, &bounds)),
        Some(_) => {}
    }
    notes.extend(bounds.assumes_interlocks.then(|| "interlocks on signals count as met".to_owned()));
    let (earliest, latest) = (bounds.end.map(|end| end.least), bounds.end.and_then(|end| end.most));
    Some(Timing { earliest, latest, exhaustive: true, overruns, notes })
}

fn why_open(Batch { plant, chart }: Batch<'_>, bounds: &Bounds) -> Vec<String> {
    let stays = bounds.open_stays.iter().map(|&(service, state)| {
        format!(
            "no greatest duration is declared for {} in {}",
            plant.procedure_name(service, state.procedure()),
            state.state()
        )
    });
    let waits = (bounds.open_moves.iter()).map(|&id| {
        format!("{} waits for `{}`", chart.transition_name(id), plant.condition_text(&chart[id].when))
    });
    let mut causes: Vec<_> = stays.chain(waits).collect();
    causes.extend(bounds.has_loop.then(|| "a loop can go round any number of times".to_owned()));
    if causes.is_empty() {
        causes.push("the batch waits for a command that a signal sets off".to_owned());
    }
    causes
}

/// A wide recipe has more orders than can be covered. Unless its branches race, the extremes are these two.
fn of_two_runs(rules: Rules<'_>, proof: &Verified, staging: &Staging, options: &Options) -> Timing {
    let runs = [(Pace::Shortest, "shortest"), (Pace::Longest, "longest")]
        .map(|(pace, word)| (at_pace(proof, &Scenario::default(), staging, pace, options), word));
    let mut notes = vec![
        "there are too many orders of events to cover: these are dry runs with the shortest and the longest durations"
            .to_owned(),
    ];
    let (chart, mut overruns) = (rules.batch.chart, Vec::new());
    for (step, limit) in chart.step_ids().filter_map(|step| Some((step, rules.limit(step)?))) {
        let is_over = |run: &DryRun| {
            let turns = run.steps.iter().map(|turn| &turn.stretch);
            let is_fault = |length| length > limit || Some(length) == chart[step].timeout;
            turns.filter(|turn| turn.name == chart[step].name).any(|turn| is_fault(turn.length()))
        };
        let words: Vec<_> = runs.iter().filter(|(run, _)| is_over(run)).map(|&(_, word)| word).collect();
        if !words.is_empty() {
            let why = format!("it is over with the {} durations", words.join(" and the "));
            overruns.push(overrun(rules, step, words.len() == runs.len(), &why));
        }
    }
    let [earliest, latest] = runs.map(|(run, word)| {
        let is_completed = run.outcome == Outcome::Completed;
        notes.extend(
            (!is_completed).then(|| format!("with the {word} durations the batch is {}", run.outcome)),
        );
        is_completed.then_some(run.duration)
    });
    Timing { earliest, latest, exhaustive: false, overruns, notes }
}

fn overrun(rules: Rules<'_>, step: StepId, certain: bool, why: &str) -> Overrun {
    let (limit, written) = (rules.limit(step), &rules.batch.chart[step]);
    let what = if limit == rules.batch.chart.window(step).most { "greatest duration" } else { "timeout" };
    let (verb, limit) =
        (if certain { "cannot keep to" } else { "may pass" }, duration_text(limit.unwrap_or_default()));
    let message = format!("step {} {verb} its {what} of {limit}: {why}", written.name);
    Overrun { step: written.name.clone(), certain, message, origin: written.origin.clone() }
}

impl Display for Timing {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let text =
            |time: Option<Duration>, missing: &str| time.map_or_else(|| missing.to_owned(), duration_text);
        let open = if self.exhaustive && self.earliest.is_some() { "no bound" } else { "unknown" };
        write!(f, "by the declared durations\n  earliest end  {}", text(self.earliest, "unknown"))?;
        write!(f, "\n  latest end    {}", text(self.latest, open))?;
        for Overrun { message, origin, .. } in &self.overruns {
            write!(f, "\n  warning: {}", printable(&format!("{origin}: {message}")))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n  note: {}", printable(note)))
    }
}

fn seconds_if_any<S: Serializer>(time: &Option<Duration>, to: S) -> Result<S::Ok, S::Error> {
    match time {
        Some(time) => seconds(time, to),
        None => to.serialize_none(),
    }
}
