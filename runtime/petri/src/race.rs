//! Finds the reachable markings under several orders at once, and keeps the first to finish.
//!
//! No measure of an order predicts its cost well, and orders that look alike differ a thousandfold.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::dd::{Forest, Halt, Meter, Node, Outcome};
use crate::order::Orders;
use crate::{Budget, Net, OutOfBudget};

/// A forest with its initial and its reachable markings.
type Explored = (Forest, [Node; 2]);

/// The first two orders get this many steps for each that another gets. Where all are equally good, the
/// others then cost little; where one of them is needed, it is usually better by far more.
const HANDICAP: u64 = 5;

pub(crate) fn explore(net: &Net, budget: &Budget) -> Result<Explored, OutOfBudget> {
    budget.check()?;
    let orders = Orders::new(net);
    let meter = Meter::new(budget);
    let mut favourite = Forest::new(net, orders.nth(0), meter.rival());
    let turn = 200_000 + 100 * (net.units.len() + net.transitions.len()) as u64;
    match take_turn(&mut favourite, net, turn) {
        Ok(sets) => {
            return Ok((favourite, sets));
        }
        Err(Halt::Budget(OutOfBudget::Memory)) => {}
        Err(Halt::Budget(reason)) => return Err(reason),
        Err(Halt::Yield) => {}
    }
    let rivals = (1..Orders::COUNT).map(|order| Entrant { order, forest: None });
    let waiting = rivals.chain([Entrant { order: 0, forest: Some(favourite) }]);
    let race = Race { net, orders, meter, turn, waiting: Mutex::new(waiting.collect()) };
    let (mine, other) = std::thread::scope(|scope| {
        // Without a second thread this one takes all the turns.
        let other = std::thread::Builder::new().spawn_scoped(scope, || race.work()).ok();
        let mine = race.work();
        (mine, other.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
    });
    mine.or(other.flatten()).ok_or_else(|| budget.check().err().unwrap_or(OutOfBudget::Memory))
}

fn take_turn(forest: &mut Forest, net: &Net, steps: u64) -> Outcome<[Node; 2]> {
    forest.meter.set_turn(Some(steps));
    let sets = forest.run(|forest| {
        forest.compile(net)?;
        let initial = forest.initial(net)?;
        Ok([initial, forest.saturate(forest.top(), initial)?])
    })?;
    forest.meter.win();
    Ok(sets)
}

struct Entrant {
    order: usize,
    forest: Option<Forest>,
}

impl Entrant {
    /// The entrant for which this is least has the next turn.
    fn served(&self, turn: u64) -> u64 {
        let steps = self.forest.as_ref().map_or(turn / 2, |forest| forest.meter.steps());
        if self.order < 2 { steps } else { steps * HANDICAP }
    }
}

struct Race<'n> {
    net: &'n Net,
    orders: Orders,
    meter: Meter,
    /// The steps of the shortest turn.
    turn: u64,
    waiting: Mutex<Vec<Entrant>>,
}

impl Race<'_> {
    fn waiting(&self) -> MutexGuard<'_, Vec<Entrant>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn next(&self) -> Option<Entrant> {
        let mut waiting = self.waiting();
        let at = (0..waiting.len()).min_by_key(|&at| waiting[at].served(self.turn))?;
        Some(waiting.remove(at))
    }

    /// Gives the entrants turns until one wins. One that runs out of budget leaves, and frees its memory.
    fn work(&self) -> Option<Explored> {
        while !self.meter.is_decided() && self.meter.budget().check().is_ok() {
            let Entrant { order, forest } = self.next()?;
            let mut forest =
                forest.unwrap_or_else(|| Forest::new(self.net, self.orders.nth(order), self.meter.rival()));
            let turn = self.turn.max(forest.meter.steps() / 4);
            match take_turn(&mut forest, self.net, turn) {
                Ok(sets) => return Some((forest, sets)),
                Err(Halt::Yield) => self.waiting().push(Entrant { order, forest: Some(forest) }),
                Err(Halt::Budget(_)) => {}
            }
        }
        None
    }
}
