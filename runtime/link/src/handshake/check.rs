//! Finding out, before any write, whether the server has what a batch needs.

use polgate_mtp::Attr::{self, *};
use polgate_mtp::{Binding, Node, Signal};

use super::Block;
use super::mode::MODES;
use super::parameters::{common_apply, echo};
use super::prepare::COMMAND;
use crate::watch::Watch;
use crate::{Error, Part, Range, wire};

/// The roles that a command or a parameter may write. Their types are read ahead, to keep the handshake short.
const WRITTEN: [Attr; 8] = [CommandExt, ProcedureExt, OpMode, StateAutOp, SrcExtOp, SrcIntOp, VExt, ApplyExt];

impl Watch {
    pub(crate) async fn check(&self, parts: &[Part]) -> Result<Vec<Range>, Error> {
        if self.context.config.lenient {
            let items = self.items_of(parts);
            self.poll(&items).await?;
            self.require_whole(&items)?;
        }
        let mut blocks: Vec<(Block<'_>, Vec<Attr>)> = Vec::new();
        let mut signals = Vec::new();
        // For each part, the block that has its range, and the signal if it is one.
        let mut ranged = Vec::new();
        for &part in parts {
            let mut range = None;
            match part {
                Part::Service(service) => {
                    blocks.push((self.commanded(service)?.block, [&COMMAND[..], &MODES].concat()))
                }
                Part::Parameter(service, at) => {
                    let service = self.commanded(service)?;
                    let (block, _) = service.parameter(at)?;
                    range = Some((service.parameter(at)?.0, None));
                    if !block.has(ApplyExt) {
                        blocks.push((service.block, vec![common_apply(at)]));
                    }
                    let mut roles = [&[VExt, echo(&block), ApplyExt], &MODES[..]].concat();
                    roles.dedup();
                    blocks.push((block, roles));
                }
                Part::Reports(service, procedure) => {
                    signals.extend(
                        self.reports(service, procedure)?.iter().filter(|report| report.value().is_some()),
                    );
                }
                Part::Signal(at) | Part::Input(at) => {
                    let is_input = matches!(part, Part::Input(_));
                    let signal = if is_input { self.context.input(at)? } else { self.context.signal(at)? };
                    signals.push(signal);
                    range = Some((Block::of_signal(self, signal), Some(signal)));
                }
            }
            ranged.push(range);
        }

        let asked: Vec<_> = blocks.iter().map(|(block, roles)| (block, &roles[..])).collect();
        let read = Block::read_all(&self.session, &asked).await?;
        let mut missing: Vec<_> = read.into_iter().flat_map(|values| values.missing).collect();
        let mut wanted = Vec::new();
        for signal in signals {
            let block = Block::of_signal(self, signal);
            wanted.push((block.part.clone(), signal.value_attribute.as_str(), block.value_node(signal)?));
            wanted.extend(signal.quality().map(|node| (block.part, "the quality code", node)));
        }
        let nodes: Vec<_> = wanted.iter().map(|&(_, _, node)| node).collect();
        for ((part, role, node), sample) in wanted.iter().zip(self.session.read(&nodes).await?) {
            missing.extend(sample.is_absent().then(|| self.session.missing(part, role, node, sample.status)));
        }
        missing.dedup();
        self.session.require(missing)?;

        let written =
            blocks.iter().flat_map(|(block, _)| WRITTEN.iter().filter_map(|&role| block.assembly.node(role)));
        let written: Vec<_> = written.collect();
        self.session.types(&written).await?;
        let mut ranges = Vec::new();
        for range in ranged {
            ranges.push(match range {
                Some((block, signal)) => block.range(signal).await?,
                None => Range::default(),
            });
        }
        Ok(ranges)
    }
}

impl<'a> Block<'a> {
    pub(super) fn of_signal(watch: &'a Watch, signal: &'a Signal) -> Self {
        Self::new(watch, &signal.assembly, &signal.name)
    }

    pub(super) fn value_node(&self, signal: &'a Signal) -> Result<&'a Node, Error> {
        signal.value().ok_or_else(|| self.unusable(polgate_mtp::Defect::NoNode("value")))
    }

    /// The limits and the unit of a parameter, or of the signal that this block belongs to.
    pub(super) async fn range(&self, signal: Option<&Signal>) -> Result<Range, Error> {
        let session = &self.watch.session;
        let unit = signal
            .map_or(self.assembly.node(VUnit), |signal| signal.companion(VUnit).and_then(Binding::node));
        let live = [(VMin, self.assembly.node(VMin)), (VMax, self.assembly.node(VMax)), (VUnit, unit)];
        let live: Vec<_> = live.into_iter().filter_map(|(role, node)| Some((role, node?))).collect();
        let nodes: Vec<_> = live.iter().map(|&(_, node)| node).collect();
        let mut range = Range {
            min: self.assembly.number(VMin),
            max: self.assembly.number(VMax),
            unit: signal.map_or(self.assembly.number(VUnit).map(|code| code as u32), Signal::unit),
        };
        let (mut missing, mut unread) = (Vec::new(), None);
        for (&(role, node), sample) in live.iter().zip(session.read(&nodes).await?) {
            missing.extend(
                sample.is_absent().then(|| session.missing(&self.part, role.name(), node, sample.status)),
            );
            unread = unread.or((!sample.status.is_good()).then_some((role, sample.status)));
            match role {
                VMin => range.min = sample.value.and_then(|min| min.as_number()),
                VMax => range.max = sample.value.and_then(|max| max.as_number()),
                _ => range.unit = sample.value.as_ref().and_then(wire::word),
            }
        }
        session.require(missing)?;
        // To go on as if there were no such limit or unit would write or compare a value unchecked.
        if let Some((role, status)) = unread {
            return Err(self.unusable(format!("its {} cannot be read: {status}", role.name())));
        }
        Ok(Range { unit: range.unit.filter(|&code| code != 0), ..range })
    }
}
