//! A place in a user's file, drawn with its line and a label.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};
use polgate_model::Origin;
use polgate_project::{Diagnostic, Sources};
use polgate_text::printable;

use crate::terminal::Style;

/// How many characters of a line are shown on each side of a place. JSON often has one line in all.
const MARGIN: usize = 100;

/// A mistake or a warning. `severity` is the word that it begins with.
pub fn diagnostic(severity: &str, diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    let Diagnostic { code, message, origin, help, .. } = diagnostic;
    let column = if origin.column > 0 { format!(":{}", origin.column) } else { String::new() };
    let headline = format!("{severity}[{}]: {origin}{column}: {message}", <&str>::from(*code));
    let picture =
        draw(origin, None, sources, style).map(|picture| format!("\n{picture}")).unwrap_or_default();
    let help = help.as_ref().map(|help| format!("\n  help: {}", printable(help))).unwrap_or_default();
    format!("{}{picture}{help}", printable(&headline))
}

/// The line that an origin begins on, with the place underlined; `None` if its text is not at hand.
pub fn draw(origin: &Origin, label: Option<&str>, sources: &Sources, style: Style) -> Option<String> {
    let text = &sources.get(&origin.file).filter(|_| origin.line > 0)?.text;
    let (before, rest) = text.split_at_checked(origin.span.start)?;
    let before: Vec<_> = before.chars().rev().take_while(|&c| c != '\n').take(MARGIN).collect();
    let rest = rest.split('\n').next()?;
    let (marked, after) = rest.split_at_checked(origin.span.len()).unwrap_or((rest, ""));
    let shown = |text: String| printable(&text.replace('\t', " ")).into_owned();
    let before = shown(before.into_iter().rev().collect());
    let marked = shown(marked.chars().take(2 * MARGIN).collect());
    let line = Line {
        file: printable(&origin.file).into_owned(),
        number: origin.line,
        column: origin.column,
        label: LabeledSpan::new(label.map(|label| printable(label).into_owned()), before.len(), marked.len()),
        text: format!("{before}{marked}{} ", shown(after.chars().take(MARGIN).collect())),
    };
    let theme = match style {
        Style::Colour => GraphicalTheme::unicode(),
        Style::Plain => GraphicalTheme::unicode_nocolor(),
    };
    let mut drawn = String::new();
    GraphicalReportHandler::new_themed(theme).with_context_lines(0).render_report(&mut drawn, &line).ok()?;
    // The caller writes its own headline, so miette's empty one goes.
    let picture = drawn.lines().skip_while(|line| !line.contains('╭')).map(str::trim_end);
    Some(picture.collect::<Vec<_>>().join("\n"))
}

/// One line of a file, as miette wants it.
#[derive(Debug)]
struct Line {
    file: String,
    number: usize,
    column: usize,
    text: String,
    label: LabeledSpan,
}

impl fmt::Display for Line {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Line {}

impl miette::Diagnostic for Line {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(self.label.clone())))
    }
}

impl SourceCode for Line {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (whole, line, column) =
            ((0, self.text.len()).into(), self.number - 1, self.column.saturating_sub(1));
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            self.text.as_bytes(),
            whole,
            line,
            column,
            1,
        )))
    }
}
