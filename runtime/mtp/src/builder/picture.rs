//! A process picture to be built.

use std::sync::Arc;

use crate::{DataAssembly, Line, LineKind, Picture, Point, Port, Termination, VisualObject};

/// A process picture to be built. Lengths are in pixels, from the top left.
#[derive(Debug, Clone)]
#[must_use]
pub struct PictureSpec(Picture);

impl PictureSpec {
    /// An empty picture.
    pub fn new(name: impl Into<String>, width: u16, height: u16) -> Self {
        Self(Picture { name: name.into(), width: width.into(), height: height.into(), ..Picture::default() })
    }

    /// Adds a symbol of an ECLASS class, such as `37010201`, in the box `[x, y, width, height]`.
    /// It shows the signal, actuator or service of its name, if there is one.
    pub fn symbol(self, name: impl Into<String>, eclass: u32, area: [u16; 4]) -> Self {
        self.turned_symbol(name, eclass, area, 0)
    }

    /// As [`symbol`](Self::symbol), turned clockwise.
    pub fn turned_symbol(
        mut self,
        name: impl Into<String>,
        eclass: u32,
        area: [u16; 4],
        degrees: u16,
    ) -> Self {
        let [x, y, width, height] = area.map(f64::from);
        let (name, rotation, eclass) = (name.into(), f64::from(degrees % 360), Some(eclass.to_string()));
        self.0.objects.push(VisualObject {
            name,
            x,
            y,
            width,
            height,
            rotation,
            eclass,
            ..Default::default()
        });
        self
    }

    /// Adds a line from the first point through the others. Fewer than two points make none.
    pub fn line(mut self, kind: LineKind, points: &[(u16, u16)]) -> Self {
        let path: Vec<_> = points.iter().copied().map(point).collect();
        if let [first, .., last] = path[..] {
            self.0.lines.push(Line {
                name: format!("Line{}", self.0.lines.len() + 1),
                kind,
                directed: kind != LineKind::Measurement,
                path,
                ports: vec![Port { kind, at: first }, Port { kind, at: last }],
            });
        }
        self
    }

    /// Adds a place where pipes meet.
    pub fn junction(mut self, at: (u16, u16)) -> Self {
        self.0.junctions.push(point(at));
        self
    }

    /// Adds a place where material enters.
    pub fn source(self, name: impl Into<String>, at: (u16, u16)) -> Self {
        self.termination(name.into(), true, point(at))
    }

    /// Adds a place where material leaves.
    pub fn sink(self, name: impl Into<String>, at: (u16, u16)) -> Self {
        self.termination(name.into(), false, point(at))
    }

    fn termination(mut self, name: String, source: bool, at: Point) -> Self {
        let ports = vec![Port { kind: LineKind::Pipe, at }];
        self.0.terminations.push(Termination { name, source, at, mark: None, ports });
        self
    }

    /// None if nothing is in it, as when a file is read.
    pub(super) fn build(self, assemblies: &[Arc<DataAssembly>]) -> Option<Picture> {
        let mut picture = self.0;
        for object in &mut picture.objects {
            object.assembly = assemblies.iter().position(|assembly| assembly.name == object.name);
        }
        let Picture { objects, lines, junctions, terminations, .. } = &picture;
        (objects.len() + lines.len() + junctions.len() + terminations.len() > 0).then_some(picture)
    }
}

fn point((x, y): (u16, u16)) -> Point {
    Point { x: x.into(), y: y.into() }
}
