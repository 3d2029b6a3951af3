//! `interruptible`: ways out of a block, which are open wherever it waits.

use polgate_model::{Condition, Origin, StepId};

use super::{Context, Lowering};
use crate::Code;
use crate::condition::takes_waiting;
use crate::yaml::{Fields, Node};

/// A way out of the `interruptible` blocks round an instruction.
#[derive(Clone)]
pub(super) struct Interrupt {
    pub when: Condition,
    pub handler: StepId,
    pub origin: Origin,
}

impl Lowering<'_> {
    pub(super) fn interruptible(
        &mut self,
        at: StepId,
        body: &Node,
        fields: &Fields<'_>,
        context: Context<'_>,
    ) -> Option<StepId> {
        let written = fields.require("when", self.report)?;
        let when = self.condition(written, context).unwrap_or(Condition::FALSE);
        if takes_waiting(&when) {
            let message = "an interrupt reads states and signals only, since `after` and `confirmed` begin anew in each step";
            self.report.error(Code::Rule, &written.origin, message);
        }
        let handler = self.chart.add();
        self.chart.note_interrupt(&when);
        self.interrupts.push(Interrupt { when, handler, origin: written.origin.clone() });
        let last = self.block(at, body, context);
        self.interrupts.pop();
        let handled = self.sequence(handler, fields.items("then"), context);
        self.chart.named(last, "uninterrupted", fields.origin);
        self.chart.named(handled, "interrupted", &written.origin);
        Some(self.merge(&[last, handled], fields.origin))
    }

    /// The step after a wait, which an interrupt can cut short.
    pub(super) fn wait(&mut self, at: StepId, when: Condition, origin: &Origin) -> StepId {
        self.offer_interrupts(at);
        self.chart.then(&[at], when, origin)
    }

    /// Listed before the step's other transitions, so that they win.
    pub(super) fn offer_interrupts(&mut self, at: StepId) {
        for Interrupt { when, handler, origin } in &self.interrupts {
            if self.report.expand(when.atoms().count(), origin).is_some() {
                self.chart.link(&[at], &[*handler], when.clone(), origin);
            }
        }
    }

    /// Where the next action can be made, once no interrupt has been taken.
    ///
    /// No transition leaves a step whose action waits, so that step is deferred until its action is accepted.
    pub(super) fn unless_interrupted(&mut self, at: StepId, origin: &Origin) -> StepId {
        if self.interrupts.is_empty() {
            return at;
        }
        self.chart.named(at, "check", origin);
        let next = self.wait(at, Condition::TRUE, origin);
        self.chart.defer(next);
        next
    }

    /// An interrupt would leave the other branches running, or the lock taken.
    pub(super) fn outside_interruptible(&mut self, verb: &str, origin: &Origin) -> Option<()> {
        if self.interrupts.is_empty() {
            return Some(());
        }
        let message = format!("`{verb}` cannot stand inside `interruptible`");
        self.report.fail_with(
            Code::Rule,
            origin,
            message,
            format!("put the `interruptible` inside the `{verb}`"),
        )
    }
}
