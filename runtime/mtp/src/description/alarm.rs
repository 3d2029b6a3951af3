//! Alarms: the flags of monitored values and actuators, and the alarms that a file lists.

use std::sync::Arc;

use serde::Serialize;

use super::{Binding, DataAssembly};
use crate::literal;

/// A live Boolean that calls for the operator.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Alarm {
    /// `Assembly.Flag`, or its name in the alarm set.
    pub name: String,
    /// What to tell the operator.
    pub message: String,
    /// How urgent it is.
    pub priority: Priority,
    /// Where the file declares it.
    pub origin: AlarmOrigin,
    /// The position of its assembly in [`Module::assemblies`](crate::Module::assemblies).
    pub assembly: usize,
    /// The position of the Boolean among that assembly's attributes.
    pub attribute: usize,
    /// The value that the Boolean has while the alarm stands.
    pub active_when: bool,
    /// The assembly and attribute of a live Boolean that has to be true for the alarm to count.
    pub enabled_by: Option<(usize, usize)>,
    /// What the module compares to set the Boolean, if it is a limit's flag.
    pub limit: Option<AlarmLimit>,
}

/// The comparison behind a limit's flag. Positions are among the attributes of the alarm's assembly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct AlarmLimit {
    /// The position of the value.
    pub value: usize,
    /// The position of the limit.
    pub bound: usize,
    /// Whether the value has to stay below the limit.
    pub upper: bool,
}

/// How urgent an alarm is. The most urgent sorts first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    /// An alarm limit, a fault of an actuator, or a severity from 667.
    High,
    /// A warning limit, or a severity from 334.
    Medium,
    /// A tolerance limit, a fluttering signal, or a severity below that.
    Low,
}

/// Where a file declares an alarm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlarmOrigin {
    /// It is a flag of a monitored value or an actuator.
    Limit,
    /// The alarm set lists it.
    AlarmSet,
}

/// One of the six limits of a monitored value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[expect(missing_docs, reason = "the names are the standard's own")]
pub enum Threshold {
    AlarmHigh,
    WarningHigh,
    ToleranceHigh,
    ToleranceLow,
    WarningLow,
    AlarmLow,
}

impl Threshold {
    const ALL: [Self; 6] = [
        Self::AlarmHigh,
        Self::WarningHigh,
        Self::ToleranceHigh,
        Self::ToleranceLow,
        Self::WarningLow,
        Self::AlarmLow,
    ];

    /// Its letters in the names of attributes, as in `VAHLim`.
    pub(crate) fn letters(self) -> &'static str {
        ["AH", "WH", "TH", "TL", "WL", "AL"][self as usize]
    }

    fn grade(self) -> (Priority, &'static str) {
        match self {
            Self::AlarmHigh | Self::AlarmLow => (Priority::High, "alarm"),
            Self::WarningHigh | Self::WarningLow => (Priority::Medium, "warning"),
            Self::ToleranceHigh | Self::ToleranceLow => (Priority::Low, "tolerance"),
        }
    }
}

/// What stands before a threshold's letters, the attribute that it watches, and the words for that.
/// Early drafts leave out the `V`.
const MONITORED: [(&str, &str, &str); 3] =
    [("V", "V", "is"), ("", "V", "is"), ("Rpm", "RpmFbk", "has a speed")];

/// The other flags: name, enable, the value that means trouble, priority and words.
const FAULTS: [(&str, Option<&str>, bool, Priority, &str); 5] = [
    ("MonStatErr", Some("MonEn"), true, Priority::High, "changed its state without a command"),
    ("MonDynErr", Some("MonEn"), true, Priority::High, "did not follow its command in time"),
    ("MonPosErr", Some("MonEn"), true, Priority::High, "did not reach its position in time"),
    // Wired to fail safe: true means that all is well.
    ("Trip", None, false, Priority::High, "was tripped by its drive protection"),
    ("VFlutAct", Some("VFlutEn"), true, Priority::Low, "is fluttering"),
];

impl Alarm {
    /// The alarms that follow from the assemblies' own flags.
    pub(crate) fn of_flags(assemblies: &[Arc<DataAssembly>]) -> Vec<Self> {
        let mut alarms = Vec::new();
        for (position, assembly) in assemblies.iter().enumerate() {
            // Nearly all assemblies have no flag, and this spares them two dozen searches.
            if !assembly.nodes().any(|(name, _)| may_be_flag(name)) {
                continue;
            }
            let flags = Flags { position, assembly };
            for (prefix, value, subject) in MONITORED {
                alarms.extend(Threshold::ALL.iter().filter_map(|&t| flags.limit(prefix, value, subject, t)));
            }
            alarms.extend(FAULTS.iter().filter_map(|&(flag, enable, active_when, priority, words)| {
                Some(Self { active_when, ..flags.alarm(flag, enable, priority, words)? })
            }));
        }
        alarms
    }

    /// An alarm of the alarm set, which stands while the assembly's live `V` is true.
    pub(crate) fn listed(
        name: &str,
        message: &str,
        priority: Priority,
        (position, assembly): (usize, &DataAssembly),
    ) -> Option<Self> {
        let alarm = Flags { position, assembly }.alarm("V", None, priority, "")?;
        Some(Self { name: name.into(), message: message.into(), origin: AlarmOrigin::AlarmSet, ..alarm })
    }
}

fn may_be_flag(name: &str) -> bool {
    let end = name.get(name.len().saturating_sub(4)..).unwrap_or_default();
    ["HAct", "LAct", "tAct", "tErr", "nErr", "sErr", "Trip"].iter().any(|e| e.eq_ignore_ascii_case(end))
}

struct Flags<'a> {
    position: usize,
    assembly: &'a DataAssembly,
}

impl Flags<'_> {
    fn find(&self, name: &str) -> Option<(usize, &Binding)> {
        let position = self.assembly.attributes.iter().position(|a| a.name.eq_ignore_ascii_case(name))?;
        Some((position, &self.assembly.attributes[position].binding))
    }

    fn limit(&self, prefix: &str, value: &str, subject: &str, threshold: Threshold) -> Option<Alarm> {
        let stem = format!("{prefix}{}", threshold.letters());
        let (upper, (priority, grade)) = (stem.ends_with('H'), threshold.grade());
        let words = format!("{subject} {} its {grade} limit", if upper { "above" } else { "below" });
        let alarm = self.alarm(&format!("{stem}Act"), Some(&format!("{stem}En")), priority, &words)?;
        let compared = self.find(value).zip(self.find(&format!("{stem}Lim")));
        let limit = compared.map(|((value, _), (bound, _))| AlarmLimit { value, bound, upper });
        Some(Alarm { limit, ..alarm })
    }

    /// None if the flag is not live, or can never count.
    fn alarm(&self, flag: &str, enable: Option<&str>, priority: Priority, words: &str) -> Option<Alarm> {
        let (attribute, _) = self.find(flag).filter(|(_, binding)| binding.node().is_some())?;
        let enabled_by = match enable.and_then(|name| self.find(name)) {
            Some((position, Binding::Node(_))) => Some((self.position, position)),
            Some((_, Binding::Constant(text))) if literal::number(text) == Some(0.0) => return None,
            _ => None,
        };
        let tag = crate::lint::brief(&self.assembly.name);
        Some(Alarm {
            name: format!("{tag}.{flag}"),
            message: format!("{tag} {words}"),
            priority,
            origin: AlarmOrigin::Limit,
            assembly: self.position,
            attribute,
            active_when: true,
            enabled_by,
            limit: None,
        })
    }
}
