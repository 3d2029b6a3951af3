//! The classes that the reader knows, with every edition's name for each.

use crate::{Kind, LineKind};

pub(crate) const SERVICE: &[&str] = &["Service", "SelfcompletingService", "ContinuousService"];
pub(crate) const PROCEDURE: &[&str] = &["Procedure", "ServiceProcedure", "ServiceStrategy", "Strategy"];
pub(crate) const PARAMETER: &[&str] =
    &["ProcedureParameter", "StrategyParameter", "ServiceParameter", "ServicParameter"];
pub(crate) const CONFIGURATION: &[&str] = &["ConfigurationParameter"];
pub(crate) const REPORT: &[&str] = &["ReportValue", "ReportParameter"];
pub(crate) const INPUT: &[&str] = &["ProcessValueIn"];
pub(crate) const OUTPUT: &[&str] = &["ProcessValueOut"];
pub(crate) const EQUIPMENT: &[&str] = &["RequiredEquipment", "UsedEquipment", "OccupiedEquipment"];
pub(crate) const CONTROL: &[&str] = &["ServiceControl"];
pub(crate) const SERVICE_SET: &[&str] = &["ServiceSet", "ServicesSet", "Service"];
pub(crate) const DEPENDENCY_SET: &[&str] = &["DependencySet", "ServiceRelationMatrix"];
pub(crate) const POSITIONS: &[&str] = &["ServicePosition"];
pub(crate) const QUESTIONS: &[&str] = &["ServiceInteraction"];
pub(crate) const ENUMERATION: &[&str] = &["EnumDefinition"];
pub(crate) const PICTURE: &[&str] = &["Picture"];
pub(crate) const ALARM: &[&str] = &["Alarm"];

/// The class of procedure or equipment that a vendor's own class is derived from.
pub(crate) fn base(path: &str) -> Option<&str> {
    let is_among = |part: &str, lists: &[&[&str]]| {
        lists.iter().copied().flatten().any(|each| each.eq_ignore_ascii_case(part))
    };
    let (above, own) = path.rsplit_once('/')?;
    let base = above.rsplit('/').find(|part| is_among(part, &[PROCEDURE, EQUIPMENT]))?;
    (!is_among(own, &[PARAMETER, CONFIGURATION, REPORT, INPUT, OUTPUT, PROCEDURE, EQUIPMENT])).then_some(base)
}

/// Each kind of line with its class and that of its ports.
pub(crate) const LINES: [(LineKind, &str, &str); 3] = [
    (LineKind::Pipe, "Pipe", "Nozzle"),
    (LineKind::Measurement, "MeasurementLine", "MeasurementPoint"),
    (LineKind::Function, "FunctionLine", "LogicalPort"),
];

/// The kind of value that a class of data assembly holds. A vendor's class has that of its base.
pub(crate) fn kind(path: &str) -> Option<Kind> {
    const MARKS: [(&str, Kind); 7] = [
        ("Ana", Kind::Analog),
        ("PID", Kind::Analog),
        ("DInt", Kind::Integer),
        ("Dig", Kind::Integer),
        ("Bin", Kind::Binary),
        ("String", Kind::String),
        ("Str", Kind::String),
    ];
    // A mark is a whole word of the name: `Analyser` is not analog, nor `Strategy` a string.
    let has = |class: &str, mark: &str| {
        class.match_indices(mark).any(|(at, _)| !class[at + mark.len()..].starts_with(char::is_lowercase))
    };
    path.rsplit('/').find_map(|class| MARKS.iter().find(|(mark, _)| has(class, mark)).map(|&(_, kind)| kind))
}
