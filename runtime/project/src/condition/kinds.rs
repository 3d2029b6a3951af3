//! What the kinds of its signals make of a comparison. To the gate every signal is a real number.

use polgate_model::{Atom, Comparison, Condition, Linear, PlantParts, Relation, ValueKind};

/// Each binary signal doubles the cases.
const MAX_SWITCHES: usize = 8;

/// A binary signal is 0 or 1, so a comparison is split by its switches. A whole number equals no fraction.
pub(crate) fn by_kinds(plant: &PlantParts, atom: &Atom) -> Condition {
    let Atom::Signal(comparison) = atom else { return atom.clone().into() };
    let (terms, relation, bound) = (comparison.terms(), comparison.relation(), comparison.bound());
    let switches: Vec<_> = terms.iter().filter(|term| plant[term.0].kind == ValueKind::Binary).collect();
    if let Some(&&(switch, factor)) = switches.first().filter(|_| switches.len() <= MAX_SWITCHES) {
        let others = terms.iter().filter(|term| term.0 != switch);
        let rest =
            others.fold(Linear::default(), |sum, term| sum.plus(Linear::signal(term.0).scaled(term.1)));
        let given = |added| {
            let comparison =
                Comparison::new(rest.clone().plus(Linear::number(added)), relation, Linear::number(bound));
            comparison.map(|rest| Condition::from(Atom::Signal(rest)).map(&mut |atom| by_kinds(plant, atom)))
        };
        let on = Condition::from(Atom::Signal(Comparison::switch(switch)));
        return match given(0.0).zip(given(factor)) {
            Some((if_off, if_on)) if if_off == if_on => if_on,
            Some((if_off, if_on)) => {
                Condition::any([Condition::all([on.clone(), if_on]), Condition::all([!on, if_off])])
            }
            None => atom.clone().into(),
        };
    }
    let is_whole = terms.iter().all(|term| plant[term.0].kind == ValueKind::Integer && term.1.fract() == 0.0);
    match relation {
        Relation::Equal | Relation::Unequal if is_whole && bound.fract() != 0.0 => {
            Condition::Constant(relation == Relation::Unequal)
        }
        _ => atom.clone().into(),
    }
}
