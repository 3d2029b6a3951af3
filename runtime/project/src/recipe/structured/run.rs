//! `run`: a service from Idle to Idle.

use std::time::Duration;

use polgate_model::{
    Action, ActionKind, Command, Condition, Origin, ServiceId, State, StepId, Target, Window,
};

use super::{Context, Lowering};
use crate::Code;
use crate::recipe::actions;
use crate::yaml::{Fields, Node};

/// A service that a `run` has started.
struct Running<'a> {
    service: ServiceId,
    name: String,
    origin: &'a Origin,
    /// For each of its steps.
    timeout: Option<Duration>,
}

impl Lowering<'_> {
    pub(super) fn run(
        &mut self,
        at: StepId,
        object: &Node,
        fields: &Fields<'_>,
        window: Window,
        context: Context<'_>,
    ) -> Option<StepId> {
        let (scope, origin) = (context.resolver.scope, fields.origin);
        let timeout = fields.get("timeout").and_then(|node| context.arguments.timeout(node, self.report));
        let until = fields.get("until").map(|node| (self.condition(node, context), &node.origin));
        let start = actions::of(("start", object), fields, scope, context.arguments, self.report)?;
        let Target { service, procedure, .. } = start.target()?;
        let procedure = procedure.unwrap_or(scope.plant[service].default_procedure);
        let running = Running { service, name: scope.plant.service_name(service), origin, timeout };
        let self_completing = scope.plant[service][procedure].self_completing;

        let (mut at, most) = (at, window.most.filter(|_| self_completing));
        if !self.interrupts.is_empty() && timeout.or(most).is_some() {
            at = self.chart.empty(at, origin);
            self.chart.named(at, "check", origin).timeout = timeout;
            self.chart.limit(at, Window::new(Duration::ZERO, most));
        }
        let at = self.unless_interrupted(at, origin);
        let started = self.chart.empty(at, origin);
        let step = self.chart.named(started, &format!("run_{}", running.name), origin);
        (step.actions, step.timeout) = (vec![start], timeout);
        if self_completing {
            if let Some((_, until)) = until {
                let message = format!(
                    "{} completes by itself, so it takes no `until`",
                    scope.plant.procedure_name(service, Some(procedure))
                );
                return self.report.fail(Code::Rule, until, message);
            }
            self.chart.limit(started, window);
            return Some(self.reset(started, &running));
        }
        let executing = self.chart.then(&[started], Condition::is(service, State::Execute), origin);
        let until = until.or((window != Window::OPEN).then_some((Some(Condition::TRUE), origin)));
        let Some((until, until_at)) = until else { return Some(self.complete(executing, &running)) };
        self.chart.named(executing, &format!("keep_{}", running.name), origin).timeout = timeout;
        for interrupt in self.interrupts.clone() {
            self.report.expand(interrupt.when.atoms().count(), &interrupt.origin)?;
            let interrupted = self.chart.then(&[executing], interrupt.when, &interrupt.origin);
            let ended = self.complete(interrupted, &running);
            self.chart.named(ended, "interrupted", &interrupt.origin);
            self.chart.link(&[ended], &[interrupt.handler], Condition::TRUE, &interrupt.origin);
        }
        let until = self.wait_within(executing, until?, window);
        let enough = self.chart.then(&[executing], until, until_at);
        Some(self.complete(enough, &running))
    }

    fn complete(&mut self, at: StepId, running: &Running<'_>) -> StepId {
        self.give(at, Command::Complete, running);
        self.reset(at, running)
    }

    fn reset(&mut self, at: StepId, running: &Running<'_>) -> StepId {
        let Running { service, origin, .. } = *running;
        let completed = self.chart.then(&[at], Condition::is(service, State::Completed), origin);
        self.give(completed, Command::Reset, running);
        // Not `is Idle`, which a rule of the plant or another branch can end before it is seen.
        self.chart.then(&[completed], !Condition::is(service, State::Resetting), origin)
    }

    fn give(
        &mut self,
        at: StepId,
        command: Command,
        Running { service, name, origin, timeout }: &Running<'_>,
    ) {
        let kind = ActionKind::Command(Target { service: *service, procedure: None, command }, Vec::new());
        let step = self.chart.named(at, &format!("{}_{name}", command.name().to_lowercase()), origin);
        step.timeout = *timeout;
        step.actions.push(Action { kind, origin: (*origin).clone() });
    }
}
