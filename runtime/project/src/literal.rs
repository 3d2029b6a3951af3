//! Numbers, quantities and durations as people write them.

use std::time::Duration;

use polgate_model::Unit;

use crate::Code;
use crate::diagnostic::Report;
use crate::source::Text;
use crate::yaml::Node;

/// Far beyond any batch, and far from overflowing a clock.
const LONGEST: Duration = Duration::from_secs(10 * 365 * 86_400);

/// Why a text is not a duration.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DurationError {
    /// It is not one in any spelling.
    #[error("`{0}` is not a duration; write it like 30s, 10 min, 1h30m or PT90S")]
    Malformed(String),
    /// It has a comma.
    #[error("`{0}` has a comma; if it is a decimal comma, write a point")]
    Comma(String),
    /// It is over ten years.
    #[error("`{0}` is longer than ten years")]
    TooLong(String),
}

/// Reads `30s`, `10 min`, `1h30m` or ISO 8601's `PT90S`.
pub fn parse_duration(text: &str) -> Result<Duration, DurationError> {
    if text.contains(',') {
        return Err(DurationError::Comma(text.to_owned()));
    }
    let lower = text.trim().to_lowercase();
    let seconds = match lower.strip_prefix('p').map(|iso| iso.split_once('t').unwrap_or((iso, ""))) {
        // Before the T an M is a month, which has no fixed length.
        Some((days, _)) if days.contains('m') => None,
        Some((days, time)) => seconds(&format!("{days}{time}")),
        None => seconds(&lower),
    };
    let seconds = seconds.ok_or_else(|| DurationError::Malformed(text.to_owned()))?;
    duration_of(seconds).ok_or_else(|| DurationError::TooLong(text.to_owned()))
}

pub(crate) fn duration_of(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds).ok().filter(|&duration| duration <= LONGEST)
}

fn seconds(mut rest: &str) -> Option<f64> {
    let mut sum = None;
    while !rest.is_empty() {
        let (number, after) = leading_number(rest).filter(|_| !rest.starts_with(['-', '+']))?;
        let after = after.trim_start();
        let (unit, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let size = match unit {
            "ms" => 1e-3,
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => 60.0,
            "h" | "hr" | "hrs" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86_400.0,
            _ => return None,
        };
        *sum.get_or_insert(0.0) += number * size;
        rest = after.trim_start();
    }
    sum
}

/// The finite number that a text begins with, and the rest.
pub(crate) fn leading_number(text: &str) -> Option<(f64, &str)> {
    let after_digits = |from: usize, point: bool| {
        let from = from + usize::from(text[from..].starts_with(['-', '+']));
        let length =
            text[from..].bytes().take_while(|&byte| byte.is_ascii_digit() || point && byte == b'.').count();
        (length > 0).then_some(from + length)
    };
    let mantissa = after_digits(0, true)?;
    let exponent =
        text[mantissa..].starts_with(['e', 'E']).then(|| after_digits(mantissa + 1, false)).flatten();
    let (number, rest) = text.split_at(exponent.unwrap_or(mantissa));
    number.parse().ok().filter(|number: &f64| number.is_finite()).map(|number| (number, rest))
}

/// Whether this goes on from the digits before it, as in `1 000`, `1'000` or `1_000`.
fn is_group_of_digits(rest: &str) -> bool {
    let group = rest.strip_prefix(['_', '\'', '’', ' ', '\u{a0}', '\u{202f}']).unwrap_or_default();
    group.bytes().take_while(u8::is_ascii_digit).count() == 3
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

impl Text {
    pub fn unit(&self, report: &mut Report) -> Option<Unit> {
        let symbol = self.value.trim();
        Unit::from_symbol(symbol).or_else(|| {
            report.unknown(&self.origin, format!("the unit `{symbol}` is unknown"), symbol, Unit::symbols())
        })
    }

    /// A number, perhaps with a unit.
    pub fn measure(&self, report: &mut Report) -> Option<(f64, Option<Unit>)> {
        let written = self.value.trim();
        match leading_number(written) {
            Some((number, "")) => Some((number, None)),
            Some((_, rest)) if rest.starts_with(',') => {
                let help = "write a decimal point, and nothing between thousands";
                report.fail_with(Code::Value, &self.origin, format!("`{written}` has a comma"), help)
            }
            Some((_, rest)) if is_group_of_digits(rest) => {
                let message = format!("`{written}` is not one number");
                report.fail_with(Code::Value, &self.origin, message, "write nothing between thousands")
            }
            Some((number, unit)) => match parse_duration(written) {
                Ok(time) if Unit::from_symbol(unit).is_none() => {
                    Some((time.as_secs_f64(), Some(Unit::SECOND)))
                }
                _ => Some((number, Some(Text::attributed(unit, &self.origin).unit(report)?))),
            },
            None => match parse_duration(written) {
                Ok(time) => Some((time.as_secs_f64(), Some(Unit::SECOND))),
                Err(_) => {
                    report.fail(Code::Value, &self.origin, format!("expected a number, found `{written}`"))
                }
            },
        }
    }
}

impl Node {
    pub fn duration(&self, report: &mut Report) -> Option<Duration> {
        let text = self.text("a duration", report)?;
        parse_duration(&text.value)
            .map_err(|cause| report.error(Code::Value, &text.origin, cause.to_string()))
            .ok()
    }

    /// A number in `unit`. It may be written in another, which is then converted.
    pub fn number_in(&self, unit: Option<Unit>, report: &mut Report) -> Option<f64> {
        match (self.text("a number", report)?.measure(report)?, unit) {
            ((number, None), _) => Some(number),
            ((number, Some(from)), Some(to)) => from.convert(number, to).or_else(|| {
                report.fail(Code::Value, &self.origin, format!("{from} does not convert to {to}"))
            }),
            ((_, Some(_)), None) => report.fail(
                Code::Value,
                &self.origin,
                "this has a unit, but there is no `unit` to convert it to",
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_duration_gives_the_same_time() {
        for text in ["5400s", "90 min", "1h30m", "1 h 30 min", "1.5H", "PT1H30M", "P0DT5400S", "5400000ms"] {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs(5400)), "{text}");
        }
    }

    #[test]
    fn an_open_meaning_is_no_duration() {
        for text in ["", "30", "1,5h", "P1M", "PT", "-5s", "1h30", "5 parsecs", "1e300s", "1.2.3s"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
