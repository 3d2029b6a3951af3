//! Seeded plants and recipes that use every kind of dependency, condition and chart.
//!
//! Recipes are mostly sensible, so that many are verified and the refused ones fail late.

use polgate_model::{Chart, Command, Party, Progress, Provisos, State, Window};
use polgate_project::Project;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Map, Value, json};

use crate::support::Case;

const SIGNALS: [&str; 7] = [
    "M0.L > 90",
    "M0.L < 5",
    "M0.L >= 50",
    "M1.L < 5",
    "M0.L - M1.L > 1",
    "M1.L > M0.L",
    "(M1.L > 1 and M1.L < 9)",
];
const USUAL_STATES: [&str; 8] =
    ["Idle", "Idle", "Starting", "Execute", "Execute", "Completing", "Completed", "Completed"];
const USUAL_COMMANDS: [&str; 7] = ["Start", "Start", "Start", "Complete", "Complete", "Stop", "Reset"];

pub struct Generator {
    random: StdRng,
    /// Each service's name, and for each procedure whether it is self-completing.
    services: Vec<(String, Vec<bool>)>,
    steps: Map<String, Value>,
    transitions: Vec<Value>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: StdRng::seed_from_u64(seed), services: vec![], steps: Map::new(), transitions: vec![] }
    }

    /// A case, and the text that it was read from. Every fourth begins in mid-recipe.
    pub fn case(&mut self) -> (Case, String) {
        let (project, plant) = self.plant();
        let recipe = self.recipe();
        let mut case = Case::on(&project, &recipe);
        if self.chance(0.25) {
            self.wander(&mut case);
        }
        let text = format!("{plant}\n{recipe}\n{:?}", case.beginning);
        (case, text)
    }

    /// A case with `on_fault` steps, which may be those of the normal run, and often with a safe condition.
    pub fn case_with_handler(&mut self) -> (Case, String) {
        let (project, plant) = self.plant();
        let mut recipe: Value = serde_json::from_str(&self.recipe()).unwrap();
        self.steps = recipe["steps"].as_object().unwrap().clone();
        self.transitions = recipe["transitions"].as_array().unwrap().clone();
        let normal: Vec<_> = self.steps.keys().cloned().collect();
        let (first, service) = (self.step(&[]), self.pick(&self.services.clone()).0);
        let last = match self.random.random_range(0..6) {
            0 => self.block(first.clone(), &[0, 1], 1),
            1 => {
                let (left, right) = (self.step(&[]), self.step(&[]));
                self.link(&[&first], &[&left, &right], None);
                left
            }
            2 => first.clone(),
            _ => {
                let halt = self.then(&first, Some(format!("{service} is Held")), &[("abort", &service)]);
                self.link(&[&first], &["end"], None);
                halt
            }
        };
        self.link(&[&last], &["end"], None);
        recipe["on_fault"] = if self.chance(0.1) { self.pick(&normal) } else { first }.into();
        if self.chance(0.5) {
            recipe["safe"] = format!("not ({})", self.state_test("is")).into();
        }
        recipe["steps"] = std::mem::take(&mut self.steps).into();
        recipe["transitions"] = std::mem::take(&mut self.transitions).into();
        let mut case = Case::on(&project, &recipe.to_string());
        if self.chance(0.25) {
            self.wander(&mut case);
        }
        let text = format!("{plant}\n{recipe}\n{:?}", case.beginning);
        (case, text)
    }

    /// A case with `on_fault` steps, greatest durations, commands for active services only, and often `restart`.
    pub fn case_with_provisos(&mut self) -> (Case, String) {
        let (mut case, text) = self.case_with_handler();
        let mut provisos = Provisos::default();
        provisos.restarts_on_fault = self.chance(0.6);
        for step in case.chart.step_ids() {
            let window = Window::new(Default::default(), Some(std::time::Duration::from_secs(9)));
            provisos.windows.extend(self.chance(0.2).then_some((step, window)));
            for (position, action) in case.chart[step].actions.iter().enumerate() {
                let is_urgent = action.target().is_some_and(|target| target.command.is_urgent());
                provisos.if_active.extend((is_urgent && self.chance(0.8)).then_some((step, position)));
            }
        }
        let text = format!("{text}\n{provisos:?}");
        case.chart = Chart::with_provisos(case.chart.to_parts(), provisos).into();
        (case, text)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items.choose(&mut self.random).unwrap().clone()
    }

    /// A well-formed plant. Drafts with conflicting syncs or an interlock on Stop are thrown away.
    pub fn plant(&mut self) -> (Project, String) {
        loop {
            let text = self.draft_plant().to_string();
            if let Ok(project) = Project::from_text("plant.yaml", &text) {
                return (project, text);
            }
        }
    }

    fn draft_plant(&mut self) -> Value {
        let mut modules =
            json!({"M0": {"signals": ["L"], "services": {}}, "M1": {"signals": ["L"], "services": {}}});
        self.services.clear();
        for at in 0..self.random.random_range(2..=4) {
            let procedures: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| self.chance(0.5)).collect();
            for (number, &ends) in procedures.iter().enumerate() {
                modules[format!("M{}", at % 2)]["services"][format!("S{at}")][format!("P{number}")] =
                    if ends { "self-completing" } else { "continuous" }.into();
            }
            self.services.push((format!("M{}.S{at}", at % 2), procedures));
        }
        let mut dependencies: Vec<_> =
            (0..self.random.random_range(0..=4)).map(|_| self.dependency()).collect();
        if self.chance(0.25) {
            dependencies.extend(self.sync_web());
        }
        let nevers = (0..self.pick(&[0, 0, 1, 2]))
            .map(|_| format!("{} and {}", self.state_test("is"), self.condition(1, false)));
        let nevers: Vec<_> = nevers.collect();
        json!({"version": 1, "name": "drawn", "modules": modules, "dependencies": dependencies, "never": nevers})
    }

    fn subject(&mut self) -> String {
        let (name, procedures) = self.pick(&self.services.clone());
        if self.chance(0.3) {
            format!("{name}.P{}", self.random.random_range(0..procedures.len()))
        } else {
            name
        }
    }

    fn command(&mut self) -> &'static str {
        if self.chance(0.75) { self.pick(&USUAL_COMMANDS) } else { self.pick(&Command::ALL).name() }
    }

    fn target(&mut self) -> String {
        format!("{}.{}", self.subject(), self.command())
    }

    fn state_test(&mut self, verb: &str) -> String {
        let state = if self.chance(0.8) { self.pick(&USUAL_STATES) } else { self.pick(&State::ALL).name() };
        format!("{} {verb} {state}", self.subject())
    }

    fn condition(&mut self, depth: usize, in_recipe: bool) -> String {
        match self.random.random_range(0..if depth == 0 { 5 } else { 9 }) {
            0 | 1 => self.state_test("is"),
            2 => self.state_test(if in_recipe { "reached" } else { "is" }),
            3 | 4 => self.pick(&SIGNALS).to_owned(),
            5 => format!("not ({})", self.condition(depth - 1, in_recipe)),
            other => {
                let (left, right) =
                    (self.condition(depth - 1, in_recipe), self.condition(depth - 1, in_recipe));
                format!("({left} {} {right})", if other == 6 { "and" } else { "or" })
            }
        }
    }

    fn dependency(&mut self) -> Value {
        let kind = self.pick(&["enable", "disable", "sync", "force", "invoke"]);
        let party = if kind == "invoke" || self.chance(0.5) { "module" } else { "runtime" };
        let (key, source) = match kind {
            "sync" => ("with", self.target()),
            "enable" | "disable" => ("when", self.condition(2, false)),
            _ if self.chance(0.25) => ("when", self.pick(&SIGNALS).to_owned()),
            _ if self.chance(0.2) => {
                ("when", format!("{} or {}", self.state_test("is"), self.state_test("is")))
            }
            _ => ("when", self.state_test("is")),
        };
        json!({kind: self.target(), key: source, "enforced_by": party})
    }

    /// Syncs that agree on one command for each service, so that they form chains, forks and circles.
    fn sync_web(&mut self) -> Vec<Value> {
        let usual = self.pick(&["Stop", "Stop", "Start", "Complete", "Abort"]);
        let commands: Vec<_> =
            (0..self.services.len()).map(|_| if self.chance(0.7) { usual } else { self.command() }).collect();
        let end = |this: &mut Self| {
            let subject = this.subject();
            let at = this.services.iter().position(|service| subject.starts_with(&service.0)).unwrap();
            format!("{subject}.{}", commands[at])
        };
        let mut web = Vec::new();
        for _ in 0..self.random.random_range(2..=5) {
            web.push(json!({"sync": end(self), "with": end(self), "enforced_by": self.pick(&["module", "module", "runtime"])}));
        }
        let guarded = end(self);
        if !guarded.ends_with("Stop") && !guarded.ends_with("Abort") {
            web.push(json!({"enable": guarded, "when": self.condition(1, false), "enforced_by": "module"}));
        }
        web
    }

    /// A recipe for the last plant.
    pub fn recipe(&mut self) -> String {
        let first = self.step(&[]);
        let services: Vec<_> = (0..self.services.len()).collect();
        let last = self.block(first, &services, 2);
        self.link(&[&last], &["end"], None);
        if self.chance(0.15) {
            self.stray_transition();
        }
        let mut begins = Map::new();
        if self.chance(0.2) {
            begins.insert(self.subject(), self.pick(&State::ALL).name().into());
        }
        let (steps, transitions) = (std::mem::take(&mut self.steps), std::mem::take(&mut self.transitions));
        json!({"version": 1, "name": "drawn", "begins": begins, "steps": steps, "transitions": transitions})
            .to_string()
    }

    fn step(&mut self, actions: &[(&str, &str)]) -> String {
        let name = format!("s{}", self.steps.len());
        self.steps
            .insert(name.clone(), actions.iter().map(|&(verb, subject)| json!({verb: subject})).collect());
        name
    }

    fn link(&mut self, from: &[&str], to: &[&str], when: Option<String>) {
        let mut transition = json!({"from": from, "to": to});
        if let Some(when) = when {
            transition["when"] = when.into();
        }
        self.transitions.push(transition);
    }

    fn then(&mut self, from: &str, when: Option<String>, actions: &[(&str, &str)]) -> String {
        let next = self.step(actions);
        self.link(&[from], &[&next], when);
        next
    }

    fn guard(&mut self) -> Option<String> {
        let wait = format!("after {}s", self.pick(&[1, 5, 9]));
        match self.random.random_range(0..8) {
            0 => None,
            1 => Some(wait),
            2 => Some(format!("confirmed \"{}\"", self.pick(&["Go?", "Done?"]))),
            3 => Some(format!("{wait} {} {}", self.pick(&["and", "or"]), self.condition(1, true))),
            4 => Some(self.condition(2, true)),
            _ => Some(self.pick(&SIGNALS).to_owned()),
        }
    }

    /// A piece of chart that follows a step and uses these services; gives its last step.
    fn block(&mut self, from: String, services: &[usize], depth: usize) -> String {
        match if depth == 0 { 0 } else { self.random.random_range(0..7) } {
            0 | 1 => self.use_service(&from, services),
            2 => {
                let middle = self.block(from, services, depth - 1);
                self.block(middle, services, depth - 1)
            }
            3 => {
                let merged = self.step(&[]);
                for _ in 0..2 {
                    let when = self.guard();
                    let chosen = self.then(&from, when, &[]);
                    let last = self.block(chosen, services, depth - 1);
                    self.link(&[&last], &[&merged], None);
                }
                merged
            }
            4 => {
                let last = self.block(from.clone(), services, depth - 1);
                let (again, out) = (self.guard(), self.guard());
                let next = self.then(&last, out, &[]);
                self.link(&[&last], &[&from], again);
                next
            }
            _ => self.parallel(&from, services, depth - 1),
        }
    }

    fn parallel(&mut self, from: &str, services: &[usize], depth: usize) -> String {
        let (mut left, mut right) = (self.step(&[]), self.step(&[]));
        self.link(&[from], &[&left, &right], None);
        let apart = services.len() > 1 && self.chance(0.85);
        let shares = if apart { services.split_at(services.len() / 2) } else { (services, services) };
        (left, right) = (self.block(left, shares.0, depth), self.block(right, shares.1, 0));
        if self.chance(0.2) {
            let met = (self.step(&[]), self.step(&[]));
            self.link(&[&left, &right], &[&met.0, &met.1], None);
            (left, right) = (met.0, self.block(met.1, shares.1, 0));
        }
        let joined = self.step(&[]);
        self.link(&[&left, &right], &[&joined], None);
        joined
    }

    fn use_service(&mut self, from: &str, services: &[usize]) -> String {
        let at = self.pick(services);
        let (name, procedures) = self.services[at].clone();
        let procedure = self.random.random_range(0..procedures.len());
        let verb = self.pick(&["is", "reached"]);
        let mut last = self.then(from, None, &[("start", &format!("{name}.P{procedure}"))]);
        let (actions, ends_in): (&[&str], _) = match self.random.random_range(0..10) {
            0 => (&["stop"], "Stopped"),
            1 => (&["hold", "abort"], "Aborted"),
            2 if !procedures[procedure] => (
                self.pick(&[&["pause", "resume", "stop"][..], &["hold", "unhold", "restart", "stop"]]),
                "Stopped",
            ),
            _ if procedures[procedure] => (&[], "Completed"),
            _ => (&["complete"], "Completed"),
        };
        if !actions.is_empty() {
            let when = if self.chance(0.7) { Some(format!("{name} {verb} Execute")) } else { self.guard() };
            last = self.then(
                &last,
                when,
                &actions.iter().map(|&verb| (verb, name.as_str())).collect::<Vec<_>>(),
            );
        }
        let (command, subject) = (self.command().to_lowercase(), self.subject());
        let closing = match self.random.random_range(0..12) {
            0 => return last,
            1 => vec![(command.as_str(), subject.as_str())],
            2 => vec![],
            _ => vec![("reset", name.as_str())],
        };
        self.then(&last, Some(format!("{name} {verb} {ends_in}")), &closing)
    }

    /// A transition between any steps, which breaks the nesting.
    fn stray_transition(&mut self) {
        let names: Vec<_> = self.steps.keys().cloned().collect();
        let some = |this: &mut Self| {
            let count = this.pick(&[1, 1, 2]);
            names.sample(&mut this.random, count).map(String::as_str).collect::<Vec<_>>()
        };
        let (from, to) = (some(self), if self.chance(0.3) { vec!["end"] } else { some(self) });
        let when = self.guard();
        self.link(&from, &to, when);
        self.transitions.rotate_right(1);
    }

    /// Moves the beginning on by a few moves, and leaves some of the modules' entries unsettled.
    fn wander(&mut self, case: &mut Case) {
        let mut state = case.beginning.state.clone();
        for _ in 0..self.random.random_range(0..20) {
            let moves = case.batch().candidates(&state).into_iter();
            let ways: Vec<_> = moves
                .flat_map(|made| {
                    case.batch().possible_outcomes(&state, made).into_iter().map(move |way| (made, way))
                })
                .collect();
            let Some((made, way)) = ways.choose(&mut self.random) else { break };
            let mut next = state.clone();
            case.batch().apply(&mut next, *made, &way.changes);
            if next.chart.progress != Progress::Unsafe {
                state = next;
            }
        }
        let of_modules =
            case.plant.entry_ids().filter(|&entry| case.plant[entry].enforced_by == Party::Module);
        case.beginning.unsettled = of_modules.filter(|_| self.chance(0.3)).collect();
        case.beginning.state = state;
    }
}
