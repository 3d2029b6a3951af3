//! Looking into a running simulator, and playing the process, the operator and the faults.

use std::time::Duration;

use polgate_link::{Mode, wire};
use polgate_model::{
    Command, InputId, ModuleId, ParameterRef, ServiceId, ServiceState, SignalId, Target, Value,
};
use polgate_mtp::{Attr, Node};

use super::Simulator;
use crate::plc::{Memory, Panel, Plc};
use crate::{Core, Quirks};

impl Simulator {
    /// Works on the core, with the time since the beginning. What changes there shows on the servers.
    pub fn with_core<T>(&self, work: impl FnOnce(&mut Core, Duration) -> T) -> T {
        self.shared.with(|rig, now| work(&mut rig.core, now))
    }

    /// The state of a service.
    pub fn state(&self, service: ServiceId) -> ServiceState {
        self.with_core(|core, _| core.state(service))
    }

    /// Every command that a service has carried out, from anyone.
    pub fn taken(&self, service: ServiceId) -> Vec<Command> {
        self.with_core(|core, _| core.taken(service).to_vec())
    }

    /// The value that a parameter last accepted.
    pub fn parameter(&self, service: ServiceId, at: ParameterRef) -> Option<Value> {
        self.with_core(|core, _| core.parameter(service, at).cloned())
    }

    /// Gives a signal a value, or with `None` bad quality.
    pub fn set_signal(&self, signal: SignalId, value: Option<f64>) {
        self.with_core(|core, now| core.set_signal(now, signal, value));
    }

    /// Gives a command as an operator at the panel does, leaving the mode alone. Says whether it was taken.
    pub fn operate(&self, target: Target) -> bool {
        self.with_core(|core, now| core.command(now, target))
    }

    /// Lets a module give a command by itself, as on a fault. Says whether it was taken.
    pub fn trip(&self, target: Target) -> bool {
        self.with_core(|core, now| core.trip(now, target))
    }

    /// How many writes all servers have been sent, refused ones included.
    pub fn writes(&self) -> u64 {
        self.shared.with(|rig, _| rig.plcs.iter().map(|plc| plc.writes).sum())
    }

    /// What an input was last given; `None` if its quality is bad, as it is before the first write to a VQC.
    pub fn input(&self, input: InputId) -> Option<Value> {
        self.shared.with(|rig, _| {
            let input = &rig.core.plant()[input];
            let Plc { description, memory, .. } = &rig.plcs[input.module.index()];
            let input = &description.inputs[input.position];
            let read = |node: &Node| memory.value(memory.slot(&node.id)?);
            let is_good =
                input.quality().is_none_or(|code| read(code).as_ref().is_some_and(wire::is_good_quality));
            read(input.value()?).filter(|_| is_good)
        })
    }

    /// The value of any node of a module's description.
    pub fn node(&self, module: ModuleId, node: &Node) -> Option<Value> {
        self.shared.with(|rig, _| {
            let memory = &rig.plcs[module.index()].memory;
            memory.value(memory.slot(&node.id)?)
        })
    }

    /// Sets any node, such as a live limit or unit. Says whether the module has it and its type holds the value.
    pub fn set_node(&self, module: ModuleId, node: &Node, value: &Value) -> bool {
        self.shared.with(|rig, now| {
            let memory = &rig.plcs[module.index()].memory;
            let slot = memory.slot(&node.id);
            let encoded =
                slot.and_then(|slot| Some((slot, wire::encode(value, memory.variables[slot].data_type)?)));
            encoded.map(|(slot, value)| rig.store(now, module, slot, value)).is_some()
        })
    }

    /// Takes a node off a module's server, and says whether it was there.
    pub fn remove_node(&self, module: ModuleId, node: &Node) -> bool {
        self.shared.with(|rig, _| {
            let memory = &mut rig.plcs[module.index()].memory;
            memory
                .slot(&node.id)
                .is_some_and(|slot| !std::mem::replace(&mut memory.variables[slot].is_removed, true))
        })
    }

    /// Changes how a module misbehaves.
    pub fn misbehave(&self, module: ModuleId, change: impl FnOnce(&mut Quirks)) {
        self.shared.with(|rig, _| change(&mut rig.plcs[module.index()].quirks));
        self.services_of(module).into_iter().for_each(|service| self.at_panel(service, |_, _, _| {}));
    }

    /// Begins a module afresh, as after a power cut: its services Idle and Offline, its server restarted.
    pub async fn reboot(&self, module: ModuleId) -> Result<(), super::Error> {
        self.end(module).await;
        for service in self.services_of(module) {
            self.at_panel(service, |panel, memory, quirks| {
                memory.set_word(&panel.control.block, Attr::CommandExt, 0_u32);
                panel.control.put(memory, Mode::Offline, quirks);
                panel
                    .settings
                    .iter_mut()
                    .for_each(|(_, setting)| setting.moded.put(memory, Mode::Offline, quirks));
            });
            self.with_core(|core, now| core.put(now, service, ServiceState::IDLE));
        }
        self.restart(module).await
    }

    /// The mode of a service.
    pub fn mode(&self, service: ServiceId) -> Mode {
        self.at_panel(service, |panel, memory, _| panel.control.mode(memory))
    }

    /// Puts a service in a mode, as an operator at the panel does.
    pub fn set_mode(&self, service: ServiceId, mode: Mode) {
        self.at_panel(service, |panel, memory, quirks| panel.control.put(memory, mode, quirks));
    }

    /// Lets a service ask the question with this number, until it is answered. 0 withdraws it.
    pub fn ask(&self, service: ServiceId, question: u32) {
        self.at_panel(service, |panel, memory, _| {
            memory.set_word(&panel.control.block, Attr::InteractQuestionID, question)
        });
    }

    /// Each question of a service that was answered, with its answer.
    pub fn answers(&self, service: ServiceId) -> Vec<(i64, i64)> {
        self.at_panel(service, |panel, _, _| panel.answers.clone())
    }

    /// Lets a service show the position text with this number.
    pub fn set_position(&self, service: ServiceId, position: u32) {
        self.at_panel(service, |panel, memory, _| {
            memory.set_word(&panel.control.block, Attr::PosTextID, position)
        });
    }

    fn services_of(&self, module: ModuleId) -> Vec<ServiceId> {
        self.with_core(|core, _| {
            core.plant().service_ids().filter(|&id| core.plant()[id].module == module).collect()
        })
    }

    /// Works on a service's nodes, and then runs a cycle.
    fn at_panel<T>(&self, service: ServiceId, work: impl FnOnce(&mut Panel, &mut Memory, &Quirks) -> T) -> T {
        self.shared.with(|rig, now| {
            let Plc { memory, quirks, .. } = &mut rig.plcs[rig.core.plant()[service].module.index()];
            let result = work(&mut rig.panels[service.index()], memory, quirks);
            rig.scan(now, service);
            result
        })
    }
}
