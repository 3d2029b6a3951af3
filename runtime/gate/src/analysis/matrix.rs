//! The dependencies as a cause-and-effect chart.

use std::collections::BTreeMap;
use std::fmt;

use indexmap::{IndexMap, IndexSet};
use polgate_model::{Condition, Plant, Rule};
use polgate_text::{csv_cell, printable};
use serde::Serialize;

/// A condition with more alternatives than this stands whole in one row.
const MOST_ALTERNATIVES: usize = 32;

/// Sources down and targets across.
///
/// A cell has E, D, S, I or F for the kind of dependency. In one column, the enables or the disables with an equal
/// number must hold together, and those with different numbers are alternatives.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Matrix {
    /// The commands that dependencies are about.
    pub targets: Vec<String>,
    /// Each state, signal condition or command that one hangs on, with its cells by their targets' positions.
    pub sources: IndexMap<String, BTreeMap<usize, String>>,
}

impl Matrix {
    /// The matrix of a plant's dependencies, from every author.
    pub fn of(plant: &Plant) -> Self {
        let mut rules = IndexMap::<_, Vec<_>>::new();
        for dependency in &plant.dependencies {
            rules.entry(plant.target_name(dependency.target)).or_default().push(&dependency.rule);
        }
        let mut matrix = Self::default();
        for (column, (target, rules)) in rules.into_iter().enumerate() {
            matrix.targets.push(target);
            let (mut enables, mut disables) = (Vec::new(), Vec::new());
            for rule in rules {
                let mut mark_each = |when: &Condition, mark| {
                    when.alternatives()
                        .iter()
                        .for_each(|each| matrix.mark(plant.condition_text(each), column, mark));
                };
                match rule {
                    Rule::Enable(when) => enables.push(when.clone()),
                    Rule::Disable(when) => disables.push(when.clone()),
                    Rule::Invoke(when) => mark_each(when, "I"),
                    Rule::Force(when) => mark_each(when, "F"),
                    Rule::Sync(with) => matrix.mark(plant.target_name(*with), column, "S"),
                }
            }
            for (letter, when) in [('E', Condition::all(enables)), ('D', Condition::any(disables))] {
                let whole = || vec![vec![when.clone()]];
                for (number, together) in (1..).zip(alternatives(&when, true).unwrap_or_else(whole)) {
                    let rows: IndexSet<_> = together.iter().map(|part| plant.condition_text(part)).collect();
                    rows.into_iter().for_each(|row| matrix.mark(row, column, &format!("{letter}{number}")));
                }
            }
        }
        matrix
    }

    fn mark(&mut self, source: String, column: usize, mark: &str) {
        let cell = self.sources.entry(source).or_default().entry(column).or_default();
        *cell = if cell.is_empty() { mark.to_owned() } else { format!("{cell} {mark}") };
    }

    fn row<'m>(&self, cells: &'m BTreeMap<usize, String>) -> impl Iterator<Item = &'m str> + use<'m> {
        (0..self.targets.len()).map(|column| cells.get(&column).map_or("", String::as_str))
    }

    /// The matrix as CSV, with the targets in the first row.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |first: &str, rest: &mut dyn Iterator<Item = &str>| {
            let cells: Vec<_> = [csv_cell(first)]
                .into_iter()
                .chain(rest.map(|cell| csv_cell(cell).into_owned().into()))
                .collect();
            writer
                .write_record(cells.iter().map(|cell| cell.as_bytes()))
                .expect("rows of one length go into memory");
        };
        write("source", &mut self.targets.iter().map(String::as_str));
        self.sources.iter().for_each(|(source, cells)| write(source, &mut self.row(cells)));
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes any rows")).into_owned()
    }
}

/// The ways in which a condition can have the `wanted` truth, each a list of parts that must hold together.
fn alternatives(condition: &Condition, wanted: bool) -> Option<Vec<Vec<Condition>>> {
    let ways = match (condition, wanted) {
        (Condition::Constant(value), _) => {
            if *value == wanted {
                vec![Vec::new()]
            } else {
                Vec::new()
            }
        }
        (Condition::Atom(_), true) => vec![vec![condition.clone()]],
        (Condition::Atom(_), false) => vec![vec![!condition.clone()]],
        (Condition::Not(inner), _) => alternatives(inner, !wanted)?,
        (Condition::Any(parts), true) | (Condition::All(parts), false) => {
            parts.iter().map(|part| alternatives(part, wanted)).collect::<Option<Vec<_>>>()?.concat()
        }
        (Condition::All(parts), true) | (Condition::Any(parts), false) => {
            parts.iter().try_fold(vec![Vec::new()], |so_far, part| {
                let further = alternatives(part, wanted)?;
                let both = so_far
                    .iter()
                    .flat_map(|first| further.iter().map(|second| [&first[..], second].concat()));
                (so_far.len() * further.len() <= MOST_ALTERNATIVES).then(|| both.collect())
            })?
        }
    };
    (ways.len() <= MOST_ALTERNATIVES).then_some(ways)
}

/// A table whose columns are numbered, with the targets listed below it.
impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.targets.is_empty() {
            return writeln!(f, "the plant has no dependencies");
        }
        let first = self.sources.keys().map(|source| printable(source).chars().count()).max().unwrap_or(0);
        let mut widths: Vec<_> =
            (1..=self.targets.len()).map(|number| number.to_string().len().max(2)).collect();
        for (&column, cell) in self.sources.values().flatten() {
            widths[column] = widths[column].max(cell.len());
        }
        write!(f, "{:first$}", "")?;
        (1..).zip(&widths).try_for_each(|(number, &width)| write!(f, " {number:>width$}"))?;
        for (source, cells) in &self.sources {
            write!(f, "\n{:first$}", printable(source))?;
            let shown = self.row(cells).map(|cell| if cell.is_empty() { "." } else { cell });
            shown.zip(&widths).try_for_each(|(cell, &width)| write!(f, " {cell:>width$}"))?;
        }
        writeln!(f, "\n")?;
        (1..)
            .zip(&self.targets)
            .try_for_each(|(number, target)| writeln!(f, "{number:>4}  {}", printable(target)))?;
        writeln!(f, "\nE enable, D disable, S sync, I invoke, F force; equal numbers in a column mean AND")
    }
}
