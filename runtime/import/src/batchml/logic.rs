//! `ProcedureLogic`: steps and transitions, with the links between them followed.

use std::collections::{BTreeSet, HashMap};

use polgate_project::Code;

use super::document::Element;
use crate::notes::Notes;

/// A step with the recipe element that it carries out.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub own: Element<'a>,
    pub element: Element<'a>,
}

pub(super) struct Transition<'a> {
    /// The transition, or the link that joins steps without one.
    pub own: Element<'a>,
    pub from: Vec<usize>,
    /// Without End, so that none means the end of the recipe.
    pub to: Vec<usize>,
}

pub(super) struct Logic<'a> {
    pub steps: Vec<Step<'a>>,
    pub begin: usize,
    /// In the order in which they are evaluated.
    pub transitions: Vec<Transition<'a>>,
}

impl Step<'_> {
    pub fn is(self, kind: &str) -> bool {
        self.element.says("RecipeElementType", kind)
    }

    /// What the file calls it.
    pub fn title(self) -> String {
        Some(self.own.get("Description"))
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| self.own.get("ID"))
    }
}

/// The children with this tag by their IDs, which have to differ.
pub(super) fn by_id<'a>(
    parent: Element<'a>,
    tag: &'static str,
    notes: &mut Notes,
) -> HashMap<String, (usize, Element<'a>)> {
    let mut found = HashMap::new();
    for (position, element) in parent.all(tag).enumerate() {
        if found.insert(element.get("ID"), (position, element)).is_some() {
            notes.error(
                Code::Repeated,
                &element.origin(),
                format!("another {tag} has the ID `{}` too", element.get("ID")),
            );
        }
    }
    found
}

impl<'a> Logic<'a> {
    pub fn read(recipe: Element<'a>, notes: &mut Notes) -> Option<Self> {
        let [logic] = *recipe.all("ProcedureLogic").collect::<Vec<_>>() else {
            return notes.fail(Code::Shape, &recipe.origin(), "a MasterRecipe needs one ProcedureLogic");
        };
        let elements = by_id(recipe, "RecipeElement", notes);
        let steps = logic.all("Step").map(|own| match elements.get(&own.get("RecipeElementID")) {
            Some(&(_, element)) => Some(Step { own, element }),
            None => notes.fail(
                Code::UnknownName,
                &own.origin(),
                format!("no RecipeElement has the ID `{}`", own.get("RecipeElementID")),
            ),
        });
        let steps: Vec<_> = steps.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let used: BTreeSet<_> = steps.iter().map(|step| step.element.get("ID")).collect();
        for (id, (_, element)) in elements.iter().filter(|entry| !used.contains(entry.0)) {
            notes.warn(&element.origin(), format!("the RecipeElement `{id}` is left out: no step uses it"));
        }
        let [begin] = *(0..steps.len()).filter(|&at| steps[at].is("Begin")).collect::<Vec<_>>() else {
            return notes.fail(
                Code::Shape,
                &logic.origin(),
                "the logic needs exactly one step whose RecipeElementType is Begin",
            );
        };
        let mut transitions = Graph::read(logic, notes)?.transitions(notes)?;
        for Transition { own, from, to } in &mut transitions {
            let ends = to.iter().filter(|&&step| steps[step].is("End")).count();
            if from.is_empty()
                || to.is_empty()
                || from.iter().any(|&step| steps[step].is("End"))
                || 0 < ends && ends < to.len()
            {
                let message =
                    format!("`{}` needs steps before it, and after it either steps or End", own.get("ID"));
                notes.error(Code::Shape, &own.origin(), message);
            }
            to.retain(|&step| !steps[step].is("End"));
        }
        Some(Self { steps, begin, transitions })
    }
}

/// Steps, then transitions, then links. A link may lead to another, as those that fork and join do.
struct Graph<'a> {
    nodes: Vec<Element<'a>>,
    before: Vec<Vec<usize>>,
    after: Vec<Vec<usize>>,
}

impl<'a> Graph<'a> {
    const KINDS: [&'static str; 3] = ["Step", "Transition", "Link"];
    /// How many links one transition may lead through, besides one for each step that it ends or begins.
    const MAX_JUNCTIONS: usize = 100;

    fn read(logic: Element<'a>, notes: &mut Notes) -> Option<Self> {
        let mut nodes = Vec::new();
        let kinds = Self::KINDS.map(|kind| {
            let first = nodes.len();
            nodes.extend(logic.all(kind));
            (kind, first, by_id(logic, kind, notes))
        });
        let mut graph =
            Self { before: vec![Vec::new(); nodes.len()], after: vec![Vec::new(); nodes.len()], nodes };
        let mut whole = true;
        for (link, at) in logic.all("Link").zip(kinds[2].1..) {
            if link.says("LinkType", "TransferLink") {
                notes.warn(
                    &link.origin(),
                    format!(
                        "the TransferLink `{}` is left out: it shows material, not control",
                        link.get("ID")
                    ),
                );
                continue;
            } else if link.says("LinkType", "SynchronizationLink") {
                notes.error(
                    Code::Import,
                    &link.origin(),
                    "a SynchronizationLink does not say what waits for what; use a transition",
                );
                continue;
            }
            for (side, value, kind) in
                [("FromID", "FromIDValue", "FromType"), ("ToID", "ToIDValue", "ToType")]
            {
                for end in link.all(side) {
                    let id = end.get(value);
                    let mut fitting =
                        kinds.iter().filter(|each| end.get(kind).is_empty() || end.says(kind, each.0));
                    let Some(other) = fitting.find_map(|(_, first, ids)| Some(first + ids.get(&id)?.0))
                    else {
                        notes.error(
                            Code::UnknownName,
                            &end.origin(),
                            format!("there is no {} `{id}`", end.get(kind)),
                        );
                        whole = false;
                        continue;
                    };
                    let (from, to) = if side == "FromID" { (other, at) } else { (at, other) };
                    graph.after[from].push(to);
                    graph.before[to].push(from);
                }
            }
        }
        whole.then_some(graph)
    }

    fn is_link(&self, node: usize) -> bool {
        self.nodes[node].is("Link")
    }

    /// The steps and transitions that links lead to from a node, and the links on the way that branch.
    fn ends(&self, start: usize, next: &[Vec<usize>], notes: &mut Notes) -> Option<(Vec<usize>, Vec<usize>)> {
        let (mut seen, mut unvisited) = (BTreeSet::new(), next[start].clone());
        let mut junctions = 0;
        while let Some(node) = unvisited.pop() {
            if seen.insert(node) && self.is_link(node) {
                unvisited.extend(&next[node]);
                junctions += usize::from(next[node].iter().any(|&other| self.is_link(other)));
            }
            if junctions > Self::MAX_JUNCTIONS {
                let message = format!("more than {} links in a row lead on from here", Self::MAX_JUNCTIONS);
                return notes.fail(Code::Limit, &self.nodes[start].origin(), message);
            }
        }
        let (mut links, ends): (Vec<_>, _) = seen.into_iter().partition(|&node| self.is_link(node));
        links.push(start);
        links.retain(|&link| next[link].len() > 1);
        Some((ends, links))
    }

    fn is_step(&self, node: usize) -> bool {
        self.nodes[node].is("Step")
    }

    /// Whether it has steps, and nothing else, on both sides.
    fn is_direct(&self, node: usize) -> bool {
        let only_steps = |nodes: &[usize]| !nodes.is_empty() && nodes.iter().all(|&each| self.is_step(each));
        only_steps(&self.before[node]) && only_steps(&self.after[node])
    }

    /// Reports parallel links of this kind that lead from a step to several transitions.
    fn check_parallel(&self, step: usize, next: &[Vec<usize>], kind: &str, notes: &mut Notes) -> Option<()> {
        let mut ways = 0;
        for &link in &next[step] {
            let (ends, branching) = self.ends(link, next, notes)?;
            if branching.iter().chain([&link]).any(|&each| self.nodes[each].says("LinkType", kind)) {
                ways += if self.is_direct(link) { usize::from(ends.len() == 1) } else { ends.len() };
            }
        }
        if ways > 1 {
            let message = format!(
                "the {kind} links of this step belong to different transitions, which are alternatives"
            );
            notes
                .error(Code::Import, &self.nodes[step].origin(), message)
                .help("let one transition fork, and one join");
        }
        Some(())
    }

    fn transitions(&self, notes: &mut Notes) -> Option<Vec<Transition<'a>>> {
        let is_step = |&node: &usize| self.is_step(node);
        let mut ordered = Vec::new();
        for (node, &own) in self.nodes.iter().enumerate() {
            if own.is("Step") {
                let direct = self.after[node]
                    .iter()
                    .filter(|&&link| !self.is_direct(link))
                    .map(|&link| self.ends(link, &self.after, notes));
                if direct.collect::<Option<Vec<_>>>()?.iter().any(|(ends, _)| ends.iter().any(is_step)) {
                    notes.error(Code::Import, &own.origin(), "links lead from this step to another past a fork or join; put a transition between them");
                }
                self.check_parallel(node, &self.after, "ParallelDivergent", notes)?;
                self.check_parallel(node, &self.before, "ParallelConvergent", notes)?;
            } else if own.is("Transition") || self.is_direct(node) {
                let ((from, joins), (to, forks)) =
                    (self.ends(node, &self.before, notes)?, self.ends(node, &self.after, notes)?);
                let is_serial =
                    |&link: &usize| self.nodes[link].get("LinkType").to_lowercase().starts_with("serial");
                if !from.iter().chain(&to).all(is_step) || joins.iter().chain(&forks).any(is_serial) {
                    let message = format!(
                        "`{}` has to stand between steps, and each alternative needs a transition of its own",
                        own.get("ID")
                    );
                    return notes.fail(Code::Shape, &own.origin(), message);
                }
                let links = self.before[node].iter().chain([&node]);
                let order = links
                    .filter_map(|&link| self.nodes[link].get("EvaluationOrder").parse().ok())
                    .fold(f64::INFINITY, f64::min);
                ordered.push((order, Transition { own, from, to }));
            }
        }
        ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(ordered.into_iter().map(|(_, transition)| transition).collect())
    }
}
