//! The HMI set. No part of it can make a file unreadable.

use std::borrow::Cow;
use std::collections::HashMap;

use super::caex::{Element, key};
use super::{Reader, class};
use crate::lint::brief;
use crate::{Line, LineKind, Picture, Point, Port, Termination, VisualObject, literal};

/// No screen is this large, and one stray point would shrink the rest to nothing.
const FARTHEST: f64 = 100_000.0;
const MOST_POINTS: usize = 1_000;

/// The pictures of a file, and the parts that were left out, each with why.
#[derive(Default)]
pub(crate) struct Pictures<'a> {
    pub sound: Vec<Picture>,
    pub broken: Vec<(Element<'a>, String)>,
}

impl<'a> Reader<'a> {
    pub(crate) fn pictures(&self) -> Pictures<'a> {
        let of_class = |classes| self.manifest.elements.iter().copied().filter(move |e| e.is(classes));
        // Tools export their pop-up windows as pictures with nothing in them.
        let elements: Vec<_> = of_class(class::PICTURE).filter(|e| e.children().next().is_some()).collect();
        let positions = elements.iter().enumerate().filter_map(|(at, e)| Some((key(e.id()?), at))).collect();
        let mut walk = Walk { reader: self, positions, broken: Vec::new() };
        let sound = elements.into_iter().map(|element| walk.picture(element)).collect();
        let foreign = of_class(&["ReferencedPicture"]).map(|e| (e, "it is in another MTP".to_owned()));
        walk.broken.extend(foreign);
        Pictures { sound, broken: walk.broken }
    }
}

struct Walk<'r, 'a> {
    reader: &'r Reader<'a>,
    /// The position of each picture, by its ID.
    positions: HashMap<Cow<'a, str>, usize>,
    broken: Vec<(Element<'a>, String)>,
}

impl<'a> Walk<'_, 'a> {
    fn picture(&mut self, element: Element<'a>) -> Picture {
        // Whoever draws it can tell its size from what is in it.
        let [width, height] = ["Width", "Height"].map(|name| length(element, name).unwrap_or_default());
        let level = element.get("HierarchyLevel").map(str::to_owned);
        let mut picture = Picture { name: element.name().into(), width, height, level, ..Picture::default() };
        self.group(element, &mut picture);
        picture
    }

    fn group(&mut self, group: Element<'a>, picture: &mut Picture) {
        for element in group.children().filter(|element| !element.is(class::PICTURE)) {
            if let Err(cause) = self.add(element, picture) {
                self.broken.push((element, cause));
            }
        }
    }

    fn add(&mut self, element: Element<'a>, picture: &mut Picture) -> Result<(), String> {
        if let Some(kind) = kind_of(element, |(_, line, _)| line) {
            picture.lines.push(line(element, kind)?);
        } else if element.is(&["Junction"]) {
            picture.junctions.push(place(element)?);
        } else if element.is(&["Source", "Sink", "Termination"]) {
            picture.terminations.push(Termination {
                name: element.name().into(),
                source: element.is(&["Source"]),
                at: place(element)?,
                mark: element.get("TermID").map(str::to_owned),
                ports: ports(element),
            });
        } else if element.is(&["SemanticGroup"]) {
            self.group(element, picture);
        } else if kind_of(element, |(.., port)| port).is_none() {
            // Whatever else has a place is a symbol: vendors derive classes of their own.
            picture.objects.push(self.object(element)?);
        }
        Ok(())
    }

    fn object(&self, element: Element<'a>) -> Result<VisualObject, String> {
        let Point { x, y } = place(element)?;
        let digits = |code: &str| code.chars().filter(char::is_ascii_digit).collect::<String>();
        let framed = element.get("PictureLink").map(|id| {
            self.positions.get(&*key(id)).copied().ok_or("its PictureLink leads to no picture of this file")
        });
        Ok(VisualObject {
            name: element.name().into(),
            x,
            y,
            width: length(element, "Width")?,
            height: length(element, "Height")?,
            rotation: number(element, "Rotation")?.unwrap_or_default().rem_euclid(360.0) % 360.0,
            layer: element.get("ZIndex").and_then(literal::whole).unwrap_or_default(),
            eclass: element.get("eClassClassificationClass").map(digits).filter(|code| !code.is_empty()),
            view: element.get("ViewType").map(str::to_owned),
            // Tools give a RefID to tanks and hand valves too, so one that leads nowhere is no fault.
            assembly: self.reader.communication.index_of(element).ok(),
            picture: framed.transpose()?,
            ports: ports(element),
        })
    }
}

/// The kind of a line or a port, by the column of [`class::LINES`] that is picked.
fn kind_of(
    element: Element<'_>,
    pick: fn((LineKind, &'static str, &'static str)) -> &'static str,
) -> Option<LineKind> {
    class::LINES.into_iter().find(|&row| element.is(&[pick(row)])).map(|(kind, ..)| kind)
}

fn line(element: Element<'_>, kind: LineKind) -> Result<Line, String> {
    let ports = ports(element);
    let path = match element.get("Edgepath") {
        Some(text) => path(text)?,
        None => ports.iter().take(2).map(|port| port.at).collect(),
    };
    if path.len() < 2 {
        return Err("it has no Edgepath of two points or more".into());
    }
    let directed = element.get("Directed").and_then(literal::boolean).unwrap_or(kind == LineKind::Function);
    Ok(Line { name: element.name().into(), kind, directed, path, ports })
}

/// `x1,y1;x2,y2;...`
fn path(text: &str) -> Result<Vec<Point>, String> {
    let pairs = text.split(';').filter(|pair| !pair.trim().is_empty());
    if pairs.clone().nth(MOST_POINTS).is_some() {
        return Err(format!("its Edgepath has more than {MOST_POINTS} points"));
    }
    let point = |pair: &str| {
        let (x, y) = pair.split_once(',')?;
        Some(Point { x: coordinate(x)?, y: coordinate(y)? })
    };
    let unreadable = |pair| format!("its Edgepath has `{}` where `x,y` should be", brief(pair));
    pairs.map(|pair| point(pair).ok_or_else(|| unreadable(pair))).collect()
}

/// Some tools leave every port's place blank. The picture is whole without them.
fn ports(owner: Element<'_>) -> Vec<Port> {
    let port = |element| Some(Port { kind: kind_of(element, |(.., port)| port)?, at: place(element).ok()? });
    owner.children().filter_map(port).collect()
}

fn place(element: Element<'_>) -> Result<Point, String> {
    let given = |name| number(element, name)?.ok_or_else(|| format!("it has no {name}"));
    Ok(Point { x: given("X")?, y: given("Y")? })
}

fn length(element: Element<'_>, name: &str) -> Result<f64, String> {
    let length = number(element, name)?.unwrap_or_default();
    if length < 0.0 { Err(format!("its {name} is below 0")) } else { Ok(length) }
}

fn number(element: Element<'_>, name: &str) -> Result<Option<f64>, String> {
    let unreadable = |text| format!("its {name} is `{}`, which is no number within ±{FARTHEST}", brief(text));
    element.get(name).map(|text| coordinate(text).ok_or_else(|| unreadable(text))).transpose()
}

fn coordinate(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.abs() <= FARTHEST)
}
