//! Makes services that use the same valve or pump take turns.
//!
//! By itself the gate refuses a recipe that can run two such services at once. With this plugin the
//! second Start waits until the equipment is free, and the gate checks the recipe with that wait in it.

use polgate_sdk::*;

struct SharedEquipment;

export!(SharedEquipment);

impl Plugin for SharedEquipment {
    fn manifest() -> Manifest {
        Manifest::new("shared-equipment", env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION")).setting(
            "module_enforces",
            false,
            "whether the module itself refuses the second Start; otherwise Polgate withholds it",
        )
    }

    fn dependencies(module: &Module, _: &[Connection], settings: &Settings, rules: &mut Rules) -> Result {
        let party = if settings.switch("module_enforces")? { Party::Module } else { Party::Runtime };
        if module
            .services
            .iter()
            .flat_map(|service| &service.procedures)
            .all(|each| each.equipment.is_empty())
        {
            return Err(Error::new(format!("the description of {} lists no equipment", module.name)));
        }
        for waiting in &module.services {
            for running in module.services.iter().filter(|running| running.path != waiting.path) {
                for (starts, rivals) in clashes(waiting, running) {
                    let reason = format!(
                        "{} and {} both use {}",
                        waiting.name,
                        running.name,
                        shared(waiting, running)
                    );
                    rules
                        .disable(whole_or_each(waiting, &starts).into_iter().map(Stateful::start))
                        .when(Condition::any(
                            whole_or_each(running, &rivals).into_iter().map(Stateful::is_active),
                        ))
                        .enforced_by(party)
                        .because(reason);
                }
            }
        }
        Ok(())
    }
}

/// The procedures of `waiting`, grouped by the procedures of `running` that they have to wait for.
fn clashes<'a>(waiting: &'a Service, running: &'a Service) -> Vec<(Vec<&'a Procedure>, Vec<&'a Procedure>)> {
    let mut groups: Vec<(Vec<_>, Vec<_>)> = Vec::new();
    for procedure in &waiting.procedures {
        let clash = |rival: &&Procedure| procedure.equipment.iter().any(|held| rival.uses(&held.name));
        let rivals: Vec<_> = running.procedures.iter().filter(clash).collect();
        let same = |others: &[&Procedure]| {
            others.iter().map(|each| &each.path).eq(rivals.iter().map(|each| &each.path))
        };
        match groups.iter_mut().find(|group| same(&group.1)) {
            Some(group) => group.0.push(procedure),
            None if rivals.is_empty() => {}
            None => groups.push((vec![procedure], rivals)),
        }
    }
    groups
}

/// The service itself if these are all its procedures, which keeps the rule short.
fn whole_or_each<'a>(service: &'a Service, some: &[&'a Procedure]) -> Vec<&'a dyn Stateful> {
    if some.len() == service.procedures.len() {
        vec![service]
    } else {
        some.iter().map(|&each| each as _).collect()
    }
}

fn shared(one: &Service, other: &Service) -> String {
    const LISTED: usize = 5;
    let mut names = Vec::new();
    for held in one.procedures.iter().flat_map(|procedure| &procedure.equipment) {
        if other.uses(&held.name) && !names.contains(&&*held.name) {
            names.push(&*held.name);
        }
    }
    if names.len() > LISTED {
        names.splice(LISTED.., ["…"]);
    }
    names.join(", ")
}

#[cfg(test)]
mod tests {
    use polgate_sdk::testing::{Sample, Trial};

    use super::*;

    #[test]
    fn only_the_procedures_that_share_something_wait() {
        let module = Sample::module("M").service("Dose").uses("Pump").service("Stir").uses("Motor");
        let module = module.service("Empty").procedure("Pumped").uses("Pump").procedure("ByGravity").build();
        let (dose, pumped) =
            (module.service("Dose").unwrap(), &module.service("Empty").unwrap().procedures[0]);
        let rules = Trial::<SharedEquipment>::new().rules(&module).unwrap();
        assert_eq!(
            rules.lines(),
            [
                format!("disable M.Dose.Start when {}, enforced by the runtime", pumped.is_active()),
                format!("disable M.Empty.Pumped.Start when {}, enforced by the runtime", dose.is_active()),
            ]
        );
        assert_eq!(rules.0[0].reason, "Dose and Empty both use Pump");
    }

    #[test]
    fn a_description_without_equipment_is_an_error_and_not_a_pass() {
        assert!(Trial::<SharedEquipment>::new().rules(&Sample::module("M").service("Dose").build()).is_err());
    }
}
