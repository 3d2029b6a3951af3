//! The plant as its file has it.

use std::collections::BTreeSet;

use axum::Json;
use polgate_model::{self as model, Command, ModuleId, Party, Rule, State};
use schemars::JsonSchema;
use serde::Serialize;

use super::call::Call;
use crate::app::App;
use crate::http::Problem;

#[derive(Serialize, JsonSchema)]
pub struct Plant {
    name: String,
    /// The server's version.
    polgate: &'static str,
    modules: Vec<ModuleSummary>,
    connections: Vec<Connection>,
    dependencies: Vec<Dependency>,
    nevers: BTreeSet<String>,
    /// The state machine that every service follows.
    machine: Vec<Move>,
}

#[derive(Serialize, JsonSchema)]
struct ModuleSummary {
    name: String,
    /// The name in its MTP.
    r#type: Option<String>,
    /// As the plant file has it.
    description: Option<String>,
    services: Vec<String>,
    signals: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct Connection {
    from: String,
    to: String,
    #[schemars(extend("enum" = ["pipe", "route", "dependency"]))]
    kind: &'static str,
    text: String,
}

#[derive(Serialize, JsonSchema)]
struct Dependency {
    #[schemars(extend("enum" = ["enable", "disable", "sync", "force", "invoke"]))]
    kind: &'static str,
    /// The services and signals that it reads.
    sources: BTreeSet<String>,
    target: String,
    command: &'static str,
    #[schemars(extend("enum" = ["runtime", "module"]))]
    enforced_by: &'static str,
    text: String,
    /// In its author's words.
    reason: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Move {
    from: &'static str,
    /// Null if the service goes on by itself.
    command: Option<&'static str>,
    to: &'static str,
}

pub async fn plant(call: Call) -> Result<Json<Plant>, Problem> {
    call.in_lane(
        |lanes| &lanes.reading,
        |Call { app, .. }| {
            let plant = app.plant();
            Ok(Json(Plant {
                name: plant.name.clone(),
                polgate: env!("CARGO_PKG_VERSION"),
                modules: ModuleId::all(plant.modules.len()).map(|module| summary(&app, module)).collect(),
                connections: connections(&app),
                dependencies: plant.dependencies.iter().map(|rule| dependency(plant, rule)).collect(),
                nevers: plant.nevers.iter().map(|never| plant.condition_text(&never.condition)).collect(),
                machine: State::ALL.into_iter().flat_map(moves).collect(),
            }))
        },
    )
    .await
}

fn summary(app: &App, module: ModuleId) -> ModuleSummary {
    let (list, binding) =
        (&app.live.watchlists[module.index()], &app.station.project().modules[module.index()]);
    ModuleSummary {
        name: app.plant()[module].name.clone(),
        r#type: binding.mtp.as_ref().map(|_| binding.description.name.clone()),
        description: binding.purpose.clone(),
        services: list.services.iter().map(|&service| app.plant().service_name(service)).collect(),
        signals: list.signals.iter().map(ToString::to_string).collect(),
    }
}

fn connections(app: &App) -> Vec<Connection> {
    let plant = app.plant();
    let join = |from: ModuleId, to: ModuleId, kind, text| {
        (from != to).then(|| Connection {
            from: plant[from].name.clone(),
            to: plant[to].name.clone(),
            kind,
            text,
        })
    };
    let pipes = app.station.project().connections.iter().filter_map(|pipe| {
        join(pipe.from, pipe.to, "pipe", format!("{} feeds {}", plant[pipe.from].name, plant[pipe.to].name))
    });
    let routes = plant.routes.iter().filter_map(|route| {
        let text = format!("{} is routed to {}", plant.signal_name(route.from), plant.input_name(route.to));
        join(plant[route.from].module, plant[route.to].module, "route", text)
    });
    let rules = plant.dependencies.iter().flat_map(|rule| {
        let modules: BTreeSet<_> = sources(plant, rule).map(|(module, _)| module).collect();
        let target = plant[rule.target.service].module;
        modules
            .into_iter()
            .filter_map(move |from| join(from, target, "dependency", plant.dependency_text(rule)))
    });
    pipes.chain(routes).chain(rules).collect()
}

/// The services and signals that a rule reads, each with its module.
fn sources<'a>(
    plant: &'a model::Plant,
    rule: &'a model::Dependency,
) -> impl Iterator<Item = (ModuleId, String)> {
    let partner = if let Rule::Sync(with) = rule.rule { Some(with.service) } else { None };
    let when = rule.rule.condition().into_iter();
    let services = partner.into_iter().chain(when.clone().flat_map(model::Condition::services));
    let signals =
        when.flat_map(model::Condition::signals).map(|id| (plant[id].module, plant.signal_name(id)));
    services.map(|id| (plant[id].module, plant.service_name(id))).chain(signals)
}

fn dependency(plant: &model::Plant, rule: &model::Dependency) -> Dependency {
    Dependency {
        kind: rule.rule.keyword(),
        sources: sources(plant, rule).map(|(_, name)| name).collect(),
        target: plant.service_name(rule.target.service),
        command: rule.target.command.name(),
        enforced_by: if rule.enforced_by == Party::Runtime { "runtime" } else { "module" },
        text: plant.dependency_text(rule),
        reason: rule.claim.reason.clone(),
    }
}

fn moves(from: State) -> impl Iterator<Item = Move> {
    let applies = move |command: &Command| command.applies_in(from, false) || command.applies_in(from, true);
    let commanded =
        Command::ALL.into_iter().filter(applies).map(|command| (Some(command.name()), command.leads_to()));
    let own = from.own_change(true).map(|to| (None, to));
    commanded.chain(own).map(move |(command, to)| Move { from: from.name(), command, to: to.name() })
}
