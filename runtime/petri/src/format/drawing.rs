//! Nets and reachability graphs as shapes and arrows, and those as DOT.

use super::{TooLarge, legible};
use crate::{ArcKind, Net, PlainNet, ReachabilityGraph};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Place,
    Transition,
    Marking,
}

pub(super) struct Figure {
    pub(super) shape: Shape,
    pub(super) lines: Vec<String>,
    /// A marked place, or an initial marking.
    pub(super) initial: bool,
}

pub(super) struct Arrow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) kind: ArcKind,
    pub(super) label: String,
}

/// All text in it is legible, but not yet escaped.
pub(super) struct Drawing {
    pub(super) title: String,
    pub(super) figures: Vec<Figure>,
    pub(super) arrows: Vec<Arrow>,
}

impl PlainNet {
    /// The net for Graphviz. A test arc is dashed, and an inhibitor arc ends in a ring.
    pub fn to_dot(&self) -> String {
        self.drawing().to_dot()
    }

    /// A picture of the net, with the marks of [`Self::to_dot`], unless it is too large to lay out.
    pub fn to_svg(&self) -> Result<String, TooLarge> {
        self.drawing().to_svg()
    }

    fn drawing(&self) -> Drawing {
        let figure = |shape, name: &str, initial| Figure { shape, lines: vec![legible(name)], initial };
        let places = self.places.iter().map(|place| figure(Shape::Place, &place.name, place.marked));
        let transitions = self.transitions.iter().map(|each| figure(Shape::Transition, &each.name, false));
        let arrows = self.transitions.iter().zip(self.places.len()..).flat_map(|(transition, at)| {
            transition.arcs.iter().map(move |&(kind, place)| {
                let (from, to) = if kind == ArcKind::Output { (at, place) } else { (place, at) };
                Arrow { from, to, kind, label: String::new() }
            })
        });
        Drawing {
            title: legible(&self.name),
            figures: places.chain(transitions).collect(),
            arrows: arrows.collect(),
        }
    }
}

impl ReachabilityGraph {
    /// The graph of `net` for Graphviz. Each marking lists its marked places.
    pub fn to_dot(&self, net: &Net) -> String {
        self.drawing(net).to_dot()
    }

    /// A picture of the graph of `net`, unless it is too large to lay out.
    pub fn to_svg(&self, net: &Net) -> Result<String, TooLarge> {
        self.drawing(net).to_svg()
    }

    fn drawing(&self, net: &Net) -> Drawing {
        let figures = self.markings.iter().enumerate().map(|(at, marking)| {
            let places = net
                .units
                .iter()
                .zip(&marking.0)
                .filter_map(|(unit, &value)| unit.places[value as usize].as_deref());
            Figure { shape: Shape::Marking, lines: places.map(legible).collect(), initial: at < self.initial }
        });
        let arrows = (self.edges.iter()).map(|&(from, transition, to)| Arrow {
            from,
            to,
            kind: ArcKind::Output,
            label: legible(&net[transition].name),
        });
        Drawing { title: legible(&net.name), figures: figures.collect(), arrows: arrows.collect() }
    }
}

impl Drawing {
    fn to_dot(&self) -> String {
        // Graphviz reads both backslash escapes and HTML entities in a quoted label.
        let escape = |text: &String| text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut lines = vec![format!("digraph \"{}\" {{", escape(&self.title))];
        for (at, figure) in self.figures.iter().enumerate() {
            let label: Vec<_> = figure.lines.iter().map(escape).collect();
            let shape = if figure.shape == Shape::Place { "ellipse" } else { "box" };
            let style = if figure.initial { ", style=filled, fillcolor=lightblue" } else { "" };
            lines.push(format!("  n{at} [label=\"{}\", shape={shape}{style}];", label.join(r"\n")));
        }
        for Arrow { from, to, kind, label } in &self.arrows {
            let style = match kind {
                ArcKind::Test => " [style=dashed, arrowhead=none]".to_owned(),
                ArcKind::Inhibitor => " [arrowhead=odot]".to_owned(),
                _ if label.is_empty() => String::new(),
                _ => format!(" [label=\"{}\"]", escape(label)),
            };
            lines.push(format!("  n{from} -> n{to}{style};"));
        }
        lines.join("\n") + "\n}\n"
    }
}
