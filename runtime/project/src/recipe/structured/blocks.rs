//! The instructions that hold other instructions.

use std::mem::take;

use polgate_model::{Condition, Origin, StepId};

use super::{Context, Lowering};
use crate::Code;
use crate::condition::takes_waiting;
use crate::yaml::{Fields, Node};

impl Lowering<'_> {
    pub(super) fn parallel(
        &mut self,
        at: StepId,
        branches: &Node,
        origin: &Origin,
        context: Context<'_>,
    ) -> Option<StepId> {
        self.outside_interruptible("parallel", origin)?;
        if branches.items().is_empty() {
            return self.report.fail(Code::Shape, origin, "`parallel` needs at least one branch");
        }
        self.chart.named(at, "fork", origin);
        let (mut firsts, mut lasts) = (Vec::new(), Vec::new());
        for branch in branches.items() {
            let first = self.chart.add();
            let last = self.block(first, branch, context);
            self.chart.named(last, "join", &branch.origin);
            firsts.push(first);
            lasts.push(last);
        }
        self.chart.link(&[at], &firsts, Condition::TRUE, origin);
        Some(self.chart.then(&lasts, Condition::TRUE, origin))
    }

    pub(super) fn choose(
        &mut self,
        at: StepId,
        options: &Node,
        origin: &Origin,
        context: Context<'_>,
    ) -> Option<StepId> {
        let options = options.items();
        if options.is_empty() {
            return self.report.fail(Code::Shape, origin, "`choose` needs at least one option");
        }
        self.chart.named(at, "choose", origin);
        self.offer_interrupts(at);
        let (mut lasts, mut waits) = (Vec::new(), false);
        for (position, option) in options.iter().enumerate() {
            self.report.expand(super::INSTRUCTION_SIZE, &option.origin)?;
            let Some(fields) = Fields::of(option, "an option", &["when", "do", "otherwise"], self.report)
            else {
                continue;
            };
            let (when, place, body) = match fields.one_of(&["when", "otherwise"], self.report) {
                Some(("when", when)) => (self.condition(when, context), when, fields.items("do")),
                Some((_, body)) => {
                    fields.forbid("do", "otherwise", self.report);
                    if position + 1 < options.len() {
                        self.report.error(
                            Code::Rule,
                            &option.origin,
                            "`otherwise` has to be the last option",
                        );
                    } else if waits {
                        let message = "`otherwise` is taken at once, so the `after` or `confirmed` above would never come true";
                        self.report
                            .error(Code::Rule, &option.origin, message)
                            .help("give this option a `when` too");
                    }
                    (Some(Condition::TRUE), option, body.items())
                }
                None => continue,
            };
            waits |= when.as_ref().is_some_and(takes_waiting);
            let first = self.chart.then(&[at], when.unwrap_or(Condition::FALSE), &place.origin);
            let last = self.sequence(first, body, context);
            self.chart.named(last, "chosen", &option.origin);
            lasts.push(last);
        }
        Some(self.merge(&lasts, origin))
    }

    pub(super) fn repeat(
        &mut self,
        at: StepId,
        body: &Node,
        fields: &Fields<'_>,
        context: Context<'_>,
    ) -> Option<StepId> {
        let (key, limit) = fields.one_of(&["times", "until"], self.report)?;
        if key == "times" {
            fields.forbid("again", key, self.report);
            let times = context.arguments.count(limit, self.report)?;
            if times == 0 {
                self.read_only(body, context);
            }
            return (0..times).try_fold(at, |at, _| {
                self.report.expand(super::INSTRUCTION_SIZE, &limit.origin)?;
                Some(self.block(at, body, context))
            });
        }
        let first = self.chart.empty(at, fields.origin);
        let last = self.block(first, body, context);
        let until = self.condition(limit, context);
        let again = match fields.get("again") {
            Some(again) => self.condition(again, context).zip(Some(&again.origin)),
            None if until.as_ref().is_some_and(takes_waiting) => {
                let message =
                    "the loop goes round at once, so this `after` or `confirmed` would never come true";
                self.report.fail_with(
                    Code::Rule,
                    &limit.origin,
                    message,
                    "say with `again` when it goes round",
                )
            }
            None => Some((Condition::TRUE, fields.origin)),
        };
        let (until, (again, again_at)) = until.zip(again)?;
        self.chart.named(last, "repeat", fields.origin);
        let next = self.wait(last, until, &limit.origin);
        self.chart.link(&[last], &[first], again, again_at);
        Some(next)
    }

    pub(super) fn lock(
        &mut self,
        at: StepId,
        resource: &Node,
        fields: &Fields<'_>,
        context: Context<'_>,
    ) -> Option<StepId> {
        let origin = fields.origin;
        self.outside_interruptible("lock", origin)?;
        let name = context.arguments.text(resource, self.report)?;
        let body = fields.require("do", self.report)?;
        if self.held.contains(&name) {
            return self.report.fail(
                Code::Rule,
                origin,
                format!("`{name}` is locked already here, so this would wait for ever"),
            );
        }
        let free = *self.locks.entry(name.clone()).or_insert_with(|| self.chart.add());
        self.chart.named(free, &format!("{name}_is_free"), &resource.origin);
        self.chart.named(at, &format!("lock_{name}"), origin);
        let first = self.chart.then(&[at, free], Condition::TRUE, &resource.origin);
        self.held.push(name.clone());
        let last = self.block(first, body, context);
        self.held.pop();
        self.chart.named(last, &format!("unlock_{name}"), origin);
        let next = self.chart.add();
        self.chart.link(&[last], &[next, free], Condition::TRUE, origin);
        Some(next)
    }

    /// Reports the mistakes of a block that is not run.
    fn read_only(&mut self, body: &Node, context: Context<'_>) {
        let kept = (take(&mut self.chart), take(&mut self.locks), take(&mut self.interrupts));
        let first = self.chart.add();
        self.block(first, body, context);
        (self.chart, self.locks, self.interrupts) = kept;
    }

    /// A step that follows whichever of these is active.
    pub(super) fn merge(&mut self, lasts: &[StepId], origin: &Origin) -> StepId {
        let next = self.chart.add();
        lasts.iter().for_each(|&last| self.chart.link(&[last], &[next], Condition::TRUE, origin));
        next
    }
}
