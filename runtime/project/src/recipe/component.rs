//! A component: a part of a recipe in a file of its own, with roles, parameters and a contract.

use std::collections::BTreeMap;

use polgate_model::{ModuleId, Origin};

use super::Arguments;
use crate::Code;
use crate::condition::{NamedConditions, Resolver};
use crate::diagnostic::{Report, every};
use crate::names::Scope;
use crate::source::Text;
use crate::yaml::{Fields, Node};

const KEYS: &[&str] =
    &["version", "component", "revision", "description", "roles", "parameters", "requires", "leaves", "do"];

/// The module that plays each role.
pub(super) type Roles = BTreeMap<String, ModuleId>;

/// A component as it is written. Its names have a meaning only once its roles are cast.
pub(super) struct Component<'a> {
    pub name: &'a str,
    pub revision: &'a str,
    roles: &'a [(Text, Node)],
    pub parameters: &'a [(Text, Node)],
    pub requires: &'a [(Text, Node)],
    pub leaves: &'a [(Text, Node)],
    pub body: &'a Node,
}

impl<'a> Component<'a> {
    /// Whether a file says that it is a component.
    pub fn is(root: &Node) -> bool {
        root.has_key("component")
    }

    pub fn read(root: &'a Node, report: &mut Report) -> Option<Self> {
        let fields = Fields::of_file(root, "a component", KEYS, report)?;
        let [name, revision] = ["component", "revision"]
            .map(|key| Some(fields.require(key, report)?.text("a text", report)?.value.as_str()));
        let [roles, parameters, requires, leaves] =
            ["roles", "parameters", "requires", "leaves"].map(|key| fields.entries(key, report));
        let body = fields.require("do", report)?;
        Some(Self { name: name?, revision: revision?, roles, parameters, requires, leaves, body })
    }

    pub fn has_role(&self, name: &str) -> bool {
        self.roles.iter().any(|(role, _)| role.value == name)
    }

    /// Gives each role its module. `call` is the place that calls the component, if any, and `scope` the caller's.
    pub fn cast(
        &self,
        given: Vec<(Text, Text)>,
        call: Option<&Origin>,
        scope: Scope<'_>,
        report: &mut Report,
    ) -> Option<Roles> {
        let mut cast = BTreeMap::new();
        for (role, module) in &given {
            if !self.has_role(&role.value) {
                let message = format!("{} has no role `{}`", self.name, role.value);
                let known = self.roles.iter().map(|(known, _)| known.value.as_str());
                return report.unknown(&role.origin, message, &role.value, known);
            }
            if cast.insert(&role.value, scope.module(&module.as_part(), report)).is_some() {
                report.error(Code::Repeated, &role.origin, format!("the role `{}` is set twice", role.value));
            }
        }
        let roles = self.roles.iter().map(|(Text { value: role, origin, .. }, _)| match cast.get(role) {
            Some(module) => Some((role.clone(), (*module)?)),
            None => {
                let help = match call {
                    Some(_) => format!("add `roles: {{{role}: MODULE}}`"),
                    None => format!("pass --set {role}=MODULE"),
                };
                report.fail_with(
                    Code::MissingKey,
                    call.unwrap_or(origin),
                    format!("no module plays the role `{role}`"),
                    help,
                )
            }
        });
        every(roles).map(Roles::from_iter)
    }
}

/// A component sees its roles and its parameters, and none of the plant's own names.
pub(super) fn resolver<'a>(caller: Resolver<'a>, roles: &'a Roles, arguments: &'a Arguments) -> Resolver<'a> {
    let scope = Scope { roles: Some(roles), ..caller.scope };
    Resolver { scope, named: NamedConditions::NONE, arguments: Some(arguments) }
}
