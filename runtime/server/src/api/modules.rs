//! One module: what its MTP says, with the limits and units that it shows now.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use axum::Json;
use polgate_model::{self as model, ServiceId, Unit, ValueKind};
use polgate_mtp::{self as mtp, Attr, Binding, DataAssembly};
use schemars::JsonSchema;
use serde::Serialize;

use super::call::Call;
use crate::app::App;
use crate::http::Problem;
use crate::live::{Priority, Watchlist};

#[derive(Serialize, JsonSchema)]
pub struct Module {
    name: String,
    r#type: Option<String>,
    vendor: Option<String>,
    version: Option<String>,
    endpoint: Option<String>,
    services: Vec<Service>,
    signals: Vec<Signal>,
    /// All of them, in the order that the pictures refer to.
    assemblies: Vec<Assembly>,
    /// The symbol for each unit code.
    units: BTreeMap<u32, String>,
    /// Each has `objects` (its symbols), `lines`, `junctions` and `terminations`, placed in pixels.
    #[schemars(with = "Vec<serde_json::Value>")]
    pictures: Vec<mtp::Picture>,
}

#[derive(Serialize, JsonSchema)]
struct Service {
    name: String,
    /// Its name within the module.
    label: String,
    parameters: Vec<Parameter>,
    procedures: Vec<Procedure>,
}

#[derive(Serialize, JsonSchema)]
struct Procedure {
    name: String,
    self_completing: bool,
    default: bool,
    parameters: Vec<Parameter>,
}

#[derive(Serialize, JsonSchema)]
struct Parameter {
    name: String,
    kind: &'static str,
    unit: Option<String>,
    /// The narrowest of the limits of the module, the plant file and the plugins.
    min: Option<f64>,
    max: Option<f64>,
    /// For an enumeration, all that it takes.
    choices: Vec<Choice>,
    /// Where the state's `values` have its value.
    key: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Choice {
    value: i64,
    text: String,
}

#[derive(Serialize, JsonSchema)]
struct Signal {
    name: String,
    /// Its name within the module.
    label: String,
    kind: &'static str,
    unit: Option<String>,
    /// Where the state's `values` have its value.
    key: String,
}

#[derive(Serialize, JsonSchema)]
struct Assembly {
    name: String,
    class: String,
    constants: BTreeMap<String, String>,
    /// For each attribute that is watched, where the state's `values` have it.
    live: BTreeMap<String, String>,
    /// The most urgent first.
    alarms: Vec<AlarmFlag>,
    /// The service that it controls.
    service: Option<String>,
}

/// An alarm that stands while `flag` equals `active_when`, unless `enable` is false. Both are keys of `values`.
#[derive(Serialize, JsonSchema)]
struct AlarmFlag {
    /// `upper_limit`, `lower_limit`, `fault`, or `listed` in the alarm set.
    kind: &'static str,
    message: String,
    priority: Priority,
    flag: String,
    active_when: bool,
    enable: Option<String>,
}

pub async fn module(call: Call) -> Result<Json<Module>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, name, .. }| {
            let module = app.module(&name)?.index();
            let (binding, view) = (
                &app.station.project().modules[module],
                View { app: &app, list: &app.live.watchlists[module] },
            );
            let (list, description) = (view.list, &binding.description);
            let declared = binding.mtp.as_ref().map(|_| description);
            let units = Unit::symbols().filter_map(Unit::from_symbol);
            Ok(Json(Module {
                name,
                r#type: declared.map(|file| file.name.clone()),
                vendor: declared.and_then(|file| file.vendor.clone()),
                version: declared.and_then(|file| file.version.clone()),
                endpoint: binding.endpoint.clone(),
                services: list
                    .services
                    .iter()
                    .zip(&description.services)
                    .map(|(&id, own)| view.service(id, own))
                    .collect(),
                signals: (0..list.signals.len()).map(|position| view.signal(position)).collect(),
                assemblies: (0..description.assemblies.len())
                    .map(|position| view.assembly(position))
                    .collect(),
                units: units.map(|unit| (unit.code(), unit.to_string())).collect(),
                pictures: description.pictures.clone(),
            }))
        },
    )
    .await
}

/// The unit of the signal with this name.
pub fn signal_unit(app: &App, name: &str) -> Option<String> {
    let find = |list| Some((list, Watchlist::signal_position(list, name)?));
    let (list, position) = app.live.watchlists.iter().find_map(find)?;
    View { app, list }.signal(position).unit
}

struct View<'a> {
    app: &'a App,
    list: &'a Watchlist,
}

impl View<'_> {
    fn live(&self, assembly: &Arc<DataAssembly>, binding: Option<&Binding>) -> Option<f64> {
        self.app.live.board.number(self.list.key_of(assembly, binding?)?)
    }

    fn service(&self, id: ServiceId, described: &mtp::Service) -> Service {
        let service = &self.app.plant()[id];
        let parameters = |known: &[model::Parameter], described: &[mtp::Parameter]| {
            known
                .iter()
                .zip(described)
                .map(|(known, described)| self.parameter(known, &described.assembly))
                .collect()
        };
        let procedure = |(at, described): (_, &mtp::Procedure)| {
            let known: &model::Procedure = &service[at];
            Procedure {
                name: known.name.clone(),
                self_completing: known.self_completing,
                default: at == service.default_procedure,
                parameters: parameters(&known.parameters, &described.parameters),
            }
        };
        Service {
            name: self.app.plant().service_name(id),
            label: service.name.clone(),
            parameters: parameters(&service.configuration, &described.configuration),
            procedures: service.procedure_ids().zip(&described.procedures).map(procedure).collect(),
        }
    }

    fn parameter(&self, known: &model::Parameter, assembly: &Arc<DataAssembly>) -> Parameter {
        let binding = |role| assembly.attribute(role).map(|attribute| &attribute.binding);
        // A module whose range is empty has set none.
        let range = [Attr::VMin, Attr::VMax].map(|role| self.live(assembly, binding(role)));
        let [min, max] =
            if matches!(range, [Some(min), Some(max)] if min >= max) { [None; 2] } else { range };
        let unit =
            known.scale.unit().or_else(|| Unit::from_code(self.live(assembly, binding(Attr::VUnit))? as u32));
        Parameter {
            name: known.name.clone(),
            kind: kind_name(known.kind),
            unit: unit.map(|unit| unit.to_string()),
            min: known.limits.iter().filter_map(|limit| limit.min).chain(min).reduce(f64::max),
            max: known.limits.iter().filter_map(|limit| limit.max).chain(max).reduce(f64::min),
            choices: known.texts.iter().cloned().map(|(value, text)| Choice { value, text }).collect(),
            key: binding(Attr::VOut).and_then(|output| self.list.key_of(assembly, output)).map(str::to_owned),
        }
    }

    fn signal(&self, position: usize) -> Signal {
        let (signal, name) = (&self.list.description.signals[position], &self.list.signals[position]);
        let code = signal
            .unit()
            .or_else(|| Some(self.live(&signal.assembly, signal.companion(Attr::VUnit))? as u32));
        Signal {
            name: name.to_string(),
            label: signal.name.clone(),
            kind: kind_name(match signal.kind {
                mtp::Kind::Analog => ValueKind::Analog,
                mtp::Kind::Integer => ValueKind::Integer,
                mtp::Kind::Binary => ValueKind::Binary,
                mtp::Kind::String => ValueKind::Text,
            }),
            unit: code.and_then(Unit::from_code).map(|unit| unit.to_string()),
            key: name.to_string(),
        }
    }

    fn assembly(&self, position: usize) -> Assembly {
        let assembly = &self.list.description.assemblies[position];
        let DataAssembly { name, class, attributes, .. } = &**assembly;
        let service = self.list.description.services.iter().position(|it| Arc::ptr_eq(&it.control, assembly));
        let service = service.map(|at| self.app.plant().service_name(self.list.services[at]));
        let constants = attributes
            .iter()
            .filter_map(|each| Some((each.name.clone(), each.binding.constant()?.to_owned())));
        let key = |(at, each): (_, &mtp::Attribute)| {
            Some((each.name.clone(), self.list.key_at((position, at))?.to_owned()))
        };
        let live = attributes.iter().enumerate().filter_map(key).collect();
        let own = self.list.alarms.range((position, 0)..(position + 1, 0)).flat_map(|(_, alarms)| alarms);
        let all = &self.list.description.alarms;
        let ranked: BTreeSet<_> = own.map(|&at| (all[at].priority, at)).collect();
        let alarms = ranked.into_iter().filter_map(|(_, at)| self.alarm(&all[at])).collect();
        Assembly {
            name: name.clone(),
            class: class.clone(),
            constants: constants.collect(),
            live,
            alarms,
            service,
        }
    }

    fn alarm(&self, alarm: &mtp::Alarm) -> Option<AlarmFlag> {
        let key = |place| self.list.key_at(place).map(str::to_owned);
        Some(AlarmFlag {
            kind: match (alarm.origin, alarm.limit) {
                (mtp::AlarmOrigin::AlarmSet, _) => "listed",
                (_, Some(limit)) if limit.upper => "upper_limit",
                (_, Some(_)) => "lower_limit",
                (_, None) => "fault",
            },
            message: alarm.message.clone(),
            priority: alarm.priority.into(),
            flag: key((alarm.assembly, alarm.attribute))?,
            active_when: alarm.active_when,
            enable: alarm.enabled_by.and_then(key),
        })
    }
}

fn kind_name(kind: ValueKind) -> &'static str {
    match kind {
        ValueKind::Analog => "analog",
        ValueKind::Integer => "integer",
        ValueKind::Binary => "binary",
        ValueKind::Text => "text",
    }
}
