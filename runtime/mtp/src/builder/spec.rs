//! The names, limits and units from which a module is built.

use std::collections::BTreeMap;

use polgate_model::State;

use crate::{Equipment, Kind, Loop, Question, Texts, Threshold};

/// A parameter, signal, report value or process value to be built.
#[derive(Debug, Clone)]
#[must_use]
pub struct ValueSpec {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    pub(super) unit: Option<u32>,
    pub(super) enumeration: Texts,
    pub(super) thresholds: BTreeMap<Threshold, f64>,
}

impl ValueSpec {
    /// A value with no limits and no unit.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            min: None,
            max: None,
            unit: None,
            enumeration: Texts::new(),
            thresholds: BTreeMap::new(),
        }
    }

    /// An analog value with no limits and no unit.
    pub fn analog(name: impl Into<String>) -> Self {
        Self::new(name, Kind::Analog)
    }

    /// A parameter's limits, or a signal's scale. Either end may be `None`.
    pub fn limits(self, min: impl Into<Option<f64>>, max: impl Into<Option<f64>>) -> Self {
        Self { min: min.into(), max: max.into(), ..self }
    }

    /// The code of its unit.
    pub fn unit(self, code: impl Into<Option<u32>>) -> Self {
        Self { unit: code.into(), ..self }
    }

    /// Has the module watch an analog or integer signal for a limit, which gives an alarm.
    pub fn monitor(mut self, threshold: Threshold, limit: f64) -> Self {
        self.thresholds.insert(threshold, limit);
        self
    }

    /// The text that one of its values stands for.
    pub fn text(mut self, value: i64, text: impl Into<String>) -> Self {
        self.enumeration.insert(value, text.into());
        self
    }
}

/// A procedure to be built. A service's procedures are numbered from 1.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ProcedureSpec {
    pub(super) name: String,
    pub(super) self_completing: bool,
    pub(super) default: bool,
    pub(super) parameters: Vec<ValueSpec>,
    pub(super) reports: Vec<ValueSpec>,
    pub(super) equipment: Vec<Equipment>,
}

impl ProcedureSpec {
    /// A procedure that ends by itself, or runs until it is completed.
    pub fn new(name: impl Into<String>, self_completing: bool) -> Self {
        Self { name: name.into(), self_completing, ..Self::default() }
    }

    /// A procedure that ends by itself.
    pub fn self_completing(name: impl Into<String>) -> Self {
        Self::new(name, true)
    }

    /// A procedure that runs until it is completed.
    pub fn continuous(name: impl Into<String>) -> Self {
        Self::new(name, false)
    }

    /// Makes it the default in place of the service's first.
    pub fn by_default(self) -> Self {
        Self { default: true, ..self }
    }

    /// Adds a parameter. Each procedure's parameters have nodes of their own.
    pub fn parameter(mut self, parameter: ValueSpec) -> Self {
        self.parameters.push(parameter);
        self
    }

    /// Adds a report value, which is also the signal `Service.Procedure.Name`.
    pub fn report(mut self, report: ValueSpec) -> Self {
        self.reports.push(report);
        self
    }

    /// Has it use a valve or drive of the module for its whole run.
    pub fn uses(self, equipment: impl Into<String>) -> Self {
        self.occupies(equipment, &[])
    }

    /// Has it occupy a valve or drive of the module in these states only.
    pub fn occupies(mut self, equipment: impl Into<String>, states: &[State]) -> Self {
        let mut states = states.to_vec();
        states.sort_by_key(|state| state.code());
        states.dedup();
        self.equipment.push(Equipment { name: equipment.into(), states, line: 0 });
        self
    }
}

/// A service to be built.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ServiceSpec {
    pub(super) name: String,
    pub(super) procedures: Vec<ProcedureSpec>,
    pub(super) configuration: Vec<ValueSpec>,
    pub(super) lacks: Vec<Loop>,
    pub(super) positions: Texts,
    pub(super) questions: BTreeMap<i64, Question>,
}

impl ServiceSpec {
    /// A service with no procedures yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Adds a procedure.
    pub fn procedure(mut self, procedure: ProcedureSpec) -> Self {
        self.procedures.push(procedure);
        self
    }

    /// Adds a configuration parameter.
    pub fn configuration(mut self, parameter: ValueSpec) -> Self {
        self.configuration.push(parameter);
        self
    }

    /// Leaves out a part of the state machine.
    pub fn without(mut self, part: Loop) -> Self {
        if let Err(place) = self.lacks.binary_search(&part) {
            self.lacks.insert(place, part);
        }
        self
    }

    /// Adds a position text.
    pub fn position(mut self, id: i64, text: impl Into<String>) -> Self {
        self.positions.insert(id, text.into());
        self
    }

    /// Adds a question to the operator. Its answers are numbered from 1.
    pub fn question(mut self, id: i64, text: impl Into<String>, answers: &[&str]) -> Self {
        let answers = (1..).zip(answers.iter().map(|&answer| answer.to_owned())).collect();
        self.questions.insert(id, Question { text: text.into(), answers });
        self
    }
}
