//! Polaris recipes.

use serde_json::{Value, json};

use crate::support::{check, refuses};

fn recipe(operations: Value, transitions: Value) -> String {
    json!({"initial_step": "end", "steps": [{"name": "end", "operations": operations, "transitions": transitions}]}).to_string()
}

fn is(service: &str, state: &str) -> Value {
    json!({"type": "state", "module": "A", "service": service, "state": state})
}

#[test]
fn the_resets_that_polaris_makes_by_itself_are_written_out() {
    let fill = json!([{"module": "A", "service": "Fill", "command": "start", "parameter": [{"name": "Volume", "value": "2*(1+0.5)"}, {"name": "Label", "value": "$5: 'x'\n"}]}]);
    let level =
        json!({"type": "variable", "module": "A", "dataAssembly": "Level", "operator": ">=", "value": 5});
    let transitions = json!([
        {"next_step": "finished", "condition": {"type": "and", "conditions": [is("Fill", "idle"), level]}},
        {"next_step": "end", "condition": is("Fill", "completed")},
    ]);
    let chart = r#"end_2: []
        end_reset: [reset A.Fill]
        end_3: [start A.Fill (3) ("$5: 'x'\n")]
        finish: [reset A.Fill]
        end_2 -> end_3 when A.Fill is Idle
        end_2 -> end_reset when A.Fill is Completed
        end_reset -> end_3 when true
        end_3 -> finish when A.Fill is Completed and A.Level >= 5
        finish -> end when A.Fill is Idle
        end_3 -> end_2 when A.Fill is Completed"#;
    check(&recipe(fill, transitions), chart, &["resets completed services"]);
}

#[test]
fn what_has_no_counterpart_is_a_warning() {
    let operations = json!([
        {"module": "A", "service": "Stir", "command": "start", "parameters": [1]},
        {"module": "A", "service": "Stir", "command": "pause", "parameter": [{"name": "Speed", "value": 7, "continuous": true}]},
    ]);
    let either = json!({"type": "or", "conditions": [{"type": "time", "duration": 1.5}, {"type": "expression", "expression": "sin(a) > 0"}]});
    let chart = r#"end_2: [start A.Stir, set A.Stir (7), pause A.Stir]
        end_2 -> end when after 1.5s or confirmed "sin(a) > 0""#;
    check(
        &recipe(operations, json!([{"next_step": "completed", "condition": either}])),
        chart,
        &["`parameters`", "`continuous`", "an operator confirms"],
    );
}

#[test]
fn what_would_make_the_recipe_wrong_is_an_error() {
    let with = |name, value| json!({"module": "A", "service": "Fill", "parameter": [{"name": name, "value": value}]});
    for (operation, error) in [
        (json!({"service": "Fill"}), "step end: `Fill` has no `module`"),
        (json!({"module": "A", "service": "Fil"}), "did you mean `Fill`?"),
        (json!({"module": "A", "service": "Fill", "command": "go"}), "no command `go`"),
        (with("Volum", "1"), "did you mean `Volume`?"),
        (with("Volume", "A.Level * 2"), "which is no constant"),
        (
            json!({"module": "A", "service": "Fill", "parameter": [{"name": "Label", "value": null}]}),
            "no value",
        ),
        (json!({"module": "A"}), "missing field `service` at line 1"),
    ] {
        refuses(&recipe(json!([operation]), json!([])), error);
    }
    refuses(&recipe(json!([]), json!([{"next_step": "other"}])), "no step `other`");
    refuses(
        &recipe(json!([]), json!([{"next_step": "end", "condition": {"type": "time"}}])),
        "lacks one of its keys",
    );
    refuses(r#"{"initial_step": "a", "initial_step": "b", "steps": []}"#, "duplicate field");
    refuses(&format!("{{\"a\": {}", "[".repeat(100_000)), "recursion limit");
}

#[test]
fn null_stands_for_an_empty_text_or_list() {
    let text = recipe(Value::Null, json!([{"next_step": "finished"}])).replacen(
        '{',
        r#"{"name": null, "description": null, "#,
        1,
    );
    check(&text, "end_2: []\nend_2 -> end when true", &[]);
}

#[test]
fn a_time_is_in_seconds_unless_it_has_a_unit() {
    let waits = |duration| {
        recipe(
            json!([]),
            json!([{"next_step": "finished", "condition": {"type": "time", "duration": duration}}]),
        )
    };
    for duration in [json!(300), json!("300"), json!("5m"), json!("PT5M")] {
        check(&waits(duration), "end_2: []\nend_2 -> end when after 5m", &[]);
    }
    refuses(&waits(json!("soon")), "not a duration");
}
