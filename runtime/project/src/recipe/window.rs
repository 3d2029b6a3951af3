//! `at_least` and `at_most`.

use polgate_model::Window;

use super::Arguments;
use crate::Code;
use crate::diagnostic::Report;
use crate::yaml::Fields;

/// The window of a step or an instruction, which is open where it states none.
pub(super) fn read(fields: &Fields<'_>, arguments: &Arguments, report: &mut Report) -> Window {
    let [least, most] = ["at_least", "at_most"].map(|key| arguments.time(fields.get(key)?, report));
    let window = Window::new(least.unwrap_or_default(), most);
    // No timer is exact, so a window needs some width.
    if let Some(node) = fields.get("at_most").filter(|_| most.is_some_and(|most| most <= window.least)) {
        let floor = if least.is_some() { "`at_least`" } else { "zero" };
        report.error(Code::Value, &node.origin, format!("`at_most` has to be more than {floor}"));
    }
    window
}
