//! `call`: a component, written out in place and held to its contract.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polgate_model::{Atom, Condition, Origin, SourceDigest, StepId};

use super::{Context, Lowering};
use crate::diagnostic::{Report, every};
use crate::recipe::component::{self, Component};
use crate::recipe::{Arguments, states};
use crate::source::Text;
use crate::yaml::{self, Fields, Node};
use crate::{Code, Source};

/// The component files of one recipe, each read once.
#[derive(Default)]
pub(super) struct Library {
    /// By path as it is reached; `None` for one whose mistake is reported already.
    files: HashMap<PathBuf, Option<Node>>,
    pub digests: Vec<SourceDigest>,
    /// The calls that are being written out, the outermost first.
    calling: Vec<(PathBuf, String)>,
}

impl Library {
    /// The file that a call names, relative to the file that the call stands in, with its real path.
    fn open(&mut self, written: &Text, report: &mut Report) -> Option<(PathBuf, Node)> {
        let folder = Path::new(&*written.origin.file).parent().unwrap_or(Path::new(""));
        let path = folder.join(written.value.replace('\\', "/"));
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        if !["yaml", "yml", "json"].iter().any(|known| ending == *known) {
            let help = "write the path of a .yaml file, relative to this one";
            return report.fail_with(
                Code::Value,
                &written.origin,
                format!("`{}` is no component file", written.value),
                help,
            );
        }
        let kept = report.sources.get(&path.display().to_string()).cloned();
        let real = match report.is_closed {
            true => Err(std::io::Error::other("no recipe or component of that name is saved")),
            false => path.canonicalize(),
        };
        let real = match real {
            Ok(real) => real,
            Err(_) if kept.is_some() => path.clone(),
            Err(cause) => {
                let message = format!("{} cannot be read: {cause}", path.display());
                return report.fail(Code::Unreadable, &written.origin, message);
            }
        };
        let root = self.files.entry(path.clone()).or_insert_with(|| {
            let source = kept.or_else(|| report.ok(Source::read(&path)).map(Arc::new))?;
            self.digests.push(source.digest().clone());
            let root = yaml::parse(&source, report)?;
            if !Component::is(&root) {
                let message = format!("{} is no component: it has no key `component`", path.display());
                return report.fail(Code::Shape, &written.origin, message);
            }
            Some(root)
        });
        Some((real, root.clone()?))
    }
}

impl Lowering<'_> {
    pub(super) fn call(
        &mut self,
        at: StepId,
        file: &Node,
        fields: &Fields<'_>,
        caller: Context<'_>,
    ) -> Option<StepId> {
        let origin = fields.origin;
        let (path, root) =
            self.library.open(file.text("the path of a component", self.report)?, self.report)?;
        let component = Component::read(&root, self.report)?;
        if let Some(first) = self.library.calling.iter().position(|call| call.0 == path) {
            let circle: Vec<_> = self.library.calling[first..].iter().map(|call| call.1.as_str()).collect();
            let message = format!(
                "a component may not call itself: {} calls {}",
                circle.join(" calls "),
                component.name
            );
            return self.report.fail(Code::Rule, origin, message);
        }
        if let Some(wanted) = fields.text("revision", self.report)
            && wanted.value != component.revision
        {
            let message =
                format!("{} has revision {}, not {}", component.name, component.revision, wanted.value);
            self.report.error(Code::Version, &wanted.origin, message);
        }
        let modules = every(
            fields
                .entries("roles", self.report)
                .iter()
                .map(|(role, module)| Some((role.clone(), module.text("a module", self.report)?.clone()))),
        );
        let given = every(
            fields
                .entries("with", self.report)
                .iter()
                .map(|(name, value)| Some((name.clone(), caller.arguments.argument(value, self.report)?))),
        );
        let roles = modules
            .and_then(|modules| component.cast(modules, Some(origin), caller.resolver.scope, self.report));
        let arguments = Arguments::read(component.parameters, given?, Some(origin), self.report);
        let roles = roles?;
        let context = Context {
            resolver: component::resolver(caller.resolver, &roles, &arguments),
            arguments: &arguments,
        };

        let outer = self.chart.prefix.len();
        self.chart.prefix += &format!("{}/", component.name);
        self.library.calling.push((path, component.name.to_owned()));
        let last = self.fulfil(at, &component, origin, context);
        self.library.calling.pop();
        self.chart.prefix.truncate(outer);
        Some(last)
    }

    /// What a component requires at `origin`, its instructions, and then what it promises to leave.
    pub(super) fn fulfil(
        &mut self,
        at: StepId,
        component: &Component<'_>,
        origin: &Origin,
        context: Context<'_>,
    ) -> StepId {
        let at = self.expect(at, "requires", component.requires, origin, context);
        let last = self.block(at, component.body, context);
        let Some((first, _)) = component.leaves.first() else { return last };
        self.expect(last, "leaves", component.leaves, &first.origin, context)
    }

    /// One side of a contract is a wait. So the batch never goes on without it, and the gate refuses a recipe
    /// in which it can fail to come.
    fn expect(
        &mut self,
        at: StepId,
        side: &str,
        entries: &[(Text, Node)],
        origin: &Origin,
        context: Context<'_>,
    ) -> StepId {
        let Some(tests) =
            states(entries, context.resolver.scope, self.report).filter(|tests| !tests.is_empty())
        else {
            return at;
        };
        let at = self.chart.empty(at, origin);
        self.chart.named(at, side, origin);
        self.wait(at, Condition::all(tests.into_iter().map(|test| Atom::Is(test).into())), origin)
    }
}
