//! The rules of a mixer, to be replaced by those of your module. `cargo doc --open` shows the SDK.

use polgate_sdk::State::Execute;
use polgate_sdk::*;

struct Mixer;

export!(Mixer);

impl Plugin for Mixer {
    fn manifest() -> Manifest {
        Manifest::new(env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION"), "The mixer's interlocks")
            // The type and the versions that `polgate inspect` shows for your MTP.
            .serves("Mixer", ["1"])
            .setting("hottest", 80.0, "the highest setpoint that the seals stand")
    }

    fn dependencies(module: &Module, _: &[Connection], settings: &Settings, rules: &mut Rules) -> Result {
        let (stir, heat) = (module.service("Stir")?, module.service("Heat")?);
        rules.enable(heat.start()).when(stir.is(Execute)).because("still liquid scorches");
        for setpoint in heat.parameters("Setpoint")? {
            rules.limit(setpoint).at_most(settings.number("hottest")?).because("the seals would melt");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use polgate_sdk::testing::{Sample, Trial};

    use super::*;

    #[test]
    fn heating_needs_the_stirrer_and_has_a_limit() -> Result {
        let module = Sample::module("MX1").service("Stir").service("Heat").parameter("Setpoint").build();
        let rules = Trial::<Mixer>::new().set("hottest", 60.0).rules(&module)?;
        assert_eq!(
            rules.lines(),
            ["enable MX1.Heat.Start when MX1.Stir is Execute", "limit MX1.Heat.Heat.Setpoint to 60"]
        );
        Ok(())
    }
}
