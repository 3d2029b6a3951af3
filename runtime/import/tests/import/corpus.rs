//! The public recipes, on the MTPs that they were written for.

use std::sync::Arc;

use polgate_gate::Decision;
use polgate_import::import;
use polgate_project::{Project, Source};

use crate::support::verdict;

const HONEYCOMB: &str =
    "{HC10: {mtp: 2025-11-18-Zenon_HC10_MTP_V3.0.0.aml}, HC20: {mtp: 2025-11-10-HC20-Zenon_v1.0.0.aml}}";
const ACHEMA: &str = "{Dose: {mtp: Dosiermodul._1.1.0__edited.zip}, React: {mtp: MTP_Ruehrreaktor_v1.mtp}, Temper: {mtp: Huber_MTP_v14.1.zip}}";
const BIOFEED: &str = "{BioFeed: {mtp: BioFeed._1.6.0__edited.zip}}";

enum Expected {
    Verified,
    /// The finding is at a line that has this text.
    Refused(&'static str),
    /// So many errors, each with this text.
    Missing(usize, &'static str),
}

fn check(modules: &str, recipes: &[(&str, Expected)]) {
    let Some(shared) = polgate_testkit::shared() else { return };
    let plant = shared.join("corpus/mtp/plant.yaml");
    let project =
        Project::from_text(plant.to_str().unwrap(), &format!("version: 1\nmodules: {modules}")).unwrap();
    for (file, expected) in recipes {
        let result =
            import(&project, &Arc::new(Source::read(&shared.join("corpus/recipes").join(file)).unwrap()));
        if let Expected::Missing(count, text) = expected {
            let errors = result.unwrap_err().errors;
            assert!(
                errors.len() == *count && errors.iter().all(|error| error.message.contains(text)),
                "{errors:#?}"
            );
            continue;
        }
        let recipe = result.unwrap_or_else(|errors| panic!("{errors}")).recipe;
        let verdict = verdict(&project, &recipe);
        if let Expected::Refused(text) = expected {
            let line = recipe.lines().nth(verdict.findings[0].labels[0].origin.line - 1).unwrap();
            assert!(line.contains(text), "{file}: {line}");
        } else {
            assert_eq!(verdict.decision, Decision::Verified, "{file}: {:?}", verdict.findings);
        }
    }
}

#[test]
fn batchml_recipes_verify_or_say_which_procedures_are_missing() {
    check(
        HONEYCOMB,
        &[
            ("2026-04-26_BatchML_MasterRecipe1_Sol_1.xml", Expected::Verified),
            ("MasterRecipe_Sol_42.xml", Expected::Verified),
            ("Wabe102030_Grundrezept.xml", Expected::Missing(3, "Stirring:Duration_Stirring on HC")),
        ],
    );
}

#[test]
fn polaris_recipes_are_judged_by_what_their_mtps_say() {
    check(
        ACHEMA,
        &[
            ("recipe_huber_only.json", Expected::Verified),
            // Empty is self-completing, and so takes no Complete.
            ("recipe_dosierer_only.json", Expected::Refused("complete: Dose.Empty")),
            // Empty_Full is continuous, and nothing completes it.
            ("recipe_achema_entleeren_v0.1.0.json", Expected::Refused("React.Empty_Service is Completed")),
            ("recipe_achema_v0.2.0.json", Expected::Refused("reset: React.Empty_Service")),
        ],
    );
    check(
        BIOFEED,
        &[
            ("recipe_biofeed_standby_1.2.0.json", Expected::Verified),
            ("recipe_biofeed_88370C_1.0.0.json", Expected::Missing(3, "CurrentFeedMass")),
        ],
    );
}
