//! The schemas cannot drift from the readers: under test, each reader notes here what it would accept.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::Value;

use super::Schema;
use crate::{Pins, Plugin, PluginFailure, PluginHost, Project};

/// The keys of each map, and the words of each choice.
type Vocabularies = BTreeSet<BTreeSet<String>>;

thread_local! {
    static KEYS: RefCell<Vocabularies> = RefCell::default();
    static WORDS: RefCell<Vocabularies> = RefCell::default();
}

pub(crate) fn note_keys(keys: &[&str]) {
    KEYS.with_borrow_mut(|all| all.insert(keys.iter().map(|&key| key.to_owned()).collect()));
}

pub(crate) fn note_words<'a>(words: impl Iterator<Item = &'a str>) {
    WORDS.with_borrow_mut(|all| all.insert(words.map(str::to_owned).collect()));
}

struct NoHost;

impl PluginHost for NoHost {
    fn load(&self, _: &[u8]) -> Result<Arc<dyn Plugin>, PluginFailure> {
        Err("is not run here".into())
    }
}

/// Leads the readers through every kind of map. A new kind needs a sample here.
fn read_samples() {
    let fixtures = polgate_testkit::checkout().join("runtime/cli/tests/fixtures/format-1/every-key");
    let project = Project::load(&fixtures.join("plant.yaml")).unwrap();
    for recipe in ["steps.yaml", "instructions.yaml"] {
        project.recipe(&fixtures.join(recipe), &[]).unwrap();
    }
    project.scenario(&fixtures.join("scenario.yaml")).unwrap();
    let example = polgate_testkit::checkout().join("examples/plant.yaml");
    assert!(Project::load_with(&example, &NoHost, Pins::Optional).is_err());
}

fn collect(schema: &Value, keys: &mut Vocabularies, words: &mut Vocabularies) {
    if schema["additionalProperties"] == false {
        keys.insert(schema["properties"].as_object().unwrap().keys().cloned().collect());
    }
    if let Some(choice) = schema["enum"].as_array() {
        words.insert(choice.iter().map(|word| word.as_str().unwrap().to_owned()).collect());
    }
    let parts = schema.as_object().into_iter().flat_map(|map| map.values());
    parts.chain(schema.as_array().into_iter().flatten()).for_each(|part| collect(part, keys, words));
}

#[test]
fn the_schemas_have_the_keys_and_words_of_the_readers() {
    read_samples();
    // A schema says `boolean` for these.
    let (mut keys, mut words) = (Vocabularies::new(), [["false", "true"].map(String::from).into()].into());
    Schema::ALL.iter().for_each(|schema| collect(&schema.to_json(), &mut keys, &mut words));
    let (read_keys, read_words) = (KEYS.take(), WORDS.take());
    let lacking: Vec<_> = read_keys.difference(&keys).chain(read_words.difference(&words)).collect();
    let surplus: Vec<_> = keys.difference(&read_keys).collect();
    assert!(
        lacking.is_empty() && surplus.is_empty(),
        "only the readers know {lacking:?}\nonly the schemas know {surplus:?}"
    );
}
