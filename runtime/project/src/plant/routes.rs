//! `routes`: process values that the runtime carries from one module to others.

use std::collections::HashMap;

use polgate_model::{PlantParts, Route, Scale, ValueKind};

use super::claim;
use crate::Code;
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::yaml::{Fields, Node};

pub(super) fn read(items: &[Node], scope: Scope<'_>, report: &mut Report) -> Vec<Route> {
    let routes = |node: &Node| {
        let fields = Fields::of(node, "a route", &["from", "to", "reason"], report)?;
        let claim = claim(&fields, report);
        let from =
            fields.require("from", report).and_then(|from| from.text("a signal", report)?.parts(report));
        let from = from.and_then(|parts| scope.signal(&parts, report));
        let readers = fields.require("to", report)?.texts("an input", report)?;
        let (from, readers) =
            from.zip(every(readers.into_iter().map(|to| scope.input(&to.parts(report)?, report))))?;
        Some(readers.into_iter().map(|to| Route { from, to, claim: claim.clone() }).collect::<Vec<_>>())
    };
    items.iter().filter_map(routes).flatten().collect()
}

/// Every route must fit its reader, and no input may have two sources.
pub(super) fn check(routes: &[Route], plant: &PlantParts, report: &mut Report) {
    let mut fed = HashMap::new();
    for route in routes {
        let repeated = fed
            .insert(route.to, route.from)
            .map(|other| format!("it already reads {}", plant.signal_name(other)));
        if let Some(cause) = repeated.or_else(|| misfit(route, plant)) {
            let message = format!(
                "{} cannot be routed to {}: {cause}",
                plant.signal_name(route.from),
                plant.input_name(route.to)
            );
            report.error(Code::Rule, &route.claim.origin, message);
        }
    }
}

fn misfit(route: &Route, plant: &PlantParts) -> Option<String> {
    let (source, reader) = (&plant[route.from], &plant[route.to].parameter);
    if source.kind != reader.kind && (source.kind, reader.kind) != (ValueKind::Integer, ValueKind::Analog) {
        return Some("they hold different kinds of value".to_owned());
    }
    match (source.scale, reader.scale) {
        (Scale::Unit(from), Scale::Unit(to)) if from.ratio(to).is_none() => {
            Some(format!("{from} does not convert to {to}"))
        }
        _ => reader.unusable.clone(),
    }
}
