//! An operator's own commands. They obey every dependency, and only a batch that is held takes them.

use polgate_model::{Action, ActionKind, Command, Origin, ParameterRef, Party, ServiceId, Target, Value};

use crate::decide::urgency;
use crate::flight::{Phase, Purpose};
use crate::footprint::Footprint;
use crate::mode::Mode;
use crate::{Engine, Event, Job, Output, Ticket, Time};

/// A command that an operator gives by hand.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// The command.
    pub target: Target,
    /// The parameters to set first, in their own units.
    pub parameters: Vec<(ParameterRef, Value)>,
    /// What [`Engine::surprises`] was when the command was proved. It is void if that changes before it is sent.
    pub proved_at: Option<u64>,
}

impl Order {
    /// A command with no parameters and no proof.
    pub fn new(target: Target) -> Self {
        Self { target, parameters: Vec::new(), proved_at: None }
    }
}

impl Engine {
    /// Counts the changes that were no moves of the model, each of which ends what a proof covers.
    pub fn surprises(&self) -> u64 {
        self.surprises
    }

    /// Whether the batch is in a state for this command by hand: held, or on its way to rest if the command protects.
    pub fn takes_orders(&self, command: Command) -> bool {
        let is_coming_to_rest = matches!(self.mode, Mode::Holding { .. } | Mode::Ending { .. });
        self.kept.ended.is_none()
            && (matches!(self.mode, Mode::Held { .. } | Mode::Tending)
                || is_coming_to_rest && command.is_protective())
    }

    /// Why an operator cannot give this command now.
    pub fn hindrance(&self, target: Target) -> Option<String> {
        let (plant, protective) = (&*self.plant, target.command.is_protective());
        let target = plant.with_selected_procedure(target);
        if !self.takes_orders(target.command) {
            return Some("its batch is not held".to_owned());
        }
        if !self.live.known.contains(&target.service) {
            return Some(format!("the state of {} is unknown", plant.service_name(target.service)));
        }
        if self.journal_failed && !protective {
            return Some("the journal cannot be written".to_owned());
        }
        if let Some(cause) = target.procedure.and_then(|at| plant[target.service][at].unusable.clone()) {
            return Some(cause);
        }
        let (state, passes) = (self.cautious_state(), |needs: &_| self.holds(needs));
        let obstacles = match protective {
            true => plant.obstacles(&state.plant, target, Party::Runtime, &passes),
            false => self.batch().obstacles(&state.plant, &action(target), &passes),
        };
        if !obstacles.is_empty() {
            let texts: Vec<_> = obstacles.iter().map(|obstacle| plant.obstacle_text(obstacle)).collect();
            return Some(texts.join("; "));
        }
        if !self.can_judge(target, &Footprint::of(plant, target)) {
            return Some("a service that it depends on is out of reach".to_owned());
        }
        self.forbids(target).map(|never| format!("it could lead to `{never}`, which must never be"))
    }

    /// Records an operator's command and takes it on, or says why not. [`Output::Obeyed`] tells how it ends.
    pub fn order(&mut self, now: Time, user: String, mut order: Order) -> Result<Ticket, String> {
        self.now = now;
        self.account();
        order.target = self.plant.with_selected_procedure(order.target);
        let Order { target, .. } = order;
        // Each was proved alone, so two that do not protect are never under way together.
        let rival = |(other, _): &(Order, Time)| {
            let outranked = urgency(other.target.command) >= urgency(target.command);
            outranked && (other.target.service == target.service || !target.command.is_protective())
        };
        if let Some((other, _)) = self.orders.values().find(|other| rival(other)) {
            return Err(format!("{} is still under way", self.plant.target_name(other.target)));
        }
        if let Some(cause) = self.order_hindrance(&order) {
            return Err(cause);
        }
        for (ticket, _) in self.orders_for(target.service) {
            self.close_order(ticket, Err(format!("{} took its place", target.command)));
        }
        let action = format!("gives {} by hand", self.plant.target_name(target));
        self.record(Event::Operator { user, action });
        if !target.command.is_protective() {
            let tied = self.plant.tied_to([target.service]);
            self.chores.extend(self.reach.internal.intersection(&tied).copied().map(Job::Release));
        }
        self.tickets += 1;
        self.orders.insert(Ticket(self.tickets), (order, now));
        Ok(Ticket(self.tickets))
    }

    pub(crate) fn order_hindrance(&self, order: &Order) -> Option<String> {
        let is_void = order.proved_at.is_some_and(|then| then != self.surprises);
        let void = || is_void.then(|| "the plant changed while the command was checked".to_owned());
        self.hindrance(order.target).or_else(void)
    }

    fn orders_for(&self, service: ServiceId) -> Vec<(Ticket, Target)> {
        self.open_orders().into_iter().filter(|(_, target)| target.service == service).collect()
    }

    pub(crate) fn open_orders(&self) -> Vec<(Ticket, Target)> {
        self.orders.iter().map(|(&ticket, (order, _))| (ticket, order.target)).collect()
    }

    pub(crate) fn close_order(&mut self, ticket: Ticket, result: Result<(), String>) {
        let Some((Order { target, .. }, _)) = self.orders.remove(&ticket) else { return };
        if let Err(cause) = &result {
            let message = format!("{} by hand has failed: {cause}", self.plant.target_name(target));
            self.record(Event::Note { message });
        }
        self.emit(Output::Obeyed(ticket, result));
    }

    /// Ends the orders that can no longer be carried out. An order never waits for its turn to come.
    pub(crate) fn settle_orders(&mut self) {
        for (ticket, (order, since)) in self.orders.clone() {
            let flight = self.flights.values().find(|flight| flight.purpose == Purpose::Order(ticket));
            let starts = matches!(order.target.command, Command::Start | Command::Restart);
            let failure = match flight.map(|flight| (flight.phase.clone(), flight.may_show_until)) {
                Some((Phase::InDoubt(cause), until)) if starts => {
                    self.has_come(until).then(|| format!("it is unknown whether it was taken: {cause}"))
                }
                None | Some((Phase::InDoubt(_), _)) if self.has_come(since + self.timeouts.patience) => {
                    Some("the service did not answer in time".to_owned())
                }
                Some(_) => None,
                None => self.order_hindrance(&order),
            };
            failure.into_iter().for_each(|cause| self.close_order(ticket, Err(cause)));
        }
    }
}

fn action(target: Target) -> Action {
    Action { kind: ActionKind::Command(target, Vec::new()), origin: Origin::default() }
}
