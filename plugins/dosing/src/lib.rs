//! The interlocks of the example's dosing module: a tank under nitrogen, with one pump at its outlet.
//!
//! The rules follow from the description, so a variant with another service gets rules for that too.

use polgate_sdk::State::{Completed, Execute, Idle};
use polgate_sdk::*;

struct Dosing;

export!(Dosing);

impl Plugin for Dosing {
    fn manifest() -> Manifest {
        Manifest::new("dosing", env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION"))
            .serves("Dosing", ["1"])
            .setting("low_level", 0.05, "the share of the tank at or below which the pump may not start")
    }

    fn dependencies(module: &Module, _: &[Connection], settings: &Settings, rules: &mut Rules) -> Result {
        let (inert, fill, dose) =
            (module.service("Inert")?, module.service("Fill")?, module.service("Dose")?);
        let low_level = settings.number("low_level")?;
        if !(0.0..1.0).contains(&low_level) {
            return Err(Error::new("low_level is a share of the tank: at least 0, and less than 1"));
        }

        let wet = || module.services.iter().filter(|service| service.name != inert.name);
        rules
            .enable(wet().map(Service::start))
            .when(inert.is(Completed))
            .because("solvent may move only once the tank is under nitrogen");
        rules
            .enable(inert.start())
            .when(Condition::all(wet().map(|service| service.is(Idle))))
            .because("the tank is purged only while no liquid moves");

        for (one, other) in wet().flat_map(|one| wet().map(move |other| (one, other))) {
            if let Some(equipment) = shared(one, other) {
                let reason = format!("{} and {} both need {equipment}", one.name, other.name);
                rules.enable(one.start()).when(other.is(Idle)).because(&reason);
                rules.disable(one.start()).when(other.is(Execute)).because(reason);
            }
        }

        let pump_starts =
            [Command::Start, Command::Resume].into_iter().filter(|each| !dose.lacks.contains(each));
        rules
            .disable(pump_starts.map(|command| dose.command(command)))
            .when(module.signal("Level")?.at_most(low_level))
            .because("the pump must not run dry");
        rules.force(fill.start()).when(dose.is(Execute)).because("the tank is topped up while it doses");
        Ok(())
    }
}

/// What two different services both need. A module without an MTP lists no equipment, but has the one pump.
fn shared<'a>(one: &'a Service, other: &Service) -> Option<&'a str> {
    if one.name == other.name {
        return None;
    }
    let listed =
        one.procedures.iter().flat_map(|procedure| &procedure.equipment).find(|held| other.uses(&held.name));
    let pumps = |service: &Service| matches!(&*service.name, "Dose" | "Drain");
    listed.map(|held| &*held.name).or((pumps(one) && pumps(other)).then_some("the outlet pump"))
}

#[cfg(test)]
mod tests {
    use polgate_sdk::testing::{Sample, Trial};

    use super::*;

    fn tank() -> Sample {
        Sample::module("T").signal("Level").service("Inert").service("Fill").service("Dose").uses("Pump")
    }

    fn lines(trial: Trial<Dosing>, module: Sample) -> Vec<String> {
        trial.rules(&module.build()).unwrap().lines()
    }

    #[test]
    fn a_further_service_on_the_pump_is_interlocked_too() {
        assert_eq!(
            lines(Trial::new(), tank().service("Rinse").uses("Pump")),
            [
                "enable T.Fill.Start, T.Dose.Start, T.Rinse.Start when T.Inert is Completed",
                "enable T.Inert.Start when T.Fill is Idle and T.Dose is Idle and T.Rinse is Idle",
                "enable T.Dose.Start when T.Rinse is Idle",
                "disable T.Dose.Start when T.Rinse is Execute",
                "enable T.Rinse.Start when T.Dose is Idle",
                "disable T.Rinse.Start when T.Dose is Execute",
                "disable T.Dose.Start, T.Dose.Resume when T.Level <= 0.05",
                "force T.Fill.Start when T.Dose is Execute",
            ]
        );
    }

    #[test]
    fn the_low_level_is_a_setting_and_guards_only_commands_that_exist() {
        let lines = lines(Trial::new().set("low_level", 0.2), tank().lacks(Command::Resume));
        assert!(lines.contains(&"disable T.Dose.Start when T.Level <= 0.2".to_owned()), "{lines:?}");
    }

    #[test]
    fn a_level_in_percent_or_another_module_is_an_error() {
        assert!(Trial::<Dosing>::new().set("low_level", 5.0).rules(&tank().build()).is_err());
        let error = Trial::<Dosing>::new().rules(&Sample::module("R").service("Run").build()).unwrap_err();
        assert_eq!(error.to_string(), "R has no service `Inert`");
    }
}
