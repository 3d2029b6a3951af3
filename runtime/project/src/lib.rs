//! Reads plant and recipe files, with diagnostics that point into them.
//!
//! Reading goes on after a mistake, so that one pass finds them all. A reader that returns `None` has
//! reported why, or stands on something that was reported before.

mod condition;
mod diagnostic;
mod literal;
mod names;
mod plant;
mod plugin;
mod project;
mod recipe;
mod scenario;
mod schema;
mod source;
mod yaml;

pub use diagnostic::{Code, Diagnostic, Diagnostics};
pub use literal::{DurationError, parse_duration};
pub use plant::{Access, Binding, Connection, Login, Profile, SecurityMode, SecurityPolicy, Settings};
pub use plugin::{Grant, Pins, Plugin, PluginFailure, PluginHost};
pub use project::Project;
pub use recipe::Declared;
pub use scenario::{Control, Expectation, Scenario};
pub use schema::Schema;
pub use source::{Source, Sources};
