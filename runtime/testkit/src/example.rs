//! The example plant, for tests in crates that cannot run its plugin.

use std::fs;

/// What the dosing plugin says of the module `$`.
const DOSING_RULES: [&str; 8] = [
    "enable: [$.Fill.Start, $.Dose.Start, $.Drain.Start], when: $.Inert is Completed",
    "enable: $.Inert.Start, when: $.Fill is Idle and $.Dose is Idle and $.Drain is Idle",
    "enable: $.Dose.Start, when: $.Drain is Idle",
    "disable: $.Dose.Start, when: $.Drain is Execute",
    "enable: $.Drain.Start, when: $.Dose is Idle",
    "disable: $.Drain.Start, when: $.Dose is Execute",
    "disable: [$.Dose.Start, $.Dose.Resume], when: $.Level <= 0.05",
    "force: $.Fill.Start, when: $.Dose is Execute",
];

/// The text of examples/plant.yaml with the plugin's rules written out in its place, and with absolute paths.
///
/// # Panics
/// If that file is absent, or does not end with its `plugins`.
pub fn example_plant_text() -> String {
    let examples = crate::checkout().join("examples");
    let text = fs::read_to_string(examples.join("plant.yaml")).expect("the example is in the checkout");
    let (text, _) = text.split_once("\nplugins:").expect("the example has a plugin");
    let mut dependencies = "\ndependencies:\n".to_owned();
    for module in ["BP11", "BP12", "BP13", "BP21"] {
        for rule in DOSING_RULES {
            dependencies += &format!("  - {{{}, enforced_by: module}}\n", rule.replace('$', module));
        }
    }
    let absolute = |text: String, file| text.replace(file, &format!("{:?}", examples.join(file)));
    let text = text.replacen("\ndependencies:\n", &dependencies, 1) + "\n";
    ["mtp/dosing.mtp", "mtp/reactor.mtp", "mtp/column.mtp"].into_iter().fold(text, absolute)
}
