//! A verdict, for people.

use std::fmt::{self, Display, Formatter};

use polgate_gate::reduce::Reduction;
use polgate_gate::{Assumption, AssumptionKind, Decision, Finding, Interruption, Verdict};
use polgate_project::Sources;
use polgate_text::printable;

use crate::exit::Exit;
use crate::terminal::Style;
use crate::{proof, snippet};

/// How many lines of a long list are shown, unless all are asked for.
const SHOWN: usize = 12;

/// The exit code that a verdict stands for.
pub fn exit(verdict: &Verdict) -> Exit {
    match (verdict.decision, &verdict.interruption) {
        (Decision::Verified, _) => Exit::Done,
        (Decision::Refused, _) => Exit::Refused,
        (Decision::Undecided, interruption) => {
            interruption.as_ref().map_or(Exit::Undecided, proof::exit_after)
        }
    }
}

/// A verdict as text, with its findings drawn in the users' files. It ends without a line break.
pub struct Shown<'a> {
    pub verdict: &'a Verdict,
    pub sources: &'a Sources,
    pub style: Style,
    /// Whether long lists are shown whole.
    pub in_full: bool,
}

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Verdict { decision, recipe, findings, warnings, interruption, .. } = self.verdict;
        let recipe = printable(recipe);
        match decision {
            Decision::Verified => {
                write!(f, "verified: {recipe} can always finish, and reaches nothing forbidden")?;
                match self.verdict.faults.map(u8::from) {
                    None => {}
                    Some(1) => f.write_str("\n  its on_fault steps are proved for a fault at any moment")?,
                    Some(most) => write!(f, "\n  its on_fault steps are proved for up to {most} faults")?,
                }
            }
            Decision::Undecided => write!(f, "undecided: {recipe} is neither verified nor refused")?,
            Decision::Refused => {}
        }
        for (at, finding) in findings.iter().enumerate() {
            f.write_str(if at == 0 { "" } else { "\n\n" })?;
            self.finding(f, finding)?;
        }
        if let Some(interruption) = interruption {
            write!(f, "\n  {}", printable(&interruption.to_string()))?;
            if matches!(interruption, Interruption::Budget { .. }) {
                write!(f, "\n  hint: allow more with --time-limit or --memory-limit")?;
            }
        }
        f.write_str(if findings.is_empty() || warnings.is_empty() { "" } else { "\n" })?;
        self.list(f, warnings.iter().map(|warning| format!("warning: {warning}")), "")?;
        if *decision == Decision::Verified || self.in_full {
            self.assumptions(f)?;
        }
        self.reductions(f)?;
        self.firing_sequence(f)
    }
}

impl Shown<'_> {
    fn list(
        &self,
        f: &mut Formatter<'_>,
        lines: impl ExactSizeIterator<Item = String>,
        indent: &str,
    ) -> fmt::Result {
        let hidden = if self.in_full || lines.len() <= SHOWN + 1 { 0 } else { lines.len() - SHOWN };
        let shown = lines.len() - hidden;
        lines.take(shown).try_for_each(|line| write!(f, "\n{indent}{}", printable(&line)))?;
        if hidden > 0 { write!(f, "\n{indent}and {hidden} more; `verify --all` shows them") } else { Ok(()) }
    }

    fn finding(&self, f: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
        write!(f, "refused: {}\n  {}", finding.kind.heading(), printable(&finding.message))?;
        for label in &finding.labels {
            match snippet::draw(&label.origin, Some(&label.text), self.sources, self.style) {
                Some(picture) => write!(f, "\n{picture}")?,
                None => write!(f, "\n  {}", printable(&format!("{}: {}", label.origin, label.text)))?,
            }
        }
        if finding.path.is_some() {
            write!(f, "\n\n  how it gets there")?;
            self.trace(f, finding)?;
        }
        if !finding.plugins.is_empty() {
            write!(f, "\n  with rules from the plugin {}", printable(&finding.plugins.join(", ")))?;
        }
        finding.hint.iter().try_for_each(|hint| write!(f, "\n  hint: {}", printable(hint)))
    }

    /// A long trace shows its end, and the point of no return wherever that is.
    fn trace(&self, f: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
        let first = if self.in_full { 0 } else { finding.trace.len().saturating_sub(2 * SHOWN) };
        if first > 0 {
            write!(f, "\n       (earlier moves are left out; `verify --all` shows them)")?;
        }
        for (at, line) in finding.trace.iter().enumerate() {
            let is_turning = finding.point_of_no_return == Some(at);
            if at >= first || is_turning {
                let mark = if is_turning { "  <- from here on the recipe cannot finish" } else { "" };
                write!(f, "\n  {:>3}  {}{mark}", at + 1, printable(line))?;
            }
        }
        Ok(())
    }

    /// Each kind is cut short by itself, so that many of one cannot hide a plugin's word.
    fn assumptions(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let assumptions = &self.verdict.assumptions;
        f.write_str(if assumptions.is_empty() { "" } else { "\n\nassuming that" })?;
        let (of_plugins, others): (Vec<_>, Vec<_>) =
            assumptions.iter().partition(|each| each.plugin.is_some());
        let same = |a: &&Assumption, b: &&Assumption| a.kind == b.kind && a.plugin == b.plugin;
        for group in others.chunk_by(same).chain(of_plugins.chunk_by(same)) {
            let in_full = self.in_full || group[0].kind == AssumptionKind::Knowledge;
            Shown { in_full, ..*self }.list(f, group.iter().map(ToString::to_string), "  ")?;
        }
        Ok(())
    }

    fn reductions(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.verdict.reductions.is_empty() {
            return Ok(());
        }
        write!(f, "\n\nreductions")?;
        for Reduction { rule, units, places, transitions, summary, .. } in &self.verdict.reductions {
            let rule = printable(rule);
            if units.is_empty() && places.is_empty() && transitions.is_empty() {
                write!(f, "\n  {rule} removed nothing")?;
                continue;
            }
            write!(f, "\n  {rule} removed {} places and {} transitions", places.len(), transitions.len())?;
            self.list(f, summary.iter().cloned(), "    ")?;
        }
        self.verdict.states.iter().try_for_each(|states| write!(f, "\n  what is left has {states} markings"))
    }

    fn firing_sequence(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sequence = &self.verdict.firing_sequence;
        let width =
            sequence.iter().map(|firing| firing.transition.chars().count()).max().unwrap_or(0).min(48);
        f.write_str(if sequence.is_empty() { "" } else { "\n\nfiring sequence" })?;
        (1..).zip(sequence).try_for_each(|(number, firing)| {
            write!(
                f,
                "\n  {number:>3}  {:width$}  {}",
                printable(&firing.transition),
                printable(&firing.text)
            )
        })
    }
}
