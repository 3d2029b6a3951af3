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
    #[error("in this comparison a temperature in {0} could be a reading or a difference; write it in {1}")]
    Compared(Unit, Unit),
    #[error("a parameter was set in {0}, but for this arithmetic it has to be set in {1}")]
    Set(Unit, Unit),
    #[error(
        "this adds temperatures whose units have different zeros, so one could be a reading or a difference; \
         compare a difference with it, as in `T1 - T2 > Margin`"
    )]
    Zeros,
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
    /// Whether a number was added to its signals. That makes of a reading either a reading or a difference.
    is_shifted: bool,
    /// Whether one of its signals was converted as a reading from a unit with another zero.
    is_rezeroed: bool,
    /// The unit of a bare number beside it, if that is not its own: a parameter's, which was given in another.
    declared: Option<Unit>,
}

impl Amount {
    pub fn number(number: f64, unit: Option<Unit>) -> Self {
        Self {
            cases: vec![(Condition::TRUE, Linear::number(number))],
            unit,
            readings: 0.0,
            has_signals: false,
            is_shifted: false,
            is_rezeroed: false,
            declared: None,
        }
    }

    /// A parameter's value, in the unit that is declared for it unless that has another zero.
    pub fn parameter(number: f64, unit: Option<Unit>, declared: Option<Unit>) -> Self {
        let converted = |(from, to): (Unit, Unit)| Some((from.convert(0.0, to)?, from.convert(number, to)?));
        match unit.zip(declared).and_then(converted) {
            Some((0.0, number)) => Self::number(number, declared),
            Some(_) => Self { declared, ..Self::number(number, unit) },
            None => Self::number(number, unit),
        }
    }

    pub fn signal(id: SignalId, signal: &Signal) -> Self {
        let cases = vec![(Condition::TRUE, Linear::signal(id))];
        Self { cases, readings: 1.0, has_signals: true, ..Self::number(0.0, Scale::unit(signal.scale)) }
    }

    pub fn negative(self) -> Self {
        self.scaled(-1.0)
    }

    pub fn absolute(self) -> Result {
        let mut cases = Vec::new();
        for (when, value) in &self.cases {
            let negative = comparison(value.clone(), Relation::Less, Linear::default())?;
            cases.push((Condition::all([when.clone(), negative.clone()]), value.clone().scaled(-1.0)));
            cases.push((Condition::all([when.clone(), !negative]), value.clone()));
        }
        cases.retain(|case| case.0 != Condition::FALSE);
        if cases.len() > MAX_CASES {
            return Err(AmountError::TooManyCases);
        }
        self.check_zeros()?;
        // That of a reading and a number is a distance. That of a reading alone is in doubt.
        let readings = if self.is_shifted { 0.0 } else { self.readings };
        Ok(Self { cases, readings, is_shifted: true, ..self })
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
            is_shifted: left.is_shifted || right.is_shifted || left.has_signals != right.has_signals,
            is_rezeroed: left.is_rezeroed || right.is_rezeroed,
            declared: left.declared.or(right.declared).filter(|_| !has_signals),
        })
    }

    pub fn times(self, other: Self) -> Result {
        match (self.factor(), other.factor()) {
            (_, Some(factor)) => self.by_a_number(factor),
            (Some(factor), _) => other.by_a_number(factor),
            _ => Err(AmountError::NotLinear),
        }
    }

    pub fn over(self, other: &Self) -> Result {
        let divisor = other.factor().filter(|&divisor| divisor != 0.0).ok_or(AmountError::NotLinear)?;
        self.by_a_number(1.0 / divisor)
    }

    pub fn compare(self, relation: Relation, other: Self) -> Result<Condition> {
        let (left, right) = self.in_one_unit(other, true)?;
        [&left, &right].into_iter().try_for_each(|side| side.check_zeros())?;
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

    fn by_a_number(self, factor: f64) -> Result {
        match self.unit.zip(self.declared) {
            Some((set, declared)) => Err(AmountError::Set(set, declared)),
            None => Ok(self.scaled(factor)),
        }
    }

    /// Readings with different zeros have a difference and a mean, but no sum.
    fn check_zeros(&self) -> Result<()> {
        let has_meaning = [0.0, 1.0].iter().any(|whole| (self.readings.abs() - whole).abs() < 1e-9);
        if self.is_rezeroed && !has_meaning { Err(AmountError::Zeros) } else { Ok(()) }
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

    /// Whether it is a signal, a mean of signals, or the negative of one.
    fn is_a_reading(&self) -> bool {
        !self.is_shifted && (self.readings.abs() - 1.0).abs() < 1e-9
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
            (Some(unit), None) | (None, Some(unit)) => {
                let declared = self.declared.or(other.declared);
                return declared.map_or(Ok((self, other)), |to| Err(AmountError::Set(unit, to)));
            }
            _ => return Ok((self, other)),
        };
        let (ratio, zero) = from.ratio(to).zip(from.convert(0.0, to)).ok_or(AmountError::Units(from, to))?;
        let is_beside_a_reading = compared && self.is_a_reading();
        let readings = match (self.has_signals, other.has_signals) {
            _ if zero == 0.0 => 0.0,
            (_, true) if self.readings == 0.0 && compared => 0.0,
            (_, true) if self.readings == 0.0 && other.readings != 0.0 => return Err(AmountError::Zeros),
            (_, true) if !other.is_shifted || other.readings == 0.0 || is_beside_a_reading => other.readings,
            (true, false) if is_beside_a_reading || self.readings == 0.0 => self.readings,
            (false, _) if compared => 1.0,
            _ if compared => return Err(AmountError::Compared(from, to)),
            _ => return Err(AmountError::Offset(from, to)),
        };
        let convert = |value: Linear| {
            // In one step 140 °F is 60 °C exactly.
            let reading =
                value.as_number().filter(|_| readings == 1.0).and_then(|number| from.convert(number, to));
            reading.map_or_else(|| value.scaled(ratio).plus(Linear::number(zero * readings)), Linear::number)
        };
        let cases = other.cases.into_iter().map(|(when, value)| (when, convert(value))).collect();
        let is_rezeroed = other.is_rezeroed || other.has_signals && readings != 0.0;
        Ok((self, Self { cases, unit: Some(to), is_rezeroed, ..other }))
    }
}

fn comparison(left: Linear, relation: Relation, right: Linear) -> Result<Condition> {
    Comparison::new(left, relation, right).map(|made| Atom::Signal(made).into()).ok_or(AmountError::Overflow)
}
