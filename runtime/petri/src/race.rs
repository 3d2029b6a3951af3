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
    let race = Race {
        net,
        orders: Orders::new(net),
        meter: Meter::new(budget),
        turn: 200_000 + 100 * (net.units.len() + net.transitions.len()) as u64,
        waiting: Mutex::new((1..Orders::COUNT).map(|order| Entrant { order, forest: None }).collect()),
    };
    let mut favourite = race.forest(Entrant { order: 0, forest: None });
    if let Ok(sets) = race.take_turn(&mut favourite, Some(race.turn)) {
        return Ok((favourite, sets));
    }
    race.waiting().push(Entrant { order: 0, forest: Some(favourite) });
    race.on_two_threads().map_or_else(|| race.alone(), Ok)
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

    fn forest(&self, entrant: Entrant) -> Forest {
        entrant
            .forest
            .unwrap_or_else(|| Forest::new(self.net, self.orders.nth(entrant.order), self.meter.rival()))
    }

    fn take_turn(&self, forest: &mut Forest, steps: Option<u64>) -> Outcome<[Node; 2]> {
        forest.meter.set_turn(steps);
        let sets = forest.run(|forest| {
            forest.compile(self.net)?;
            let initial = forest.initial(self.net)?;
            Ok([initial, forest.saturate(forest.top(), initial)?])
        })?;
        forest.meter.win();
        Ok(sets)
    }

    fn on_two_threads(&self) -> Option<Explored> {
        std::thread::scope(|scope| {
            // Without a second thread this one takes all the turns.
            let other = std::thread::Builder::new().spawn_scoped(scope, || self.work()).ok();
            let mine = self.work();
            mine.or(other
                .and_then(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
        })
    }

    /// Gives the entrants turns until one wins or the budget runs out.
    fn work(&self) -> Option<Explored> {
        while !self.meter.is_decided() && self.meter.budget().check().is_ok() {
            let entrant = self.next()?;
            let (order, mut forest) = (entrant.order, self.forest(entrant));
            let steps = self.turn.max(forest.meter.steps() / 4);
            let halt = match self.take_turn(&mut forest, Some(steps)) {
                Ok(sets) => return Some((forest, sets)),
                Err(halt) => halt,
            };
            self.waiting().push(Entrant { order, forest: Some(forest) });
            if halt != Halt::Yield {
                break;
            }
        }
        None
    }

    fn next(&self) -> Option<Entrant> {
        let mut waiting = self.waiting();
        let at = (0..waiting.len()).min_by_key(|&at| waiting[at].served(self.turn))?;
        Some(waiting.remove(at))
    }

    /// Memory that was too little for all may be enough for one: the favourite, or else its mirror image.
    fn alone(&self) -> Result<Explored, OutOfBudget> {
        let favourite = self.waiting().drain(..).find(|entrant| entrant.order == 0);
        for entrant in favourite.into_iter().chain([Entrant { order: 1, forest: None }]) {
            self.meter.budget().check()?;
            let mut forest = self.forest(entrant);
            if let Ok(sets) = self.take_turn(&mut forest, None) {
                return Ok((forest, sets));
            }
        }
        self.meter.budget().check().and(Err(OutOfBudget::Memory))
    }
}
