//! Dependencies in their three dialects: a DependencySet, the draft's ServiceEnable family, and the
//! ServiceRelationMatrix. Whatever looks like a dependency gives an entry, understood or not.

use std::collections::HashSet;

use super::caex::{Element, key};
use super::error::Problem;
use super::fields::{Field, Fields, Side};
use super::plcopen::{self, Output};
use super::references::{self, References};
use super::signals::Signals;
use super::{Reader, class};
use crate::{
    Alternatives, Dependency, DependencyKind, Expression, NotUnderstood, Part, Relation, Signal, Source,
    Target, literal,
};

type Outcome<T> = Result<T, NotUnderstood>;

/// Which end of a dependency lies in another module.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Internal,
    In,
    Out,
}

/// The kind and reach that a class stands for, in any dialect.
fn classify(class: &str) -> Option<(DependencyKind, Reach)> {
    let class = class.to_lowercase().replace("synchronisation", "sync").replace("synchronization", "sync");
    let class = class.trim_start_matches("service").trim_end_matches("servicerelation");
    DependencyKind::ALL.into_iter().find_map(|kind| match class.strip_prefix(&kind.to_string())? {
        "" => Some((kind, Reach::Internal)),
        "in" => Some((kind, Reach::In)),
        "out" => Some((kind, Reach::Out)),
        _ => None,
    })
}

impl<'a> Reader<'a> {
    pub(super) fn dependencies(&self, signals: &Signals) -> Result<Vec<Dependency>, Problem> {
        let found = self.dependency_elements();
        let references = References::new(self.service_elements());
        let resolver = Resolver { reader: self, references, signals };
        let mut dependencies = Vec::new();
        for &element in &found {
            let meaning = resolver.relation(element);
            self.expansion
                .add(meaning.as_ref().map_or_else(ToString::to_string, ToString::to_string).len())?;
            dependencies.push(self.dependency(element, meaning));
        }
        let sets = || self.manifest.root.members(class::DEPENDENCY_SET);
        let has_a_sound_set = sets().any(|set| self.hierarchies_of(set).next().is_some());
        for set in sets() {
            let absent =
                self.manifest.absent.iter().find(|(other, _)| other.node == set.node).map(|&(_, uri)| uri);
            // A set that points nowhere has lost its dependencies, unless some lie in the file that no set leads to.
            let leads_nowhere =
                (found.is_empty() || has_a_sound_set) && self.hierarchies_of(set).next().is_none();
            let lost = absent.or(aspect_references(set).next().filter(|_| leads_nowhere));
            dependencies
                .extend(lost.map(|uri| self.dependency(set, Err(NotUnderstood::Absent(uri.to_owned())))));
        }
        Ok(dependencies)
    }

    fn dependency(&self, element: Element<'_>, meaning: Outcome<Relation>) -> Dependency {
        let entry = self.manifest.entry_of(element);
        Dependency { name: element.name().to_owned(), meaning, entry, line: element.line() }
    }

    /// Those with the class or library of a dependency, and all others that lie where dependencies do.
    fn dependency_elements(&self) -> Vec<Element<'a>> {
        let sets =
            || self.manifest.elements.iter().copied().filter(|element| element.is(class::DEPENDENCY_SET));
        let places = sets()
            .chain(self.manifest.root.members(class::DEPENDENCY_SET).flat_map(|s| self.hierarchies_of(s)));
        let places: HashSet<_> = places.map(Element::place).collect();
        let is_dependency = |element: Element<'_>| {
            let (path, is_folder) = (element.path(), element.children().next().is_some());
            let is_filed =
                !places.is_empty() && element.ancestors().any(|above| places.contains(&above.place()));
            let has_ends = element.attributes().any(|attribute| attribute.name().starts_with("Target"));
            !element.is(class::DEPENDENCY_SET)
                && (classify(element.class()).is_some()
                    || path.contains("DependencySUCLib")
                    || path.contains("ServiceRelation")
                    || (is_filed && (has_ends || !is_folder || !path.is_empty())))
        };
        let mut found = HashSet::new();
        // An element within a dependency is a member of its lists, unless it is a dependency by its class.
        let is_own = |element: &Element<'a>| {
            let is_member = || element.ancestors().any(|above| found.contains(&above.place()));
            is_dependency(*element)
                && (classify(element.class()).is_some() || !is_member())
                && found.insert(element.place())
        };
        self.manifest.elements.iter().copied().filter(is_own).collect()
    }

    /// The instance hierarchies that a set points at, by their ID or as a whole file.
    fn hierarchies_of(&self, set: Element<'a>) -> impl Iterator<Item = Element<'a>> {
        aspect_references(set).flat_map(move |reference| {
            let other = self.manifest.documents.referred(set.document, reference).ok().flatten();
            let other = other.filter(|document| document.path != set.document.path);
            let id = key(reference.rsplit('#').next().unwrap_or_default());
            let is_meant = move |hierarchy: &Element<'_>| {
                hierarchy.id().map(key).as_ref() == Some(&id) || (other.is_some() && !reference.contains('#'))
            };
            Element::hierarchies(other.unwrap_or(set.document)).filter(is_meant)
        })
    }
}

fn aspect_references(set: Element<'_>) -> impl Iterator<Item = &str> {
    set.interfaces()
        .filter_map(|link| ["refURI", "AspectRef", "RefID"].into_iter().find_map(|name| link.get(name)))
}

struct Resolver<'r, 'a> {
    reader: &'r Reader<'a>,
    references: References<'a>,
    signals: &'r Signals,
}

impl<'a> Resolver<'_, 'a> {
    fn relation(&self, element: Element<'a>) -> Outcome<Relation> {
        let (kind, reach) =
            classify(element.class()).ok_or_else(|| NotUnderstood::Class(element.class().into()))?;
        let fields = Fields::of(element)?;
        let end = |side, values, wanted| match fields.get(side, Field::Reference)[..] {
            [ref_id] => references::boolean(values, ref_id, wanted),
            _ => Err(NotUnderstood::Missing(format!("single {side:?}RefID"))),
        };
        let target = match reach {
            Reach::Out => Target::Output(end(Side::Target, &self.signals.readable, "a Boolean output")?),
            _ => Target::Commands(self.coded(&fields, Side::Target, references::command, "a command")?),
        };
        let diagram = self.diagram(element)?;
        let source = match (reach, kind, diagram) {
            (Reach::In, _, None) => {
                Source::Input(end(Side::Source, &self.signals.inputs, "a Boolean input")?)
            }
            (Reach::In, _, Some(_)) => return Err(NotUnderstood::Form("an incoming end has no diagram")),
            (_, DependencyKind::Sync, None) => {
                match <[_; 1]>::try_from(self.coded(
                    &fields,
                    Side::Source,
                    references::command,
                    "a command",
                )?) {
                    Ok([(part, command)]) => Source::Command(part, command),
                    Err(_) => return Err(NotUnderstood::Form("a sync has one source command")),
                }
            }
            (_, DependencyKind::Sync, Some(_)) => {
                return Err(NotUnderstood::Form("a sync follows a command, not a signal"));
            }
            (_, _, diagram) => {
                let on_signals = fields.get(Side::Source, Field::Code).into_iter().any(is_signal_code);
                if on_signals != diagram.is_some() {
                    return Err(NotUnderstood::Form("SourceCode 0 and a PLCopen diagram come only together"));
                }
                let states = self.coded(&fields, Side::Source, references::state, "a state")?;
                Source::When {
                    states,
                    signals: diagram.map(|output| condition(output, kind, &target)).transpose()?,
                }
            }
        };
        let by_service =
            kind == DependencyKind::Enable && !fields.get(Side::Source, Field::Service).is_empty();
        let alternatives = if by_service { Alternatives::SameService } else { Alternatives::Any };
        let relation = sound(Relation { kind, source, target, alternatives })?;
        self.repeated_name(&relation)
            .map_or(Ok(relation.clone()), |name| Err(NotUnderstood::Ambiguous(name.into())))
    }

    /// A relation goes by names, so none of its process values may share one with another.
    fn repeated_name<'n>(&self, relation: &'n Relation) -> Option<&'n str> {
        let read = match &relation.source {
            Source::Input(name) => vec![name.as_str()],
            Source::When { signals: Some(condition), .. } => condition.signals(),
            _ => Vec::new(),
        };
        let among = |values: &[Signal], name| values.iter().any(|value| value.name == name);
        read.into_iter()
            .find(|&name| among(&self.signals.inputs, name) && among(&self.signals.readable, name))
    }

    /// One side's services or procedures, each with its state or command. Signal sources are passed over.
    fn coded<T>(
        &self,
        fields: &Fields<'a>,
        side: Side,
        decode: fn(&str) -> Option<T>,
        wanted: &'static str,
    ) -> Outcome<Vec<(Part, T)>> {
        let [codes, procedures] = [Field::Code, Field::Procedure].map(|field| fields.get(side, field));
        let links = [fields.get(side, Field::Reference), fields.get(side, Field::Service)].concat();
        let is_signal = |code: Option<&str>| side == Side::Source && code.is_some_and(is_signal_code);
        if links.is_empty() && !matches!(codes[..], [code] if is_signal(Some(code))) {
            return Err(NotUnderstood::Missing(format!("{side:?}").to_lowercase()));
        }
        let fits = |list: &[&str]| list.is_empty() || list.len() == links.len();
        if !(fits(&codes) || codes.len() == 1) || !fits(&procedures) {
            return Err(NotUnderstood::Form("its lists of references and codes differ in length"));
        }
        let mut found = Vec::new();
        for (index, &link) in links.iter().enumerate() {
            let code = codes.get(index).or(codes.first()).copied();
            if is_signal(code) {
                continue;
            }
            let mut referent = self.references.find(link, "a service or procedure", |_| true)?;
            if let Some(procedure) = procedures.get(index) {
                let service = referent.service;
                referent = self
                    .references
                    .find(procedure, "a procedure of that service", |r| r.is_procedure_of(service))?;
            }
            let code =
                code.or(referent.word).ok_or_else(|| NotUnderstood::Missing(format!("{side:?}Code")))?;
            let value = decode(code).ok_or_else(|| NotUnderstood::Code { code: code.to_owned(), wanted })?;
            let part = self.references.part(&referent)?;
            // The reader as a whole fails on this; here it only has to end the copying.
            self.reader
                .expansion
                .add(part.to_string().len())
                .map_err(|_| NotUnderstood::Form("it is too large"))?;
            found.push((part, value));
        }
        Ok(found)
    }

    fn diagram(&self, element: Element<'a>) -> Outcome<Option<Output>> {
        let uris: Vec<_> = element.interfaces().filter_map(|interface| interface.get("refURI")).collect();
        let uri = match uris[..] {
            [] => return Ok(None),
            [uri] => uri,
            _ => return Err(NotUnderstood::Form("it refers to several diagrams")),
        };
        let document = self.reader.manifest.documents.referred(element.document, uri);
        let document = document
            .map_err(|failure| NotUnderstood::Diagram(format!("cannot be read: {}", failure.problem)))?;
        let document = document.ok_or_else(|| NotUnderstood::Absent(uri.to_owned()))?;
        let values = self.signals.readable.iter().chain(&self.signals.inputs);
        let fragment = uri.split_once('#').map_or("", |(_, fragment)| fragment);
        let work =
            |amount| self.reader.expansion.add(amount).map_err(|_| NotUnderstood::Form("it is too large"));
        work(document.xml.descendants().len() / 8)?;
        let variable = |text: &str| {
            work(self.signals.readable.len() + self.signals.inputs.len())?;
            references::variable(values.clone(), text)
        };
        plcopen::read(document.xml.root(), fragment, &variable).map(Some)
    }
}

fn is_signal_code(code: &str) -> bool {
    literal::whole(code) == Some(0)
}

/// A diagram that computes CommandEn says when the target is allowed, whichever class it is filed under.
fn condition(output: Output, kind: DependencyKind, target: &Target) -> Outcome<Expression> {
    let (condition, words) = match output {
        Output::Condition(condition) => return Ok(condition),
        Output::CommandBits(condition, words) => (condition, words),
    };
    let allowed = match target {
        Target::Commands(commands) if kind.is_interlock() && commands.len() == 1 => {
            words.map(|word| word & commands[0].1.code() != 0)
        }
        _ => {
            return Err(NotUnderstood::Form(
                "only an enable or disable of one command can compute CommandEn",
            ));
        }
    };
    match allowed {
        [if_false, if_true] if if_false == if_true => {
            Err(NotUnderstood::Diagram("leaves its target's bit as it is".into()))
        }
        [_, if_true] if if_true == (kind == DependencyKind::Enable) => Ok(condition),
        _ => Ok(condition.negated()),
    }
}

/// Refuses what has no meaning, though each part of it has one.
fn sound(relation: Relation) -> Outcome<Relation> {
    let sources = match &relation.source {
        Source::When { states, signals } => states.len() + usize::from(signals.is_some()),
        _ => 1,
    };
    let commands = if let Target::Commands(commands) = &relation.target { &commands[..] } else { &[] };
    if sources > 1 && !relation.kind.is_interlock() {
        Err(NotUnderstood::Form("only an enable or disable can have a list of sources"))
    } else if relation.kind.is_interlock() && commands.iter().any(|(_, c)| c.is_urgent()) {
        Err(NotUnderstood::Form("Stop and Abort cannot be interlocked"))
    } else {
        Ok(relation)
    }
}
