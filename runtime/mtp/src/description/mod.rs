//! What an MTP says about a module, in the same terms for every edition.

mod assembly;
mod attr;
mod module;
mod node;
mod service;
mod value;

pub use assembly::{Attribute, Binding, DataAssembly};
pub(crate) use attr::standard_type;
pub use attr::{Attr, op_mode};
pub use module::{Edition, Module, Warning};
pub use node::{Access, DataType, Identifier, Namespace, Node, NodeId};
pub use service::{Defect, Loop, Procedure, Question, Service};
pub use value::{Kind, Parameter, Signal, Texts};
