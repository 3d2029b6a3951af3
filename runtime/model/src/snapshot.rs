//! What a plant's modules show at one moment.

use std::collections::BTreeMap;

use crate::{ServiceId, ServiceState, SignalId};

/// What a plant's modules show at one moment.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The services that were read.
    pub states: BTreeMap<ServiceId, ServiceState>,
    /// The signals that were read; `None` for bad quality.
    pub signals: BTreeMap<SignalId, Option<f64>>,
}
