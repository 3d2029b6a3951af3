//! Saving and trying recipes.

use serde_json::json;

use super::{Room, SERVE};
use crate::rig::Rig;
use crate::running::{FILL, PLANT};

#[test]
fn every_version_is_kept_and_nobody_overwrites_another_s() {
    let rig = Rig::new(PLANT, "");
    rig.folder.write("recipes/Füllen 1.10.YML", "\u{feff}version: 1\r\n");
    let open = || Room::of(&rig, rig.spawn(&[SERVE, &["--recipes", "recipes"]].concat()));
    let (room, address) = (open(), "/api/recipes/F%C3%BCllen%201.10");
    let engineer = room.user("engineer");
    engineer.put(address, json!({ "text": "second" })).says(409, "version 1");
    assert_eq!(engineer.put(address, json!({ "text": "second", "replaces": 1 })).is(200)["version"], 2);
    engineer
        .put(address, json!({ "text": "third", "replaces": 1 }))
        .says(409, "engineer has saved version 2");
    for name in ["..%2Fusers", "%20a", "a%0Ab", &"a".repeat(200)] {
        engineer.put(&format!("/api/recipes/{name}"), json!({ "text": "" })).is(400);
    }
    room.logs("engineer", "saves version 2 of Füllen 1.10");
    drop(room);

    let viewer_of = |room: &Room| room.user("viewer");
    let room = open();
    let [latest, first] =
        ["", "?version=1"].map(|query| viewer_of(&room).get(&format!("{address}{query}")).is(200));
    assert_eq!([&latest["text"], &latest["user"], &first["text"]], ["second", "engineer", "version: 1\n"]);
    assert_eq!(viewer_of(&room).get("/api/recipes").is(200).as_array().unwrap().len(), 1);
    drop(room);

    // A file that is put back as it once was is the latest version again.
    for text in ["version: 2\n", "version: 1\n"] {
        rig.folder.write("recipes/Füllen 1.10.YML", text);
        assert_eq!(viewer_of(&open()).get(address).is(200)["text"], text);
    }
}

#[test]
fn a_text_is_checked_proved_and_rehearsed_with_no_write_and_opens_no_file() {
    let rig = Rig::new(PLANT, "component: secret\nrevision: 1\ndo: [run: A.Fill]");
    let room = Room::open(&rig);
    let operator = room.user("operator");
    let ask = |route: &str, text: &str| {
        operator.post(&format!("/api/{route}"), json!({ "text": format!("version: 1\n{text}") }))
    };
    let mistake = &ask("check", "do:\n  - run: A.Fil").is(200)["diagnostics"][0];
    assert_eq!(
        (&mistake["line"], &mistake["file"], &mistake["code"]),
        (&json!(3), &json!(null), &json!("unknown-name"))
    );
    assert_eq!(
        ask("check", FILL).is(200)["parameters"],
        json!([{ "name": "volume", "default": "2", "unit": "l", "description": null }])
    );
    ask("verify", "do: [call: recipe.yaml]").says(422, "no recipe or component of that name is saved");

    let stuck = "steps: {a: [start: A.Fill], b: [reset: A.Fill]}
transitions:\n  - {from: a, to: b, when: A.Fill is Completed}\n  - {from: b, to: end, when: A.Fill is Completed}";
    let finding = &ask("verify", stuck).is(200)["findings"][0];
    let (first, last) = (&finding["trace"][0], finding["trace"].as_array().unwrap().last().unwrap());
    assert_eq!(
        (&first["steps"], &first["services"]),
        (&json!(["a"]), &json!({ "A.Fill": "Starting" })),
        "{finding:#}"
    );
    assert_eq!((&last["steps"], &finding["places"][0]["line"]), (&json!(["b"]), &json!(5)), "{finding:#}");
    assert_eq!(ask("dry-run", stuck).is(200)["outcome"], "refused");

    let (fill, scenario) = (format!("version: 1{FILL}"), "version: 1\ndurations: {A.Fill: 2h}");
    let run = operator.post("/api/dry-run", json!({ "text": fill, "scenario": scenario })).is(200);
    assert!(
        run["seconds"].as_f64().unwrap() >= 7200.0 && run["gantt"].as_str().unwrap().contains("<svg"),
        "{run}"
    );
    operator
        .post("/api/dry-run", json!({ "text": fill, "scenario": "version: 1\ndurations: 3" }))
        .says(422, "the scenario");

    assert!(
        rig.sim.operate(polgate_model::Target::new(rig.service("A.Fill"), polgate_model::Command::Start))
    );
    room.reaches("A.Fill", "Completed");
    let from_live = |route, text: &str| operator.post(route, json!({ "text": text, "live": true })).is(200);
    assert_eq!(from_live("/api/verify", &fill)["verdict"], "refused");
    assert_eq!(from_live("/api/dry-run", "version: 1\ndo: [reset: A.Fill]")["outcome"], "completed");
    assert_eq!(rig.sim.writes(), 0);
}
