//! Which data assemblies are signals and process values, and which attribute holds the value.

use std::collections::{HashMap, HashSet};

use super::caex::Element;
use super::communication::Declared;
use super::error::Problem;
use super::{Reader, class};
use crate::{Binding, DataAssembly, Kind, Signal};

/// The attributes that may hold a signal's value, best first, with its kind where the class does not tell.
const READ: &[(&str, Option<Kind>)] = &[
    ("Text", Some(Kind::String)),
    ("V", None),
    ("PV", Some(Kind::Analog)),
    ("PosFbk", Some(Kind::Analog)),
    ("RpmFbk", Some(Kind::Analog)),
    ("Pos", Some(Kind::Analog)),
    ("Rpm", Some(Kind::Analog)),
    ("OpenFbk", Some(Kind::Binary)),
    ("FwdFbk", Some(Kind::Binary)),
    ("Ctrl", Some(Kind::Binary)),
    ("FwdCtrl", Some(Kind::Binary)),
    ("VOut", None),
];

/// The same for an input.
const WRITTEN: &[(&str, Option<Kind>)] = &[("VExt", None), ("V", None), ("Text", Some(Kind::String))];

/// The module's signals and process values.
#[derive(Default)]
pub(crate) struct Signals {
    pub readable: Vec<Signal>,
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
}

impl<'a> Reader<'a> {
    pub(super) fn signals(&self) -> Result<Signals, Problem> {
        let linked_as = |classes: &[&[&str]]| -> HashSet<usize> {
            let links = self.manifest.elements.iter().filter(|e| classes.iter().any(|class| e.is(class)));
            links.filter_map(|&link| self.communication.index_of(link).ok()).collect()
        };
        let parameters = linked_as(&[class::PARAMETER, class::CONFIGURATION]);
        let (inputs, outputs) = (linked_as(&[class::INPUT]), linked_as(&[class::OUTPUT]));
        let mut signals = Signals::default();
        let (mut signal_names, mut input_names) = (Names::default(), Names::default());
        for (index, declared) in self.communication.assemblies.iter().enumerate() {
            let path = declared.element.path();
            let is_parameter = parameters.contains(&index) || path.ends_with("Param");
            let is_operand = declared.assembly.class.starts_with("Ex") && !is_parameter;
            if inputs.contains(&index) || path.contains("ProcessValueIn") || is_operand {
                let input = self.value(declared, declared.element, WRITTEN)?;
                signals.inputs.extend(input.map(|input| input_names.make_unique(input)));
            } else if (!is_parameter || outputs.contains(&index))
                && let Some(signal) = self.value(declared, declared.element, READ)?
            {
                let signal = signal_names.make_unique(signal);
                signals.outputs.extend(outputs.contains(&index).then(|| signal.clone()));
                signals.readable.push(signal);
            }
        }
        Ok(signals)
    }

    /// The report values or process values below an element. One whose link dangles is left out.
    pub(super) fn linked_signals(
        &self,
        owner: Element<'a>,
        classes: &'static [&'static str],
    ) -> Result<Vec<Signal>, Problem> {
        let candidates = if classes == class::INPUT { WRITTEN } else { READ };
        let links =
            owner.members(classes).filter_map(|link| Some((self.communication.linked(link).ok()?, link)));
        links.filter_map(|(declared, link)| self.value(declared, link, candidates).transpose()).collect()
    }

    fn value(
        &self,
        declared: &Declared<'a>,
        named: Element<'a>,
        candidates: &[(&str, Option<Kind>)],
    ) -> Result<Option<Signal>, Problem> {
        let Some((attribute, kind)) = value_attribute(&declared.assembly, declared.kind, candidates) else {
            return Ok(None);
        };
        Ok(Some(Signal {
            name: named.name().to_owned(),
            kind,
            enumeration: self.texts.texts(class::ENUMERATION, &[named, declared.element])?,
            assembly: declared.assembly.clone(),
            value_attribute: attribute.to_owned(),
            line: named.line(),
        }))
    }
}

fn value_attribute<'c>(
    assembly: &DataAssembly,
    kind: Option<Kind>,
    candidates: &[(&'c str, Option<Kind>)],
) -> Option<(&'c str, Kind)> {
    let live = candidates.iter().filter(|(name, _)| matches!(assembly.get(name), Some(Binding::Node(_))));
    live.filter_map(|&(name, own)| Some((name, own.or(kind)?))).next()
}

/// Gives the second `Level` the name `Level (2)`, so that neither hides the other.
#[derive(Default)]
struct Names(HashMap<String, usize>);

impl Names {
    fn make_unique(&mut self, mut signal: Signal) -> Signal {
        while let Some(count) = self.0.get_mut(&signal.name) {
            *count += 1;
            signal.name = format!("{} ({count})", signal.name);
        }
        self.0.insert(signal.name.clone(), 1);
        signal
    }
}
