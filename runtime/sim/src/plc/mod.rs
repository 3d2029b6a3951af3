//! What lies between the core and the servers: each module's variables, and the handshakes on them.

mod limits;
mod memory;
mod modes;
mod outputs;
mod service;
mod setting;
mod valves;

use std::sync::Arc;
use std::time::Duration;

use limits::Limits;
use memory::Reader;
pub(crate) use memory::{Memory, Variable};
use opcua::types::{DataValue, DateTime, StatusCode, Variant};
use outputs::Output;
use polgate_link::wire;
use polgate_model::{ModuleId, Plant, ServiceId, SignalId, Value};
use polgate_mtp::{Attr, Binding, Module};
pub(crate) use service::Panel;
use setting::Setting;
use valves::Valves;

use crate::{Core, Observation, Quirks};

/// One module.
pub(crate) struct Plc {
    pub description: Arc<Module>,
    pub memory: Memory,
    pub quirks: Quirks,
    pub writes: u64,
    /// Those inputs that are set like parameters, by their positions.
    inputs: Vec<Option<Setting>>,
    limits: Limits,
    valves: Valves,
    /// What its server has to report: each variable, with its value at that time.
    pub outbox: Vec<(usize, DataValue)>,
}

/// The variables of a signal's value and of its quality code.
#[derive(Clone, Copy)]
struct Shown(Option<usize>, Option<usize>);

/// A core with all its modules' variables.
pub(crate) struct Rig {
    pub core: Core,
    pub plcs: Vec<Plc>,
    pub panels: Vec<Panel>,
    signals: Vec<Shown>,
    outputs: Vec<Output>,
    /// The modules whose outboxes are not empty.
    pub reporting: Vec<ModuleId>,
    /// The last time that was given to a sample. Each move gets a later one, so clients can order them.
    stamp: i64,
}

impl Plc {
    pub fn sample(&self, slot: usize, time: DateTime) -> DataValue {
        let variable = &self.memory.variables[slot];
        let good = if self.quirks.overloaded { StatusCode::GoodOverload } else { StatusCode::Good };
        DataValue {
            value: (!variable.is_bad).then(|| variable.value.clone()),
            status: Some(if variable.is_bad { StatusCode::BadSensorFailure } else { good }),
            source_timestamp: Some(time),
            server_timestamp: Some(time),
            ..DataValue::null()
        }
    }
}

/// Whether each module has a description with all that the plant says it has.
pub(crate) fn fits(plant: &Plant, modules: &[Arc<Module>]) -> bool {
    let services = |service: &polgate_model::Service| {
        let described = modules[service.module.index()].services.get(service.position);
        described.is_some_and(|described| described.procedures.len() <= service.procedures.len())
    };
    modules.len() == plant.modules.len()
        && plant.services.iter().all(services)
        && plant.signals.iter().all(|signal| signal.position < modules[signal.module.index()].signals.len())
        && plant.inputs.iter().all(|input| input.position < modules[input.module.index()].inputs.len())
}

impl Rig {
    /// The descriptions must [fit](fits) the core's plant.
    pub fn new(core: Core, modules: &[Arc<Module>]) -> Self {
        let plc = |description: &Arc<Module>| {
            let mut memory = Memory::new(description);
            Plc {
                limits: Limits::new(description, &mut memory),
                valves: Valves::new(description, &mut memory),
                memory,
                description: Arc::clone(description),
                quirks: Quirks::default(),
                writes: 0,
                inputs: vec![None; description.inputs.len()],
                outbox: Vec::new(),
            }
        };
        let mut plcs: Vec<_> = modules.iter().map(plc).collect();
        let plant = core.plant();
        let mut panels = Vec::new();
        for id in plant.service_ids() {
            let Plc { description, memory, .. } = &mut plcs[plant[id].module.index()];
            let panel = Panel::new(memory, &core, id, &description.services[plant[id].position]);
            panel.show(memory, core.state(id));
            panels.push(panel);
        }
        for input in &plant.inputs {
            let Plc { description, memory, inputs, .. } = &mut plcs[input.module.index()];
            let (described, reader) = (&description.inputs[input.position], Reader::Input(input.position));
            let setting = Setting::new(memory, &described.assembly, Some(&input.parameter), reader);
            inputs[input.position] = Some(setting).filter(|setting| setting.moded.block.has(Attr::VOut));
            open(memory, described, reader);
        }
        let mut signals = Vec::new();
        for (id, signal) in SignalId::all(plant.signals.len()).zip(&plant.signals) {
            let Plc { description, memory, .. } = &mut plcs[signal.module.index()];
            let described = &description.signals[signal.position];
            let unit = described
                .companion(Attr::VUnit)
                .and_then(Binding::node)
                .and_then(|node| memory.slot(&node.id));
            if let Some((slot, unit)) = unit.zip(signal.scale.unit()) {
                memory.set_slot(slot, &Value::Number(unit.code().into()));
            }
            signals.push(open(memory, described, Reader::Signal(id)));
        }
        let outputs = Output::all(plant, modules);
        let mut rig = Self { core, plcs, panels, signals, outputs, reporting: Vec::new(), stamp: 0 };
        for signal in SignalId::all(rig.signals.len()) {
            let value = rig.core.signal(signal);
            if value != Some(0.0) {
                rig.show_signal(signal, value);
            }
        }
        rig.follow(Duration::ZERO, true);
        rig
    }

    /// A client's write, which a PLC takes only as a bare value of exactly the right type.
    pub fn write(&mut self, now: Duration, module: ModuleId, slot: usize, data: &DataValue) -> StatusCode {
        let variable = &self.plcs[module.index()].memory.variables[slot];
        let is_bare = data.source_timestamp.is_none()
            && data.server_timestamp.is_none()
            && data.status() == StatusCode::Good;
        match &data.value {
            _ if !variable.is_writable => StatusCode::BadNotWritable,
            _ if !is_bare => StatusCode::BadWriteNotSupported,
            Some(value) if wire::type_of(value) == Some(variable.data_type) => {
                self.store(now, module, slot, value.clone());
                StatusCode::Good
            }
            _ => StatusCode::BadTypeMismatch,
        }
    }

    /// Sets a variable, and lets all that reads it act on it.
    pub fn store(&mut self, now: Duration, module: ModuleId, slot: usize, value: Variant) {
        self.core.advance(now);
        self.follow(now, false);
        let Plc { memory, quirks, .. } = &mut self.plcs[module.index()];
        let before = memory.value(slot);
        memory.store(slot, value);
        memory.variables[slot].is_bad = false;
        if memory.variables[slot].role == Some(Attr::OpMode) {
            let [before, written] =
                [before, memory.value(slot)].map(|word| word.as_ref().and_then(wire::word).unwrap_or(0));
            memory.set_slot(slot, &Value::Number(modes::word_after(before, written, quirks).into()));
        }
        for reader in memory.variables[slot].readers.clone() {
            let Plc { memory, quirks, inputs, .. } = &mut self.plcs[module.index()];
            match reader {
                Reader::Service(service) => self.scan(now, service),
                Reader::Input(input) => {
                    inputs[input].iter_mut().for_each(|input| _ = input.scan(memory, quirks, None, true))
                }
                Reader::Signal(signal) => {
                    let Shown(value, quality) = self.signals[signal.index()];
                    let is_good = quality
                        .is_none_or(|slot| memory.value(slot).as_ref().is_some_and(wire::is_good_quality));
                    // A text has no number, and is none the worse for it.
                    if let Some(number) = value.and_then(|slot| memory.value(slot)?.as_number()) {
                        self.core.set_signal(now, signal, is_good.then_some(number));
                    }
                }
            }
        }
        self.follow(now, false);
        self.report(module);
    }

    /// Runs one cycle of a service's PLC.
    pub fn scan(&mut self, now: Duration, service: ServiceId) {
        let module = self.core.plant()[service].module;
        let Plc { memory, quirks, .. } = &mut self.plcs[module.index()];
        let panel = &mut self.panels[service.index()];
        panel.scan(memory, quirks, &mut self.core, now);
        panel.show_enables(memory, quirks, &self.core);
        self.report(module);
    }

    /// Shows all that has happened in the core. `afresh` says that CommandEn may have changed even if nothing did.
    pub fn follow(&mut self, now: Duration, mut afresh: bool) {
        while let Some(observation) = self.observe(now) {
            match observation {
                Observation::Signal { signal, value, .. } => {
                    afresh |= self.core.is_decisive(signal);
                    self.show_signal(signal, value);
                }
                Observation::Moved { changes, .. } => {
                    afresh = true;
                    for change in changes {
                        let module = self.core.plant()[change.service].module;
                        let Plc { memory, quirks, .. } = &mut self.plcs[module.index()];
                        if !(quirks.skips_transients && change.to.state().is_transient()) {
                            self.panels[change.service.index()].show(memory, change.to);
                        }
                        if quirks.keeps_word {
                            self.scan(now, change.service);
                        }
                        self.report(module);
                    }
                }
            }
        }
        for service in self.core.plant().service_ids().filter(|_| afresh) {
            let module = self.core.plant()[service].module;
            let Plc { memory, quirks, .. } = &mut self.plcs[module.index()];
            self.panels[service.index()].show_enables(memory, quirks, &self.core);
            self.report(module);
        }
    }

    /// The next thing that has happened in the core, with the outputs kept up to its states.
    fn observe(&mut self, now: Duration) -> Option<Observation> {
        self.core.poll().or_else(|| {
            self.outputs.retain_mut(|output| output.drive(&mut self.core, now));
            self.core.poll()
        })
    }

    fn show_signal(&mut self, signal: SignalId, value: Option<f64>) {
        let module = self.core.plant()[signal].module;
        let memory = &mut self.plcs[module.index()].memory;
        let Shown(Some(slot), quality) = self.signals[signal.index()] else { return };
        if let Some(value) = value {
            memory.set_slot(slot, &Value::Number(value));
        }
        match quality {
            Some(code)
                if memory.value(code).as_ref().is_some_and(wire::is_good_quality) == value.is_some() => {}
            Some(code) => {
                _ = memory.set_slot(code, &Value::Number(value.map_or(0, |_| wire::GOOD_QUALITY).into()))
            }
            None if memory.variables[slot].is_bad == value.is_none() => {}
            None => {
                memory.variables[slot].is_bad = value.is_none();
                memory.changed.push(slot);
            }
        }
        self.report(module);
    }

    /// Samples what has changed in a module.
    pub fn report(&mut self, module: ModuleId) {
        let plc = &mut self.plcs[module.index()];
        plc.limits.follow(&mut plc.memory);
        plc.valves.follow(&mut plc.memory);
        let changed = std::mem::take(&mut plc.memory.changed);
        if changed.is_empty() || plc.quirks.loses_notifications {
            return;
        }
        if plc.outbox.is_empty() {
            self.reporting.push(module);
        }
        self.stamp = DateTime::now().ticks().max(self.stamp + 1);
        let samples: Vec<_> =
            changed.into_iter().map(|slot| (slot, plc.sample(slot, self.stamp.into()))).collect();
        plc.outbox.extend(samples);
    }
}

/// Lets any client write a signal's value and quality.
fn open(memory: &mut Memory, signal: &polgate_mtp::Signal, reader: Reader) -> Shown {
    let [value, quality] = [signal.value(), signal.quality()].map(|node| memory.attach(node?, reader));
    value.into_iter().chain(quality).for_each(|slot| memory.variables[slot].is_writable = true);
    Shown(value, quality)
}
