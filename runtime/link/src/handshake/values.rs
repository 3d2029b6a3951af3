//! The rest of a module's interface: process values, report values and answers.

use opcua::types::StatusCode;
use polgate_model::{ProcedureId, Value};
use polgate_mtp::Attr::*;
use polgate_mtp::{Binding, Signal};

use super::Block;
use super::parameters::Setting;
use crate::watch::Watch;
use crate::{Error, Report, wire};

impl Watch {
    pub(crate) async fn write_input(&self, input: usize, value: Option<&Value>) -> Result<(), Error> {
        let input = self.context.input(input)?;
        let block = Block::of_signal(self, input);
        let node = block.value_node(input)?;
        // The early drafts have no process values, only settings, which have limits and drop what is beyond.
        let is_setting = block.has(VExt) && block.has(VOut);
        let mut writes = Vec::new();
        match value {
            Some(value) if is_setting => {
                let setting = Setting::new(Block::of_signal(self, input), input.kind, value);
                setting.offer().await?;
                setting.confirm(block.patience()).await?;
            }
            Some(value) => writes.push((node, block.encode(node, value).await?)),
            None => {}
        }
        let values = writes.len();
        // After the value, so that the module never takes an old one for good.
        if let Some(quality) = input.quality() {
            let code = Value::Number(value.map_or(0, |_| wire::GOOD_QUALITY).into());
            writes.push((quality, block.encode(quality, &code).await?));
        }
        let statuses = self.session.write(writes).await?;
        statuses[..values]
            .iter()
            .try_for_each(|&status| block.accepted(&input.value_attribute, node, status))?;
        match input.quality().zip(statuses.get(values)) {
            // Before VQC there was only WQC, which many modules keep to themselves.
            Some((_, &(StatusCode::BadNotWritable | StatusCode::BadUserAccessDenied))) if !block.has(VQC) => {
            }
            Some((quality, &status)) => return block.accepted("the quality code", quality, status),
            None => {}
        }
        value.map(drop).ok_or(Error::NoQuality { part: block.part })
    }

    pub(super) fn reports(&self, service: usize, procedure: ProcedureId) -> Result<&[Signal], Error> {
        let procedures = &self.context.service(service)?.procedures;
        Ok(&self.context.find("procedure", procedures.iter(), procedure.index())?.reports)
    }

    pub(crate) async fn read_reports(
        &self,
        service: usize,
        procedure: ProcedureId,
    ) -> Result<Vec<Report>, Error> {
        let reports = self.reports(service, procedure)?;
        let live: Vec<_> = reports
            .iter()
            .map(|report| [report.value(), report.quality(), report.companion(VUnit).and_then(Binding::node)])
            .collect();
        let nodes: Vec<_> = live.iter().flatten().flatten().copied().collect();
        let mut samples = self.session.read(&nodes).await?.into_iter();
        let report = |(report, nodes): (&Signal, [Option<_>; 3])| {
            let [value, quality, unit] =
                nodes.map(|node| node.and_then(|_| samples.next()).map(|sample| sample.value));
            let is_good = quality.is_none_or(|code| code.as_ref().is_some_and(wire::is_good_quality));
            let value = value.flatten().filter(|_| is_good);
            let whole = value.as_ref().and_then(Value::as_number).filter(|number| number.fract() == 0.0);
            Report {
                name: report.name.clone(),
                text: whole.and_then(|number| report.enumeration.get(&(number as i64))).cloned(),
                unit: unit
                    .flatten()
                    .as_ref()
                    .and_then(wire::word)
                    .filter(|&code| code != 0)
                    .or(report.unit()),
                value,
            }
        };
        Ok(reports.iter().zip(live).map(report).collect())
    }

    pub(crate) async fn answer(&self, service: usize, question: i64, answer: i64) -> Result<(), Error> {
        let block = Block::of_service(self, self.context.service(service)?);
        let look = async || {
            let values = block.read(&[InteractQuestionID, InteractAnswerID]).await?;
            let word = |role| values.word(role).map(i64::from);
            Ok::<_, Error>((
                word(InteractQuestionID) == Some(question),
                word(InteractAnswerID) == Some(answer),
            ))
        };
        let (mut asks, mut stands) = look().await?;
        if asks && stands {
            block.write_word(InteractAnswerID, 0).await?;
            block.let_stand().await;
            asks = look().await?.0;
        }
        if !asks {
            return Err(Error::NotAsked { part: block.part.clone(), question });
        }
        block.write(InteractAnswerID, &Value::Number(answer as f64)).await?;
        let mut patience = block.patience();
        loop {
            (asks, stands) = look().await?;
            if !asks || !patience.wait().await {
                break;
            }
        }
        // Left standing, it would answer the next question too.
        if stands {
            block.write_word(InteractAnswerID, 0).await?;
        }
        if asks { Err(Error::AnswerIgnored { part: block.part.clone(), question, answer }) } else { Ok(()) }
    }
}
