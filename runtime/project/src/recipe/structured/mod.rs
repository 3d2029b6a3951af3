//! Structured recipes, lowered to steps and transitions that keep their places in the source.
//!
//! Each instruction takes the step at which control stands, which no transition leaves yet, and gives
//! back such a step. An instruction with a mistake gives `None`, and the rest is still read.

mod blocks;
mod call;
mod interrupt;
mod run;
mod sketch;
mod timed;

use std::collections::BTreeMap;

use polgate_model::{ChartParts, Condition, Origin, Provisos, StepId};

use self::call::Library;
use self::interrupt::Interrupt;
use self::sketch::Sketch;
use super::{Arguments, Component, actions, window};
use crate::Code;
use crate::condition::Resolver;
use crate::diagnostic::Report;
use crate::yaml::{Fields, Node};

/// Blocks and calls inside each other.
const MAX_DEPTH: usize = 48;
/// What an instruction counts towards a file's limit on expansion.
const INSTRUCTION_SIZE: usize = 40;

/// The keys that go with every instruction other than an action.
const WINDOW: [&str; 2] = ["at_least", "at_most"];

/// Each instruction other than an action, with the further keys that go with it.
const INSTRUCTIONS: &[(&str, &[&str])] = &[
    ("run", &["with", "until", "timeout"]),
    ("wait", &["timeout"]),
    ("sequence", &[]),
    ("parallel", &[]),
    ("choose", &[]),
    ("repeat", &["times", "until", "again"]),
    ("interruptible", &["when", "then"]),
    ("lock", &["do"]),
    ("call", &["roles", "with", "revision"]),
];

/// What the names in an instruction mean.
#[derive(Clone, Copy)]
struct Context<'a> {
    resolver: Resolver<'a>,
    arguments: &'a Arguments,
}

struct Lowering<'a> {
    chart: Sketch,
    report: &'a mut Report,
    library: Library,
    /// For each lock, the step that is active while it is free.
    locks: BTreeMap<String, StepId>,
    held: Vec<String>,
    /// The outermost first.
    interrupts: Vec<Interrupt>,
    depth: usize,
}

pub(super) fn recipe(
    body: &Node,
    on_fault: Option<&Node>,
    resolver: Resolver<'_>,
    arguments: &Arguments,
    report: &mut Report,
) -> (ChartParts, Provisos) {
    let context = Context { resolver, arguments };
    let mut lowering = Lowering::new(report);
    let initial = lowering.whole(&body.origin, |lowering, at| lowering.block(at, body, context));
    let on_fault = on_fault.map(|handler| {
        lowering.chart.prefix = "on_fault/".to_owned();
        lowering.whole(&handler.origin, |lowering, at| lowering.block(at, handler, context))
    });
    lowering.finish(initial, on_fault)
}

pub(super) fn component(
    component: &Component<'_>,
    resolver: Resolver<'_>,
    arguments: &Arguments,
    report: &mut Report,
) -> (ChartParts, Provisos) {
    let context = Context { resolver, arguments };
    let mut lowering = Lowering::new(report);
    let origin = component.requires.first().map_or(&component.body.origin, |(name, _)| &name.origin);
    let initial = lowering
        .whole(&component.body.origin, |lowering, at| lowering.fulfil(at, component, origin, context));
    lowering.finish(initial, None)
}

impl<'a> Lowering<'a> {
    fn new(report: &'a mut Report) -> Self {
        let (chart, library, locks) = Default::default();
        Self { chart, report, library, locks, held: Vec::new(), interrupts: Vec::new(), depth: 0 }
    }

    fn finish(self, initial: StepId, on_fault: Option<StepId>) -> (ChartParts, Provisos) {
        let (parts, provisos) = self.chart.finish(initial, on_fault);
        (ChartParts { sources: self.library.digests, ..parts }, provisos)
    }

    /// A body that leads to `end`, with locks of its own. Gives its first step.
    fn whole(&mut self, origin: &Origin, body: impl FnOnce(&mut Self, StepId) -> StepId) -> StepId {
        let first = self.chart.add();
        let last = body(self, first);
        self.chart.named(last, "finish", origin);
        let free: Vec<_> = std::mem::take(&mut self.locks).into_values().collect();
        self.chart.link(&[&[last], &*free].concat(), &[], Condition::TRUE, origin);
        if free.is_empty() {
            return first;
        }
        let begin = self.chart.add();
        self.chart.named(begin, "begin", origin);
        self.chart.link(&[begin], &[&[first], &*free].concat(), Condition::TRUE, origin);
        begin
    }

    /// At least one instruction, in order.
    fn block(&mut self, at: StepId, body: &Node, context: Context<'_>) -> StepId {
        if body.items().is_empty() {
            self.report.error(Code::Shape, &body.origin, "expected at least one instruction, found nothing");
        }
        self.sequence(at, body.items(), context)
    }

    fn sequence(&mut self, mut at: StepId, instructions: &[Node], context: Context<'_>) -> StepId {
        self.depth += 1;
        for node in instructions {
            if self.report.expand(INSTRUCTION_SIZE, &node.origin).is_none() {
                break;
            }
            at = self.instruction(at, node, context).unwrap_or(at);
        }
        self.depth -= 1;
        at
    }

    fn instruction(&mut self, at: StepId, node: &Node, context: Context<'_>) -> Option<StepId> {
        let origin = &node.origin;
        if self.depth > MAX_DEPTH {
            return self.report.fail(
                Code::Limit,
                origin,
                format!("blocks and calls nest more than {MAX_DEPTH} deep here"),
            );
        }
        let verbs: Vec<_> =
            INSTRUCTIONS.iter().map(|each| each.0).chain(actions::VERBS.iter().copied()).collect();
        let companions = || INSTRUCTIONS.iter().flat_map(|each| each.1).chain(actions::COMPANIONS).copied();
        let keys: Vec<_> =
            verbs.iter().copied().chain(companions()).chain(WINDOW).chain(["description"]).collect();
        let fields = Fields::of(node, "an instruction", &keys, self.report)?;
        let (verb, object) = fields.one_of(&verbs, self.report)?;
        let own_keys = INSTRUCTIONS.iter().find(|each| each.0 == verb).map(|each| each.1);
        let allowed = own_keys.unwrap_or(actions::COMPANIONS);
        companions()
            .filter(|key| !allowed.contains(key))
            .for_each(|key| fields.forbid(key, verb, self.report));
        if own_keys.is_none() {
            WINDOW.into_iter().for_each(|key| fields.forbid(key, verb, self.report));
            return self.action(at, (verb, object), &fields, context);
        }
        let window = window::read(&fields, context.arguments, self.report);
        match verb {
            "run" => self.run(at, object, &fields, window, context),
            "wait" => self.timed_wait(at, object, &fields, window, context),
            _ => self.within(at, verb, window, origin, |lowering, at| match verb {
                "parallel" => lowering.parallel(at, object, origin, context),
                "choose" => lowering.choose(at, object, origin, context),
                "repeat" => lowering.repeat(at, object, &fields, context),
                "interruptible" => lowering.interruptible(at, object, &fields, context),
                "lock" => lowering.lock(at, object, &fields, context),
                "call" => lowering.call(at, object, &fields, context),
                _ => Some(lowering.block(at, object, context)),
            }),
        }
    }

    fn action(
        &mut self,
        at: StepId,
        (verb, object): (&str, &Node),
        fields: &Fields<'_>,
        context: Context<'_>,
    ) -> Option<StepId> {
        let (scope, origin) = (context.resolver.scope, fields.origin);
        let if_active = actions::is_if_active(verb, fields, self.report);
        let action = actions::of((verb, object), fields, scope, context.arguments, self.report)?;
        let subject = action.service().map(|service| format!("_{}", scope.plant.service_name(service)));
        let at = self.unless_interrupted(at, origin);
        if if_active {
            self.chart.next_if_active(at);
        }
        self.chart.named(at, &format!("{verb}{}", subject.unwrap_or_default()), origin).actions.push(action);
        Some(at)
    }

    fn condition(&mut self, node: &Node, context: Context<'_>) -> Option<Condition> {
        let text = node.text("a condition", self.report)?;
        self.report.expand(text.value.len() / 8, &node.origin)?;
        context.resolver.read_text(text, self.report)
    }
}
