//! Services, their procedures and parameters, and which of them can be used.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::caex::{Element, key};
use super::error::Problem;
use super::{Reader, class};
use crate::{Attr, DataAssembly, Defect, Kind, Loop, Parameter, Procedure, Service, literal};

impl<'a> Reader<'a> {
    /// The elements of the services. One tool gives its ServiceSet the class Service too.
    pub(crate) fn service_elements(&self) -> impl Iterator<Item = Element<'a>> {
        let root = self.manifest.root.node;
        let is_set = move |e: &Element<'_>| e.node.parent() == Some(root) && e.get("RefID").is_none();
        self.manifest.elements.iter().copied().filter(move |e| e.is(class::SERVICE) && !is_set(e))
    }

    pub(super) fn services(&self) -> Result<Vec<Service>, Problem> {
        let names = repeated(self.service_elements().map(Element::name));
        let controls = repeated(self.service_elements().filter_map(|e| self.communication.index_of(e).ok()));
        let service = |element: Element<'a>| {
            let linked = self.communication.linked(element);
            let control = linked.as_ref().map(|declared| declared.assembly.clone()).unwrap_or_default();
            let mut procedures = self.procedures(element)?;
            let is_shared = self.communication.index_of(element).is_ok_and(|index| controls.contains(&index));
            let unusable = linked
                .err()
                .or(is_shared.then_some(Defect::AmbiguousAssembly))
                .or_else(|| lacking(&control, &[Attr::StateCur, Attr::CommandExt]))
                .or(procedures.is_empty().then_some(Defect::NoProcedures))
                .or(names.contains(element.name()).then_some(Defect::RepeatedName));
            // Without ProcedureExt a service can only run what it runs by default.
            let unselectable = lacking(&control, &[Attr::ProcedureExt]);
            for procedure in &mut procedures {
                let inherited = unusable.clone().or(unselectable.clone().filter(|_| !procedure.default));
                procedure.unusable = procedure.unusable.take().or(inherited);
            }
            Ok(Service {
                name: element.name().to_owned(),
                control,
                procedures,
                configuration: self.parameters(element.members(class::CONFIGURATION))?,
                lacks: lacks(element),
                positions: self.texts.texts(class::POSITIONS, &[element])?,
                questions: self.texts.questions(element)?,
                unusable,
                line: element.line(),
            })
        };
        self.service_elements().map(service).collect()
    }

    fn procedures(&self, service: Element<'a>) -> Result<Vec<Procedure>, Problem> {
        let elements = procedure_elements(service);
        let siblings = Siblings::of(service);
        let default = elements.iter().position(|&element| is_default(element)).unwrap_or(0);
        let shared_size: usize =
            service.children().filter(|c| !c.is(class::PROCEDURE)).map(|c| c.node.range().len()).sum();
        let mut procedures = Vec::new();
        for (index, &element) in elements.iter().enumerate() {
            self.expansion.add(shared_size / 2)?;
            // A service of 2017 has no procedures: its class says how it ends.
            let implied = element.node == service.node;
            let id = if implied { Some(1) } else { procedure_id(element) };
            let ends =
                if implied { Some(service.is(&["SelfcompletingService"])) } else { self_completing(element) };
            let owners: &[_] = if implied { &[service] } else { &[element, service] };
            let signals = |classes| -> Result<_, Problem> {
                let lists = owners.iter().map(|&owner| self.linked_signals(owner, classes));
                Ok(lists.collect::<Result<Vec<_>, _>>()?.concat())
            };
            let own = element.members(class::PARAMETER).filter(|_| !implied);
            let health = self.communication.linked(element).ok().filter(|_| !implied);
            procedures.push(Procedure {
                name: element.name().to_owned(),
                id: id.unwrap_or(0),
                self_completing: ends.unwrap_or(false),
                default: index == default,
                health: health.map(|declared| declared.assembly.clone()),
                parameters: self.parameters(own.chain(siblings.for_procedure(element)))?,
                reports: signals(class::REPORT)?,
                inputs: signals(class::INPUT)?,
                outputs: signals(class::OUTPUT)?,
                equipment: self.equipment(owners),
                unusable: match (id, ends) {
                    (None, _) => Some(Defect::BadAttribute("id")),
                    (_, None) => Some(Defect::BadAttribute("IsSelfCompleting")),
                    _ => None,
                },
                line: element.line(),
            });
        }
        mark_repeats(&mut procedures, &elements);
        Ok(procedures)
    }

    fn parameters(&self, links: impl Iterator<Item = Element<'a>>) -> Result<Vec<Parameter>, Problem> {
        let mut seen = HashSet::new();
        let links: Vec<_> = links.filter(|link| seen.insert((link.name(), link.get("RefID")))).collect();
        let names = repeated(links.iter().map(|link| link.name()));
        let parameter = |link: Element<'a>| {
            let linked = self.communication.linked(link);
            let declared = linked.as_ref().ok().copied();
            let assembly = declared.map(|declared| declared.assembly.clone()).unwrap_or_default();
            let kind = declared.and_then(|declared| declared.kind);
            let owners = [link, declared.map_or(link, |declared| declared.element)];
            Ok(Parameter {
                name: link.name().to_owned(),
                kind: kind.unwrap_or(Kind::Analog),
                enumeration: self.texts.texts(class::ENUMERATION, &owners)?,
                unusable: linked
                    .err()
                    .or_else(|| lacking(&assembly, &[Attr::VExt]))
                    .or(kind.is_none().then_some(Defect::BadAttribute("class")))
                    .or_else(|| {
                        let garbled = [Attr::VMin, Attr::VMax]
                            .into_iter()
                            .find(|&limit| declared.is_some_and(|own| own.garbles(limit)));
                        garbled.map(|limit| Defect::BadAttribute(limit.name()))
                    })
                    .or(names.contains(link.name()).then_some(Defect::RepeatedName)),
                assembly,
                line: link.line(),
            })
        };
        links.iter().copied().map(parameter).collect()
    }
}

/// The parameters that early drafts put beside the strategies, which list them in RequiredParameters.
pub(crate) struct Siblings<'a> {
    parameters: Vec<Element<'a>>,
    /// What any strategy lists.
    listed: HashSet<String>,
}

impl<'a> Siblings<'a> {
    pub fn of(service: Element<'a>) -> Self {
        let listed = service.members(class::PROCEDURE).flat_map(required).collect();
        Self { parameters: service.members(class::PARAMETER).collect(), listed }
    }

    /// Those that no strategy lists, and so every strategy gets.
    pub fn unlisted(&self) -> impl Iterator<Item = Element<'a>> {
        self.parameters.iter().copied().filter(|&parameter| !is_among(parameter, &self.listed))
    }

    fn for_procedure(&self, procedure: Element<'a>) -> impl Iterator<Item = Element<'a>> {
        let own = required(procedure).collect();
        self.parameters.iter().copied().filter(move |&p| is_among(p, &own) || !is_among(p, &self.listed))
    }
}

fn required(procedure: Element<'_>) -> impl Iterator<Item = String> {
    procedure.get("RequiredParameters").unwrap_or_default().split_whitespace().map(|id| key(id).into_owned())
}

fn is_among(parameter: Element<'_>, ids: &HashSet<String>) -> bool {
    parameter.id().into_iter().chain(parameter.get("RefID")).any(|id| ids.contains(&*key(id)))
}

/// The element behind each of a service's procedures, in the order of [`Service::procedures`].
pub(crate) fn procedure_elements(service: Element<'_>) -> Vec<Element<'_>> {
    let declared: Vec<_> = service.members(class::PROCEDURE).collect();
    if declared.is_empty() && !service.is(&["Service"]) { vec![service] } else { declared }
}

pub(crate) fn procedure_id(procedure: Element<'_>) -> Option<u32> {
    literal::whole(procedure.get("ProcedureID").or(procedure.get("StrategyID"))?)
}

pub(crate) fn self_completing(procedure: Element<'_>) -> Option<bool> {
    literal::boolean(procedure.get("IsSelfCompleting")?)
}

pub(crate) fn is_default(procedure: Element<'_>) -> bool {
    procedure.get("IsDefault").and_then(literal::boolean) == Some(true)
}

/// The state that an element stands for: `Running` for the class RunningState.
pub(crate) fn state_name(element: Element<'_>) -> Option<&str> {
    element.class().strip_suffix("State").map(|name| if name == "Service" { element.name() } else { name })
}

/// Procedures that a recipe or the module could not tell apart are unusable. The exception is a
/// declared default with id 0: asked for procedure 0, which means none, a module runs its default.
fn mark_repeats(procedures: &mut [Procedure], elements: &[Element<'_>]) {
    let names = repeated(elements.iter().map(|element| element.name()));
    let mut by_id: HashMap<u32, Vec<usize>> = HashMap::new();
    for (index, &element) in elements.iter().enumerate() {
        procedure_id(element).into_iter().for_each(|id| by_id.entry(id).or_default().push(index));
    }
    for (index, procedure) in procedures.iter_mut().enumerate().filter(|(_, p)| p.unusable.is_none()) {
        let id = procedure.id;
        let wins = id == 0 && procedure.default && is_default(elements[index]);
        let other = by_id.get(&id).into_iter().flatten().find(|&&other| other != index && !wins);
        procedure.unusable = other
            .map(|&other| Defect::RepeatedId {
                id,
                other: elements[other].name().chars().take(200).collect(),
            })
            .or(names.contains(procedure.name.as_str()).then_some(Defect::RepeatedName));
    }
}

/// A service that lists its loops has only those; one that lists none has them all.
fn lacks(service: Element<'_>) -> Vec<Loop> {
    let loops: Vec<_> =
        service.descendants().map(Element::class).filter(|c| c.ends_with("StateLoop")).collect();
    let restarts = |e: Element<'_>| e.is(&["ServiceTransition"]) && e.name().eq_ignore_ascii_case("Restart");
    let has = |part: &Loop| match part {
        Loop::Restart => service.descendants().any(restarts),
        _ => loops.iter().any(|class| class.starts_with(&format!("{part:?}"))),
    };
    Loop::ALL.into_iter().filter(|part| !loops.is_empty() && !has(part)).collect()
}

fn lacking(assembly: &DataAssembly, roles: &[Attr]) -> Option<Defect> {
    roles.iter().find(|&&role| assembly.node(role).is_none()).map(|role| Defect::NoNode(role.name()))
}

/// The values that come more than once.
fn repeated<T: Eq + Hash + Copy>(values: impl Iterator<Item = T>) -> HashSet<T> {
    let mut seen = HashSet::new();
    values.filter(|&value| !seen.insert(value)).collect()
}
