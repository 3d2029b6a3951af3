//! Plants in scratch folders, and plugins to put in them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Duration;

use polgate_gate::{Options, Verdict};
use polgate_model::Batch;
use polgate_plugin_host::{Error, Host, reduction_rules, workshop};
use polgate_project::{Diagnostics, Pins, Plugin, PluginFailure, PluginHost, Project};
use tempfile::TempDir;

pub const PUPPET: &str = "runtime/plugin-host/tests/guests/puppet/puppet.wasm";
pub const DOSING: &str = "examples/plugins/dosing.wasm";

type Loaded = Result<Arc<dyn Plugin>, Error>;

/// One host for all tests, which compiles each plugin once. That it serves them all shows that it lives on.
pub struct SharedHost(Host, Mutex<HashMap<Vec<u8>, Arc<OnceLock<Loaded>>>>);

pub static HOST: LazyLock<SharedHost> = LazyLock::new(|| {
    SharedHost(
        Host::with_cache(Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugin-cache")),
        Mutex::default(),
    )
});

impl PluginHost for SharedHost {
    fn load(&self, bytes: &[u8]) -> Result<Arc<dyn Plugin>, PluginFailure> {
        let slot = self.1.lock().unwrap().entry(bytes.to_owned()).or_default().clone();
        Ok(slot.get_or_init(|| Ok(Arc::new(self.0.open(bytes)?))).clone()?)
    }
}

pub fn in_checkout(path: &str) -> PathBuf {
    polgate_testkit::checkout().join(path)
}

pub fn built(path: &str) -> Vec<u8> {
    fs::read(in_checkout(path)).unwrap()
}

/// Loads a plant that has this plugin beside it, as `it.wasm`.
pub fn load_pinned(plugin: &[u8], plant: &str, pins: Pins) -> Result<Project, Diagnostics> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("it.wasm"), plugin).unwrap();
    fs::write(folder.path().join("plant.yaml"), plant).unwrap();
    Project::load_with(&folder.path().join("plant.yaml"), &*HOST, pins)
}

pub fn load(plugin: &[u8], plant: &str) -> Result<Project, Diagnostics> {
    load_pinned(plugin, plant, Pins::Optional)
}

/// Three small modules. `entry` has the plugin's keys after its path.
pub fn plant(entry: &str) -> String {
    format!(
        "version: 1
modules:
  A: &tank
    signals: [Level]
    inputs: [Feed]
    services:
      Fill: self-completing
      Mix:
        Slow: {{kind: continuous, parameters: {{Flow: {{unit: l/s}}}}}}
        Fast: {{kind: continuous, parameters: {{Flow: {{unit: l/s}}}}}}
  B: *tank
  C: *tank
conditions: {{b_is_full: B.Level > 9}}
connections: [{{from: B, to: A}}, {{from: A, to: C}}, {{from: A, to: C}}]
plugins:
  - {{path: it.wasm, {entry}}}
"
    )
}

pub fn puppet(entry: &str) -> Result<Project, Diagnostics> {
    load(&built(PUPPET), &plant(entry))
}

/// A recipe of one step.
pub fn recipe(actions: &str, until: &str) -> String {
    format!("version: 1\nsteps: {{only: [{actions}]}}\ntransitions: [{{from: only, to: end, when: {until}}}]")
}

/// The gate's defaults with the plugins' rules, and time enough for a loaded machine.
pub fn options(project: &Project) -> Options {
    let mut options = Options::default();
    options.time = Duration::from_secs(3600);
    options.explain = true;
    options.rules.extend(reduction_rules(project));
    options
}

pub fn verify_with(project: &Project, recipe: &str, options: &Options) -> Verdict {
    let chart =
        project.recipe_from_text("recipe.yaml", recipe).unwrap_or_else(|errors| panic!("{errors}\n{recipe}"));
    let beginning = Batch { plant: &project.plant, chart: &chart }.offline_beginning();
    polgate_gate::verify(&project.plant, &Arc::new(chart), beginning, options)
}

pub fn verify(project: &Project, recipe: &str) -> Verdict {
    verify_with(project, recipe, &options(project))
}

#[track_caller]
pub fn fails_saying(result: Result<Project, Diagnostics>, parts: &[&str]) {
    let Err(errors) = result else { panic!("it loads, but should fail with {parts:?}") };
    let message = errors.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

/// A plugin in WebAssembly text that calls itself `rogue`, and has `body` for both its rules.
///
/// The first kilobyte is zeroes, so address 0 is an answer with nothing in it.
pub fn rogue_text(items: &str, body: &str) -> String {
    format!(
        r#"(module
  (import "polgate:plugin/host@1.0.0" "log" (func $log (param i32 i32)))
  {items}
  (memory (export "memory") 40)
  (global $free (mut i32) (i32.const 0x200000))
  (data (i32.const 2000) "rogue1")
  (data (i32.const 1024) "\d0\07\00\00\05\00\00\00\d5\07\00\00\01\00\00\00")
  (data (i32.const 1064) "\01")
  (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32)
    (global.get $free)
    (global.set $free (i32.and (i32.add (global.get $free) (i32.add (local.get 3) (i32.const 7))) (i32.const -8))))
  (func $answer (result i32) (local $at i32) {body})
  (func (export "polgate:plugin/rules@1.0.0#describe") (result i32) (i32.const 1024))
  (func (export "polgate:plugin/rules@1.0.0#dependencies") (param i32) (result i32) (call $answer))
  (func (export "polgate:plugin/rules@1.0.0#reductions") (param i32 i32 i32 i32 i32 i32 i32 i32 i32 i32) (result i32)
    (call $answer)))"#
    )
}

pub fn component(module: &str) -> Vec<u8> {
    workshop::componentize(&wat::parse_str(module).unwrap()).unwrap()
}

pub fn rogue(body: &str) -> Vec<u8> {
    component(&rogue_text("", body))
}
