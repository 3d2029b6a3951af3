//! The simulator's core in virtual time, and its servers in numbers. The link's tests try the handshakes.

mod nodes;
mod rules;
mod servers;
mod signals;

use polgate_project::Project;

/// A module M with continuous services A and B, a self-completing S, and the signals L, P and Q.
fn plant(dependencies: &[&str]) -> Project {
    let module = "{signals: [L, P, Q], services: {A: continuous, B: continuous, S: self-completing}}";
    let text = format!("version: 1\nmodules: {{M: {module}}}\ndependencies: [{}]\n", dependencies.join(", "));
    Project::from_text("plant.yaml", &text).unwrap()
}
