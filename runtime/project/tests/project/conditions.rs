//! The language of conditions.

use crate::support::{check_recipe, plant, recipe};

const HEAD: &str = "parameters: {v: 500 ml, t: {default: 300, unit: K}, d: 5m, yes: true, n: 3}\nsteps: {a: []}\ntransitions:\n- from: a\n  to: end\n  when: ";

#[test]
fn conditions_mean_what_they_say() {
    let project = plant("conditions: {low: A.L <= 0.05, low-or-on: low or A.On}");
    for (written, meant) in [
        ("A.On or A.X < 1 and A.X > 0", "A.On or (A.X < 1 and A.X > 0)"),
        ("(A.On OR A.X<1) And A.X>0", "(A.On or A.X < 1) and A.X > 0"),
        ("not A.Dose is Idle and A.On", "not A.Dose is Idle and A.On"),
        ("not (A.Dose is Idle and A.On)", "not (A.Dose is Idle and A.On)"),
        ("not not A.On", "A.On"),
        ("A.Dose is not RUNNING", "not A.Dose is Execute"),
        ("A.Fill.Steady is idle", "A.Fill is Idle"),
        ("A.Fill.Steady reached paused", "A.Fill.Steady reached Paused"),
        ("low-or-on and not low", "(A.L <= 0.05 or A.On) and not A.L <= 0.05"),
        ("NO.off is Idle", "NO.off is Idle"),
        (r#"'"1.10"."Rühren 2" is Idle'"#, r#""1.10"."Rühren 2" is Idle"#),
        (
            "B.and is Idle and not.is is Idle and not not.or > 1",
            "B.and is Idle and not.is is Idle and not not.or > 1",
        ),
        ("A.X-1 - 1 > A.X", "-A.X + A.X-1 > 1"),
        ("2 + 3 * A.X / 2 - 1 >= -(4 - 1e1)", "1.5 * A.X >= 5"),
        ("10 - 4 - 3 == A.X", "-A.X == -3"),
        ("A.L < 500 ml", "A.L < 0.5"),
        ("250ml * 2 != A.L", "-A.L != -0.5"),
        ("B.F > 0.1 l/s", "B.F > 6"),
        ("A.P - B.P <= 200 mbar", "A.P - B.P <= 0.2"),
        ("A.T > 300 K", "A.T > 26.85"),
        ("A.T > B.T", "A.T - B.T > 0"),
        ("B.T - A.T < 2 °C", "-A.T + B.T < 2"),
        ("abs(A.T - 60 °C) <= 2 K", "(A.T < 60 and -A.T <= -58) or (not A.T < 60 and A.T <= 62)"),
        ("(A.T + B.T) / 2 > 300 K", "0.5 * A.T + 0.5 * B.T > 26.85"),
        ("B.T > A.T + 5", "-A.T + B.T > 5"),
        ("abs(A.X - 5) < 1", "(A.X < 5 and -A.X < -4) or (not A.X < 5 and A.X < 6)"),
        ("A.On == false", "not A.On"),
        ("A.On == 1", "A.On"),
        ("A.L > $v * $n", "A.L > 1.5"),
        ("$t > 20 °C and $t < 30 °C", "true"),
        ("not $yes", "false"),
        ("after $d", "after 5m"),
        ("(after 1 h 30 min) or after PT90S and A.On", "after 1h30m or (after 1m30s and A.On)"),
        (r#"confirmed "Is it ""clear"" or not?""#, r#"confirmed "Is it ""clear"" or not?""#),
        (">\n    A.On and\n    A.X < 1\n", "A.On and A.X < 1"),
    ] {
        let chart = recipe(&project, &format!("{HEAD}{written}"));
        assert_eq!(project.plant.condition_text(&chart.transitions[0].when), meant, "{written}");
    }
}

#[test]
fn a_mistake_in_a_condition_is_pointed_at() {
    let project = plant("conditions: {low: A.L <= 0.05}");
    for (marked, error) in [
        ("A.§Dsoe is Idle", "[unknown-name]…A has no service `Dsoe`…did you mean `Dose`?"),
        ("A.Fill.§Stedy is Held", "A.Fill has no procedure…`Steady`"),
        ("A.Dose is §Complete", "no state `Complete`…`Completed`"),
        (r#"'"1.10"."Rühren 2" is §Idel'"#, "`Idle`"),
        ("§lwo", "no condition is named `lwo`"),
        ("A.L §= 5", "[syntax]…with `==`"),
        ("A.L < 1§,5", "decimal comma"),
        ("A.L < 1 §litres", "if this is a unit"),
        ("A.On §&& A.On", "write `and`"),
        ("(A.On§", "expected `)`"),
        ("A.On and§", "expected a name…found the end"),
        ("0 < A.X §< 5", "expected `and`, `or` or the end"),
        ("confirmed §\"Batch #3 done?\"", "closing quote is missing"),
        ("§A.L < 5 kg", "[value]…kg does not convert to l"),
        ("§A.X < 5 kg", "write the number alone"),
        ("abs(§A.T - $t) < 2", "could be a reading or a difference; write it in °C"),
        ("§A.X * B.Y > 1", "only by a number"),
        ("§A.X / 0 > 1", "zero"),
        ("§A.X > 1e308 * 10", "too large"),
        ("§A.X + 1", "a number, not a condition"),
        ("A.§Tag == 1", "string signal"),
        ("after §30", "not a duration"),
        ("after §1,5 s", "comma"),
        ("after $§v", "$v is not a duration"),
        ("A.X > $§m", "no parameter `m`"),
        ("§not (A.On and after 5s)", "[rule]…may not stand under `not`"),
        ("§A.Dose.Start.Now is Idle", "expected Module.Service"),
    ] {
        check_recipe(&project, &format!("{HEAD}{marked}"), &[error]);
    }
}

#[test]
fn a_temperature_that_could_be_a_reading_or_a_difference_is_refused() {
    for when in [
        "A.T - 60 °C >= 5 K",
        "5 K < A.T - 60",
        "A.T / 2 > 100 °F",
        "abs(A.T) < 300 K",
        "A.T + B.T < 50",
        "A.T - 20 > B.T - 300",
        "A.T + (B.T - 300) > 5",
    ] {
        let said = plant("").condition("when", when).unwrap_err().to_string();
        assert!(said.contains("a reading or a difference"), "{when}: {said}");
    }
}

#[test]
fn a_parameter_counts_in_its_own_unit_however_it_is_set() {
    let project = plant("");
    let read = |declared: &str, set: &str, when: &str| {
        let text = format!("version: 1\nparameters: {{p: {declared}}}\ndo: {{wait: {when}}}");
        let source = std::sync::Arc::new(polgate_project::Source::from_text("recipe.yaml", &text));
        let chart = project.recipe_among(&source, &[("p".into(), set.into())], Default::default());
        chart.map_or_else(
            |said| said.to_string(),
            |chart| project.plant.condition_text(&chart.transitions[0].when),
        )
    };
    for (declared, set, when, said) in [
        ("2 l", "2000 ml", "A.L >= $p - 0.5", "A.L >= 1.5"),
        ("{unit: l}", "2000 ml", "A.L >= $p - 0.5", "A.L >= 1.5"),
        ("60 °C", "140 °F", "A.T >= $p", "A.T >= 60"),
        ("60 °C", "140 °F", "A.T >= $p - 5", "has to be set in °C"),
        ("60 °C", "140 °F", "A.T >= $p * 1.1", "has to be set in °C"),
        ("2 °C", "3 K", "A.T - B.T < $p", "A.T - B.T < 3"),
        ("{default: 2, max: 10}", "0.05 m3", "A.L > $p", "has a unit, and its max has none"),
        ("2 h", "3", "after $p", "after 3h"),
        ("1h30m", "2", "after $p", "needs a unit"),
        ("{default: 2 hrs, max: 5 h}", "2", "after $p", "needs a unit"),
        ("{default: 10 Min, max: 5 h}", "5m", "after $p", "after 5m"),
    ] {
        let found = read(declared, set, when);
        assert!(found.contains(said), "{declared}, {set}: {found}");
    }
}

#[test]
fn a_margin_in_kelvin_is_a_difference_on_either_side() {
    let text = "version: 1\nmodules: {A: {signals: {T: {unit: °C}, U: {unit: °C}, Margin: {unit: K}}}}";
    let project = polgate_project::Project::from_text("plant.yaml", text).unwrap();
    let truth = |when: &str, values: [f64; 3]| {
        project.condition("when", when).unwrap().truth(|atom| match atom {
            polgate_model::Atom::Signal(comparison) => {
                comparison.truth(|signal| Some(values[signal.index()]))
            }
            _ => None,
        })
    };
    for when in ["A.T - A.U > A.Margin", "A.Margin < A.T - A.U", "abs(A.T - A.U) > A.Margin"] {
        assert_eq!([24.0, 26.0].map(|t| truth(when, [t, 20.0, 5.0])), [Some(false), Some(true)], "{when}");
        let shown = project.plant.condition_text(&project.condition("when", when).unwrap());
        assert!(!shown.contains("273"), "{shown}");
    }
    for when in ["A.T > A.U + A.Margin", "A.T - A.U - A.Margin > 0"] {
        assert!(
            project.condition("when", when).unwrap_err().to_string().contains("different zeros"),
            "{when}"
        );
    }
}

#[test]
fn switches_and_whole_numbers_have_no_values_between() {
    let text = "version: 1\nmodules: {A: {signals: {N: integer, X: binary, Y: binary}}}";
    let project = polgate_project::Project::from_text("plant.yaml", text).unwrap();
    assert!(!project.condition("when", "A.N == 1.5").unwrap().can_hold());
    assert!(!project.condition("when", "A.X + A.Y >= 3").unwrap().can_hold());
    assert_eq!(project.condition("when", "A.X + A.Y >= 1").unwrap().atoms().count(), 1);
}

#[test]
fn a_mistake_in_a_condition_with_windows_line_ends_lies_inside_its_text() {
    let mistakes = plant("").condition("when", "A.On\r\nand\r\n<").unwrap_err();
    let text = &mistakes.sources.get("when").unwrap().text;
    assert!(text.get(mistakes.errors[0].origin.span.clone()).is_some(), "{mistakes:?}");
}
