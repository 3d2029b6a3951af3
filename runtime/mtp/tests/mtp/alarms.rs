//! Alarms from flags and from alarm sets.

use polgate_mtp::Priority::{High, Low, Medium};
use polgate_mtp::{AlarmOrigin, Edition, Kind, Module, Threshold, ValueSpec};

use crate::corpus;
use crate::support::{assert_same, attributes, element, load, plain, with};

#[test]
fn live_flags_are_alarms_unless_they_are_switched_off_for_good() {
    let monitor = "V=#level VAHAct=#full VAHEn=#clear VAHLim=9 VWHAct=#full VWHEn=FALSE \
        VTLAct=#full VTLEn=true VALAct=true";
    let assemblies = plain("T1", "AnaMon", monitor)
        + &plain("T2", "AnaMon", "WLAct=#full")
        + &plain("P1", "MonBinDrv", "Trip=#full MonDynErr=#full StateOffAct=#full")
        + &plain("V1", "MonBinVlv", "MonEn=0 MonStatErr=#full");
    let module = load(&with(&[("Instances", &assemblies)]));
    let found: Vec<_> = module.alarms.iter().map(|a| (a.name.as_str(), a.priority, a.active_when)).collect();
    let expected = [
        ("T1.VAHAct", High, true),
        ("T1.VTLAct", Low, true),
        ("T2.WLAct", Medium, true),
        ("P1.MonDynErr", High, true),
        ("P1.Trip", High, false),
    ];
    assert_eq!(found, expected);
    let high = &module.alarms[0];
    let name = |attribute: usize| module.assemblies[high.assembly].attributes[attribute].name.as_str();
    let (limit, (owner, enable)) = (high.limit.unwrap(), high.enabled_by.unwrap());
    assert_eq!(
        [high.attribute, enable, limit.value, limit.bound].map(name),
        ["VAHAct", "VAHEn", "V", "VAHLim"]
    );
    assert_eq!((owner, limit.upper), (high.assembly, true));
    assert_eq!(high.message, "T1 is above its alarm limit");
    assert_eq!(module.alarms[1].enabled_by, None);
}

#[test]
fn an_alarm_set_gives_the_alarms_that_have_a_boolean_and_warns_of_the_others() {
    let described =
        format!("<Description>The tank is full</Description>{}", attributes("RefID=full Severity=334"));
    let alarms = element("Overflow", "Alarm", &described)
        + &plain("Unrated", "Alarm", "RefID=full")
        + &plain("Analog", "Alarm", "RefID=level")
        + &plain("Event", "Alarm", "RefID=event");
    let module = load(&with(&[
        ("Instances", &plain("Condition", "AlarmView", "RefID=event")),
        ("Services", &element("Group", "TagAlarmGroup", &alarms)),
    ]));
    let found: Vec<_> = module.alarms.iter().map(|a| (a.message.as_str(), a.priority, a.origin)).collect();
    assert_eq!(
        found,
        [("The tank is full", Medium, AlarmOrigin::AlarmSet), ("Unrated", High, AlarmOrigin::AlarmSet)]
    );
    assert_eq!(module.assemblies[module.alarms[0].assembly].name, "Full");
    let [analog, event] = &module.warnings[..] else { panic!("{:?}", module.warnings) };
    assert!(analog.message.contains("no live Boolean") && event.message.contains("OPC UA event"));
}

#[test]
fn built_alarms_come_back_in_every_edition() {
    for edition in Edition::ALL {
        let module = Module::builder("Tank", edition)
            .signal(ValueSpec::analog("Level").monitor(Threshold::WarningLow, 0.1))
            .signal(ValueSpec::new("Count", Kind::Integer).monitor(Threshold::AlarmHigh, 7.0))
            .alarm("Leak", "The tray is wet", Low)
            .build();
        let names: Vec<_> = module.alarms.iter().map(|alarm| alarm.name.as_str()).collect();
        assert_eq!(names, ["Level.VWLAct", "Count.VAHAct", "Leak"]);
        assert_same(&module, &load(&module.to_aml().unwrap()));
    }
}

#[test]
fn a_vendors_monitors_give_six_alarms_each() {
    let Some(module) = corpus::module("2025-04-02_HC20HC40.mtp") else { return };
    let monitors = module.assemblies.iter().filter(|assembly| assembly.class == "AnaMon").count();
    let limits = module.alarms.iter().filter(|alarm| alarm.limit.is_some() && alarm.enabled_by.is_some());
    assert!(monitors > 0);
    assert_eq!(limits.count(), 6 * monitors);
}
