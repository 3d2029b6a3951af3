//! Finds the reachable markings under several orders at once, and keeps the first to finish.
//!
//! No measure of an order predicts its cost well, and orders that look alike differ a thousandfold.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::dd::{Forest, Halt, Meter, Node, Outcome};
use crate::order::Orders;
use crate::{Budget, Net, OutOfBudget};

/// A forest with its initial and its reachable markings.
type Explored = (Forest, [Node; 2]);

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
    let waiting = (1..Orders::COUNT).map(Entrant::Unstarted).chain([Entrant::Started(Box::new(favourite))]);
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

enum Entrant {
    Unstarted(usize),
    Started(Box<Forest>),
}

struct Race<'n> {
    net: &'n Net,
    orders: Orders,
    meter: Meter,
    /// The steps of the shortest turn.
    turn: u64,
    waiting: Mutex<VecDeque<Entrant>>,
}

impl Race<'_> {
    fn waiting(&self) -> MutexGuard<'_, VecDeque<Entrant>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the entrants turns until one wins. One that runs out of budget leaves, and frees its memory.
    fn work(&self) -> Option<Explored> {
        while !self.meter.is_decided() && self.meter.budget().check().is_ok() {
            let entrant = self.waiting().pop_front()?;
            let mut forest = match entrant {
                Entrant::Unstarted(n) => {
                    Box::new(Forest::new(self.net, self.orders.nth(n), self.meter.rival()))
                }
                Entrant::Started(forest) => forest,
            };
            let turn = self.turn.max(forest.meter.steps() / 2);
            match take_turn(&mut forest, self.net, turn) {
                Ok(sets) => return Some((*forest, sets)),
                Err(Halt::Yield) => self.waiting().push_back(Entrant::Started(forest)),
                Err(Halt::Budget(_)) => {}
            }
        }
        None
    }
}
