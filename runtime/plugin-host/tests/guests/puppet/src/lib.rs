//! A plugin for tests, which says what its settings tell it to.

use polgate_sdk::*;

struct Puppet;

export!(Puppet);

impl Plugin for Puppet {
    fn manifest() -> Manifest {
        Manifest::new("puppet", env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION"))
            .setting("say", [], "rules, with `|` between their parts and `$` for the module")
            .setting("times", 1.0, "how often it says them")
            .setting("reason", "the puppet says so", "the reason of each")
            .setting("runtime", false, "whether the runtime enforces them")
            .setting("assume", [], "states that are never entered, each as `Module.Service|State`")
            .setting("seed", 0.0, "unless it is 0, the seed of random reductions")
            .with_reductions()
    }

    fn dependencies(
        module: &Module,
        connections: &[Connection],
        settings: &Settings,
        rules: &mut Rules,
    ) -> Result {
        let party = if settings.switch("runtime")? { Party::Runtime } else { Party::Module };
        let reason = settings.text("reason")?;
        for line in (0..settings.number("times")? as u32).flat_map(|_| settings.texts("say")).flatten() {
            let line = line.replace('$', &module.path);
            let targets = |list: &str| list.split(',').map(Target::from).collect::<Vec<_>>();
            match line.split('|').collect::<Vec<_>>()[..] {
                ["enable", list, when] => {
                    rules.enable(targets(list)).when(when).enforced_by(party).because(reason)
                }
                ["disable", list, when] => {
                    rules.disable(targets(list)).when(when).enforced_by(party).because(reason)
                }
                ["force", list, when] => {
                    rules.force(targets(list)).when(when).enforced_by(party).because(reason)
                }
                ["invoke", list, when] => {
                    rules.invoke(targets(list)).when(when).enforced_by(party).because(reason)
                }
                ["sync", list, with] => {
                    rules.sync(targets(list)).with(targets(with)).enforced_by(party).because(reason)
                }
                ["never", when] => rules.never(when).because(reason),
                ["limit", parameter, min, max, unit] => {
                    let bound = |text: &str| {
                        if text == "NaN" { Some(f64::NAN) } else { text.parse::<i32>().ok().map(f64::from) }
                    };
                    let unit = (!unit.is_empty()).then(|| unit.to_owned());
                    let limit = Limit { parameter: parameter.into(), min: bound(min), max: bound(max), unit };
                    rules.0.push(Rule { statement: Statement::Limit(limit), reason: reason.into() });
                }
                ["neighbours"] => connections.iter().for_each(|connection| tell_of(connection, rules)),
                ["panic"] => panic!("the puppet's strings are cut"),
                _ => return Err(Error::new(format!("it cannot say `{line}`"))),
            }
        }
        Ok(())
    }

    fn reductions(net: &Net, _: &[Module], settings: &Settings) -> Result<Vec<Proposal>> {
        let mut proposals = Vec::new();
        for line in settings.texts("assume")? {
            let (subject, name) =
                line.split_once('|').ok_or_else(|| Error::new(format!("it cannot assume `{line}`")))?;
            for &state in State::ALL.iter().filter(|state| state.name() == name) {
                let (avoided, reason) =
                    (ServiceState { subject: subject.into(), state }, settings.text("reason")?.into());
                proposals.push(Proposal::NeverEnters(Assumption { avoided, reason }));
            }
        }
        let mut dice = Dice(settings.number("seed")? as u64);
        let count = if dice.0 == 0 { 0 } else { net.transitions.len() * 3 };
        proposals.extend((0..count).map(|_| dice.proposal(net)));
        Ok(proposals)
    }
}

/// A rule that forbids nothing, and whose reason tells what the plugin saw.
fn tell_of(connection: &Connection, rules: &mut Rules) {
    let side = if connection.side == Side::Upstream { "from" } else { "to" };
    let seen = connection.module.as_ref().map_or("unseen", |module| &module.services[0].path);
    rules.never("false").because(format!("{side} {} {seen}", connection.neighbour));
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// Mostly one that exists, so that the checker has something to judge.
    fn number(&mut self, existing: u32) -> u32 {
        match self.below(40) {
            0 => u32::MAX,
            1 => existing + 1,
            _ => existing,
        }
    }

    fn unit(&mut self, net: &Net) -> u32 {
        let unit = &net.units[self.below(net.units.len())];
        self.number(unit.id)
    }

    fn place(&mut self, net: &Net) -> PlaceId {
        let places = &net.units[self.below(net.units.len())].places;
        let PlaceId { unit, value } = places[self.below(places.len())].id;
        PlaceId { unit: self.number(unit), value: self.number(value) }
    }

    fn transition(&mut self, net: &Net) -> u32 {
        let transition = &net.transitions[self.below(net.transitions.len())];
        self.number(transition.id)
    }

    fn proposal(&mut self, net: &Net) -> Proposal {
        let several = 0..=self.below(2);
        match self.below(8) {
            0 | 1 => Proposal::RemovePlaces(several.map(|_| self.place(net)).collect()),
            2 | 3 => Proposal::RemoveTransitions(several.map(|_| self.transition(net)).collect()),
            4 => Proposal::DropUnits(several.map(|_| self.unit(net)).collect()),
            5 => Proposal::FreeSignal(self.unit(net)),
            _ => Proposal::Fuse(self.place(net)),
        }
    }
}
