//! A record as CSV: a row for each entry.

use std::io::{self, Write};

use polgate_text::csv_cell;
use serde_json::json;

use super::Record;
use super::words::details;

/// The fields of an entry that get a column of their own.
const FIELDS: [&str; 6] = ["kind", "service", "command", "state", "step", "user"];

pub(super) fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    // Written to memory first, so that a closed pipe reaches the caller as the I/O error that it is.
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(["seq", "time"].iter().chain(&FIELDS).chain(&["text", "details"]))?;
    for event in &record.events {
        let entry = json!(event.entry);
        let fields = FIELDS.map(|field| entry[field].as_str().unwrap_or_default().to_owned());
        let cells = [event.seq.to_string(), Record::time_of(event)].into_iter().chain(fields);
        let cells = cells.chain([event.entry.to_string(), details(&event.entry).join("; ")]);
        table.write_record(cells.map(|cell| csv_cell(&cell).into_owned()))?;
    }
    out.write_all(&table.into_inner().map_err(|failed| failed.into_error())?)
}
