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
use polgate_model::{Atom, Batch, Command, Origin, ServiceState, State, StepId, Window, duration_text};
use polgate_project::Scenario;
use polgate_text::printable;
use serde::{Serialize, Serializer};

use self::moment::Rules;
use self::search::Bounds;
use crate::Staging;
use crate::dry_run::{DryRun, Pace, at_pace, seconds};

/// After this many, notes only bury the figures.
const SHOWN: usize = 8;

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
    /// Whether it does so whenever it runs. Otherwise it may keep to its limit too.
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
    let (Batch { plant, chart }, mut overruns) = (rules.batch, Vec::new());
    for (step, limit) in chart.step_ids().filter_map(|step| Some((step, rules.limit(step)?))) {
        let is_over = |run: &DryRun| {
            let turns = run.steps.iter().map(|turn| &turn.stretch);
            let is_fault = |length| length > limit || Some(length) == chart[step].timeout;
            turns.filter(|turn| turn.name == chart[step].name).any(|turn| is_fault(turn.length()))
        };
        let words: Vec<_> = runs.iter().filter(|(run, _)| is_over(run)).map(|&(_, word)| word).collect();
        if !words.is_empty() {
            let why = format!("it is over with the {} durations", words.join(" and the "));
            overruns.push(overrun(rules, step, false, &why));
        }
    }
    let [earliest, latest] = runs.map(|(run, word)| {
        let is_completed = run.outcome == Outcome::Completed;
        notes.extend(
            (!is_completed).then(|| format!("with the {word} durations the batch is {}", run.outcome)),
        );
        is_completed.then_some(run.duration)
    });
    // Each passing state has lasted the simulator's millisecond.
    let earliest = earliest.map(|end| Duration::from_secs(end.as_secs()));
    let open_stays = chart.actions().filter_map(|(_, action)| {
        let target =
            plant.with_selected_procedure(action.target().filter(|to| to.command == Command::Start)?);
        let executing = ServiceState::new(State::Execute, target.procedure?);
        plant.own_change(target.service, executing)?;
        rules.durations.of(target.service, executing).most.is_none().then_some((target.service, executing))
    });
    let bounds = Bounds { open_stays: open_stays.collect(), ..Bounds::default() };
    let is_bounded = bounds.open_stays.is_empty();
    notes.extend(why_open(rules.batch, &bounds).into_iter().filter(|_| !is_bounded));
    let mut atoms = chart.transitions.iter().flat_map(|transition| transition.when.atoms());
    if atoms.any(|atom| matches!(atom, Atom::Signal(_) | Atom::Confirmed(_))) {
        notes.push("signals and answers are as a dry run makes them up".to_owned());
    }
    Timing { earliest, latest: latest.filter(|_| is_bounded), exhaustive: false, overruns, notes }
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
        self.notes.iter().take(SHOWN).try_for_each(|note| write!(f, "\n  note: {}", printable(note)))?;
        match self.notes.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more notes, which --json has"),
        }
    }
}

fn seconds_if_any<S: Serializer>(time: &Option<Duration>, to: S) -> Result<S::Ok, S::Error> {
    match time {
        Some(time) => seconds(time, to),
        None => to.serialize_none(),
    }
}
