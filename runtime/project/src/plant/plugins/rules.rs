//! A plugin's rules, resolved like the plant file's own and held to what the plugin is granted.

use polgate_model::{
    Author, Claim, Condition, Dependency, InputId, Limit, ModuleId, Never, Parameter, ParameterRef, Party,
    PlantParts, Rule, ServiceId, Target, ValueKind,
};
use polgate_sdk::{self as sdk, Statement};
use polgate_text::printable;

use super::{Site, describe};
use crate::diagnostic::Report;
use crate::source::Text;
use crate::{Code, Diagnostic, Grant};

/// A short answer can stand for much: lists of targets multiply, and named conditions expand.
const PER_MODULE: Size = Size { rules: 2_000, terms: 50_000 };
const PER_PLANT: Size = Size { rules: 200_000, terms: 2_000_000 };
const MAX_TEXT_BYTES: usize = 64 << 10;
const MAX_REASON_CHARS: usize = 500;
const MAX_QUOTED_CHARS: usize = 200;

/// How much there is of rules: one for each target and source, with the states and signals that each reads.
#[derive(Debug, Clone, Copy, Default)]
struct Size {
    rules: usize,
    terms: usize,
}

#[derive(Clone, Copy)]
enum Limited {
    Parameter(ServiceId, ParameterRef),
    Input(InputId),
}

/// The rules of all plugins so far.
#[derive(Default)]
pub(super) struct Resolved {
    dependencies: Vec<Dependency>,
    nevers: Vec<Never>,
    limits: Vec<(Limited, Limit)>,
    size: Size,
}

impl Resolved {
    pub fn add_to(self, parts: &mut PlantParts) {
        parts.dependencies.extend(self.dependencies);
        parts.nevers.extend(self.nevers);
        for (limited, limit) in self.limits {
            let parameter = match limited {
                Limited::Parameter(service, at) => parts.services[service.index()].parameter_mut(at),
                Limited::Input(input) => &mut parts.inputs[input.index()].parameter,
            };
            parameter.limits.push(limit);
        }
    }
}

/// Asks one plugin for its rules. It stops at the first mistake, which the plant's owner cannot mend anyway.
pub(super) struct Reader<'a> {
    grant: &'a Grant,
    site: Site<'a>,
    resolved: &'a mut Resolved,
    /// Of the module in hand.
    size: Size,
    /// The mistakes in the rule in hand.
    report: Report,
}

impl<'a> Reader<'a> {
    pub fn new(grant: &'a Grant, site: Site<'a>, resolved: &'a mut Resolved) -> Self {
        Self { grant, site, resolved, size: Size::default(), report: Report::default() }
    }

    pub fn ask(mut self) -> Result<(), Diagnostic> {
        let Grant { plugin, origin, settings, .. } = self.grant;
        let name = &plugin.manifest().name;
        let author = Author::Plugin(name.as_str().into());
        for (&id, module) in self.grant.modules.iter().zip(&*self.grant.descriptions) {
            let asked = format!("plugin {name}, asked about {},", module.name);
            let answer = plugin.dependencies(
                module.clone(),
                describe::connections(id, self.grant, self.site),
                settings,
            );
            self.size = Size::default();
            for rule in
                answer.map_err(|cause| Diagnostic::new(Code::Plugin, origin, format!("{asked} {cause}")))?
            {
                let reason = Some(printable(&rule.reason).into_owned());
                let read = self.rule(&rule, Claim { author: author.clone(), origin: origin.clone(), reason });
                if let Err(mistakes) = self.report.conclude(read) {
                    let first = mistakes.errors.into_iter().next();
                    let (cause, help) = first.map(|error| (error.message, error.help)).unwrap_or_default();
                    let [rule, cause] = [rule.statement.to_string(), cause].map(shortened);
                    let message = format!("{asked} gave the rule `{rule}`: {cause}");
                    return Err(Diagnostic { help, ..Diagnostic::new(Code::Plugin, origin, message) });
                }
            }
        }
        Ok(())
    }

    fn rule(&mut self, rule: &sdk::Rule, claim: Claim) -> Option<()> {
        if let Some(part) = rule.lacks() {
            return self.fail(format!("it has no {part}"));
        }
        if rule.reason.chars().nth(MAX_REASON_CHARS).is_some() {
            return self.fail(format!("a reason may have {MAX_REASON_CHARS} characters at most"));
        }
        let mut conditional = |body: &sdk::Conditional, kind: fn(Condition) -> Rule| {
            let rule = kind(self.condition(&body.when)?);
            self.dependencies(&body.targets, &[rule], body.enforced_by, &claim)
        };
        match &rule.statement {
            Statement::Enable(body) => conditional(body, Rule::Enable),
            Statement::Disable(body) => conditional(body, Rule::Disable),
            Statement::Force(body) => conditional(body, Rule::Force),
            Statement::Invoke(body) => conditional(body, Rule::Invoke),
            Statement::Sync(body) => {
                let sources = body.sources.iter().map(|source| self.target(source).map(Rule::Sync));
                let rules = sources.collect::<Option<Vec<_>>>()?;
                self.dependencies(&body.targets, &rules, body.enforced_by, &claim)
            }
            Statement::Never(text) => {
                let condition = self.condition(text)?;
                self.count(Some(&condition))?;
                self.resolved.nevers.push(Never { condition, equipment: None, claim });
                Some(())
            }
            Statement::Limit(limit) => self.limit(limit, &claim),
        }
    }

    fn dependencies(
        &mut self,
        targets: &[String],
        rules: &[Rule],
        party: sdk::Party,
        claim: &Claim,
    ) -> Option<()> {
        let enforced_by = match party {
            sdk::Party::Module => Party::Module,
            sdk::Party::Runtime => Party::Runtime,
        };
        for target in targets {
            let target = self.target(target)?;
            for rule in rules {
                self.count(rule.condition())?;
                self.resolved.dependencies.push(Dependency {
                    target,
                    rule: rule.clone(),
                    enforced_by,
                    claim: claim.clone(),
                });
            }
        }
        Some(())
    }

    fn target(&mut self, written: &str) -> Option<Target> {
        let scope = self.site.resolver.scope;
        let target = scope.target(&self.text(written)?, &mut self.report)?;
        self.granted(scope.plant[target.service].module).map(|()| target)
    }

    /// The grant is checked on the resolved condition, so a named condition is no way round it.
    fn condition(&mut self, written: &str) -> Option<Condition> {
        let plant = self.site.resolver.scope.plant;
        let condition = self.site.resolver.read_text(&self.text(written)?, &mut self.report)?;
        let of_services = condition.services().map(|service| plant[service].module);
        of_services
            .chain(condition.signals().map(|signal| plant[signal].module))
            .try_for_each(|id| self.granted(id))?;
        Some(condition)
    }

    fn limit(&mut self, limit: &sdk::Limit, claim: &Claim) -> Option<()> {
        let plant = self.site.resolver.scope.plant;
        if limit.min.iter().chain(&limit.max).any(|bound| !bound.is_finite()) {
            return self.fail("a bound is a finite number".to_owned());
        }
        if limit.min.zip(limit.max).is_some_and(|(min, max)| min > max) {
            return self.fail("its least value is above its greatest".to_owned());
        }
        for limited in self.limited(&limit.parameter)? {
            let (module, parameter) = match limited {
                Limited::Parameter(service, at) => (plant[service].module, plant[service].parameter(at)),
                Limited::Input(input) => (plant[input].module, &plant[input].parameter),
            };
            self.granted(module)?;
            self.count(None)?;
            let mut bound = |bound: Option<f64>| match bound {
                Some(bound) => self.in_unit_of(parameter, bound, limit.unit.as_deref()).map(Some),
                None => Some(None),
            };
            let (min, max) = (bound(limit.min)?, bound(limit.max)?);
            self.resolved.limits.push((limited, Limit { min, max, claim: claim.clone() }));
        }
        Some(())
    }

    /// `M.Input`, `M.S.P.Name`, or `M.S.Name` for every parameter of that name in the service.
    fn limited(&mut self, written: &str) -> Option<Vec<Limited>> {
        let scope = self.site.resolver.scope;
        let parts = self.text(written)?.parts(&mut self.report)?;
        let [owner @ .., name] = &parts[..] else { return None };
        if owner.len() < 2 {
            return Some(vec![Limited::Input(scope.input(&parts, &mut self.report)?)]);
        }
        let (service, procedure) = scope.service(owner, &mut self.report)?;
        let lists = scope.plant[service].procedure_ids().map(Some).chain([None]);
        let lists: Vec<_> = lists.filter(|&list| procedure.is_none() || list == procedure).collect();
        let found = lists.iter().filter_map(|&procedure| {
            let index = scope.parameters(service, procedure).get(&name.name)?;
            Some(Limited::Parameter(service, ParameterRef { procedure, index }))
        });
        Some(found.collect::<Vec<_>>()).filter(|found| !found.is_empty()).or_else(|| {
            let message = format!(
                "{} has no parameter `{}`",
                scope.plant.procedure_name(service, procedure),
                name.name
            );
            let known = lists.iter().flat_map(|&list| scope.parameters(service, list).shorts());
            self.report.unknown(&name.origin, message, &name.name, known)
        })
    }

    fn in_unit_of(&mut self, parameter: &Parameter, bound: f64, unit: Option<&str>) -> Option<f64> {
        if !matches!(parameter.kind, ValueKind::Analog | ValueKind::Integer) {
            return self.fail("only a number can be limited".to_owned());
        }
        let Some(symbol) = unit else { return Some(bound) };
        let from = self.text(symbol)?.unit(&mut self.report)?;
        match parameter.scale.unit() {
            Some(to) => {
                from.convert(bound, to).or_else(|| self.fail(format!("{from} does not convert to {to}")))
            }
            None => self.fail(format!("the description states no unit to convert {from} to")),
        }
    }

    fn granted(&mut self, module: ModuleId) -> Option<()> {
        if self.grant.covers(module) {
            return Some(());
        }
        let name = &self.site.resolver.scope.plant[module].name;
        self.report.fail_with(
            Code::Plugin,
            &self.grant.origin,
            format!("it names {name}, which the plugin is not granted"),
            format!("if the plugin should have a say about {name}, list it under `may_name`"),
        )
    }

    /// Counts one more rule, before it is stored.
    fn count(&mut self, condition: Option<&Condition>) -> Option<()> {
        let terms = condition.map_or(0, |condition| condition.atoms().count() + condition.signals().count());
        for (size, most, whole) in
            [(&mut self.size, PER_MODULE, "a module"), (&mut self.resolved.size, PER_PLANT, "a plant")]
        {
            *size = Size { rules: size.rules + 1, terms: size.terms + terms };
            if size.rules > most.rules || size.terms > most.terms {
                let Size { rules, terms } = most;
                let message = format!(
                    "plugins may give {whole} {rules} rules with {terms} terms in all, and this is beyond that"
                );
                return self.report.fail(Code::Limit, &self.grant.origin, message);
            }
        }
        Some(())
    }

    fn text(&mut self, written: &str) -> Option<Text> {
        if written.len() > MAX_TEXT_BYTES {
            return self.fail(format!("a condition or a name may have {MAX_TEXT_BYTES} bytes at most"));
        }
        Some(Text::attributed(written, &self.grant.origin))
    }

    fn fail<T>(&mut self, message: String) -> Option<T> {
        self.report.fail(Code::Plugin, &self.grant.origin, message)
    }
}

fn shortened(text: String) -> String {
    text.char_indices().nth(MAX_QUOTED_CHARS).map(|(end, _)| format!("{}…", &text[..end])).unwrap_or(text)
}
