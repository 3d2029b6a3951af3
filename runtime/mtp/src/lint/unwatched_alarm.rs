//! Every alarm of the alarm set has a Boolean to watch.
//!
//! Passes: an Alarm with the RefID of a BinView.
//! Fails: an Alarm with the RefID of an AlarmView, or of nothing.

use super::{Check, Rule, Severity, brief};
use crate::Edition;

pub(super) const RULE: Rule = Rule {
    code: "M028",
    name: "unwatched-alarm",
    severity: Severity::Warning,
    editions: &Edition::ALL,
    summary: "Every alarm of the alarm set has a Boolean to watch.",
    help: "Polgate raises an alarm while the V of the BinView or BinMon with its RefID is true. It does not \
        subscribe to OPC UA events. Give the alarm such a Boolean. Until then no operator sees it in Polgate.",
    on_load: true,
    check,
};

fn check(file: &mut Check<'_>) {
    let reader = file.reader;
    for (element, alarm) in reader.listed_alarms() {
        if let Err(cause) = alarm {
            file.report(element, format!("the alarm {} is never shown: {cause}", brief(element.name())));
        }
    }
}
