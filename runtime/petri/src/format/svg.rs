//! Draws a graph in rows, by each figure's distance from the beginning.
//!
//! Nets are full of cycles and of long test arcs, and routing each round the figures does not scale to a
//! whole plant. So arcs pass behind them. For a finer layout, give the DOT form to Graphviz.

use std::collections::VecDeque;

use polgate_text::markup;

use super::TooLarge;
use super::drawing::{Arrow, Drawing, Figure, Shape};
use crate::ArcKind;

/// Viewers stall on more.
const MAX_FIGURES: usize = 20_000;
const MAX_ARROWS: usize = 100_000;
const CHARACTER: f64 = 7.3;
const LINE: f64 = 15.0;
const GAP: f64 = 24.0;
const ROW_GAP: f64 = 70.0;
const MARGIN: f64 = 120.0;
const STYLE: &str = "<style>text{font:12px monospace;text-anchor:middle}\
rect{fill:#fff;stroke:#222}.Transition{fill:#eee}.initial{fill:#add8e6;stroke-width:2}.arc{fill:none;stroke:#555}\
.Input,.Output{marker-end:url(#head)}.Test{stroke:#27c;stroke-dasharray:5 4}.Inhibitor{stroke:#c33;marker-end:url(#ring)}\
.label{stroke:#fff;stroke-width:3;paint-order:stroke}</style>\n\
<marker id=\"head\" refX=\"9\" refY=\"4\" markerWidth=\"10\" markerHeight=\"8\" orient=\"auto\"><path d=\"M0 0L9 4L0 8z\"/></marker>\n\
<marker id=\"ring\" refX=\"9\" refY=\"5\" markerWidth=\"10\" markerHeight=\"10\" orient=\"auto\">\
<circle cx=\"5\" cy=\"5\" r=\"4\" fill=\"#fff\" stroke=\"#c33\"/></marker>";

/// A figure's centre and size.
#[derive(Clone, Copy)]
struct Frame {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl Frame {
    fn around(figure: &Figure) -> Self {
        let columns = figure.lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
        let height =
            figure.lines.len() as f64 * LINE + if figure.shape == Shape::Transition { 5.0 } else { 15.0 };
        Self { x: 0.0, y: 0.0, width: columns as f64 * CHARACTER + 22.0, height }
    }

    /// Where the line from the centre towards a point leaves the frame.
    fn border_towards(self, (x, y): (f64, f64)) -> (f64, f64) {
        let (dx, dy) = (x - self.x, y - self.y);
        let scale = (self.width / 2.0 / dx.abs()).min(self.height / 2.0 / dy.abs()).min(1.0);
        (self.x + dx * scale, self.y + dy * scale)
    }
}

impl Drawing {
    pub(super) fn to_svg(&self) -> Result<String, TooLarge> {
        if self.figures.len() > MAX_FIGURES {
            return Err(TooLarge { limit: MAX_FIGURES, of: "nodes" });
        }
        if self.arrows.len() > MAX_ARROWS {
            return Err(TooLarge { limit: MAX_ARROWS, of: "arcs" });
        }
        let frames = self.lay_out();
        let extent = |edge: fn(&Frame) -> f64| frames.iter().map(edge).fold(0.0, f64::max) + MARGIN;
        let (width, height) =
            (extent(|frame| frame.x + frame.width / 2.0), extent(|frame| frame.y + frame.height / 2.0));
        let mut lines = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}">"#
            ),
            format!("<title>{}</title>\n{STYLE}", markup(&self.title)),
            r#"<rect width="100%" height="100%" style="stroke:none"/>"#.to_owned(),
        ];
        let mut parallels = rustc_hash::FxHashMap::default();
        for arrow in &self.arrows {
            let earlier =
                parallels.entry((arrow.from, arrow.to)).and_modify(|count| *count += 1.0).or_insert(0.0);
            lines.push(draw_arrow(arrow, frames[arrow.from], frames[arrow.to], *earlier));
        }
        lines.extend(self.figures.iter().zip(frames).map(|(figure, frame)| draw_figure(figure, frame)));
        Ok(lines.join("\n") + "\n</svg>\n")
    }

    /// Each part that tokens flow through stands below the one before.
    fn lay_out(&self) -> Vec<Frame> {
        let mut frames: Vec<_> = self.figures.iter().map(Frame::around).collect();
        let rows = self.rows();
        let row_width = |row: &Vec<usize>| row.iter().map(|&at| frames[at].width + GAP).sum();
        let widths: Vec<f64> = rows.iter().map(row_width).collect();
        let widest = widths.iter().copied().fold(0.0, f64::max);
        let mut top = ROW_GAP;
        for (row, width) in rows.iter().zip(widths) {
            let height = row.iter().map(|&at| frames[at].height).fold(0.0, f64::max);
            let spread = (widest - width) / row.len() as f64;
            let mut left = MARGIN;
            for &at in row {
                let room = frames[at].width + GAP + spread;
                (frames[at].x, frames[at].y) = (left + room / 2.0, top + height / 2.0);
                left += room;
            }
            top += height + ROW_GAP;
        }
        frames
    }

    /// Breadth first, which keeps a row in the order of the one above and so avoids most crossings.
    fn rows(&self) -> Vec<Vec<usize>> {
        let (mut next, mut joined) =
            (vec![Vec::new(); self.figures.len()], vec![Vec::new(); self.figures.len()]);
        for arrow in self.arrows.iter().filter(|arrow| matches!(arrow.kind, ArcKind::Input | ArcKind::Output))
        {
            next[arrow.from].push(arrow.to);
            joined[arrow.to].push(arrow.from);
        }
        let mut starts: Vec<usize> = (0..self.figures.len()).collect();
        starts.sort_by_key(|&at| (!self.figures[at].initial, !joined[at].is_empty()));
        let (mut rows, mut placed): (Vec<Vec<usize>>, _) = (Vec::new(), vec![false; self.figures.len()]);
        for start in starts {
            let mut queue = VecDeque::from([(start, rows.len())]);
            while let Some((at, row)) = queue.pop_front() {
                if !std::mem::replace(&mut placed[at], true) {
                    rows.resize(rows.len().max(row + 1), Vec::new());
                    rows[row].push(at);
                    queue.extend(next[at].iter().map(|&to| (to, row + 1)));
                }
            }
        }
        rows
    }
}

fn draw_figure(figure: &Figure, Frame { x, y, width, height }: Frame) -> String {
    let radius = match figure.shape {
        Shape::Place => height / 2.0,
        Shape::Transition => 0.0,
        Shape::Marking => 6.0,
    };
    let class = match figure.shape {
        _ if figure.initial => r#" class="initial""#,
        Shape::Transition => r#" class="Transition""#,
        _ => "",
    };
    let (left, top) = (x - width / 2.0, y - height / 2.0);
    let frame = format!(
        r#"<rect{class} x="{left:.0}" y="{top:.0}" width="{width:.0}" height="{height:.0}" rx="{radius:.0}"/>"#
    );
    let first = y + LINE / 4.0 - (figure.lines.len() as f64 - 1.0) * LINE / 2.0;
    let text = |(at, line): (usize, &String)| {
        format!(r#"<text x="{x:.0}" y="{:.0}">{}</text>"#, first + at as f64 * LINE, markup(line))
    };
    frame + &figure.lines.iter().enumerate().map(text).collect::<String>()
}

/// A curve that bends to its own left, the more for each earlier arrow between the same two figures.
fn draw_arrow(arrow: &Arrow, from: Frame, to: Frame, earlier: f64) -> String {
    let (dx, dy) = (to.x - from.x, to.y - from.y);
    let length = dx.hypot(dy);
    let (start, control, end) = if arrow.from == arrow.to {
        let top = from.y - from.height / 2.0;
        ((from.x - 12.0, top), (from.x, top - 50.0 - 2.0 * LINE * earlier), (from.x + 12.0, top))
    } else {
        let straight = dy > 0.0 && dy <= (from.height + to.height) + ROW_GAP;
        let bend =
            3.0 * LINE * earlier + if straight { 0.0 } else { (length / 4.0).clamp(50.0, 2.0 * MARGIN) };
        let control = (from.x + dx / 2.0 + dy / length * bend, from.y + dy / 2.0 - dx / length * bend);
        (from.border_towards(control), control, to.border_towards(control))
    };
    let point = |(x, y): (f64, f64)| format!("{x:.0} {y:.0}");
    let path = format!(
        r#"<path class="arc {:?}" d="M{}Q{} {}"/>"#,
        arrow.kind,
        point(start),
        point(control),
        point(end)
    );
    if arrow.label.is_empty() {
        return path;
    }
    let (x, y) = ((start.0 + 2.0 * control.0 + end.0) / 4.0, (start.1 + 2.0 * control.1 + end.1) / 4.0);
    format!(r#"{path}<text class="label" x="{x:.0}" y="{y:.0}">{}</text>"#, markup(&arrow.label))
}
