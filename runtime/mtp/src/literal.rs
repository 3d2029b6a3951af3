//! Constants as XML Schema and IEC 61131-3 tools write them.

/// `true`, `True`, `TRUE` and `1`, and their opposites.
pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// A finite number, also as `16#FF` or `REAL#0.5`. A decimal comma is not guessed at.
pub(crate) fn number(text: &str) -> Option<f64> {
    const TYPES: [&str; 15] = [
        "BOOL", "BYTE", "WORD", "DWORD", "LWORD", "SINT", "INT", "DINT", "LINT", "USINT", "UINT", "UDINT",
        "ULINT", "REAL", "LREAL",
    ];
    let text = match text.trim().split_once('#') {
        Some((prefix, rest)) if TYPES.iter().any(|name| name.eq_ignore_ascii_case(prefix)) => rest,
        _ => text.trim(),
    };
    if let Some((radix @ ("2" | "8" | "16"), digits)) = text.split_once('#') {
        return u64::from_str_radix(&digits.replace('_', ""), radix.parse().ok()?).ok().map(|n| n as f64);
    }
    boolean(text).map(f64::from).or_else(|| text.parse().ok().filter(|n: &f64| n.is_finite()))
}

/// A number that is whole and fits the type.
pub(crate) fn whole<T: TryFrom<i64>>(text: &str) -> Option<T> {
    number(text).filter(|n| n.fract() == 0.0).and_then(|n| T::try_from(n as i64).ok())
}
