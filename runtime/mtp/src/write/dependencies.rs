//! Dependencies: as a DependencySet, apart from the enables that only the draft's dialect can say.

use super::caex::{DATA_CONNECTOR, attribute};
use super::services::element_id;
use super::xml::Tag;
use super::{WriteError, Writer, plcopen};
use crate::{Alternatives, Dependency, DependencyKind, Expression, Part, Relation, Signal, Source, Target};

/// The elements of the dependencies, and the diagrams that they refer to.
#[derive(Default)]
pub(super) struct Written {
    pub elements: Vec<Tag>,
    pub diagrams: Vec<Tag>,
}

impl Writer<'_> {
    /// `diagram_file` is where the diagrams will be: empty for the manifest itself.
    pub(super) fn dependencies(&self, diagram_file: &str) -> Result<Written, WriteError> {
        let mut written = Written::default();
        for Dependency { name, meaning, .. } in &self.module.dependencies {
            let relation = meaning.as_ref().map_err(|_| WriteError::NotUnderstood(name.clone()))?;
            let mut element = match relation.alternatives {
                Alternatives::SameService => self.draft_enable(name, relation)?,
                Alternatives::Any => self.set_member(name, relation)?,
            };
            if let Source::When { signals: Some(condition), .. } = &relation.source {
                let pou = format!("Condition{}", written.diagrams.len() + 1);
                let interface =
                    self.interface(&pou, &format!("{DATA_CONNECTOR}/PLCopenXMLInterface"), &self.fresh_id());
                let role = Tag::new("SupportedRoleClass")
                    .with("RefRoleClassPath", "MTPDependencyRCLib/HasPLCOpenInterface");
                element = element
                    .child(interface.child(attribute("refURI", "anyURI", format!("{diagram_file}#{pou}"))))
                    .child(role);
                written.diagrams.push(plcopen::pou(&pou, condition));
            }
            written.elements.push(element);
        }
        Ok(written)
    }

    fn set_member(&self, name: &str, relation: &Relation) -> Result<Tag, WriteError> {
        let coded = |part, code| Ok((self.reference(part)?, Some(code)));
        let sources = match &relation.source {
            Source::When { states, signals } => {
                let states = states.iter().map(|(part, state)| coded(part, state.code()));
                states
                    .chain(signals.iter().map(|condition| Ok((self.first_signal(condition)?, Some(0)))))
                    .collect()
            }
            Source::Command(part, command) => coded(part, command.code()).map(|one| vec![one]),
            Source::Input(input) => Ok(vec![(ref_id_of(self.module.input(input), input)?, None)]),
        }?;
        let targets = match &relation.target {
            Target::Commands(commands) => {
                commands.iter().map(|(part, command)| coded(part, command.code())).collect()
            }
            Target::Output(output) => {
                ref_id_of(self.module.signal(output), output).map(|id| vec![(id, None)])
            }
        }?;
        let (family, reach) = match (&relation.source, &relation.target) {
            (Source::Input(_), Target::Output(_)) => return Err(WriteError::Form(name.to_owned())),
            (Source::Input(_), _) => ("ExternalDependencyIn", "In"),
            (_, Target::Output(_)) => ("ExternalDependencyOut", "Out"),
            _ => ("InternalDependency", ""),
        };
        let element = self.element(name, &format!("MTPDependencySUCLib/{family}/{:?}{reach}", relation.kind));
        Ok(element.extend(self.side("Source", &sources)).extend(self.side("Target", &targets)))
    }

    /// The attributes of one side. Several ends go into an AutomationML list.
    fn side(&self, side: &str, ends: &[(String, Option<u32>)]) -> Vec<Tag> {
        let pair = |(id, code): &(String, Option<u32>)| {
            let code = code.map(|code| attribute(&format!("{side}Code"), "unsignedInt", code));
            [self.link(&format!("{side}RefID"), id)].into_iter().chain(code).collect::<Vec<_>>()
        };
        if let [one] = ends {
            return pair(one);
        }
        let members = (1..)
            .zip(ends)
            .map(|(number, end): (u32, _)| Tag::new("Attribute").with("Name", number).extend(pair(end)));
        let semantic = Tag::new("RefSemantic").with("CorrespondingAttributePath", "ListType");
        vec![Tag::new("Attribute").with("Name", format!("{side}s")).child(semantic).extend(members)]
    }

    fn draft_enable(&self, name: &str, relation: &Relation) -> Result<Tag, WriteError> {
        let ends = match (relation.kind, &relation.source, &relation.target) {
            (DependencyKind::Enable, Source::When { states, signals: None }, Target::Commands(commands)) => {
                match (&states[..], &commands[..]) {
                    ([(source, state)], [(target, command)]) => {
                        Some([("Source", source, state.code()), ("Target", target, command.code())])
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        let mut element = self.element(name, "MTPServiceSUCLib/ServiceRelation/ServiceEnable");
        for (side, part, code) in ends.ok_or_else(|| WriteError::Form(name.to_owned()))? {
            let service = self.reference(&Part::service(&part.service))?;
            element.children.push(self.link(&format!("{side}ServiceID"), &service));
            if part.procedure.is_some() {
                element.children.push(self.link(&format!("{side}ProcedureID"), &self.reference(part)?));
            }
            element.children.push(attribute(&format!("{side}Value"), "string", code));
        }
        Ok(element)
    }

    /// The RefID of a service or procedure, or its element's ID where it has no RefID of its own.
    fn reference(&self, part: &Part) -> Result<String, WriteError> {
        let unknown = || WriteError::Unknown(part.to_string());
        let services = &self.module.services;
        let place = services.iter().position(|service| service.name == part.service).ok_or_else(unknown)?;
        let procedures = &services[place].procedures;
        let find = |name: &String| {
            procedures.iter().position(|procedure| procedure.name == *name).ok_or_else(unknown)
        };
        let own = part.procedure.as_ref().map(find).transpose()?;
        let assembly = own.map_or(Some(&services[place].control), |own| procedures[own].health.as_ref());
        let all =
            services.iter().flat_map(|s| s.procedures.iter().flat_map(|p| &p.health).chain([&s.control]));
        let is_own = |id: &String| !id.is_empty() && all.filter(|other| other.ref_id == *id).count() == 1;
        Ok(assembly
            .map(|assembly| assembly.ref_id.clone())
            .filter(is_own)
            .unwrap_or_else(|| element_id(place, own)))
    }

    /// The RefID of one of a condition's signals, after checking that the module has them all.
    fn first_signal(&self, condition: &Expression) -> Result<String, WriteError> {
        let find = |name| ref_id_of(self.module.signal(name).or(self.module.input(name)), name);
        let ids = condition.signals().into_iter().map(find).collect::<Result<Vec<_>, _>>()?;
        Ok(ids.into_iter().find(|id| !id.is_empty()).unwrap_or_else(|| "none".into()))
    }
}

fn ref_id_of(value: Option<&Signal>, name: &str) -> Result<String, WriteError> {
    value.map(|value| value.assembly.ref_id.clone()).ok_or_else(|| WriteError::Unknown(name.to_owned()))
}
