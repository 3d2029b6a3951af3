//! Arithmetic in conditions, with units.

use polgate_model::{Atom, Comparison, Condition, Linear, Relation, Scale, Signal, SignalId, Unit};

/// Each `abs` doubles the cases.
const MAX_CASES: usize = 16;

/// Why some arithmetic has no meaning that the gate can decide.
#[derive(Debug, thiserror::Error)]
pub(crate) enum AmountError {
    #[error("{0} does not convert to {1}")]
    Units(Unit, Unit),
    #[error("the MTP states no unit for the signal, so {0} cannot be converted; write the number alone")]
    NoUnit(Unit),
    #[error(
        "added to a temperature in {1}, a number in {0} could be a reading or a difference; write it in {1}"
    )]
    Offset(Unit, Unit),
    #[error("a signal can be multiplied or divided only by a number, and divided by none that is zero")]
    NotLinear,
    #[error("a number in this comparison is too large")]
    Overflow,
    #[error("this comparison has too many `abs`")]
    TooManyCases,
}

type Result<T = Amount> = std::result::Result<T, AmountError>;

/// A number that may depend on signals.
#[derive(Debug, Clone)]
pub(crate) struct Amount {
    /// The value under each of some conditions that exclude each other.
    cases: Vec<(Condition, Linear)>,
    unit: Option<Unit>,
    /// The sum of the signals' factors: 1 for a reading, 0 for a difference, which °C and K share.
    readings: f64,
    has_signals: bool,
}

impl Amount {
    pub fn number(number: f64, unit: Option<Unit>) -> Self {
        Self {
            cases: vec![(Condition::TRUE, Linear::number(number))],
            unit,
            readings: 0.0,
            has_signals: false,
        }
    }

    pub fn signal(id: SignalId, signal: &Signal) -> Self {
        let unit = Scale::unit(signal.scale);
        Self { cases: vec![(Condition::TRUE, Linear::signal(id))], unit, readings: 1.0, has_signals: true }
    }

    pub fn negative(self) -> Self {
        self.scaled(-1.0)
    }

    pub fn absolute(self) -> Result {
        let mut cases = Vec::new();
        for (when, value) in self.cases {
            let negative = comparison(value.clone(), Relation::Less, Linear::default())?;
            cases.push((Condition::all([when.clone(), negative.clone()]), value.clone().scaled(-1.0)));
            cases.push((Condition::all([when, !negative]), value));
        }
        cases.retain(|case| case.0 != Condition::FALSE);
        if cases.len() > MAX_CASES { Err(AmountError::TooManyCases) } else { Ok(Self { cases, ..self }) }
    }

    pub fn plus(self, other: Self) -> Result {
        let (left, right) = self.in_one_unit(other, false)?;
        let cases = left.pairs(&right, |a, b| Ok(a.plus(b)))?;
        let has_signals = left.has_signals || right.has_signals;
        Ok(Self {
            cases,
            unit: left.unit.or(right.unit),
            readings: left.readings + right.readings,
            has_signals,
        })
    }

    pub fn times(self, other: Self) -> Result {
        match (self.factor(), other.factor()) {
            (_, Some(factor)) => Ok(self.scaled(factor)),
            (Some(factor), _) => Ok(other.scaled(factor)),
            _ => Err(AmountError::NotLinear),
        }
    }

    pub fn over(self, other: &Self) -> Result {
        let divisor = other.factor().filter(|&divisor| divisor != 0.0).ok_or(AmountError::NotLinear)?;
        Ok(self.scaled(1.0 / divisor))
    }

    pub fn compare(self, relation: Relation, other: Self) -> Result<Condition> {
        let (left, right) = self.in_one_unit(other, true)?;
        let cases = left.pairs(&right, |a, b| comparison(a, relation, b))?;
        Ok(Condition::any(cases.into_iter().map(|(when, holds)| Condition::all([when, holds]))))
    }

    /// The number, if this is one without a unit.
    pub fn factor(&self) -> Option<f64> {
        match self.cases.as_slice() {
            [(_, value)] if self.unit.is_none() => value.as_number(),
            _ => None,
        }
    }

    fn scaled(self, by: f64) -> Self {
        let cases = self.cases.into_iter().map(|(when, value)| (when, value.scaled(by))).collect();
        Self { cases, readings: self.readings * by, ..self }
    }

    fn pairs<T>(
        &self,
        other: &Self,
        join: impl Fn(Linear, Linear) -> Result<T>,
    ) -> Result<Vec<(Condition, T)>> {
        if self.cases.len() * other.cases.len() > MAX_CASES {
            return Err(AmountError::TooManyCases);
        }
        let pairs = self.cases.iter().flat_map(|a| other.cases.iter().map(move |b| (a, b)));
        pairs
            .map(|(a, b)| Ok((Condition::all([a.0.clone(), b.0.clone()]), join(a.1.clone(), b.1.clone())?)))
            .collect()
    }

    /// Both in the unit of the first signal. A number compared with a reading is a reading too.
    fn in_one_unit(self, other: Self, compared: bool) -> Result<(Self, Self)> {
        if other.has_signals && !self.has_signals {
            return other.in_one_unit(self, compared).map(|(other, this)| (this, other));
        }
        let (from, to) = match (other.unit, self.unit) {
            (Some(from), Some(to)) if from != to => (from, to),
            (Some(from), None) if self.has_signals && !other.has_signals => {
                return Err(AmountError::NoUnit(from));
            }
            _ => return Ok((self, other)),
        };
        let (ratio, zero) = from.ratio(to).zip(from.convert(0.0, to)).ok_or(AmountError::Units(from, to))?;
        let readings = match (self.has_signals, other.has_signals) {
            (_, true) => other.readings,
            (true, false) if compared || self.readings == 0.0 => self.readings,
            _ if compared || zero == 0.0 => 1.0,
            _ => return Err(AmountError::Offset(from, to)),
        };
        let convert = |value: Linear| value.scaled(ratio).plus(Linear::number(zero * readings));
        let cases = other.cases.into_iter().map(|(when, value)| (when, convert(value))).collect();
        Ok((self, Self { cases, unit: Some(to), ..other }))
    }
}

fn comparison(left: Linear, relation: Relation, right: Linear) -> Result<Condition> {
    Comparison::new(left, relation, right).map(|made| Atom::Signal(made).into()).ok_or(AmountError::Overflow)
}
