//! Setting parameters, and making sure that the module took them.

use futures::future::try_join_all;
use polgate_model::{ParameterRef, Value};
use polgate_mtp::Attr::{self, *};
use polgate_mtp::{Kind, Parameter};

use super::control::{Commanded, Rank};
use super::mode::MODES;
use super::{Block, Patience, Values};
use crate::watch::Watch;
use crate::{Error, Mode};

/// One value on its way to one parameter.
pub(super) struct Setting<'a> {
    pub block: Block<'a>,
    kind: Kind,
    value: &'a Value,
    /// The role that shows what the module has accepted.
    echo: Attr,
    /// The service's flag that applies it, if it has no flag of its own.
    common_apply: Option<Attr>,
    is_configuration: bool,
}

/// The role that shows an accepted value. The early drafts' VRbk repeats whatever was written, so it cannot tell.
pub(super) fn echo(block: &Block<'_>) -> Attr {
    [VReq, VOut].into_iter().find(|&role| block.has(role)).unwrap_or(VExt)
}

/// The service's flag that applies a parameter.
pub(super) fn common_apply(at: ParameterRef) -> Attr {
    if at.procedure.is_some() { ProcParamApplyExt } else { ConfigParamApplyExt }
}

impl<'a> Setting<'a> {
    pub fn new(block: Block<'a>, kind: Kind, value: &'a Value) -> Self {
        Self { echo: echo(&block), block, kind, value, common_apply: None, is_configuration: false }
    }

    /// Whether a role shows the value. A module may keep an analog one in single precision.
    fn is_shown(&self, values: &Values, role: Attr) -> bool {
        values.get(role).is_some_and(|shown| match shown.as_number().zip(self.value.as_number()) {
            Some((shown, wanted)) if self.kind == Kind::Analog => shown as f32 == wanted as f32,
            Some((shown, wanted)) => shown == wanted,
            None => shown == self.value,
        })
    }

    /// Sets the modes and writes the value.
    pub async fn offer(&self) -> Result<(), Error> {
        let block = &self.block;
        let now = block.read(&[&MODES[..], &[VExt, self.echo]].concat()).await?;
        block.take_mode(Mode::External, &now).await?;
        // A module that acts on changes sees none if the value is there already. What it shows is safe to write.
        if !block.has(ApplyExt)
            && self.common_apply.is_none()
            && self.is_shown(&now, VExt)
            && !self.is_shown(&now, self.echo)
            && let Some(shown) = now.get(self.echo)
        {
            block.write(VExt, shown).await?;
            block.let_stand().await;
        }
        block.write(VExt, self.value).await
    }

    /// Waits until the module shows the value, and if it does not in time, says that it was dropped.
    pub async fn confirm(&self, mut patience: Patience) -> Result<(), Error> {
        loop {
            let values = self.block.read(&[self.echo]).await?;
            if self.is_shown(&values, self.echo) {
                return Ok(());
            }
            if !patience.wait().await {
                let range = self.block.range(None).await.unwrap_or_default();
                let limits =
                    range.min.zip(range.max).map(|(min, max)| format!(", and its limits are {min} to {max}"));
                let shows = values.shows(self.echo) + &limits.unwrap_or_default();
                return Err(Error::ValueDropped {
                    part: self.block.part.clone(),
                    value: self.value.clone(),
                    shows,
                });
            }
        }
    }
}

impl Block<'_> {
    /// Raises an Apply flag once the module allows it, and waits until the module has lowered it again.
    /// Neither wait is binding: the value that is read back decides.
    async fn apply(&self, flag: Attr) -> Result<(), Error> {
        let allowed = match flag {
            ProcParamApplyExt => ProcParamApplyEn,
            ConfigParamApplyExt => ConfigParamApplyEn,
            _ => ApplyEn,
        };
        let while_longer = self.watch.context.profile.cycle() * 4;
        let mut patience = Patience::new(while_longer);
        let mut now = self.read(&[flag, allowed]).await?;
        while now.flag(allowed) == Some(false) && patience.wait().await {
            now = self.read(&[flag, allowed]).await?;
        }
        self.raise(flag, &now).await?;
        let mut patience = Patience::new(while_longer);
        while self.read(&[flag]).await?.is_set(flag) {
            if !patience.wait().await {
                return self.write_word(flag, 0).await;
            }
        }
        Ok(())
    }
}

impl<'a> Commanded<'a> {
    pub fn parameter(&self, at: ParameterRef) -> Result<(Block<'a>, &'a Parameter), Error> {
        let (watch, service) = (self.block.watch, self.description);
        let list = match at.procedure {
            Some(procedure) => {
                &watch.context.find("procedure", service.procedures.iter(), procedure.index())?.parameters
            }
            None => &service.configuration,
        };
        let parameter = watch.context.find("parameter", list.iter(), at.index)?;
        let block = Block::new(watch, &parameter.assembly, &format!("{}.{}", service.name, parameter.name));
        match &parameter.unusable {
            Some(defect) => Err(block.unusable(defect)),
            None => Ok((block, parameter)),
        }
    }

    /// Checks that each value fits its node, before any is written.
    pub(super) async fn settings(
        &self,
        values: &'a [(ParameterRef, Value)],
    ) -> Result<Vec<Setting<'a>>, Error> {
        let mut settings = Vec::new();
        for (at, value) in values {
            let (block, parameter) = self.parameter(*at)?;
            block.encode(block.node(VExt)?, value).await?;
            let common_apply =
                Some(common_apply(*at)).filter(|&flag| !block.has(ApplyExt) && self.block.has(flag));
            let is_configuration = at.procedure.is_none();
            settings.push(Setting {
                common_apply,
                is_configuration,
                ..Setting::new(block, parameter.kind, value)
            });
        }
        Ok(settings)
    }

    /// Takes the service External, with the configuration first where it counts only while Offline.
    /// Gives the settings that are still to be made.
    pub(super) async fn take_over(
        &self,
        mut settings: Vec<Setting<'a>>,
        now: &Values,
        urgent: bool,
    ) -> Result<Vec<Setting<'a>>, Error> {
        if self.block.watch.context.profile.configures_offline_only() {
            if now.mode() == Some(Mode::Offline) {
                let early: Vec<_> = settings.extract_if(.., |setting| setting.is_configuration).collect();
                self.make(&early).await?;
            }
            // Later it is accepted and never used, so only the value in force tells.
            settings
                .iter_mut()
                .filter(|setting| setting.is_configuration)
                .for_each(|setting| setting.echo = VOut);
        }
        self.take_mode(Mode::External, now, urgent).await?;
        Ok(settings)
    }

    pub(super) async fn make(&self, settings: &[Setting<'_>]) -> Result<(), Error> {
        // Parameters that share one OpMode word would overwrite each other's requests.
        if settings.iter().any(|setting| setting.block.has(OpMode)) {
            for setting in settings {
                setting.offer().await?;
            }
        } else {
            try_join_all(settings.iter().map(Setting::offer)).await?;
        }
        let own = settings.iter().filter(|setting| setting.block.has(ApplyExt));
        let own: Vec<_> = own.map(|setting| setting.block.apply(ApplyExt)).collect();
        try_join_all(own).await?;
        for flag in [ConfigParamApplyExt, ProcParamApplyExt] {
            if settings.iter().any(|setting| setting.common_apply == Some(flag)) {
                self.block.apply(flag).await?;
            }
        }
        let confirmed: Vec<_> =
            settings.iter().map(|setting| setting.confirm(self.block.patience())).collect();
        try_join_all(confirmed).await.map(drop)
    }
}

impl Watch {
    pub(crate) async fn set_parameters(
        &self,
        service: usize,
        values: &[(ParameterRef, Value)],
    ) -> Result<(), Error> {
        let service = self.commanded(service)?;
        let work = async {
            let settings = service.settings(values).await?;
            let now = service.block.read(&[&MODES[..], &[CommandExt]].concat()).await?;
            service.clear_word(now.word(CommandExt)).await?;
            service.make(&service.take_over(settings, &now, false).await?).await
        };
        service.in_turn(&service.claim(Rank::Ordinary), work).await
    }
}
