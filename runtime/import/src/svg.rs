//! A chart drawn as a sequential function chart: steps as boxes, transitions as bars, from the top down.

use polgate_model::{Chart, Condition, Plant, duration_text};
use polgate_text::{markup, printable};

const CHARACTER: usize = 8;
const LINE: usize = 16;
const GAP: usize = 28;
/// From a figure's left edge to the line that runs through it.
const STEM: usize = 24;
const WRAP: usize = 48;
const STYLE: &str = "text{font:13px monospace;white-space:pre}rect{fill:#fff;stroke:#222}.initial{stroke-width:3}\
.fault{stroke:#c33;stroke-width:3}.bar{fill:#222}.step>text:first-of-type{font-weight:bold}path{fill:none;stroke:#555}\
.back{stroke-dasharray:5 4}.paper{stroke:none}";

/// A step, a transition or the end.
#[derive(Default)]
struct Figure {
    /// Its class in the style sheet.
    class: &'static str,
    lines: Vec<String>,
    next: Vec<usize>,
    row: usize,
    x: usize,
    y: usize,
}

impl Figure {
    fn new(class: &'static str, texts: impl IntoIterator<Item = String>, next: Vec<usize>) -> Self {
        let mut lines = Vec::<String>::new();
        for text in texts {
            lines.push(String::new());
            for word in printable(&text).split_inclusive(' ') {
                match lines.last_mut() {
                    Some(line) if line.trim().is_empty() || line.len() + word.len() <= WRAP => *line += word,
                    _ => lines.push(format!("  {word}")),
                }
            }
        }
        Self { class, lines, next, ..Self::default() }
    }

    fn indent(&self) -> usize {
        if self.class == "bar" { 2 * STEM } else { CHARACTER }
    }

    fn width(&self) -> usize {
        let columns = self.lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
        (self.indent() + (columns + 1) * CHARACTER).max(2 * STEM)
    }

    fn height(&self) -> usize {
        self.lines.len().max(1) * LINE + 8
    }
}

/// A picture of the recipe's chart. A dashed line leads back up.
///
/// The group of a step has its position in the chart as `data-step`, and that of a transition as `data-transition`.
pub fn to_svg(plant: &Plant, chart: &Chart) -> String {
    let mut figures = figures(plant, chart);
    let (width, height) = lay_out(&mut figures);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xml:space=\"preserve\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{}</title>\n<style>{STYLE}</style>\n<rect class=\"paper\" width=\"100%\" height=\"100%\"/>\n",
        markup(&chart.name)
    );
    for (from, to) in
        figures.iter().flat_map(|from| from.next.iter().map(|&to| &figures[to]).map(move |to| (from, to)))
    {
        let (x, below, above) = (from.x + STEM, from.y + from.height(), to.y - GAP / 2);
        // A line that passes other rows runs beside its column.
        let (class, detour) = match to.row.checked_sub(from.row) {
            Some(1) => ("on", String::new()),
            Some(_) => ("on", format!("v4H{}", from.x - 6)),
            None => ("back", format!("v4H{}", from.x.min(to.x) - 14)),
        };
        svg += &format!(
            "<path class=\"{class}\" d=\"M{x} {below}{detour}V{above}H{}V{}\"/>\n",
            to.x + STEM,
            to.y
        );
    }
    let steps = (0..chart.steps.len()).map(|at| format!(" data-step=\"{at}\""));
    let transitions = (0..chart.transitions.len()).map(|at| format!(" data-transition=\"{at}\""));
    let marks = steps.chain(transitions).chain([String::new()]);
    for (figure @ Figure { class, x, y, .. }, mark) in figures.iter().zip(marks) {
        let (width, height) = (figure.width(), figure.height());
        svg += &match *class {
            "bar" => format!(
                "<g{mark}><path d=\"M{} {y}v{height}\"/><rect class=\"bar\" x=\"{}\" y=\"{}\" width=\"32\" height=\"4\"/>",
                x + STEM,
                x + 8,
                y + 10
            ),
            _ => format!(
                "<g class=\"step\"{mark}><rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>"
            ),
        };
        for (line, below) in figure.lines.iter().zip(1..) {
            svg += &format!(
                "<text x=\"{}\" y=\"{}\">{}</text>",
                x + figure.indent(),
                y + below * LINE,
                markup(line)
            );
        }
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

/// The steps, then the transitions, then the end.
fn figures(plant: &Plant, chart: &Chart) -> Vec<Figure> {
    let end = chart.steps.len() + chart.transitions.len();
    let steps = chart.step_ids().map(|id| {
        let actions = chart[id].actions.iter().enumerate().flat_map(|(position, action)| {
            let values = action.service().into_iter().flat_map(move |service| {
                action.assignments().iter().map(move |each| {
                    format!("  {} = {}", plant[service].parameter(each.parameter).name, each.quantity)
                })
            });
            let proviso = if chart.is_if_active(id, position) { " if active" } else { "" };
            std::iter::once(plant.action_text(action) + proviso).chain(values)
        });
        let timeout = chart[id].timeout.map(|timeout| format!("timeout {}", duration_text(timeout)));
        let window = chart.provisos().windows.get(&id).map(|window| format!("lasts {window}"));
        let class = if id == Chart::INITIAL {
            "initial"
        } else if Some(id) == chart.on_fault {
            "fault"
        } else {
            "plain"
        };
        let next =
            chart.leaving(id).iter().map(|transition| chart.steps.len() + transition.index()).collect();
        Figure::new(
            class,
            std::iter::once(chart[id].name.clone()).chain(actions).chain(window).chain(timeout),
            next,
        )
    });
    let transitions = chart.transitions.iter().map(|each| {
        let when = (each.when != Condition::TRUE).then(|| plant.condition_text(&each.when));
        Figure::new(
            "bar",
            when,
            each.to.iter().map(|step| step.index()).chain(each.ends.then_some(end)).collect(),
        )
    });
    steps.chain(transitions).chain([Figure::new("initial", ["end".to_owned()], Vec::new())]).collect()
}

/// Each figure after all that lead to it, except along a loop.
fn flow_order(figures: &[Figure]) -> Vec<usize> {
    let (mut seen, mut order) = (vec![false; figures.len()], Vec::new());
    for root in 0..figures.len() {
        let mut unvisited = vec![(root, false)];
        while let Some((at, finished)) = unvisited.pop() {
            if finished {
                order.push(at);
            } else if !std::mem::replace(&mut seen[at], true) {
                unvisited.push((at, true));
                unvisited.extend(figures[at].next.iter().map(|&next| (next, false)));
            }
        }
    }
    order.reverse();
    order
}

/// Gives each figure its place, and the size of the whole. A figure stays below the first that leads to it,
/// and every other begins a column.
fn lay_out(figures: &mut [Figure]) -> (usize, usize) {
    let order = flow_order(figures);
    let (mut placed, mut column_of) = (vec![false; figures.len()], vec![None; figures.len()]);
    // For each column its width, and the last row that is taken in it.
    let mut columns = Vec::<(usize, usize)>::new();
    let mut rows = vec![0; figures.len()];
    for at in order {
        let row = figures[at].row;
        let free = column_of[at].filter(|&column: &usize| columns[column].1 < row);
        let column =
            free.or_else(|| columns.iter().position(|column| column.1 + 1 < row)).unwrap_or(columns.len());
        columns.resize(columns.len().max(column + 1), (0, 0));
        columns[column] = (columns[column].0.max(figures[at].width()), row);
        (placed[at], column_of[at], rows[row]) = (true, Some(column), rows[row].max(figures[at].height()));
        for next in figures[at].next.clone().into_iter().filter(|&next| !placed[next]) {
            figures[next].row = figures[next].row.max(row + 1);
            column_of[next].get_or_insert(column);
        }
    }
    let lefts = offsets(columns.iter().map(|column| column.0));
    let tops = offsets(rows.into_iter().take_while(|&height| height > 0));
    for (figure, column) in figures.iter_mut().zip(column_of.into_iter().flatten()) {
        (figure.x, figure.y) = (lefts[column], tops[figure.row]);
    }
    (lefts[lefts.len() - 1], tops[tops.len() - 1])
}

/// Where each of some sizes begins with gaps between them, and last where they end.
fn offsets(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    sizes.fold(vec![GAP], |mut offsets, size| {
        offsets.push(offsets[offsets.len() - 1] + size + GAP);
        offsets
    })
}
