//! The schemas of recipe and component files.

use polgate_model::Chart;
use serde_json::json;

use super::shape::{
    Key, Shape, defined, description, duration, map, nothing, state, text, value_kind, version, window, word,
};

const VERBS: [(&str, &str); 11] = [
    ("start", "Starts Module.Service, or Module.Service.Procedure"),
    ("restart", "Restarts Module.Service from Execute"),
    ("pause", "Pauses Module.Service"),
    ("resume", "Resumes Module.Service from Paused"),
    ("complete", "Ends the continuous procedure of Module.Service"),
    ("hold", "Holds Module.Service"),
    ("unhold", "Lets Module.Service go on from Held"),
    ("stop", "Stops Module.Service"),
    ("abort", "Aborts Module.Service"),
    ("reset", "Brings Module.Service back to Idle"),
    ("set", "Changes the parameters of Module.Service by `with`, or writes Module.Input by `to`"),
];

pub(super) fn file() -> Shape {
    let faults = Shape(json!({ "type": "integer", "minimum": 0, "maximum": Chart::MOST_FAULTS }));
    map([
        version(),
        ("name", text(), "The recipe's name; by default the file's"),
        description(),
        parameters(),
        ("begins", state().by_name(), "For checks offline: each Module.Service that is not Idle"),
        ("steps", step().by_name(), "The steps by name; the first is the initial step"),
        ("transitions", transition().list(), "The ways from step to step"),
        ("do", block(), "Instructions that run in order, in place of steps and transitions"),
        (
            "on_fault",
            text().or(block()),
            "What takes over after a fault: a step, or instructions beside `do`",
        ),
        (
            "further_faults",
            word(&["hold", "restart"]),
            "What a fault during `on_fault` does; by default the batch holds",
        ),
        ("safe", text(), "The states that `on_fault` must leave the plant in"),
        ("faults", faults, "How many faults the gate must prove `on_fault` for"),
    ])
    .needs(&["version"])
    .needs_one_of(&["steps", "do"])
    .only_beside("steps", &["transitions"])
    .only_beside("transitions", &["steps"])
    .only_beside("further_faults", &["on_fault"])
    .defining("action", action())
    .defining("instruction", instruction())
    .defining("value", value())
}

pub(super) fn component() -> Shape {
    map([
        version(),
        ("component", text(), "The component's name"),
        ("revision", text(), "Its revision, which a call may ask for"),
        description(),
        (
            "roles",
            text().or(nothing()).by_name(),
            "The modules that a call casts, each with a text for people",
        ),
        parameters(),
        ("requires", state().by_name(), "The state of each role.Service in which it begins"),
        ("leaves", state().by_name(), "The state of each role.Service in which it ends"),
        ("do", block(), "Instructions that run in order"),
    ])
    .needs(&["version", "component", "revision", "do"])
    .defining("instruction", instruction())
    .defining("value", value())
}

fn parameters() -> Key {
    let parameter = map([
        ("default", text(), "Its value unless a batch sets one"),
        ("kind", value_kind(), "The kind of value"),
        ("unit", text(), "Such as l, bar or °C"),
        ("min", text(), "The least value"),
        ("max", text(), "The greatest value"),
        description(),
    ]);
    (
        "parameters",
        text().or(parameter).or(nothing()).by_name(),
        "Values that a batch can change; $name stands for one",
    )
}

fn value() -> Shape {
    text().or(map([("value", text(), "A number, or $name"), ("unit", text(), "Its unit")]).needs(&["value"]))
}

fn timeout() -> Key {
    ("timeout", duration(), "Taking longer than this is a fault")
}

fn step() -> Shape {
    let actions = || defined("action").list();
    actions().or(map([("do", actions(), "Its actions, in order"), timeout(), description()]
        .into_iter()
        .chain(window())))
}

fn transition() -> Shape {
    map([
        ("from", text().several(), "The steps that it ends"),
        ("to", text().several(), "The steps that it activates, or end"),
        ("when", text(), "A condition, such as Module.Service is Completed, or after 30s"),
        description(),
    ])
    .needs(&["from", "to"])
}

fn action_keys() -> impl Iterator<Item = Key> {
    VERBS.into_iter().map(|(verb, does)| (verb, text(), does)).chain([
        ("with", defined("value").by_name(), "Values for parameters, by name"),
        ("to", defined("value"), "The value to write"),
        ("if", word(&["active"]), "Leaves the Stop or Abort out unless the service is at work"),
    ])
}

fn action() -> Shape {
    map(action_keys())
        .needs_one_of(&VERBS.map(|verb| verb.0))
        .only_beside("with", &["start", "restart", "set"])
        .only_beside("if", &["stop", "abort"])
        .only_beside("to", &["set"])
}

fn block() -> Shape {
    defined("instruction").several()
}

fn instruction() -> Shape {
    let any = || defined("instruction").list();
    let option = map([
        ("when", text(), "The condition on which it is taken"),
        ("do", any(), "Its instructions"),
        ("otherwise", any(), "The instructions if no other option holds"),
    ]);
    let own = [
        ("run", text(), "Starts Module.Service.Procedure, waits for Completed and resets it"),
        ("wait", text(), "Waits for a condition"),
        ("sequence", block(), "Groups instructions"),
        ("parallel", block().several(), "Runs branches side by side, until all have ended"),
        (
            "choose",
            option.needs_one_of(&["when", "otherwise"]).several(),
            "Takes the first option that holds",
        ),
        ("repeat", block(), "Repeats instructions, so many `times` or `until` a condition holds"),
        ("interruptible", block(), "Instructions that are left for `then` if `when` holds"),
        ("lock", text(), "A name that one branch at a time holds while it runs `do`"),
        ("call", text(), "Runs a component file, relative to this one"),
    ];
    let timed = own.each_ref().map(|key| key.0);
    let verbs = [&timed[..], &VERBS.map(|verb| verb.0)].concat();
    let companions = [
        ("until", text(), "The condition that ends a loop or a continuous procedure"),
        timeout(),
        ("times", text(), "How often"),
        ("again", text(), "The condition on which the loop goes round"),
        ("when", text(), "The condition that interrupts"),
        ("then", any(), "What runs after an interrupt"),
        ("do", block(), "What runs while the lock is held"),
        ("roles", text().by_name(), "The module that plays each role"),
        ("revision", text(), "The revision that the component has to have"),
        description(),
    ];
    map(own.into_iter().chain(action_keys()).chain(companions).chain(window()))
        .needs_one_of(&verbs)
        .only_beside("at_least", &timed)
        .only_beside("at_most", &timed)
        .only_beside("if", &["stop", "abort"])
        .only_beside("with", &["run", "call", "start", "restart", "set"])
        .only_beside("to", &["set"])
        .only_beside("until", &["run", "repeat"])
        .only_beside("timeout", &["run", "wait"])
        .only_beside("times", &["repeat"])
        .only_beside("again", &["repeat"])
        .only_beside("when", &["interruptible"])
        .only_beside("then", &["interruptible"])
        .only_beside("do", &["lock"])
        .only_beside("roles", &["call"])
        .only_beside("revision", &["call"])
}
