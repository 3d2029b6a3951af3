//! Files as people really save and type them: the same result as the clean file, or a message with the cause.

use std::fs;

use crate::samples::{READERS, Samples};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|c| if c == '€' { 0x80 } else { u8::try_from(c).unwrap() }).collect()
}

#[track_caller]
fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no `{from}` in {text}");
    text.replace(from, to)
}

#[test]
fn every_reader_takes_every_way_to_save() {
    let samples = Samples::new();
    for (file, _) in READERS {
        let text = samples.text(file);
        let clean = samples.read_as(file, &text).exits(0).stdout;
        assert!(clean.contains('ü'), "the result shows no name from {file}: {clean}");
        let crlf = text.replace('\n', "\r\n");
        let ways = [
            ("a byte-order mark", format!("\u{feff}{text}").into_bytes()),
            ("CRLF", crlf.clone().into_bytes()),
            ("CR", text.replace('\n', "\r").into_bytes()),
            ("UTF-16", utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes)),
            ("UTF-16, high byte first", utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
            ("UTF-16 without a mark", utf16(&text, u16::to_le_bytes)),
            ("Windows-1252", windows_1252(&crlf)),
            ("no last line break", text.trim_end().into()),
            ("spaces at the ends of lines", format!("{}\n\n", text.replace('\n', "  \n")).into_bytes()),
        ];
        for (way, bytes) in ways {
            let ran = samples.read_as(file, bytes);
            assert_eq!((ran.code, &ran.stdout), (0, &clean), "{file} with {way}: {}", ran.stderr);
        }
        let mixed = [text.as_bytes(), b"\n\xfc"].concat();
        samples.read_as(file, mixed).exits(2).says(file).says("save the file again as UTF-8");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    let samples = Samples::new();
    for (file, from, to) in [
        ("plant.yaml", "modules:", "Modules:"),
        ("plant.yaml", "enforced_by: runtime", "Enforced By: RUNTIME"),
        ("plant.yaml", "self-completing", "Self_Completing"),
        ("plant.yaml", "Rühren.Start", "Rühren.START"),
        ("plant.yaml", "  NO:", "  'NO':"),
        ("recipe.yaml", "90s and", "1 min 30 s AND"),
        ("recipe.yaml", "is Idle", "Is idle"),
        ("recipe.yaml", "component.yaml", "./component.yaml, revision: '1.10'"),
        ("recipe.yaml", "default: 2.5", "default: +25e-1"),
        ("component.yaml", "90s", "PT90S"),
        ("component.yaml", "90s", "1.5 min"),
        ("scenario.yaml", "90s", "0h1m30s"),
        ("scenario.yaml", "is Execute", "is Running"),
        ("polaris.json", "\"start\"", "\"START\""),
        ("polaris.json", "2.5", "\"2.5\""),
        ("module.aml", "InternalElement", "internalelement"),
        ("module.aml", " Name=", " NAME="),
        ("net.pnml", "initialMarking", "InitialMarking"),
        ("net.pnml", "source=", "Source="),
        ("net.pnml", "<text>1</text>", "<text>\n 1\n</text>"),
    ] {
        let text = samples.text(file);
        let ran = samples.read_as(file, changed(&text, from, to));
        let clean = samples.read_as(file, text).exits(0).stdout.replace("./", "");
        assert_eq!((ran.code, ran.stdout.replace("./", "")), (0, clean), "{file} with {to}: {}", ran.stderr);
    }
}

#[test]
fn where_the_meaning_is_open_the_message_names_the_cause() {
    let samples = Samples::new();
    for (file, from, to, cause) in [
        ("plant.yaml", "min: 0.5", "min: 0,5", "decimal comma"),
        ("plant.yaml", "max: 1200", "max: 1,200", "decimal comma"),
        ("plant.yaml", "80.5", "80,5", "comma"),
        ("plant.yaml", "    signals", "\tsignals", "tab"),
        ("plant.yaml", "settings:", "name: again\nsettings:", "`name` is given twice"),
        ("plant.yaml", "max: 1200", "max: 1 200", "nothing between thousands"),
        ("plant.yaml", "max: 1200", "max: 1'200 l", "nothing between thousands"),
        ("plant.yaml", "      Rühren:", "      Ru\u{308}hren:", "stores its accents"),
        ("recipe.yaml", "$menge", "2,5", "comma"),
        (
            "recipe.yaml",
            "- wait: after 90s and NO.Rühren is Idle",
            "- sequence: [wait: NO.Temperatur > 1,5]",
            "decimal comma",
        ),
        ("recipe.yaml", "Menge: $menge", "Menge: 1\n      Menge: 2", "`Menge` is given twice"),
        ("recipe.yaml", "component.yaml", "component.yaml, revision: 1.1", "revision 1.10, not 1.1"),
        ("component.yaml", "90s", "1,5 min", "comma"),
        ("scenario.yaml", "Füllen: 90s", "Füllen: 90", "not a duration"),
        ("scenario.yaml", "20.5", "20,5", "comma"),
        ("polaris.json", "2.5", "2,5", "comma"),
        ("polaris.json", "2.5", "\"2,5\"", "comma"),
        ("polaris.json", "20.5", "\"20,5\"", "comma"),
        ("polaris.json", "90", "\"1,5\"", "comma"),
        ("polaris.json", "\"value\": 2.5", "\"value\": 2.5, \"value\": 3", "duplicate field `value`"),
        ("polaris.json", "\"füllen\",\n  \"steps", "\"füllen\", // für Süd\n\"steps", "3:29: this is no"),
        ("polaris.json", "  \"steps", "  // für Süd\n  \"steps", "no comments"),
        ("polaris.json", "\"start\"", "„start“", "straight double quotes"),
        ("batch.xml", ">2.5", ">2,5", "comma"),
        ("net.pnml", "<text>1</text></init", "<text>1,0</text></init", "`1,0` is not a number"),
        ("net.pnml", "id=\"läuft\"", "id=\"aus\"", "`aus` is used twice"),
    ] {
        samples.read_as(file, changed(&samples.text(file), from, to)).exits(2).says(file).says(cause);
    }
}

#[test]
fn paths_may_have_spaces_umlauts_and_backslashes() {
    let samples = Samples::new();
    let folder = &samples.0;
    let mtp = "Für Süd #2/Rührer (neu).AML";
    folder.write(mtp, samples.text("module.aml"));
    folder.run(&["init", "Meine Anlage: Süd", mtp]).exits(0);
    let [plant, recipe] = ["Meine Anlage: Süd/plant.yaml", "Meine Anlage: Süd/recipe.yaml"];
    let text = fs::read_to_string(folder.path().join(plant)).unwrap();
    folder.write(plant, changed(&text, "mtp/Rührer", ".\\mtp\\Rührer"));
    folder.run(&["dry-run", plant, recipe]).exits(0).says("Rührkessel.Füllen");
    folder.write("NETZ Süd.PNML", samples.text("net.pnml"));
    folder.run(&["analyze", "NETZ Süd.PNML"]).exits(0).says("Störung lösen");
}
