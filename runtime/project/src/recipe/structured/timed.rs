//! Windows on waits and on blocks.

use polgate_model::{Atom, Condition, Origin, StepId, Window};

use super::{Context, Lowering};
use crate::Code;
use crate::yaml::{Fields, Node};

impl Lowering<'_> {
    /// `wait`, with its `timeout` and its window.
    pub(super) fn timed_wait(
        &mut self,
        at: StepId,
        object: &Node,
        fields: &Fields<'_>,
        window: Window,
        context: Context<'_>,
    ) -> Option<StepId> {
        let timeout = fields.get("timeout").and_then(|node| context.arguments.timeout(node, self.report));
        let when = self.condition(object, context)?;
        let is_timed = timeout.is_some() || window != Window::OPEN;
        let at = if is_timed { self.chart.empty(at, fields.origin) } else { at };
        self.chart.named(at, "wait", fields.origin).timeout = timeout;
        let when = self.wait_within(at, when, window);
        Some(self.wait(at, when, &object.origin))
    }

    /// Puts a window on a step that has no actions, and gives the condition to leave it on.
    ///
    /// The least duration goes into that condition, since on the step it would hold interrupts back too.
    pub(super) fn wait_within(&mut self, at: StepId, when: Condition, window: Window) -> Condition {
        self.chart.limit(at, Window::new(std::time::Duration::ZERO, window.most));
        let least = (!window.least.is_zero()).then(|| Atom::After(window.least).into());
        Condition::all([when].into_iter().chain(least))
    }

    /// A block with a window: one more step has that, and is active beside the block for as long as it lasts.
    pub(super) fn within(
        &mut self,
        at: StepId,
        verb: &str,
        window: Window,
        origin: &Origin,
        block: impl FnOnce(&mut Self, StepId) -> Option<StepId>,
    ) -> Option<StepId> {
        if window == Window::OPEN {
            return block(self, at);
        }
        if !self.interrupts.is_empty() {
            let message =
                format!("inside `interruptible`, only `run` and `wait` can have a window, not `{verb}`");
            return self.report.fail_with(
                Code::Rule,
                origin,
                message,
                "put the window on the `interruptible`",
            );
        }
        let (first, timer) = (self.chart.add(), self.chart.add());
        self.chart.named(at, "fork", origin);
        self.chart.named(timer, &format!("{verb}_window"), origin);
        self.chart.limit(timer, window);
        self.chart.link(&[at], &[first, timer], Condition::TRUE, origin);
        let last = block(self, first)?;
        self.chart.named(last, "join", origin);
        Some(self.chart.then(&[last, timer], Condition::TRUE, origin))
    }
}
