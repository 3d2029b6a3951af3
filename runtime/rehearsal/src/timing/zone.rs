//! Sets of clock values, as bounds on the differences between clocks (Dill's difference bound matrices).

use std::time::Duration;

/// No bound. Two of these still add up without overflow.
const OPEN: i64 = i64::MAX / 4;

/// Clock 0 always shows zero. Values are milliseconds, and every bound is included.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Zone {
    size: usize,
    /// At `a * size + b`: the most that clock `a` can be ahead of clock `b`.
    bounds: Vec<i64>,
}

fn millis(time: Duration) -> i64 {
    i64::try_from(time.as_millis()).map_or(OPEN, |millis| millis.min(OPEN))
}

fn sum(a: i64, b: i64) -> i64 {
    if a.max(b) >= OPEN { OPEN } else { a + b }
}

impl Zone {
    /// So many clocks, all at zero.
    pub fn zero(size: usize) -> Self {
        Self { size, bounds: vec![0; size * size] }
    }

    fn at(&self, a: usize, b: usize) -> i64 {
        self.bounds[a * self.size + b]
    }

    pub fn least(&self, clock: usize) -> Duration {
        Duration::from_millis(self.at(0, clock).min(0).unsigned_abs())
    }

    pub fn most(&self, clock: usize) -> Option<Duration> {
        let bound = self.at(clock, 0);
        (bound < OPEN).then(|| Duration::from_millis(bound.unsigned_abs()))
    }

    /// Each clock of the result shows what the clock at its position in `sources` does; one from 0 is reset.
    pub fn rearranged(&self, sources: &[usize]) -> Self {
        let bounds = sources.iter().flat_map(|&a| sources.iter().map(move |&b| self.at(a, b)));
        Self { size: sources.len(), bounds: bounds.collect() }
    }

    /// After any time.
    pub fn delayed(mut self) -> Self {
        (1..self.size).for_each(|clock| self.bounds[clock * self.size] = OPEN);
        self
    }

    /// The part in which a clock shows this much or more.
    pub fn beyond(&self, clock: usize, least: Duration) -> Option<Self> {
        let least = millis(least);
        (self.at(clock, 0) >= least)
            .then(|| self.tightened(|a, b| sum(sum(self.at(a, 0), -least), self.at(clock, b))))
    }

    /// The part in which each of these clocks shows so much or less.
    pub fn within(&self, limits: &[(usize, Duration)]) -> Option<Self> {
        let most =
            |a| limits.iter().map(|&(clock, most)| sum(self.at(a, clock), millis(most))).fold(OPEN, i64::min);
        let most: Vec<_> = (0..self.size).map(most).collect();
        (most[0] >= 0).then(|| self.tightened(|a, b| sum(most[a], self.at(0, b))))
    }

    fn tightened(&self, bound: impl Fn(usize, usize) -> i64) -> Self {
        let pairs = (0..self.size).flat_map(|a| (0..self.size).map(move |b| (a, b)));
        Self { size: self.size, bounds: pairs.map(|(a, b)| self.at(a, b).min(bound(a, b))).collect() }
    }

    /// Grows to the smallest zone that holds both, and says whether that is larger. With `widely`, a bound that
    /// has to give is dropped, so that a loop comes to rest.
    pub fn join(&mut self, other: &Self, widely: bool) -> bool {
        let mut has_grown = false;
        for (at, (own, &other)) in self.bounds.iter_mut().zip(&other.bounds).enumerate() {
            if other > *own {
                let dropped = if at < self.size { 0 } else { OPEN };
                (*own, has_grown) = (if widely { other.max(dropped) } else { other }, true);
            }
        }
        has_grown
    }

    /// The same set, with each bound as tight as the others imply. Only a wide join leaves one that is not.
    pub fn closed(mut self) -> Self {
        for via in 0..self.size {
            self = self.tightened(|a, b| sum(self.at(a, via), self.at(via, b)));
        }
        self
    }
}
