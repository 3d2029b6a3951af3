//! The alarm set. No part of it can make a file unreadable.

use super::caex::Element;
use super::xml::child_text;
use super::{Reader, class};
use crate::{Alarm, Kind, Priority, literal};

impl<'a> Reader<'a> {
    /// Each alarm of the alarm set, or why it is left out.
    pub(crate) fn listed_alarms(&self) -> impl Iterator<Item = (Element<'a>, Result<Alarm, &'static str>)> {
        let elements = self.manifest.elements.iter().copied().filter(|element| element.is(class::ALARM));
        elements.map(|element| (element, self.listed_alarm(element)))
    }

    fn listed_alarm(&self, element: Element<'a>) -> Result<Alarm, &'static str> {
        let position =
            self.communication.index_of(element).map_err(|_| "its RefID leads to no single data assembly")?;
        let declared = &self.communication.assemblies[position];
        if declared.element.is(&["AlarmView", "EventView"]) {
            return Err("it is raised as an OPC UA event, and only Booleans are watched");
        }
        // An alarm of unknown urgency must not sink below the others.
        let priority = match element.get("Severity").and_then(literal::number) {
            Some(..334.0) => Priority::Low,
            Some(..667.0) => Priority::Medium,
            _ => Priority::High,
        };
        let message = child_text(element.node, "Description").unwrap_or(element.name());
        Alarm::listed(element.name(), message, priority, (position, &declared.assembly))
            .filter(|_| declared.kind == Some(Kind::Binary))
            .ok_or("its data assembly has no live Boolean V")
    }
}
