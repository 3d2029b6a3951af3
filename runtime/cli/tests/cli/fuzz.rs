//! Damaged files for every reader. None may panic or fail without a word, and what is read must be usable.
//!
//! `POLGATE_FIRST_SEED` and `POLGATE_SEEDS` choose the cases, for a long run or to repeat one.

use std::io::{Cursor, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::{env, fs};

use polgate_petri::PlainNet;
use polgate_project::{Diagnostics, Project, Source};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::samples::Samples;
use crate::support::{Folder, fixtures};

/// Pieces that mean something to one of the grammars, and values at the edges.
const PIECES: &str = "|\n|\t| |: |- |[|]|{|}|,|.|\"|'|#|&a |*a|<<: |!|$|$$|(|)|ü|℃|İ|\u{a0}|\u{2028}|\u{1b}|~|-|*|/|<|>=|=\
    |0|-1|-0|0.0|1e308|-1e308|1e-320|1e999|NaN|inf|255|65536|4294967296|18446744073709551616|null|true|end\
    | not | and | or |abs(|after |confirmed | is | reached |P|PT|°C|K|%|&#10;|&amp;|<![CDATA[|<!--|</a>|ns=|;i=|;g=|;b=";

/// Words, numbers and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut found, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let length =
            if is_word(first) { rest.find(|c| !is_word(c)).unwrap_or(rest.len()) } else { first.len_utf8() };
        found.push(&rest[..length]);
        rest = &rest[length..];
    }
    found
}

fn damaged(text: &str, random: &mut StdRng) -> String {
    let pieces: Vec<_> = PIECES.split('|').collect();
    let mut text = text.to_owned();
    for _ in 0..random.random_range(1..=3) {
        let mut parts = match random.random_range(0..6) {
            0 | 1 => text.split_inclusive('\n').collect(),
            2 => tokens(&text),
            // Changing values alone keeps the syntax whole, so the damage gets further in.
            3 => text.split_inclusive(['"', '<', '>']).collect(),
            _ => Vec::new(),
        };
        if parts.is_empty() {
            parts = tokens(&text);
            let words: Vec<_> =
                (0..parts.len()).filter(|&at| parts[at].starts_with(char::is_alphanumeric)).collect();
            let (Some(&at), Some(&other)) = (words.choose(random), words.choose(random)) else { break };
            parts[at] = if random.random() { parts[other] } else { pieces.choose(random).unwrap() };
        } else {
            let [at, other] = [(); 2].map(|()| random.random_range(0..parts.len()));
            let end = parts.len().min(at + random.random_range(1..=4));
            match random.random_range(0..5) {
                0 => drop(parts.drain(at..end)),
                1 => drop(parts.splice(other..other, parts[at..end].to_vec())),
                2 => parts.swap(at, other),
                3 => parts.insert(at, parts[at]),
                _ => parts.insert(at, pieces.choose(random).unwrap()),
            }
        }
        text = parts.concat();
    }
    text
}

/// Runs `read` on each seed's damaged copy of one of the texts. It says whether the copy was still taken.
fn fuzz(texts: &[String], cases: u64, read: impl Fn(&str) -> bool) {
    let setting = |name| env::var(name).ok().map(|value: String| value.parse::<u64>().unwrap());
    let (first, cases) =
        (setting("POLGATE_FIRST_SEED").unwrap_or(0), setting("POLGATE_SEEDS").unwrap_or(cases));
    assert!(texts.iter().all(|text| read(text)), "a sound file is refused");
    let (mut taken, mut failed) = (0, Vec::new());
    for seed in first..first + cases {
        let random = &mut StdRng::seed_from_u64(seed);
        let text = damaged(texts.choose(random).unwrap(), random);
        match catch_unwind(AssertUnwindSafe(|| read(&text))) {
            Ok(is_taken) => taken += u64::from(is_taken),
            Err(_) => {
                let name = std::thread::current().name().unwrap().replace("::", "-");
                let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{seed}"));
                fs::write(&kept, text).unwrap();
                failed.push(kept);
            }
        }
    }
    println!("{taken} of {cases} damaged files were still taken");
    assert!(failed.is_empty(), "these files, named by their seeds, break a reader: {failed:#?}");
    assert!(
        cases < 100 || (1..cases).contains(&taken),
        "the damage is too light or too heavy to show anything"
    );
}

/// The value, after a check that each mistake has a place inside its file.
fn explained<T>(result: Result<T, Diagnostics>) -> Option<T> {
    let Diagnostics { errors, sources, .. } = match result {
        Ok(value) => return Some(value),
        Err(mistakes) => mistakes,
    };
    assert!(!errors.is_empty(), "a failure without a word");
    // An MTP's text is not kept, so a place in it is only a line.
    for error in errors.iter().filter(|error| error.origin.line > 0 && !error.origin.file.ends_with(".aml")) {
        let text = &sources.get(&error.origin.file).unwrap().text;
        assert!(text.get(error.origin.span.clone()).is_some(), "{error:?} points outside its file");
    }
    None
}

fn every_key(file: &str) -> (String, String) {
    let path = fixtures("format-1/every-key").join(file);
    (path.display().to_string(), fs::read_to_string(path).unwrap())
}

fn every_key_plant() -> Project {
    Project::load(Path::new(&every_key("plant.yaml").0)).unwrap()
}

fn imports(project: &Project, text: &str) -> bool {
    let Some(imported) =
        explained(polgate_import::import(project, &Arc::new(Source::from_text("other", text))))
    else {
        return false;
    };
    project.recipe_from_text("recipe.yaml", &imported.recipe).unwrap();
    true
}

#[test]
fn plants() {
    let (path, whole) = every_key("plant.yaml");
    fuzz(&[whole, Samples::new().text("plant.yaml")], 200, |text| {
        let Some(project) = explained(Project::from_text(&path, text)) else { return false };
        // What `simulate` writes, and what a batch keeps for `resume`.
        let copy = Project::from_text("copy.yaml", &project.with_paths(|_| None).unwrap()).unwrap();
        assert_eq!(copy.plant.dependencies.len(), project.plant.dependencies.len());
        true
    });
}

#[test]
fn recipes() {
    let (project, (path, steps)) = (every_key_plant(), every_key("steps.yaml"));
    fuzz(&[steps, every_key("instructions.yaml").1], 600, |text| {
        let Some(chart) = explained(project.recipe_from_text(&path, text)) else { return false };
        for transition in &chart.transitions {
            let written = project.plant.condition_text(&transition.when);
            project.condition("written back", &written).unwrap();
        }
        true
    });
}

#[test]
fn scenarios() {
    let project = every_key_plant();
    fuzz(&[every_key("scenario.yaml").1], 600, |text| {
        explained(project.scenario_from_source(Source::from_text("scenario.yaml", text))).is_some()
    });
}

#[test]
fn manifests() {
    let folder = Folder::new();
    let mut texts = vec![Samples::new().text("module.aml")];
    if let Some(shared) = polgate_testkit::shared() {
        for file in ["BucketMTP_v1.0.0.zip", "Module2.zip"] {
            let mut archive =
                zip::ZipArchive::new(fs::File::open(shared.join("corpus/mtp").join(file)).unwrap()).unwrap();
            for at in 0..archive.len() {
                let mut bytes = Vec::new();
                std::io::copy(&mut archive.by_index(at).unwrap(), &mut bytes).unwrap();
                texts.extend(
                    polgate_mtp::read_bytes(file, &bytes).ok().map(|_| polgate_text::decode(&bytes).unwrap()),
                );
            }
        }
    }
    fuzz(&texts, 100, |text| {
        if polgate_mtp::lint::bytes("module.aml", text.as_bytes()).is_err() {
            return false;
        }
        let mtp = folder.write("module.aml", text);
        explained(Project::from_text("plant.yaml", &format!("version: 1\nmodules: {{M: {{mtp: {mtp:?}}}}}")));
        true
    });
}

#[test]
fn packages() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("inner.mtp", zip::write::SimpleFileOptions::default()).unwrap();
    let inner = fs::read(fixtures("format-1/every-key/upstream.mtp")).unwrap();
    archive.write_all(&inner).unwrap();
    let as_text = |bytes: Vec<u8>| bytes.into_iter().map(char::from).collect();
    fuzz(&[archive.finish().unwrap().into_inner(), inner].map(as_text), 300, |text| {
        polgate_mtp::read_bytes("module.mtp", &Vec::from_iter(text.chars().map(|c| c as u8))).is_ok()
    });
}

#[test]
fn other_tools_recipes() {
    let samples = Samples::new();
    let project = Project::load(&samples.0.path().join("plant.yaml")).unwrap();
    fuzz(&["batch.xml", "polaris.json"].map(|file| samples.text(file)), 600, |text| imports(&project, text));
}

#[test]
fn public_recipes() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let corpus = shared.join("corpus");
    let [hc10, hc20, dose, react, temper] = [
        "2025-11-18-Zenon_HC10_MTP_V3.0.0.aml",
        "2025-11-10-HC20-Zenon_v1.0.0.aml",
        "Dosiermodul._1.1.0__edited.zip",
        "MTP_Ruehrreaktor_v1.mtp",
        "Huber_MTP_v14.1.zip",
    ]
    .map(|file| format!("{{mtp: {:?}}}", corpus.join("mtp").join(file)));
    let modules = format!("HC10: {hc10}, HC20: {hc20}, Dose: {dose}, React: {react}, Temper: {temper}");
    let project = Project::from_text("plant.yaml", &format!("version: 1\nmodules: {{{modules}}}")).unwrap();
    let texts = ["2026-04-26_BatchML_MasterRecipe1_Sol_1.xml", "recipe_achema_v0.2.0.json"]
        .map(|file| Source::read(&corpus.join("recipes").join(file)).unwrap().text);
    fuzz(&texts, 300, |text| imports(&project, text));
}

#[test]
fn nets() {
    fuzz(&[Samples::new().text("net.pnml")], 2000, |text| {
        let Ok(net) = PlainNet::from_pnml(text.as_bytes()) else { return false };
        let again = PlainNet::from_pnml(net.to_pnml().as_bytes()).unwrap();
        assert_eq!((again.places.len(), again.transitions.len()), (net.places.len(), net.transitions.len()));
        drop(net.analyze(&polgate_gate::Options::default().budget()));
        true
    });
}
