//! Someone who watches a module for display alone.

use std::fmt;
use std::sync::Arc;

use polgate_model::{Command, Value};

use crate::Mode;

/// Values to be shown to people, which nothing is decided from.
///
/// They have a subscription of their own, made after the link's and of a lower priority, and their reads give
/// way to commands. What goes wrong with them never takes the link down.
#[derive(Clone)]
pub struct Onlooker {
    pub(crate) attributes: Vec<(usize, usize)>,
    pub(crate) sink: Arc<dyn Fn(Sight) + Send + Sync>,
}

impl Onlooker {
    /// Looks at the mode and CommandEn of every watched service, and at these attributes: each is a position in
    /// the module's `assemblies`, and one in that assembly's `attributes`.
    ///
    /// `sink` must not block. It gets everything soon after each [`Event::Up`](crate::Event::Up), then the
    /// changes, and nothing while the link is down.
    pub fn new(attributes: Vec<(usize, usize)>, sink: impl Fn(Sight) + Send + Sync + 'static) -> Self {
        Self { attributes, sink: Arc::new(sink) }
    }
}

impl fmt::Debug for Onlooker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Onlooker").field("attributes", &self.attributes).finish_non_exhaustive()
    }
}

/// One thing that an [`Onlooker`] sees. Sights are in no order with the link's events.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Sight {
    /// An attribute has this value.
    Attribute {
        /// The assembly.
        assembly: usize,
        /// The attribute, in that assembly.
        attribute: usize,
        /// `None` if it has no node, or the node's status is not good. The assembly's WQC is not looked at.
        value: Option<Value>,
    },
    /// A service is in this mode.
    Mode {
        /// The service.
        service: usize,
        /// `None` if it shows none.
        mode: Option<Mode>,
    },
    /// A service's CommandEn allows these commands.
    Enabled {
        /// The service.
        service: usize,
        /// `None` if there is no CommandEn, or the profile says that it is not to be trusted.
        commands: Option<Vec<Command>>,
    },
}
