//! Plugins that misbehave, and files that are no plugins. Each gets its message.

use polgate_gate::{Decision, Interruption};
use polgate_plugin_host::{Error, Host};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const NOTHING: &str = "(i32.const 0)";

/// The same fault stops the loading of the plant in a dependency rule, and the verification in a reduction rule.
#[track_caller]
fn stops_everything(body: &str, message: &str) {
    fails_saying(load(&rogue(body), &plant("modules: [A]")), &["plugin rogue, asked about A,", message]);

    let project = load(&rogue(body), &plant("modules: []")).unwrap();
    let verdict = verify(&project, &recipe("start: A.Fill", "A.Fill is Completed"));
    assert!(verdict.decision != Decision::Verified && verdict.verified().is_none());
    let Some(Interruption::RuleFailed { rule, message: said }) = &verdict.interruption else {
        panic!("{verdict:?}")
    };
    assert!(rule == "rogue" && said.contains(message), "{rule}: {said}");

    assert!(load(&rogue(NOTHING), &plant("modules: [A]")).is_ok());
}

#[test]
fn an_endless_loop_runs_out_of_fuel() {
    stops_everything("(loop (br 0)) (unreachable)", "did not finish within its fuel");
}

#[test]
fn so_does_one_that_lets_the_host_do_the_work() {
    for work in [
        "(memory.fill (i32.const 0) (i32.const 1) (i32.const 0x200000))",
        "(drop (memory.grow (i32.const 0)))",
    ] {
        stops_everything(&format!("(loop {work} (br 0)) (unreachable)"), "did not finish within its fuel");
    }
}

#[test]
fn endless_allocation_is_stopped() {
    stops_everything(
        "(loop (drop (memory.grow (i32.const 16))) (br 0)) (unreachable)",
        "more than its 256 MiB of memory",
    );
}

#[test]
fn all_tables_together_count_as_memory() {
    for items in ["(table 100000000 funcref)", "(table 20000000 funcref) (table 20000000 funcref)"] {
        let plugin = component(&rogue_text(items, NOTHING));
        fails_saying(load(&plugin, &plant("modules: [A]")), &["it.wasm asked for more than its 256 MiB"]);
    }
}

#[test]
fn deep_recursion_overflows_its_own_stack() {
    stops_everything("(i32.add (call $answer) (i32.const 1))", "overflowed its stack");
}

#[test]
fn a_huge_result_is_not_taken() {
    // An error whose text is two megabytes of zeroes.
    let body = "(i32.store (i32.const 0) (i32.const 1)) (i32.store (i32.const 4) (i32.const 0x1000))
        (i32.store (i32.const 8) (i32.const 0x1f0000)) (i32.const 0)";
    stops_everything(body, "returned more than the");
}

#[test]
fn nor_is_a_small_one_that_names_the_same_text_over_and_over() {
    // One rule with 8,000 targets, each of which is the same half megabyte: 4 GB once copied.
    let body = "(local.set $at (i32.const 0x10000))
        (loop
          (i64.store (local.get $at) (i64.const 0x0008000000100000))
          (br_if 0 (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (i32.const 0x20000))))
        (i32.store (i32.const 72) (i32.const 0x10000)) (i32.store (i32.const 76) (i32.const 8000))
        (i32.store (i32.const 4) (i32.const 64)) (i32.store (i32.const 8) (i32.const 1)) (i32.const 0)";
    fails_saying(
        load(&rogue(body), &plant("modules: [A]")),
        &["plugin rogue", "returned more than the 1024 KiB"],
    );
}

#[test]
fn the_log_has_an_end_even_for_empty_lines() {
    stops_everything(
        "(loop (call $log (i32.const 0) (i32.const 0)) (br 0)) (unreachable)",
        "logged more than the 64 KiB",
    );
}

#[test]
fn a_trap_comes_with_the_last_line_of_the_log() {
    stops_everything(
        "(call $log (i32.const 2000) (i32.const 5)) (unreachable)",
        "instruction executed; it last logged: rogue",
    );
    fails_saying(
        puppet("modules: [A], settings: {say: panic}"),
        &["plugin puppet", "crashed", "strings are cut"],
    );
}

#[test]
fn nonsense_is_refused() {
    let bad_case = "(i32.store (i32.const 0) (i32.const 7)) (i32.const 0)";
    let bad_text =
        "(i64.store (i32.const 0) (i64.const 0x0000001000000001)) (i32.store (i32.const 8) (i32.const 1))
        (i32.store (i32.const 16) (i32.const 0xff)) (i32.const 0)";
    for body in ["(i32.const -4)", bad_case, bad_text] {
        stops_everything(body, "returned nonsense");
    }
}

#[test]
fn a_name_that_could_pass_for_something_else_is_refused() {
    let plugin = component(&rogue_text("", NOTHING).replace("\"rogue1\"", "\"a\\0ab c1\""));
    fails_saying(load(&plugin, &plant("modules: [A]")), &["it.wasm has a faulty manifest"]);
}

fn outline(imports: &str, export: &str) -> Vec<u8> {
    wat::parse_str(format!(r#"(component {imports} (instance $i) (export "{export}" (instance $i)))"#))
        .unwrap()
}

#[test]
fn files_that_are_no_plugins_of_ours_are_told_apart() {
    let ours = "polgate:plugin/rules@1.0.0";
    let clock = r#"(import "wasi:clocks/wall-clock@0.2.0" (instance (export "now" (func (result u64)))))"#;
    let doubling = (1..30).map(|n| {
        let inner = format!("(instance (instantiate $c{}))", n - 1);
        format!("(component $c{n} {inner} {inner})")
    });
    let doubling = format!("(component $c0) {} (instance (instantiate $c29))", doubling.collect::<String>());
    let whole = rogue(NOTHING);
    for (file, message) in [
        (outline(clock, ours), "imports `wasi:clocks/wall-clock@0.2.0`, which is not offered"),
        (outline("", "polgate:plugin/rules@2.0.0"), "needs version 2.0.0 of the plugin interface"),
        (outline(clock, "polgate:plugin/checks@1.1.0"), "needs version 1.1.0 of the plugin interface"),
        (outline("", "acme:pumps/curves@1.0.0"), "is a component, but no Polgate plugin"),
        (outline("", ours), "does not fit the interface"),
        (outline(&doubling, ours), "has more than 8 inner components"),
        (
            outline("(type $r (resource (rep i32))) (core func (canon resource.new $r))", ours),
            "it uses resources",
        ),
        (wat::parse_str("(module)").unwrap(), "is a core WebAssembly module, not a component"),
        (b"version: 1".to_vec(), "is not a WebAssembly component"),
        (Vec::new(), "is not a WebAssembly component"),
        (whole[..whole.len() / 2].to_vec(), "is not a valid WebAssembly component"),
        ([whole.clone(), vec![0; 5 << 20]].concat(), "has more than 4 MiB"),
    ] {
        fails_saying(load(&file, &plant("modules: [A]")), &["plant.yaml:16", "it.wasm", message]);
    }
}

#[test]
fn each_call_has_a_fresh_instance() {
    let body =
        "(if (global.get $asked) (then (unreachable))) (global.set $asked (i32.const 1)) (i32.const 0)";
    let plugin = component(&rogue_text("(global $asked (mut i32) (i32.const 0))", body));
    assert!(load(&plugin, &plant("modules: [A, B, C]")).is_ok());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_file_never_brings_the_host_down(at in any::<prop::sample::Index>(), byte in any::<u8>()) {
        static WHOLE: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| rogue(NOTHING));
        let mut file = WHOLE.clone();
        *at.get_mut(&mut file) = byte;
        let outcome = Host::new().open(&file);
        prop_assert!(!matches!(outcome, Err(Error::Unavailable(_))), "{outcome:?}");
    }
}
