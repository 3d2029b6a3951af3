//! A record as one printable page, with a timeline. It needs no script and no other file.

use std::io::{self, Write};

use polgate_engine::Event;
use polgate_text::markup;

use super::words::{details, seconds_text};
use super::{Record, Span};

const STYLE: &str = "
body { font: 10pt/1.4 system-ui, sans-serif; color: #1c1c1c; max-width: 64em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 16pt } h2 { font-size: 12pt; margin-top: 1.6em }
table { border-collapse: collapse; width: 100% } tr { break-inside: avoid }
td, th { text-align: left; vertical-align: top; padding: .15em .6em .15em 0; border-bottom: 1px solid #ddd }
.time { white-space: nowrap; font-variant-numeric: tabular-nums; width: 1% }
.lane { width: 65%; position: relative }
.lane i { position: absolute; top: 20%; height: 60%; min-width: 2px; background: #5a6570; print-color-adjust: exact }
.abnormal { font-weight: bold; color: #a11 } small { display: block; color: #555 } p, small { overflow-wrap: anywhere }
";

pub(super) fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("Batch {}: {}", record.batch, record.standing());
    let class = |abnormal: bool| if abnormal { " class=\"abnormal\"" } else { "" };
    writeln!(
        out,
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{title}</title><style>{STYLE}</style>"
    )?;
    writeln!(out, "<h1>{title}</h1>")?;
    record.events.first().iter().try_for_each(|first| {
        writeln!(out, "<p>{} {}</p>", Record::time_of(first), markup(&first.entry.to_string()))
    })?;
    writeln!(out, "<p{}>{}</p>", class(record.damage.is_some()), markup(&record.integrity()))?;
    timeline("Steps", &record.steps(), record, out)?;
    timeline("Services at work", &record.services(), record, out)?;
    writeln!(out, "<h2>Use of modules</h2><table>")?;
    for (module, seconds) in record.module_use() {
        writeln!(out, "<tr><td class=\"time\">{}<td>{}", markup(&module), seconds_text(seconds))?;
    }
    writeln!(out, "</table><h2>Entries</h2><table><thead><tr><th>No.<th>Time (UTC)<th>Event</thead>")?;
    for event in &record.events {
        let abnormal =
            matches!(event.entry, Event::Alarm { .. } | Event::Held { .. } | Event::NotTaken { .. });
        let (seq, text) = (event.seq, markup(&event.entry.to_string()));
        write!(
            out,
            "<tr><td class=\"time\">{seq}<td class=\"time\">{}<td{}>{text}",
            Record::time_of(event),
            class(abnormal)
        )?;
        details(&event.entry)
            .iter()
            .try_for_each(|detail| write!(out, "<small>{}</small>", markup(detail)))?;
        writeln!(out)?;
    }
    writeln!(out, "</table></html>")
}

fn timeline(heading: &str, spans: &[Span], record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let Some((first, last)) = record.events.first().zip(record.events.last()).filter(|_| !spans.is_empty())
    else {
        return Ok(());
    };
    let whole = (last.time - first.time).as_seconds_f64().max(0.001);
    writeln!(
        out,
        "<h2>{heading}</h2><table><thead><tr><th>Name<th>Duration<th>0 to {}</thead>",
        seconds_text(whole)
    )?;
    for Span { name, from, seconds, .. } in spans {
        let (left, width) = (100.0 * (*from - first.time).as_seconds_f64() / whole, 100.0 * seconds / whole);
        write!(out, "<tr><td>{}<td class=\"time\">{}", markup(name), seconds_text(*seconds))?;
        writeln!(out, "<td class=\"lane\"><i style=\"left:{left:.2}%;width:{width:.2}%\"></i>")?;
    }
    writeln!(out, "</table>")
}
