//! A dry run, for the terminal.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use polgate_model::duration_text;
use polgate_text::printable;

use super::DryRun;

/// A loop can run a step very often. The JSON has every time.
const SHOWN: usize = 1000;

/// A moment as hours, minutes and seconds.
pub(super) fn clock(time: Duration) -> String {
    let seconds = time.as_secs();
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

impl Display for DryRun {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let share =
            |part: Duration| 100.0 * part.as_secs_f64() / self.duration.as_secs_f64().max(f64::MIN_POSITIVE);
        let steps = self.steps.iter().flat_map(|step| {
            let name = printable(&step.stretch.name);
            let head =
                (step.stretch.begins, format!("step {name}, for {}", duration_text(step.stretch.length())));
            let marks = step
                .timeline
                .iter()
                .map(move |mark| (mark.at, format!("  {name}: {}", printable(&mark.text))));
            std::iter::once(head).chain(marks)
        });
        let events = self.events.iter().map(|mark| (mark.at, printable(&mark.text).into_owned()));
        let mut timeline: Vec<_> = steps.chain(events).collect();
        timeline.sort_by_key(|line| line.0);
        section(f, "timeline", timeline.iter().map(|(at, text)| format!("{:>8}  {text}", clock(*at))))?;

        let links = self.critical_path.iter().map(|link| &link.stretch);
        let row = |part: Duration, name: &str| {
            format!("{:>10} {:>4.0}%  {}", duration_text(part), share(part), printable(name))
        };
        section(f, "critical path", links.map(|link| row(link.length(), &link.name)))?;
        section(f, "use of modules", self.modules.iter().map(|module| row(module.busy, &module.name)))?;
        section(f, "made up", self.made_up.iter().map(|sentence| printable(sentence).into_owned()))?;
        self.timing.iter().try_for_each(|timing| writeln!(f, "{timing}\n"))?;
        let checks = self.expectations.iter().map(|check| match check.met {
            true => format!("met     {}", printable(&check.expected)),
            false => format!("FAILED  {}: {}", printable(&check.expected), printable(&check.found)),
        });
        section(f, "expectations", checks)?;
        write!(f, "{}: {} after {}", self.outcome, printable(&self.recipe), duration_text(self.duration))?;
        self.reason.iter().try_for_each(|reason| write!(f, "\n  {}", printable(reason)))
    }
}

fn section(
    f: &mut Formatter<'_>,
    title: &str,
    mut lines: impl ExactSizeIterator<Item = String>,
) -> fmt::Result {
    if lines.len() == 0 {
        return Ok(());
    }
    writeln!(f, "{title}")?;
    lines.by_ref().take(SHOWN).try_for_each(|line| writeln!(f, "  {line}"))?;
    if lines.len() > 0 {
        writeln!(f, "  and {} more lines, which --json has", lines.len())?;
    }
    writeln!(f)
}
