//! Keeps users' text from acting on the terminal, page or spreadsheet that shows it.

use std::borrow::Cow;

/// The text on one line, with escapes for the characters that control, change the direction or have no place in XML.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if acts(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    Cow::Owned(escaped)
}

/// The text as [`printable`] gives it, for an element or an attribute of XML, SVG or HTML.
pub fn markup(text: &str) -> String {
    quick_xml::escape::escape(printable(text)).into_owned()
}

/// The text with an apostrophe before it if a spreadsheet would run it as a formula.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if formula { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_do_not_reach_the_terminal() {
        assert_eq!(printable("Rühren\n\u{1b}[2J\u{202e}"), r"Rühren\n\u{1b}[2J\u{202e}");
    }

    #[test]
    fn markup_stays_text_that_xml_can_hold() {
        assert_eq!(markup("<a b=\"&\">\0\u{ffff}"), r"&lt;a b=&quot;&amp;&quot;&gt;\u{0}\u{ffff}");
    }

    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        assert_eq!(csv_cell("=1+1"), "'=1+1");
        assert_eq!(csv_cell("-1.5"), "-1.5");
    }
}
