//! Every mistake has its code, its place and, where there is one, its suggestion.

use polgate_project::{Code, Project};

use crate::support::{check, check_plant, check_recipe, plant};

#[test]
fn mistakes_in_a_file_as_a_whole() {
    for (marked, error) in [
        ("", "[syntax]…the file is empty"),
        ("§- a", "[shape]…expected a plant file, found a list"),
        ("§modules: {}", "[version]…begin it with `version: 1`"),
        ("version: §2\nfuture: 1", "format version 2 is unknown"),
        ("§version: 1", "[missing-key]…needs `modules`"),
        ("version: 1\n§moduls: {}", "[unknown-key]…did you mean `modules`?"),
        ("version: 1\nmodules: {}\n§modules: {}", "[repeated]…also on line 2"),
        ("version: 1\nmodules: {}\n§Modules: {}", "given twice"),
        ("version: 1\nmodules: {}\n---\n§a: 1", "a second YAML document"),
        ("version: 1\nmodules: {A: {mtp: §absent.mtp}}", "[unreadable]…absent.mtp cannot be read"),
        ("version: 1\nmodules: {A: {mtp: §Cargo.toml}}", "[mtp]…neither a zip archive nor XML"),
        ("version: 1\nmodules: {A: {endpoint: §'http://a'}}", "[value]…opc.tcp://HOST:PORT"),
        ("version: 1\nmodules: {A: {endpoint: §'opc.tcp://a:48400 0'}}", "no OPC UA endpoint"),
        ("version: 1\nmodules: {Ä: {services: {S: §continous}}}", "did you mean `continuous`?"),
        ("version: 1\nmodules: {A: {services: {S: §{}}}}", "at least one procedure"),
        ("version: 1\nmodules: {A: {signals: [L, §L]}}", "listed twice"),
        ("version: 1\nmodules: {A: {signals: {L: {unit: §Bar}}}}", "did you mean `bar`?"),
        ("version: 1\nmodules: {A: {inputs: {L: §{min: 2, max: 1}}}}", "`min` is above `max`"),
        ("version: 1\nmodules: {A: {inputs: {L: {max: 1,§5}}}}", "decimal comma"),
    ] {
        check(|text| Project::from_text("plant.yaml", text), marked, &[error]);
    }
    for (text, help) in [
        ("modules:\n\tA: {}", "a tab"),
        ("name:\u{a0}a\nmodules: {}", "line 2 has a no-break space"),
        ("modules: {}\n```", "Markdown"),
        ("modules: {Süd: {}}\nuses: {Su\u{308}d.S: pump}", "looks the same"),
        ("never:\n- \"A B\".S is Idle", "quotes round the whole"),
        ("never:\n- !A.On x", "`!`"),
    ] {
        let said = Project::from_text("plant.yaml", &format!("version: 1\n{text}")).unwrap_err().to_string();
        assert!(said.contains(help), "{said}");
    }
}

#[test]
fn mistakes_in_a_plant() {
    for (marked, error) in [
        ("dependencies: [{enable: A.Dose.§Strat, when: A.On}]", "did you mean `Start`?"),
        ("dependencies: [{enable: §A.Dose, when: A.On}]", "expected Module.Service.Command"),
        ("dependencies: [§{enable: A.Dose.Start}]", "needs `when`"),
        ("dependencies: [{enable: A.Dose.Start, disable: §B.Run.Start, when: A.On}]", "not both"),
        ("dependencies: [{sync: A.Dose.Stop, with: B.Run.Stop, §when: A.On}]", "does not go with `sync`"),
        ("dependencies: [{force: A.Dose.Stop, when: A.On, enforced_by: §plc}]", "`runtime` or `module`"),
        ("dependencies: [§{disable: A.Dose.Abort, when: A.On}]", "[rule]…cannot be interlocked"),
        ("dependencies: [§{invoke: A.Dose.Start, when: B.Run is Execute}]", "use `force`"),
        ("dependencies: [§{force: A.Dose.Start, when: B.Run is Idle and A.Inert is Idle}]", "one state"),
        ("dependencies: [§{enable: A.Dose.Start, when: after 5s}]", "for recipes only"),
        (
            "dependencies: [§{sync: [A.Dose.Stop, A.Dose.Hold], with: B.Run.Stop, enforced_by: module}]",
            "lead to both",
        ),
        ("never: [§B.Run reached Execute]", "for recipes only"),
        ("never: [A.X > $§v]", "only a recipe has parameters"),
        ("conditions: {a: §a or A.On}", "leads back to itself"),
        ("uses: {§C.Run: pump}", "no module `C`"),
        ("uses: {B.Run: §[]}", "found nothing"),
        ("uses: {B.Run: Ru\u{308}hrer, A.Dose: §Rührer}", "stores its accents otherwise"),
        ("conditions: {§False: A.On}", "cannot be a name"),
        ("settings: {<<: {patience: 1s}, §<<: {patience: 2s}}", "given twice"),
        ("connections: [{from: A, to: §A}]", "two different modules"),
        ("connections: [§{from: A, to: B, guards: B.Run, compare: []}]", "something to `compare`"),
        (
            "connections: [{from: A, to: B, guards: §NO.off, compare: {from: P, to: P, within: 1}}]",
            "its own two modules",
        ),
        (
            "connections: [{from: A, to: B, guards: B.Run, compare: §{from: P, to: T, within: 1}}]",
            "does not convert",
        ),
        (
            "connections: [{from: A, to: B, guards: B.Run, compare: {from: P, to: P, above: 1, below: §-1}}]",
            "without a sign",
        ),
        (
            "connections: [{from: A, to: B, guards: B.Run, compare: {from: §On, to: P, within: 1}}]",
            "only a number",
        ),
        ("routes: [§{from: A.P, to: B.Feed}]", "bar does not convert to l/s"),
        ("routes: [§{from: A.On, to: B.Feed}]", "different kinds"),
        ("routes: [{from: B.F, to: A.Feed}, §{from: A.X, to: A.Feed}]", "already reads B.F"),
        ("settings: {patience: §0s}", "cannot be zero"),
        ("settings: {patience: §10}", "not a duration"),
    ] {
        check_plant(marked, &[error]);
    }
}

#[test]
fn mistakes_in_a_recipe() {
    let project = plant("");
    for (marked, error) in [
        ("steps: §{}", "at least one step"),
        ("steps: {§end: []}", "cannot be a step"),
        ("steps: {a: [§strat: A.Dose]}", "did you mean `start`?"),
        ("steps: {a: [§start A.Dose]}", "expected an action"),
        ("steps: {a: {start: A.Dose, stop: §A.Dose}}", "an entry of its own"),
        ("steps: {a: {stop: A.Fill, §with: {}}}", "does not go with `stop`"),
        ("steps: {a: {start: A.Fill, with: {§Volum: 1}}}", "did you mean `Volume`?"),
        ("steps: {a: {start: A.Fill, with: {§Count: 1}}}", "A.Fill.ByVolume has no parameter `Count`"),
        ("steps: {a: {start: A.Fill, with: {Volume: 1,§5}}}", "decimal comma"),
        ("steps: {a: {start: A.Fill, with: {Volume: §much}}}", "expected a number"),
        ("steps: {a: {start: A.Fill, with: {Volume: §$v}}}", "no parameter `v`"),
        ("steps: {a: §{set: A.Feed}}", "one of with, to"),
        ("steps: {a: {timeout: §0s}}", "cannot be zero"),
        ("steps: {safe: []}\non_fault: §save", "did you mean `safe`?"),
        ("steps: {a: []}\non_fault: §end", "names one step"),
        ("steps: {a: []}\nbegins: {A.Fill: Held, §A.Fill.Steady: Held}", "two states"),
    ] {
        check_recipe(&project, &format!("transitions: []\n{marked}"), &[error]);
    }
    for (marked, error) in [
        ("§{from: end, to: a}", "no transition leaves `end`"),
        ("{from: a, to: [a, §a]}", "listed twice"),
        ("§{from: a}", "needs `to`"),
    ] {
        check_recipe(&project, &format!("steps: {{a: []}}\ntransitions: [{marked}]"), &[error]);
    }
}

#[test]
fn all_mistakes_come_at_once_and_none_brings_others() {
    check_plant(
        "  C: {mtp: §absent.mtp}
conditions: {bad: A.§Q > 1, worse: not bad}
dependencies:
- {enable: [A.§Dos.Start, C.Any.Start], when: §Z.On or worse or B.Run is §Exec}
- §{enable: A.Dose.Stop, when: A.On}
§nevr: []",
        &["absent.mtp", "`Q`", "`Dos`", "`Z`", "`Exec`", "cannot be interlocked", "`never`"],
    );
    check_recipe(
        &plant(""),
        "begins: {A.Dose: §Runing}
steps: {one: [start: A.§Dos, start: §Z.Run]}
transitions: [{from: §on, to: §ende, when: A.§Q > 1}]",
        &["`Runing`", "`Dos`", "`Z`", "did you mean `one`?", "did you mean `end`?", "`Q`"],
    );
}

#[test]
fn every_code_has_an_entry_in_the_docs() {
    let page = std::fs::read_to_string(polgate_testkit::checkout().join("docs/errors.md")).unwrap();
    let entries: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    assert_eq!(entries, Vec::from_iter(Code::ALL.iter().map(|&code| <&str>::from(code))));
}
