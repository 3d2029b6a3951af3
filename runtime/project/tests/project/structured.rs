//! Structured recipes, as steps and transitions.

use crate::support::{check_recipe, outline, plant, recipe};

#[track_caller]
fn lowers(text: &str, expected: &str) {
    let project = plant("");
    assert_eq!(outline(&project, &recipe(&project, text)), Vec::from_iter(expected.lines().map(str::trim)));
}

#[test]
fn run_starts_waits_completes_and_resets() {
    lowers(
        "do: [run: A.Inert, {run: A.Dose, until: after 5s}]",
        "run_A.Inert: [start A.Inert]
        reset_A.Inert: [reset A.Inert]
        run_A.Dose: [start A.Dose]
        keep_A.Dose: []
        complete_A.Dose: [complete A.Dose]
        reset_A.Dose: [reset A.Dose]
        finish: []
        run_A.Inert -> reset_A.Inert when A.Inert is Completed
        reset_A.Inert -> run_A.Dose when not A.Inert is Resetting
        run_A.Dose -> keep_A.Dose when A.Dose is Execute
        keep_A.Dose -> complete_A.Dose when after 5s
        complete_A.Dose -> reset_A.Dose when A.Dose is Completed
        reset_A.Dose -> finish when not A.Dose is Resetting
        finish -> end when true",
    );
}

#[test]
fn a_loop_does_not_repeat_what_stands_before_it() {
    lowers(
        "do: [start: A.Dose, {repeat: [pause: A.Dose, resume: A.Dose], until: A.On}]",
        "start_A.Dose: [start A.Dose]
        pause_A.Dose: [pause A.Dose, resume A.Dose]
        finish: []
        start_A.Dose -> pause_A.Dose when true
        pause_A.Dose -> finish when A.On
        pause_A.Dose -> pause_A.Dose when true
        finish -> end when true",
    );
}

#[test]
fn options_keep_their_order_and_an_interrupt_goes_before_them() {
    lowers(
        "do: {when: A.On, then: {stop: A.Dose}, interruptible: {choose: [{when: A.X > 1}, otherwise: []]}}",
        "choose: []
        stop_A.Dose: [stop A.Dose]
        chosen: []
        chosen_2: []
        uninterrupted: []
        finish: []
        choose -> stop_A.Dose when A.On
        choose -> chosen when A.X > 1
        choose -> chosen_2 when true
        chosen -> uninterrupted when true
        chosen_2 -> uninterrupted when true
        uninterrupted -> finish when true
        stop_A.Dose -> finish when true
        finish -> end when true",
    );
}

#[test]
fn a_lock_is_a_step_that_is_active_while_it_is_free() {
    lowers(
        "do: {lock: pump, do: {start: A.Dose}}",
        "begin: []
        lock_pump: []
        pump_is_free: []
        start_A.Dose: [start A.Dose]
        finish: []
        [lock_pump, pump_is_free] -> start_A.Dose when true
        start_A.Dose -> [finish, pump_is_free] when true
        [finish, pump_is_free] -> end when true
        begin -> [lock_pump, pump_is_free] when true",
    );
}

#[test]
fn steps_and_transitions_keep_their_lines() {
    let text =
        "do:\n- parallel:\n  - run: A.Inert\n  - wait: A.On\n    timeout: 1 min\non_fault:\n- stop: A.Dose";
    let chart = recipe(&plant(""), text);
    let step = |name| chart.steps.iter().find(|step| step.name == name).unwrap();
    assert_eq!(
        ["fork", "run_A.Inert", "reset_A.Inert", "wait"].map(|name| step(name).origin.line),
        [3, 4, 4, 5]
    );
    assert_eq!(step("wait").timeout.unwrap().as_secs(), 60);
    assert_eq!(Vec::from_iter(chart.transitions.iter().map(|each| each.origin.line)), [4, 4, 5, 3, 3, 3, 8]);
    assert_eq!(chart[chart.on_fault.unwrap()].name, "on_fault/stop_A.Dose");
}

#[test]
fn mistakes_in_instructions() {
    let project = plant("");
    for (marked, error) in [
        ("§[]", "at least one instruction"),
        ("{§paralel: []}", "did you mean `parallel`?"),
        ("{wait: A.On, §until: A.On}", "does not go with `wait`"),
        ("{run: A.Inert, until: §A.On}", "completes by itself"),
        ("{repeat: {run: A.Inert}, times: §1.5}", "expected a count"),
        ("{repeat: {run: A.Inert}, until: §confirmed \"Clean?\"}", "`again`"),
        ("{choose: [§{otherwise: []}, {when: A.On}]}", "the last option"),
        ("{choose: [{when: after 1s}, §{otherwise: []}]}", "taken at once"),
        ("{interruptible: {wait: A.On}, when: §after 1s}", "states and signals only"),
        ("{interruptible: §{lock: a, do: {wait: A.On}}, when: A.On}", "cannot stand inside"),
        ("{lock: a, do: §{lock: a, do: {wait: A.On}}}", "locked already"),
        ("{wait: A.On}\n§transitions: []", "does not go with `do`"),
    ] {
        check_recipe(&project, &format!("do: {marked}"), &[error]);
    }
    check_recipe(&project, "do: [run: A.§X, parallel: [wait: §Z.On, stop: B.§Y]]", &["`X`", "`Z`", "`Y`"]);
}

#[test]
fn a_block_that_is_repeated_no_time_is_read_all_the_same() {
    check_recipe(&plant(""), "do: {repeat: [run: §Nope.X], times: 0}", &["`Nope`"]);
    lowers("do: {repeat: {lock: x, do: [run: A.Inert]}, times: 0}", "finish: []\nfinish -> end when true");
}
