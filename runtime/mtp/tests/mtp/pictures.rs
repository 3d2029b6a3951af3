//! Process pictures.

use polgate_mtp::{LineKind, Module, Point};

use crate::corpus;
use crate::support::{assert_same, attributes, element, load, plain, with};

fn with_picture(parts: &[String]) -> Module {
    let detail = element("Detail", "Picture", &plain("Knot", "Junction", "X=1 Y=2"));
    let main = element("Main", "Picture", &(attributes("Width=200 Height=100") + &parts.concat()));
    load(&with(&[("Services", &[plain("Popup", "Picture", "Width=9"), main, detail].concat())]))
}

#[test]
fn a_picture_has_its_symbols_lines_and_references() {
    let gauge =
        "X=10 Y=20.5 Width=30 Height=40 Rotation=-90 eClassClassificationClass=27-20-90-90 RefID=count";
    let ends = plain("A", "Nozzle", "X=1 Y=2") + &plain("B", "Nozzle", "X=3 Y=4");
    let module = with_picture(&[
        element("Group", "SemanticGroup", &plain("Gauge", "VisualObject", gauge)),
        plain("Tank", "VendorsTank", "X=0 Y=0 RefID=nothing"),
        plain("More", "PictureFrame", "X=5 Y=5 PictureLink=Detail"),
        plain("Wire", "FunctionLine", "Edgepath=0,0;5,0;5,9;"),
        element("Short", "Pipe", &ends),
        plain("In", "Source", "X=1 Y=2 TermID=7"),
    ]);
    assert_eq!(module.warnings, []);
    let [main, _] = &module.pictures[..] else { panic!("{:#?}", module.pictures) };
    let [gauge, tank, frame] = &main.objects[..] else { panic!() };
    assert_eq!(
        [gauge.x, gauge.y, gauge.width, gauge.height, gauge.rotation],
        [10.0, 20.5, 30.0, 40.0, 270.0]
    );
    assert_eq!(gauge.eclass.as_deref(), Some("27209090"));
    assert_eq!(module.assemblies[gauge.assembly.unwrap()].name, "Count");
    assert_eq!(tank.assembly, None);
    assert_eq!(module.pictures[frame.picture.unwrap()].name, "Detail");
    let [wire, pipe] = &main.lines[..] else { panic!() };
    assert_eq!((wire.kind, wire.directed, wire.path.len()), (LineKind::Function, true, 3));
    assert_eq!(pipe.path, [Point { x: 1.0, y: 2.0 }, Point { x: 3.0, y: 4.0 }]);
    assert_eq!((main.terminations[0].source, main.terminations[0].mark.as_deref()), (true, Some("7")));
    assert_same(&module, &load(&module.to_aml().unwrap()));
}

#[test]
fn a_broken_part_warns_and_the_rest_is_kept() {
    let endless = format!("Edgepath={}", "1,1;".repeat(1001));
    let cases = [
        ("VisualObject", "Y=1", "it has no X"),
        ("VisualObject", "X=1,5 Y=1", "its X is `1,5`"),
        ("VisualObject", "X=1 Y=NaN", "its Y is `NaN`"),
        ("VisualObject", "X=1 Y=1 Width=-4", "its Width is below 0"),
        ("PictureFrame", "X=1 Y=1 PictureLink=Gone", "leads to no picture"),
        ("Sink", "X=4294967295 Y=1", "no number within"),
        ("Pipe", "Edgepath=0,0;40", "`40` where `x,y` should be"),
        ("Pipe", "Edgepath=0,0", "two points"),
        ("Pipe", &endless, "more than 1000 points"),
    ];
    for (class, pairs, cause) in cases {
        let module = with_picture(&[plain("Bad", class, pairs), plain("Good", "VisualObject", "X=1 Y=1")]);
        let [warning] = &module.warnings[..] else { panic!("{pairs}: {:?}", module.warnings) };
        assert!(warning.code == "M027" && warning.message.contains(cause), "{warning:?}");
        let main = &module.pictures[0];
        assert_eq!((main.objects.len(), main.lines.len(), main.terminations.len()), (1, 0, 0));
    }
}

#[test]
fn vendors_pictures_are_read_whole() {
    // Pictures, symbols, lines, junctions and terminations, as a separate script counted them.
    let counted = [
        ("2025-04-02_HC20HC40.mtp", [1, 21, 32, 5, 9]),
        ("2025-11-18-Zenon_HC10_MTP_V3.0.0.aml", [3, 26, 17, 2, 5]),
        ("2026-05-18-HC30_Stirring_V8.aml", [1, 4, 8, 0, 4]),
        ("HC30_manifest.aml", [1, 21, 12, 3, 6]),
        ("mtp_example.aml", [2, 7, 3, 1, 2]),
        ("BioFeed._1.6.0__edited.zip", [2, 81, 18, 0, 4]),
        ("MTP_CIF__1.0.2.1_.zip", [1, 14, 10, 0, 0]),
    ];
    for (file, expected) in counted {
        let Some(module) = corpus::module(file) else { return };
        let found = module.pictures.iter().fold([0; 5], |sum, p| {
            let own = [1, p.objects.len(), p.lines.len(), p.junctions.len(), p.terminations.len()];
            std::array::from_fn(|at| sum[at] + own[at])
        });
        assert_eq!(found, expected, "{file}: {:#?}", module.warnings);
    }
}
