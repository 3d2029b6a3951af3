//! Files as tools and people save them, and files that are broken or past a limit.

use polgate_mtp::{Attr, Defect, Limit, Problem, read_bytes};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::{assert_same, attributes, changed, element, load, manifest, plain, with, zip};

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read_bytes("in.mtp", bytes.as_ref()).unwrap_err().to_string()
}

#[test]
fn every_way_to_save_and_pack_gives_the_same_module() {
    let text = manifest();
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let package =
        zip(&[("MANIFEST.AML", text.as_bytes()), ("old/Manifest.aml", b"<broken"), ("manual.pdf", b"%PDF")]);
    let forms = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        format!("\n \n{text}").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        changed(&text, "<CAEXFile", "<CAEXFile xmlns='http://www.dke.de/CAEX'").into_bytes(),
        text.replace("'RefID'", "'RefId'")
            .replace("Endpoint", "Entpoint")
            .replace(">True<", "> 1 <")
            .into_bytes(),
        zip(&[("a folder\\Rührer.xml", &utf16), ("__MACOSX/._Manifest.aml", b"\0\x05")]),
        zip(&[
            ("aasx/aas.xml", b"<environment/>"),
            ("aasx/files/module.mtp", &package),
            ("aasx/docs.zip", &zip(&[])),
        ]),
        zip(&[("aasx/aas.xml", b"<environment/>"), ("aasx/files/module.aml", text.as_bytes())]),
        utf16,
        package,
    ];
    let clean = load(&text);
    assert_eq!((clean.name.as_str(), clean.services.len(), &clean.warnings[..]), ("Rührer", 2, &[][..]));
    forms.iter().for_each(|bytes| assert_same(&clean, &read_bytes("any.name", bytes).unwrap()));
}

#[test]
fn addresses_of_every_type_are_read() {
    let cases = [
        ("><Value>ns=3;s=\"DB\".\"V\"", "urn:plc", "nsu=urn:plc;s=\"DB\".\"V\""),
        ("><Value>ns=3;i=42", "", "ns=3;i=42"),
        ("><Value>|var|PLC.V", "4", "ns=4;s=|var|PLC.V"),
        ("><Value>42", "", "s=42"),
        (" AttributeDataType='xs:int'><Value>42", "2", "ns=2;i=42"),
        (" RefAttributeType='Lib/OPCUAOpaqueNodeIDType'><Value>AAEC", "2", "ns=2;b=AAEC"),
        (
            "><Value>g={09087E75-8E5E-499B-954F-F2A9603DB28A}",
            "2",
            "ns=2;g=09087e75-8e5e-499b-954f-f2a9603db28a",
        ),
    ];
    for (identifier, namespace, expected) in cases {
        let module =
            load(&changed(&manifest(), "><Value>plc.level", identifier).replace("urn:plc", namespace));
        assert_eq!(module.signal("Level").unwrap().value().unwrap().id.to_string(), expected);
    }
}

#[test]
fn a_constant_is_not_taken_for_an_item_with_the_same_number() {
    let text = manifest().replace("#level", "20");
    let module = load(&changed(&text, "Name='VMax'", "Name='VMax' AttributeDataType='xs:double'"));
    assert_eq!(module.services[0].procedures[0].parameters[0].max(), Some(20.0));
    assert!(module.signal("Level").unwrap().value().is_some());
}

#[test]
fn a_broken_part_leaves_the_rest_usable() {
    let module = load(&changed(&manifest(), "ID='#2c'", "ID='#gone'"));
    let [fill, mix] = &module.services[..] else { panic!() };
    assert!(fill.unusable.is_none() && mix.control.node(Attr::StateCur).is_some());
    assert_eq!(mix.procedures[0].unusable, Some(Defect::NoNode("CommandExt")));

    let module = load(&with(&[("Services", &plain("Twin", "Service", "RefID=mix"))]));
    assert_eq!(module.services[1].unusable, Some(Defect::AmbiguousAssembly));
}

#[test]
fn a_file_that_is_no_mtp_is_refused_with_the_place_and_cause() {
    let text = manifest();
    let package = zip(&[("Manifest.aml", text.as_bytes())]);
    let entity = "<?xml version='1.0'?>\n<!DOCTYPE a [<!ENTITY b 'c'>]>\n<a>&b;</a>";
    let cases = [
        (refusal(""), "in.mtp: the file is empty"),
        (
            refusal("\nname: \u{1b}[0m"),
            "in.mtp: line 2: neither a zip archive nor XML: it begins with `name: \\u{1b}",
        ),
        (refusal("<a>\n<b></a>"), "in.mtp: line 2, column 4: the XML is not well formed"),
        (refusal("<a>\n\n<b>"), "in.mtp: line 3, column 4: the XML is not well formed"),
        (refusal(entity), "in.mtp: line 2: an MTP has no DOCTYPE"),
        (refusal("<project/>"), "in.mtp: no MTP manifest found"),
        (refusal(zip(&[("readme.txt", b"hello")])), "in.mtp: no MTP manifest found"),
        (refusal(&package[..package.len() / 2]), "in.mtp: the zip archive cannot be unpacked"),
        (refusal(zip(&[("a.mtp", &zip(&[("m.aml", b"<a><b></a>")]))])), "in.mtp (a.mtp/m.aml): line 1"),
        (
            refusal(zip(&[("a.mtp", &package), ("b.mtp", &package)])),
            "in.mtp: it holds several modules (a.mtp, b.mtp)",
        ),
    ];
    for (message, begins) in cases {
        assert!(message.starts_with(begins), "{message}");
    }
}

#[test]
fn a_file_beside_the_manifest_is_not_opened() {
    let folder = tempfile::tempdir().unwrap();
    let beside = folder.path().join("More.aml");
    let more = format!(
        "<CAEXFile><InstanceHierarchy>{}</InstanceHierarchy></CAEXFile>",
        plain("Extra", "Service", "")
    );
    std::fs::write(&beside, &more).unwrap();
    let referring = |uri: &str| {
        with(&[(
            "Set",
            &format!("<ExternalInterface>{}</ExternalInterface>", attributes(&format!("refURI={uri}"))),
        )])
    };
    for uri in ["More.aml", beside.to_str().unwrap()] {
        std::fs::write(folder.path().join("Manifest.aml"), referring(uri)).unwrap();
        let module = polgate_mtp::read(folder.path().join("Manifest.aml")).unwrap();
        assert_eq!((module.services.len(), module.warnings[0].code), (2, "M020"));
    }
    let packed = zip(&[("Manifest.aml", referring("More.aml").as_bytes()), ("More.aml", more.as_bytes())]);
    assert_eq!(read_bytes("in.mtp", &packed).unwrap().services.len(), 3);
}

#[test]
fn each_limit_gives_a_refusal() {
    let names: Vec<_> = (0..=Limit::Entries.value()).map(|number| format!("{number}/")).collect();
    let empty: Vec<_> = names.iter().map(|name| (name.as_str(), &b""[..])).collect();
    let nested =
        (0..4).fold(manifest().into_bytes(), |inner, _| zip(&[("in.zip", &zip(&[("x.zip", &inner)]))]));
    let links = element("Many", "AnaView", &attributes(&"V=#level ".repeat(1000)));
    let cases = [
        (zip(&[("Manifest.aml", &vec![b' '; Limit::Unpacked.value() + 1])]), Limit::Unpacked),
        (zip(&empty), Limit::Entries),
        (nested, Limit::Packages),
        (("<a>".repeat(100_000) + &"</a>".repeat(100_000)).into_bytes(), Limit::Depth),
        (
            with(&[("Instances", &plain("Wide", "AnaView", &"A=1 ".repeat(1001)))]).into_bytes(),
            Limit::Attributes,
        ),
        (
            changed(&with(&[("Instances", &links)]), "plc.level", &"x".repeat(100_000)).into_bytes(),
            Limit::Expansion,
        ),
    ];
    for (bytes, limit) in cases {
        let problem = read_bytes("in.mtp", &bytes).unwrap_err().problem;
        assert!(matches!(problem, Problem::TooLarge(found) if found == limit), "{limit}: {problem}");
    }
    let huge = tempfile::NamedTempFile::new().unwrap();
    huge.as_file().set_len(Limit::FileSize.value() as u64 + 1).unwrap();
    assert!(matches!(
        polgate_mtp::read(huge.path()).unwrap_err().problem,
        Problem::TooLarge(Limit::FileSize)
    ));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(2658), failure_persistence: None, ..ProptestConfig::default() })]

    /// Swapping quoted words and values keeps the XML well formed, so the damage reaches the reader itself.
    #[test]
    fn scrambled_links_and_classes_never_panic_or_lose_a_dependency(swaps: Vec<(Index, Index)>) {
        let rule = plain("Rule", "Enable", "SourceRefID=fill SourceCode=16 TargetRefID=mix TargetCode=4");
        let text = with(&[("Services", &rule)]).replace("<Value>", "<Value>'").replace("</Value>", "'</Value>");
        let mut pieces: Vec<_> = text.split('\'').collect();
        let words = pieces.len() / 2 - 1;
        swaps.iter().take(12).for_each(|(a, b)| pieces.swap(3 + 2 * a.index(words), 3 + 2 * b.index(words)));
        let text = pieces.join("'").replace("<Value>'", "<Value>").replace("'</Value>", "</Value>");
        if let Ok(module) = read_bytes("in.aml", text.as_bytes()) {
            prop_assert!(!text.contains("Path='Lib/Enable'") || !module.dependencies.is_empty());
            prop_assert!(polgate_mtp::lint::bytes("in.aml", text.as_bytes()).unwrap().findings.len() >= module.warnings.len());
        }
    }
}

#[test]
fn a_limit_that_cannot_be_told_keeps_its_parameter_from_being_set() {
    let sound = attributes("VMax=20");
    let volume = |limit: &str| {
        load(&changed(&manifest(), &sound, limit)).services[0].procedures[0].parameters[0].clone()
    };
    for garbled in ["VMax=20,5", "VMax=20l", "VMax=#nowhere", "VMax=20 VMax=30"] {
        assert_eq!(volume(&attributes(garbled)).unusable, Some(Defect::BadAttribute("VMax")), "{garbled}");
    }
    assert_eq!(volume(&attributes("VMax=MISSING")).unusable, None);
    for readable in [sound.repeat(2), sound.replace("Value>", "DefaultValue>")] {
        assert_eq!((volume(&readable).max(), volume(&readable).unusable), (Some(20.0), None));
    }
}

#[test]
fn procedures_and_equipment_are_found_however_they_are_named() {
    let listed =
        attributes("UsedEquipment=level;Count") + &plain("Own", "RequiredEquipment/VendorPump", "RefID=full");
    let text =
        with(&[("Fast", &listed)]).replace("Lib/ServiceProcedure", "Lib/ServiceProcedure/VendorProcedure");
    let module = load(&text);
    let names = Vec::from_iter(module.services[0].procedures[0].equipment.iter().map(|each| &each.name));
    assert_eq!(names, ["Level", "Count", "Full"]);
}
