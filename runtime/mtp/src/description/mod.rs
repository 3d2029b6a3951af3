//! What an MTP says about a module, in the same terms for every edition.

mod alarm;
mod assembly;
mod attr;
mod dependency;
mod expression;
mod module;
mod node;
mod picture;
mod service;
mod value;

pub use alarm::{Alarm, AlarmLimit, AlarmOrigin, Priority, Threshold};
pub use assembly::{Attribute, Binding, DataAssembly};
pub(crate) use attr::standard_type;
pub use attr::{Attr, op_mode};
pub use dependency::{
    Alternatives, Dependency, DependencyKind, NotUnderstood, Part, Relation, Source, Target,
};
pub use expression::{Expression, Operator};
pub use module::{Edition, Module, Warning};
pub use node::{Access, DataType, Identifier, Namespace, Node, NodeId};
pub use picture::{Line, LineKind, Picture, Point, Port, Termination, VisualObject};
pub use service::{Defect, Equipment, Loop, Procedure, Question, Service};
pub use value::{Kind, Parameter, Signal, Texts};
