//! The standard's data assemblies, in each edition, with a node for every role.

use std::collections::HashSet;
use std::sync::Arc;

use super::ValueSpec;
use crate::Attr::{self, *};
use crate::description::standard_type;
use crate::{
    Access, Attribute, Binding, DataAssembly, Edition, Identifier, Kind, Namespace, Node, NodeId, guid,
};

/// The namespace of every node that is built.
const NAMESPACE: &str = "urn:polgate:module";

const MODES: &[Attr] = &[
    StateChannel,
    StateOffOp,
    StateOpOp,
    StateAutOp,
    StateOffAct,
    StateOpAct,
    StateAutAct,
    SrcChannel,
    SrcIntOp,
    SrcExtOp,
    SrcIntAct,
    SrcExtAct,
];

const CONTROL: &[Attr] = &[
    WQC,
    OSLevel,
    StateCur,
    CommandEn,
    CommandOp,
    CommandInt,
    CommandExt,
    ProcedureOp,
    ProcedureInt,
    ProcedureExt,
    ProcedureCur,
    PosTextID,
    InteractQuestionID,
    InteractAnswerID,
];

const APPLY: &[Attr] = &[ProcParamApplyEn, ProcParamApplyExt, ConfigParamApplyEn, ConfigParamApplyExt];

/// Lays out assemblies and keeps them in the order they were made.
pub(super) struct Layout {
    edition: Edition,
    names: HashSet<String>,
    pub assemblies: Vec<Arc<DataAssembly>>,
}

impl Layout {
    pub fn new(edition: Edition) -> Self {
        Self { edition, names: HashSet::new(), assemblies: Vec::new() }
    }

    pub fn control(&mut self, name: &str) -> Arc<DataAssembly> {
        let roles = match self.edition {
            Edition::EarlyDraft => [CONTROL, &[OpMode]].concat(),
            Edition::LaterDraft => [CONTROL, &[ProcedureReq], MODES].concat(),
            Edition::Standard2022 => {
                [CONTROL, &[ProcedureReq, InteractAddInfo, ReportValueFreeze], MODES, APPLY].concat()
            }
        };
        let control = self.assembly(name, "ServiceControl".into(), None, &roles);
        self.keep(control)
    }

    pub fn health(&mut self, name: &str) -> Arc<DataAssembly> {
        let class =
            if self.edition == Edition::Standard2022 { "ProcedureHealthView" } else { "HealthStateView" };
        let health = self.assembly(name, class.into(), None, &[WQC]);
        self.keep(health)
    }

    pub fn parameter(&mut self, name: &str, spec: &ValueSpec) -> Arc<DataAssembly> {
        let value: &[Attr] = &[WQC, VExt, VOp, VInt, VOut];
        let roles = match self.edition {
            Edition::EarlyDraft => [value, &[VRbk, OpMode]].concat(),
            Edition::LaterDraft => [value, &[VReq, VFbk], MODES].concat(),
            Edition::Standard2022 => [value, &[VReq, VFbk, ApplyEn, ApplyExt], MODES].concat(),
        };
        let class = format!("{}ServParam", self.prefix(spec.kind));
        let mut parameter = self.assembly(name, class, Some(spec.kind), &roles);
        add_constants(&mut parameter, spec, &[(VMin, VMax), (VSclMin, VSclMax)]);
        self.keep(parameter)
    }

    /// A view or monitor, and the attribute of its value.
    pub fn view(&mut self, name: &str, spec: &ValueSpec) -> (Arc<DataAssembly>, &'static str) {
        let value = if spec.kind == Kind::String { Text } else { V };
        let is_number = matches!(spec.kind, Kind::Analog | Kind::Integer);
        let thresholds = spec.thresholds.iter().filter(|(_, limit)| is_number && limit.is_finite());
        let flags: Vec<_> = thresholds.clone().map(|(t, _)| format!("V{}Act", t.letters())).collect();
        let class = format!("{}{}", self.prefix(spec.kind), if flags.is_empty() { "View" } else { "Mon" });
        let mut nodes = [WQC, value].map(|role| (self.spelling(role), role.access())).to_vec();
        nodes.extend(flags.iter().map(|flag| (flag.as_str(), Access::Read)));
        let mut view = self.with_nodes(name, class, Some(spec.kind), &nodes);
        for (threshold, limit) in thresholds {
            view.attributes.extend([("En", "true".into()), ("Lim", limit.to_string())].map(|(end, text)| {
                Attribute { name: format!("V{}{end}", threshold.letters()), binding: Binding::Constant(text) }
            }));
        }
        add_constants(&mut view, spec, &[(VSclMin, VSclMax)]);
        (self.keep(view), value.name())
    }

    /// An incoming process value, and the attribute of its value.
    pub fn input(&mut self, spec: &ValueSpec) -> (Arc<DataAssembly>, &'static str) {
        let prefix = self.prefix(spec.kind);
        let (class, roles): (_, &[Attr]) = match self.edition {
            Edition::EarlyDraft => (format!("Ext{prefix}Op"), &[VExt, WQC]),
            Edition::LaterDraft => (format!("{prefix}ProcessValueIn"), &[VExt, WQC]),
            Edition::Standard2022 => (format!("{prefix}ProcessValueIn"), &[V, VQC]),
        };
        let mut input = self.assembly(&spec.name, class, Some(spec.kind), roles);
        for attribute in &mut input.attributes {
            if let Binding::Node(node) = &mut attribute.binding {
                node.access = Access::ReadWrite;
            }
        }
        add_constants(&mut input, spec, &[(VSclMin, VSclMax)]);
        (self.keep(input), roles[0].name())
    }

    pub fn actuator(&mut self, name: &str, class: &str, feedback: &str) -> Arc<DataAssembly> {
        let attributes = [("WQC", Access::Read), (feedback, Access::Read)];
        let actuator = self.with_nodes(name, class.into(), None, &attributes);
        self.keep(actuator)
    }

    fn prefix(&self, kind: Kind) -> &'static str {
        match (kind, self.edition) {
            (Kind::Analog, _) => "Ana",
            (Kind::Binary, _) => "Bin",
            (Kind::Integer, Edition::EarlyDraft) => "Dig",
            (Kind::Integer, _) => "DInt",
            (Kind::String, Edition::EarlyDraft) => "Str",
            (Kind::String, _) => "String",
        }
    }

    fn assembly(&mut self, name: &str, class: String, kind: Option<Kind>, roles: &[Attr]) -> DataAssembly {
        let attributes: Vec<_> = roles.iter().map(|&role| (self.spelling(role), role.access())).collect();
        self.with_nodes(name, class, kind, &attributes)
    }

    /// An assembly whose nodes are `name.Attribute`, with a number after a name that is taken.
    fn with_nodes(
        &mut self,
        name: &str,
        class: String,
        kind: Option<Kind>,
        nodes: &[(&str, Access)],
    ) -> DataAssembly {
        let mut stem = name.to_owned();
        let mut copies = 1;
        while !self.names.insert(stem.clone()) {
            copies += 1;
            stem = format!("{name}_{copies}");
        }
        let mut attributes =
            vec![Attribute { name: "TagName".into(), binding: Binding::Constant(name.into()) }];
        attributes.extend(nodes.iter().map(|&(attribute, access)| {
            let id = NodeId {
                namespace: Namespace::Uri(NAMESPACE.into()),
                identifier: Identifier::String(format!("{stem}.{attribute}")),
            };
            let node = Node { id, data_type: standard_type(attribute, kind), access };
            Attribute { name: attribute.into(), binding: Binding::Node(node) }
        }));
        DataAssembly {
            name: name.into(),
            class,
            ref_id: guid::of(&["assembly", &stem]),
            attributes,
            ..DataAssembly::default()
        }
    }

    fn spelling(&self, role: Attr) -> &'static str {
        match role.spellings() {
            [_, early, ..] if self.edition == Edition::EarlyDraft => early,
            _ => role.name(),
        }
    }

    fn keep(&mut self, assembly: DataAssembly) -> Arc<DataAssembly> {
        let assembly = Arc::new(assembly);
        self.assemblies.push(Arc::clone(&assembly));
        assembly
    }
}

/// Limits and units are constants, so that a recipe can be checked against them offline.
fn add_constants(assembly: &mut DataAssembly, spec: &ValueSpec, ranges: &[(Attr, Attr)]) {
    let limits = ranges.iter().flat_map(|&(low, high)| [(low, spec.min), (high, spec.max)]);
    for (role, value) in limits.chain([(VUnit, spec.unit.map(f64::from))]) {
        if let Some(value) = value.filter(|value| value.is_finite()) {
            let binding = Binding::Constant(value.to_string());
            assembly.attributes.push(Attribute { name: role.name().into(), binding });
        }
    }
}
