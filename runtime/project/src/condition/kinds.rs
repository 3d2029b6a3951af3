//! What the kinds of its signals make of a comparison. To the gate every signal is a real number.

use polgate_model::{Atom, Comparison, Condition, PlantParts, Relation, ValueKind};

/// Each binary signal doubles the cases.
const MAX_SWITCHES: usize = 8;

/// A comparison of binary signals may be a constant, and that of one is a switch or its opposite. A whole number
/// equals no fraction.
///
/// One of several switches stays whole: split into alternatives, it would set a force off once for each.
pub(crate) fn by_kinds(plant: &PlantParts, atom: &Atom) -> Condition {
    let Atom::Signal(comparison) = atom else { return atom.clone().into() };
    let (terms, relation) = (comparison.terms(), comparison.relation());
    let all_are = |kind| terms.iter().all(|term| plant[term.0].kind == kind);
    if all_are(ValueKind::Binary) && terms.len() <= MAX_SWITCHES {
        let holds = |bits: usize| {
            let value = |signal| Some(((bits >> terms.iter().position(|term| term.0 == signal)?) & 1) as f64);
            comparison.truth(value) == Some(true)
        };
        if (0..1 << terms.len()).all(|bits| holds(bits) == holds(0)) {
            return Condition::Constant(holds(0));
        }
        if let [(signal, _)] = *terms {
            let on = Condition::from(Atom::Signal(Comparison::switch(signal)));
            return if holds(1) { on } else { !on };
        }
    }
    let is_whole = all_are(ValueKind::Integer) && terms.iter().all(|term| term.1.fract() == 0.0);
    match relation {
        Relation::Equal | Relation::Unequal if is_whole && comparison.bound().fract() != 0.0 => {
            Condition::Constant(relation == Relation::Unequal)
        }
        _ => atom.clone().into(),
    }
}
