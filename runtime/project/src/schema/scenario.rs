//! The schema of the scenario file.

use super::shape::{Key, Shape, defined, description, duration, map, nothing, text, version, window, word};

pub(super) fn file() -> Shape {
    map([
        version(),
        ("name", text(), "A name for people"),
        description(),
        (
            "durations",
            defined("stay").or_by_state().by_name(),
            "For Module.Service, its time in Execute or in each state",
        ),
        ("signals", text().or(signal()).by_name(), "For Module.Signal, its value or its course"),
        ("events", event().list(), "What happens when"),
        (
            "answers",
            duration().by_name(),
            "For each question, how long the operator takes to say yes, or never",
        ),
        ("limit", duration(), "When a dry run gives up"),
        ("expect", expectations().or(nothing()), "What makes a dry run a test"),
    ])
    .needs(&["version"])
    .defining("stay", stay())
}

fn rate() -> [Key; 2] {
    [("by", text(), "The amount in each `per`"), ("per", duration(), "The time that `by` takes")]
}

fn stay() -> Shape {
    let causes = [
        ("until", text(), "The condition that ends it"),
        ("parameter", text(), "The parameter whose value, at this rate, gives the time"),
    ];
    duration().or(map(causes.into_iter().chain(rate())).needs_one_of(&["until", "parameter"]))
}

fn signal() -> Shape {
    let rate = map(rate().into_iter().chain([("while", text(), "The condition under which it counts")]));
    map([
        ("initial", text(), "Its first value, or bad"),
        ("min", text(), "It falls no further"),
        ("max", text(), "It rises no further"),
        ("rates", rate.needs(&["by", "per"]).list(), "How it moves; the rates that hold add up"),
    ])
    .needs(&["initial"])
}

fn event() -> Shape {
    map([
        ("at", duration(), "The time since the beginning"),
        ("set", text(), "The Module.Signal that changes"),
        ("to", text(), "Its new value, or bad"),
        ("command", text(), "A Module.Service.Command that the module or its panel gives"),
        ("reboot", text(), "The module whose services all fall back to Idle"),
        ("disconnect", text(), "The module whose link is lost"),
        ("for", duration(), "How long the link stays lost; by default for good"),
        (
            "operator",
            word(&["pause", "hold", "resume", "stop", "abort"]),
            "What the operator does to the batch",
        ),
    ])
    .needs(&["at"])
    .needs_one_of(&["set", "command", "reboot", "disconnect", "operator"])
    .only_beside("for", &["disconnect"])
    .only_beside("set", &["to"])
    .only_beside("to", &["set"])
}

fn expectations() -> Shape {
    let [at_least, at_most] = window();
    map([
        ("outcome", word(&["completed", "held", "stopped", "aborted"]), "How it ends; by default completed"),
        at_least,
        at_most,
        ("finally", text().list(), "Conditions that hold at its end"),
        ("sometime", text().list(), "Conditions that hold at some moment"),
        ("never", text().list(), "Conditions that hold at no moment"),
    ])
}
