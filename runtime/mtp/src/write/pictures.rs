//! The aspects for the operator: pictures and alarms.

use super::Writer;
use super::caex::{attribute, element_with_id};
use super::xml::Tag;
use crate::read::class::LINES;
use crate::{
    Alarm, AlarmOrigin, Line, LineKind, Picture, Point, Port, Priority, Termination, VisualObject, guid,
};

impl Writer<'_> {
    pub(super) fn pictures(&self) -> Vec<Tag> {
        let picture = |(position, picture): (usize, &Picture)| {
            let junction = |(number, &at): (usize, &Point)| {
                self.part(&format!("Junction{}", number + 1), "TopologyObject/Junction").extend(place(at))
            };
            element_with_id(&picture.name, "MTPHMISUCLib/Picture", &picture_id(position))
                .extend([pixels("Width", picture.width), pixels("Height", picture.height)])
                .extend(text("HierarchyLevel", picture.level.as_ref()))
                .extend(picture.objects.iter().map(|object| self.object(object)))
                .extend(picture.lines.iter().map(|line| self.line(line)))
                .extend(picture.junctions.iter().enumerate().map(junction))
                .extend(picture.terminations.iter().map(|termination| self.termination(termination)))
        };
        self.module.pictures.iter().enumerate().map(picture).collect()
    }

    /// The alarms of the alarm set. The others follow from their data assemblies.
    pub(super) fn alarms(&self) -> Vec<Tag> {
        let alarm = |alarm: &Alarm| {
            let severity = match alarm.priority {
                Priority::High => 900,
                Priority::Medium => 500,
                Priority::Low => 100,
            };
            self.element(&alarm.name, "MTPAlarmSUCLib/Event/Alarm")
                .child(Tag::text("Description", &alarm.message))
                .extend(self.ref_id_at(Some(alarm.assembly)))
                .child(attribute("Severity", "short", severity))
        };
        self.module.alarms.iter().filter(|alarm| alarm.origin == AlarmOrigin::AlarmSet).map(alarm).collect()
    }

    fn object(&self, object: &VisualObject) -> Tag {
        self.part(&object.name, if object.picture.is_some() { "PictureFrame" } else { "VisualObject" })
            .extend(place(Point { x: object.x, y: object.y }))
            .extend([pixels("Width", object.width), pixels("Height", object.height)])
            .extend([pixels("Rotation", object.rotation), pixels("ZIndex", object.layer.into())])
            .extend(text("eClassClassificationClass", object.eclass.as_ref()))
            .extend(text("ViewType", object.view.as_ref()))
            .extend(self.ref_id_at(object.assembly))
            .extend(object.picture.map(|position| self.link("PictureLink", &picture_id(position))))
            .extend(self.ports(&object.ports))
    }

    fn line(&self, line: &Line) -> Tag {
        let path: Vec<_> = line.path.iter().map(|Point { x, y }| format!("{x},{y}")).collect();
        self.part(&line.name, &format!("Connection/{}", classes(line.kind).0))
            .child(attribute("Edgepath", "string", path.join(";")))
            .child(attribute("Directed", "boolean", line.directed))
            .extend(self.ports(&line.ports))
    }

    fn termination(&self, termination: &Termination) -> Tag {
        let class = if termination.source { "Source" } else { "Sink" };
        self.part(&termination.name, &format!("TopologyObject/Termination/{class}"))
            .extend(place(termination.at))
            .extend(text("TermID", termination.mark.as_ref()))
            .extend(self.ports(&termination.ports))
    }

    fn ports(&self, ports: &[Port]) -> Vec<Tag> {
        let port = |(number, port): (usize, &Port)| {
            let class = classes(port.kind).1;
            self.part(&format!("{class}{number}"), &format!("PortObject/{class}")).extend(place(port.at))
        };
        (1..).zip(ports).map(port).collect()
    }

    fn part(&self, name: &str, class: &str) -> Tag {
        self.element(name, &format!("MTPHMISUCLib/{class}"))
    }

    fn ref_id_at(&self, assembly: Option<usize>) -> Option<Tag> {
        self.ref_id(&self.module.assemblies.get(assembly?)?.ref_id)
    }
}

/// The classes of a line and of its ports.
fn classes(kind: LineKind) -> (&'static str, &'static str) {
    let (_, line, port) = LINES.into_iter().find(|row| row.0 == kind).expect("every kind has a row");
    (line, port)
}

fn picture_id(position: usize) -> String {
    guid::of(&["picture", &position.to_string()])
}

fn place(at: Point) -> [Tag; 2] {
    [pixels("X", at.x), pixels("Y", at.y)]
}

/// The standard has whole numbers from 0, which not every tool keeps to.
fn pixels(name: &str, value: f64) -> Tag {
    attribute(name, if value >= 0.0 && value.fract() == 0.0 { "unsignedInt" } else { "double" }, value)
}

fn text(name: &str, value: Option<&String>) -> Option<Tag> {
    value.map(|value| attribute(name, "string", value))
}
