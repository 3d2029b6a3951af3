//! Fuses the plain sequences that the built-in reductions leave.
//!
//! Those fuse only the places of services, and do it before they free the signals and drop what nothing depends
//! on. This rule comes last. It finds the recipe's own plain places: an empty step, a `set`, a wait for only a timer
//! or a signal. And it finds an own change that was not plain because it forced a service that is now gone.

use polgate_sdk::*;

struct LateFusion;

export!(LateFusion);

impl Plugin for LateFusion {
    fn manifest() -> Manifest {
        Manifest::new("late-fusion", env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION"))
            .with_reductions()
    }

    fn reductions(net: &Net, _: &[Module], _: &Settings) -> Result<Vec<Proposal>> {
        let mut readers = vec![Readers::default(); net.units.last().map_or(0, |unit| unit.id as usize + 1)];
        for transition in net.transitions.iter().filter(|transition| transition.can_fire) {
            for test in transition.formulas().flat_map(Formula::tests) {
                note(readers.get_mut(test.unit as usize).map(|unit| &mut unit.transitions), transition);
            }
        }
        for condition in &net.observed {
            for test in condition.tests() {
                note(readers.get_mut(test.unit as usize).map(|unit| &mut unit.observed), condition);
            }
        }
        let mut proposals = Vec::new();
        for unit in net.units.iter().filter(|unit| !unit.is_pinned) {
            let begins_surely = unit.places.iter().filter(|place| place.is_initial).count() == 1;
            let mut fused = Vec::new();
            for place in unit.places.iter().filter(|place| begins_surely || !place.is_initial) {
                // Of a ring of plain places, one has to stay.
                let next =
                    readers[unit.id as usize].let_token_move_on(place.id).map(|next| rest(next, &fused));
                if let Some(next) = next.filter(|&next| next != place.id.value) {
                    fused.push((place.id.value, next));
                    proposals.push(Proposal::Fuse(place.id));
                }
            }
        }
        Ok(proposals)
    }
}

/// Where a token comes to rest, given the fusions so far in their order.
fn rest(value: u32, fused: &[(u32, u32)]) -> u32 {
    fused.iter().fold(value, |value, &(from, to)| if value == from { to } else { value })
}

/// What tests one unit.
#[derive(Clone, Default)]
struct Readers<'a> {
    transitions: Vec<&'a Transition>,
    observed: Vec<&'a Formula>,
}

fn note<'a, T>(list: Option<&mut Vec<&'a T>>, reader: &'a T) {
    if let Some(list) = list.filter(|list| list.last().is_none_or(|last| !std::ptr::eq(*last, reader))) {
        list.push(reader);
    }
}

impl Readers<'_> {
    /// Where to, if they do. The host checks all this again. Asking first only spares the user a list of rejected proposals.
    fn let_token_move_on(&self, here: PlaceId) -> Option<u32> {
        let mut ways_on =
            self.transitions.iter().filter_map(|each| Some((each.id, plain_way_on(each, here)?)));
        let (way_on, next) = ways_on.next()?;
        let answers = |formula: &Formula, agree: fn(bool, bool) -> bool| {
            let mut own = formula.tests().filter(|test| test.unit == here.unit);
            own.all(|test| agree(test.holds_at(here.value), test.holds_at(next)))
        };
        let lasts = |formula: &Formula| answers(formula, |before, after| after || !before);
        let is_unaffected = |other: &Transition| {
            let at_here = |test: &Test| (test.unit == here.unit).then(|| test.holds_at(here.value));
            let same_effects =
                other.effects.iter().all(|effect| answers(&effect.when, |before, after| before == after));
            other.guard.truth(at_here) == Some(false) || lasts(&other.guard) && same_effects
        };
        let others_agree = self.transitions.iter().all(|other| other.id == way_on || is_unaffected(other));
        (others_agree && self.observed.iter().all(|condition| lasts(condition))).then_some(next)
    }
}

/// Where the token goes, if the transition needs nothing but the token here and does nothing but move it.
fn plain_way_on(transition: &Transition, here: PlaceId) -> Option<u32> {
    let ([Term::Test(test)], [effect]) = (&*transition.guard.terms, &*transition.effects) else {
        return None;
    };
    let only_here = test.unit == here.unit && !test.negated && test.values == [here.value];
    let moves_on =
        effect.place.unit == here.unit && effect.place != here && effect.when.truth(|_| None) == Some(true);
    (only_here && moves_on).then_some(effect.place.value)
}

#[cfg(test)]
mod tests {
    use polgate_sdk::testing::Trial;

    use super::*;

    fn place(value: u32) -> PlaceId {
        PlaceId { unit: 0, value }
    }

    fn at(value: u32) -> Formula {
        Formula { terms: vec![Term::Test(Test { unit: 0, values: vec![value], negated: false })] }
    }

    /// One token that goes from 0 to 1 to 2.
    fn line(observed: Formula) -> Net {
        let places = (0..3).map(|value| Place {
            id: place(value),
            state: None,
            is_initial: value == 0,
            can_be_marked: true,
        });
        let (name, places) = (String::new(), places.collect());
        let step = |from| {
            let effects =
                vec![Effect { place: place(from + 1), when: Formula { terms: vec![Term::All(0)] } }];
            Transition { id: from, name: String::new(), guard: at(from), effects, can_fire: true }
        };
        Net {
            units: vec![Unit {
                id: 0,
                name,
                role: Role::Service,
                places,
                is_observed: true,
                is_pinned: false,
            }],
            transitions: vec![step(0), step(1)],
            observed: vec![observed],
        }
    }

    #[test]
    fn a_place_is_fused_unless_the_verdict_reads_it() {
        let proposals = |observed| Trial::<LateFusion>::new().proposals(&line(observed), &[]).unwrap();
        assert_eq!(proposals(at(2)), [Proposal::Fuse(place(0)), Proposal::Fuse(place(1))]);
        assert_eq!(proposals(at(1)), [Proposal::Fuse(place(0))]);
    }
}
