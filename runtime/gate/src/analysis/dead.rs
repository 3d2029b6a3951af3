//! Dead transitions and dead markings, in the plant's words.

use std::collections::{BTreeMap, BTreeSet};

use polgate_model::{Command, Condition, DependencyId, Move, Plant, StateTest, Target};
use polgate_petri::{Formula, OutOfBudget, Space, TransitionId};

use crate::explain::{listed, verb};
use crate::net::{Cause, PlantNet, Role, places};

/// The commands that are never accepted in the states that have them, and the rules that are never carried out.
///
/// What is dead only because of one of those, such as all that follows a Start, is not listed again.
pub(super) fn impossible(
    plant: &Plant,
    whole: &PlantNet,
    space: &mut Space<'_>,
    dead: &[TransitionId],
) -> Result<Vec<String>, OutOfBudget> {
    let dead: BTreeSet<_> = dead.iter().map(|id| id.0).collect();
    let (mut commands, mut entries) = (BTreeMap::<Target, bool>::new(), BTreeMap::new());
    for (at, cause) in whole.causes.iter().enumerate() {
        match *cause {
            Cause::Command(target) => *commands.entry(target).or_insert(true) &= dead.contains(&at),
            Cause::Move(Move::Deliver(entry)) => {
                *entries.entry(plant[entry].dependency).or_insert(true) &= dead.contains(&at)
            }
            _ => {}
        }
    }
    let reachable = space.reachable();
    let mut lines = Vec::new();
    for target in commands.into_iter().filter_map(|(target, is_dead)| is_dead.then_some(target)) {
        let in_table =
            places::among(plant, target.service, |state| places::has_command(plant, target, state));
        let asked = space.select(reachable, &whole.with_every_idle(plant, &in_table))?;
        if asked.is_empty() {
            continue;
        }
        let interlocks = plant.wiring(target.service).interlocks.iter();
        let interlocks: Vec<_> = interlocks
            .filter(|each| target.procedure.is_some_and(|under| each.target.covers(target.command, under)))
            .collect();
        let together = Condition::all(interlocks.iter().map(|each| each.allows.clone()));
        let conditions = interlocks.iter().map(|each| &each.allows).chain([&together]);
        let formulas: Vec<Formula> = conditions.map(|each| whole.where_possible(plant, each)).collect();
        let met = space.holds_somewhere(asked, &formulas)?;
        let cited = |wanted: bool| {
            let picked = interlocks.iter().zip(&met).filter(|(_, met)| **met == wanted);
            listed(picked.map(|(interlock, _)| cited(plant, interlock.dependency)), " and ")
        };
        let because = match met.iter().position(|met| !met) {
            Some(at) if at < interlocks.len() => format!("{} never allows it", cited(false)),
            Some(_) => format!("{} never allow it at the same time", cited(true)),
            None => "a sync, an invoke or a pending command always holds it back".to_owned(),
        };
        let name = plant.procedure_name(target.service, target.procedure);
        lines.push(if is_entered_otherwise(plant, whole, space, target)? {
            format!(
                "{name} can never be told to {}, because {because}; only a dependency does that",
                verb(target.command)
            )
        } else {
            format!("{name} can never {}, because {because}", verb(target.command))
        });
    }
    let idle_rules = entries.into_iter().filter_map(|(dependency, is_dead)| is_dead.then_some(dependency));
    lines.extend(idle_rules.map(|dependency| format!("{} is never carried out", cited(plant, dependency))));
    Ok(lines)
}

/// Whether the service gets to where only this command leads, though nobody can give it.
fn is_entered_otherwise(
    plant: &Plant,
    whole: &PlantNet,
    space: &mut Space<'_>,
    target: Target,
) -> Result<bool, OutOfBudget> {
    let test =
        StateTest { service: target.service, procedure: target.procedure, state: target.command.leads_to() };
    let entered = whole.with_every_idle(plant, &places::meets(plant, test));
    Ok(target.command != Command::Restart && space.holds_somewhere(space.reachable(), [&entered])? == [true])
}

fn cited(plant: &Plant, dependency: DependencyId) -> String {
    format!("`{}` ({})", plant.dependency_text(&plant[dependency]), plant[dependency].claim)
}

/// The marked places of one dead marking, apart from those that are marked at the beginning.
pub(super) fn dead_end(whole: &PlantNet, space: &mut Space<'_>) -> Result<Option<String>, OutOfBudget> {
    let dead = space.dead(space.reachable())?;
    Ok(space.pick(dead).map(|marking| {
        let moved =
            whole.unit_ids().filter(|&unit| marking[unit] != 0 && whole.roles[unit.0] != Role::Signal);
        let names: Vec<_> =
            moved.filter_map(|unit| whole.net[unit].places[marking[unit] as usize].clone()).collect();
        if names.is_empty() { "the beginning, with every service Idle".to_owned() } else { names.join(", ") }
    }))
}
