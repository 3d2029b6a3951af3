//! The process pictures of the HMI set. An MTP says where things are, and leaves their look to whoever draws them.

use serde::Serialize;

/// One process picture. Lengths are in pixels, from the top left.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Picture {
    /// Its name.
    pub name: String,
    /// Its width, or 0 if the file gives none. Things may lie beyond it.
    pub width: f64,
    /// Its height, likewise.
    pub height: f64,
    /// Its place among the module's pictures, such as `1.2`.
    pub level: Option<String>,
    /// Its symbols, in the file's order.
    pub objects: Vec<VisualObject>,
    /// Its pipes and signal lines.
    pub lines: Vec<Line>,
    /// Where pipes meet.
    pub junctions: Vec<Point>,
    /// Where pipes enter and leave it.
    pub terminations: Vec<Termination>,
}

/// A symbol in a picture.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VisualObject {
    /// Its name.
    pub name: String,
    /// The left of its box.
    pub x: f64,
    /// The top of its box.
    pub y: f64,
    /// The width of its box, or 0 if the file gives none.
    pub width: f64,
    /// The height of its box, likewise.
    pub height: f64,
    /// Degrees clockwise, from 0 to below 360.
    pub rotation: f64,
    /// A symbol covers those with a lower one.
    pub layer: i32,
    /// The digits of its ECLASS classification, such as `37010201`.
    pub eclass: Option<String>,
    /// The class of view that the file asks for.
    pub view: Option<String>,
    /// The position in [`Module::assemblies`](crate::Module::assemblies) of what it shows. A tank has none.
    pub assembly: Option<usize>,
    /// The position in [`Module::pictures`](crate::Module::pictures) of the picture that it stands for.
    pub picture: Option<usize>,
    /// Where lines join it.
    pub ports: Vec<Port>,
}

/// A pipe or signal line.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// Its name.
    pub name: String,
    /// What it carries.
    pub kind: LineKind,
    /// Whether that flows from the first point to the last only.
    pub directed: bool,
    /// Two points or more.
    pub path: Vec<Point>,
    /// Its ends, and where other lines join it.
    pub ports: Vec<Port>,
}

/// What a line carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LineKind {
    /// Material.
    Pipe,
    /// A measurement, from where it is taken to its instrument.
    Measurement,
    /// A signal, as from a controller to its valve.
    Function,
}

/// A place in a picture.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Point {
    /// Pixels from the left.
    pub x: f64,
    /// Pixels from the top.
    pub y: f64,
}

/// Where a line joins something.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Port {
    /// The kind of line that it takes.
    pub kind: LineKind,
    /// Its place in the picture.
    #[serde(flatten)]
    pub at: Point,
}

/// Where a pipe enters or leaves a picture.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Termination {
    /// Its name.
    pub name: String,
    /// Whether material enters here.
    pub source: bool,
    /// Its place in the picture.
    #[serde(flatten)]
    pub at: Point,
    /// The TermID, which it shares with the termination where the pipe goes on.
    pub mark: Option<String>,
    /// Where its pipe joins it.
    pub ports: Vec<Port>,
}
