//! Commands by hand. One that does not protect passes the gate as a recipe of one step.

use std::sync::Arc;

use polgate_engine::Order;
use polgate_gate::{Decision, FindingKind, Verdict};
use polgate_journal::BatchId;
use polgate_model::{Batch, Beginning, Chart, Command, Plant, ServiceId, Target};
use polgate_project::{Project, Source, Sources};
use serde_json::json;
use tokio::sync::oneshot;

use super::hall::Hall;
use super::seat::{STEWARD, Seat};
use super::{Offer, Refusal, Station};

type Obeyed = oneshot::Receiver<Result<(), String>>;

impl Station {
    /// Every command to a service, with what stands in its way now. The gate is asked only when one is given.
    pub async fn offers(&self, service: ServiceId) -> Result<Vec<Offer>, Refusal> {
        self.call(move |hall| {
            let procedures = hall.plant()[service].procedure_ids();
            let starts =
                procedures.map(|id| Target { service, procedure: Some(id), command: Command::Start });
            let others = Command::ALL.into_iter().filter(|&command| command != Command::Start);
            let targets = starts.chain(others.map(|command| Target::new(service, command)));
            let offer = |target| Offer {
                target,
                hindrance: hall.commander(target).err().map(|cause| cause.to_string()),
            };
            Ok(targets.map(offer).collect())
        })
        .await
    }

    /// Gives a command, and returns once the service has taken it. `with` has the parameters as a recipe writes them.
    ///
    /// A service that a batch owns takes one only while that batch is held.
    pub async fn command(
        &self,
        user: String,
        target: Target,
        with: Vec<(String, String)>,
    ) -> Result<(), Refusal> {
        let obeyed = if target.command.is_protective() && with.is_empty() {
            self.call_on(&self.0.urgent, move |hall| hall.order(user, None, Order::new(target))).await?
        } else {
            self.detach(self.clone().prove_and_order(user, target, with)).await?
        };
        let unknown = || "its batch ended before the service answered".to_owned();
        obeyed.await.unwrap_or_else(|_| Err(unknown())).map_err(Refusal::NotNow)
    }

    async fn prove_and_order(
        self,
        user: String,
        target: Target,
        with: Vec<(String, String)>,
    ) -> Result<Obeyed, Refusal> {
        // One proof at a time, since each may take all the memory that the gate is allowed.
        let _turn = self.0.proving.lock().await;
        let (project, own) = self
            .call(move |hall| hall.commander(target).map(|(_, seat, own)| (Arc::clone(&seat.project), own)))
            .await?;
        let chart = Arc::new(one_step(&project, own, &with)?);
        let (plant, _) = self.commissioned_for(&project.plant, &chart).await?;

        let (on_plant, of_chart) = (Arc::clone(&plant), Arc::clone(&chart));
        let look = self.call(move |hall| {
            let opening = hall.opening_for(Batch { plant: &on_plant, chart: &of_chart })?;
            let (keeper, seat, _) = hall.commander(target)?;
            Ok((opening, keeper, seat.running.engine.surprises()))
        });
        let (opening, keeper, surprises) = look.await?;
        let beginning = opening.beginning(Batch { plant: &plant, chart: &chart });
        let (judged, of_chart) =
            (Arc::new(short_of_broken_nevers(&plant, &chart, &beginning)), Arc::clone(&chart));
        let mut options = self.0.options.clone();
        options.rules.retain(|_| Arc::ptr_eq(&project, &self.0.project));
        let verdict = tokio::task::spawn_blocking(move || {
            polgate_gate::verify(&judged, &of_chart, beginning, &options)
        });
        objection(&verdict.await.map_err(|_| Refusal::not_now("the gate has failed"))?)
            .map_or(Ok(()), Err)?;

        let mut order = Order::new(target);
        order.proved_at = Some(surprises);
        for assignment in chart[Chart::INITIAL].actions.iter().flat_map(|action| action.assignments()) {
            let parameter = plant[own.service].parameter(assignment.parameter);
            let value = parameter.admit(&assignment.quantity).map_err(Refusal::not_now)?;
            let value =
                value.ok_or_else(|| Refusal::NotNow(format!("the unit of {} is unknown", parameter.name)))?;
            order.parameters.push((assignment.parameter, value));
        }
        self.call(move |hall| hall.order(user, Some(keeper), order).inspect(|_| hall.carry_routes(&plant)))
            .await
    }
}

/// The recipe that gives one command and ends.
fn one_step(project: &Project, target: Target, with: &[(String, String)]) -> Result<Chart, Refusal> {
    let mut action = json!({ target.command.name().to_lowercase(): project.plant.procedure_name(target.service, target.procedure) });
    for (name, value) in with {
        let escape = if value.starts_with('$') { "$" } else { "" };
        action["with"][name] = format!("{escape}{value}").into();
    }
    let recipe = json!({ "version": 1, "steps": { "command": [action] }, "transitions": [{ "from": "command", "to": "end" }] });
    let source = Arc::new(Source::from_text("the command", &recipe.to_string()));
    Ok(project.recipe_among(&source, &[], Sources::default())?)
}

/// The plant without the `never`s that are broken already, which must not keep an operator from mending that.
fn short_of_broken_nevers(plant: &Plant, chart: &Chart, beginning: &Beginning) -> Plant {
    let broken: Vec<_> = Batch { plant, chart }.violations(&beginning.state.plant).collect();
    let mut parts = plant.to_parts();
    parts.nevers.retain(|never| !broken.contains(&never));
    Plant::new(parts).expect("fewer rules cannot be ill formed")
}

/// That a command may come to wait for ever is no objection: unlike a recipe's, it is sent now or not at all.
fn objection(verdict: &Verdict) -> Option<Refusal> {
    let findings = verdict.findings.iter().filter(|finding| finding.kind != FindingKind::Stuck);
    let mut causes: Vec<_> = findings.map(|finding| finding.message.clone()).collect();
    causes.extend(verdict.interruption.iter().map(ToString::to_string));
    let objects = !causes.is_empty() || verdict.decision == Decision::Undecided;
    objects.then(|| Refusal::NotNow(format!("the gate does not pass it: {}", causes.join("; "))))
}

impl Hall {
    /// The engine that has a service now, and what the service is on that engine's plant.
    pub fn keeper(&mut self, service: ServiceId) -> Result<(BatchId, &mut Seat, ServiceId), Refusal> {
        let (plant, keeper) = (Arc::clone(self.plant()), self.holder(service).unwrap_or(STEWARD));
        let (name, position) = (&plant[plant[service].module].name, plant[service].position);
        let seat = self.seat(keeper).ok_or(Refusal::Closed)?;
        let module = seat.running.ids.module(name).filter(|_| seat.field.has(name));
        let own = module.map(|module| seat.running.ids.service(module, position));
        let foreign = || Refusal::NotNow(format!("batch {keeper} owns it, and began with another plant"));
        Ok((keeper, seat, own.ok_or_else(foreign)?))
    }

    /// Like [`Hall::keeper`], if that engine would give a command now.
    fn commander(&mut self, target: Target) -> Result<(BatchId, &mut Seat, Target), Refusal> {
        let module = self.plant()[target.service].module;
        if let Some(cause) = self.seen[module.index()].obstacle(&self.plant()[module].name) {
            return Err(Refusal::NotNow(cause));
        }
        if let Some(shows) = self.seen[module.index()].oddity(self.plant()[target.service].position) {
            return Err(Refusal::NotNow(format!(
                "{} shows {shows}",
                self.plant().service_name(target.service)
            )));
        }
        let is_reserved =
            self.holder(target.service).is_none() && self.claimed().any(|id| id == target.service);
        if is_reserved && !target.command.is_protective() {
            return Err(Refusal::not_now("it is reserved for a batch"));
        }
        let (keeper, seat, service) = self.keeper(target.service)?;
        if !seat.running.engine.takes_orders(target.command) {
            return Err(Refusal::NotNow(format!("batch {keeper} owns this service, and is not held")));
        }
        let own = Target { service, ..target };
        seat.running.engine.hindrance(own).map_or(Ok(()), |cause| Err(Refusal::NotNow(cause)))?;
        Ok((keeper, seat, own))
    }

    /// `proved_for` is the engine that had the service when the order was proved.
    fn order(
        &mut self,
        user: String,
        proved_for: Option<BatchId>,
        mut order: Order,
    ) -> Result<Obeyed, Refusal> {
        let now = self.clock.now();
        let (keeper, seat, own) = self.commander(order.target)?;
        if proved_for.is_some_and(|then| then != keeper) {
            return Err(Refusal::not_now("the service changed hands while the command was checked"));
        }
        order.target = own;
        let ticket = seat.running.engine.order(now, user, order).map_err(Refusal::NotNow)?;
        let (waiting, obeyed) = oneshot::channel();
        seat.orders.insert(ticket, waiting);
        Ok(obeyed)
    }
}
