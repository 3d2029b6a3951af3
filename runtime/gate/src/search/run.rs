//! A firing sequence of a reduced part, played on the whole net and on the model side by side.

use std::collections::{BTreeMap, VecDeque};

use polgate_model::{Batch, BatchState, Move, Outcome, Progress};
use polgate_petri::{Marking, TransitionId, UnitId, Value};

use crate::net::{Cause, Role, places};
use crate::reduce::{NetView, Part, Place, Readers};
use crate::{Interruption, Path, Played};

#[derive(Clone)]
pub(super) struct Run<'a> {
    batch: Batch<'a>,
    view: &'a NetView<'a>,
    marking: Marking,
    state: BatchState,
    pub(super) path: Path,
    /// The whole net's transition for each move of the path.
    pub(super) fired: Vec<TransitionId>,
}

impl<'a> Run<'a> {
    /// Begins in an initial marking of the whole net.
    pub(super) fn begin(
        batch: Batch<'a>,
        view: &'a NetView<'a>,
        marking: Marking,
    ) -> Result<Self, Interruption> {
        let state = view.whole.state_of(batch, &marking);
        let path = Path { start: state.clone(), moves: Vec::new() };
        let mut run = Self { batch, view, marking, state, path, fired: Vec::new() };
        run.leave_fused_places(view.whole.unit_ids().collect())?;
        Ok(run)
    }

    /// Fires a part's transitions, and after each those that the reductions fused with it.
    pub(super) fn follow(&mut self, part: &Part, transitions: &[TransitionId]) -> Result<(), Interruption> {
        for id in transitions {
            let changed = self.fire(part.transitions[id.0])?;
            self.leave_fused_places(changed)?;
        }
        let of_model = self.view.whole.marking_of(&self.state);
        let agrees =
            |unit: UnitId| *self.view.role(unit) == Role::Signal || of_model[unit] == self.marking[unit];
        if self.state.chart.progress == Progress::Unsafe || self.view.whole.unit_ids().all(agrees) {
            Ok(())
        } else {
            Err(Interruption::Inconsistent("a trace ends in different states"))
        }
    }

    fn leave_fused_places(&mut self, mut units: Vec<UnitId>) -> Result<(), Interruption> {
        while let Some(unit) = units.pop() {
            if let Some(&(way_on, _)) = self.view.fused.get(&Place { unit, value: self.marking[unit] }) {
                units.extend(self.fire(way_on)?);
            }
        }
        Ok(())
    }

    /// Fires one transition of the whole net, and gives the units that it writes.
    fn fire(&mut self, id: TransitionId) -> Result<Vec<UnitId>, Interruption> {
        let effects =
            self.view.whole.net[id].effects.iter().filter(|effect| effect.when.holds(&self.marking));
        let written: BTreeMap<_, _> = effects.map(|effect| (effect.unit, effect.value)).collect();
        written.iter().for_each(|(&unit, &value)| self.marking[unit] = value);
        if let Cause::Move(made) = self.view.cause(id)
            && self.state.chart.progress != Progress::Unsafe
        {
            self.play(made, &written)?;
            self.fired.push(id);
        }
        Ok(written.into_keys().collect())
    }

    /// Makes a move on the model, by the outcome that changes the services as the net did.
    fn play(&mut self, made: Move, written: &BTreeMap<UnitId, Value>) -> Result<(), Interruption> {
        let services =
            written.keys().filter(|&&unit| matches!(self.view.role(unit), Role::Service(_))).count();
        let is_same = |outcome: &Outcome| {
            let mut changes = outcome.changes.iter();
            changes.len() == services
                && changes.all(|change| {
                    written.get(&places::unit_of(change.service)) == Some(&places::value_of(change.to))
                })
        };
        let outcome = self.batch.possible_outcomes(&self.state, made).into_iter().find(is_same);
        let changes =
            outcome.ok_or(Interruption::Inconsistent("the model cannot make a move of a trace"))?.changes;
        self.batch.apply(&mut self.state, made, &changes);
        self.path.moves.push(Played { made, changes });
        Ok(())
    }

    /// Goes on with the `wanted` moves until none can happen; false if they seem to have no end.
    pub(super) fn come_to_rest(&mut self, wanted: impl Fn(Move) -> bool) -> Result<bool, Interruption> {
        let whole = self.view.whole;
        let readers = Readers::of(&whole.net);
        let mut unvisited: VecDeque<_> = (0..whole.causes.len()).map(TransitionId).collect();
        let mut queued = vec![true; unvisited.len()];
        let mut patience = 8 * unvisited.len();
        while let Some(id) = unvisited.pop_front() {
            queued[id.0] = false;
            let is_wanted = matches!(whole.causes[id.0], Cause::Move(made) if wanted(made));
            if !is_wanted || !whole.can_hold(&whole.net[id].guard, &self.marking) {
                continue;
            }
            let Some(less) = patience.checked_sub(1) else { return Ok(false) };
            patience = less;
            let marked = self.fire(id)?.into_iter().map(|unit| Place { unit, value: self.marking[unit] });
            for reader in marked.flat_map(|place| readers.woken_by(place)).chain([id]) {
                if !std::mem::replace(&mut queued[reader.0], true) {
                    unvisited.push_back(reader);
                }
            }
        }
        Ok(true)
    }

    /// Makes the firing that a doubling condition says is unsafe.
    pub(super) fn fire_unsafely(&mut self, made: Move) -> Result<(), Interruption> {
        if self.state.chart.progress == Progress::Unsafe { Ok(()) } else { self.play(made, &BTreeMap::new()) }
    }
}
