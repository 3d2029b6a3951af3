//! Users' text in the YAML that this crate writes. It is written by hand because it has comments.

use polgate_text::printable;

/// The text as a scalar that reads back the same, as a key or a value, inside brackets or outside.
pub(crate) fn scalar(text: &str) -> String {
    let plain = text.trim_start_matches('-').starts_with(|c: char| c.is_alphanumeric() || "($".contains(c))
        && !text.starts_with("--")
        && !text.ends_with(' ')
        && text != "null"
        && text.chars().all(|c| c.is_alphanumeric() || " ._-<>=!()/*+°%$\"".contains(c));
    let is_legible = |c: char| {
        !matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
            && printable(c.encode_utf8(&mut [0; 4])).len() == c.len_utf8()
    };
    if plain {
        text.to_owned()
    } else if text.chars().all(is_legible) {
        format!("'{}'", text.replace('\'', "''"))
    } else {
        let escape = |c: char| {
            if is_legible(c) && !"\"\\".contains(c) {
                c.to_string()
            } else {
                format!("\\U{:08x}", u32::from(c))
            }
        };
        format!("\"{}\"", text.chars().map(escape).collect::<String>())
    }
}

/// A comment for the end of a line; nothing for an empty text.
pub(crate) fn remark(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("  # {}", printable(text)) }
}

/// A text as the value of a parameter, where a leading `$` would name one of the recipe's.
pub(crate) fn literal(text: &str) -> String {
    if text.starts_with('$') { format!("${text}") } else { text.to_owned() }
}
