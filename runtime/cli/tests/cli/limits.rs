//! Past a stated limit comes a clear refusal, under a cap on memory and on processor time.

use std::fs::File;
use std::io::{Cursor, Write};
use std::process::{Command, Stdio};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::samples::{Samples, command_for};
use crate::support::Ran;

/// Far more than any refusal needs, even unoptimised, and far less than these files would take without it.
const CAPS: &str = "ulimit -d 1048576 && ulimit -t 60";

fn capped(samples: &Samples, file: &str) -> Ran {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{CAPS} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_polgate")]);
    shell.args(command_for(file)).current_dir(samples.0.path()).stdin(Stdio::null()).output().unwrap().into()
}

#[track_caller]
fn refuses(file: &str, content: impl AsRef<[u8]>, cause: &str) {
    let samples = Samples::new();
    samples.0.write(file, content);
    let ran = capped(&samples, file).exits(2).says(file).says(cause);
    assert!(ran.stderr.len() < 100_000, "the refusal has {} bytes", ran.stderr.len());
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn zip(entries: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        let method =
            if bytes.is_empty() { zip::CompressionMethod::Stored } else { zip::CompressionMethod::Deflated };
        archive.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_huge_file_is_not_read_to_its_end() {
    for (file, limit) in [
        ("plant.yaml", "64 MiB"),
        ("recipe.yaml", "64 MiB"),
        ("component.yaml", "64 MiB"),
        ("scenario.yaml", "64 MiB"),
        ("batch.xml", "64 MiB"),
        ("polaris.json", "64 MiB"),
        ("module.aml", "256 MiB"),
        ("net.pnml", "512 MiB"),
    ] {
        let samples = Samples::new();
        File::create(samples.0.path().join(file)).unwrap().set_len(64 << 30).unwrap();
        capped(&samples, file).exits(2).says(file).says(limit);
    }
}

#[test]
fn yaml_cannot_multiply_itself() {
    let laughs = numbered(40, |at| format!("- &a{} [*a{at}, *a{at}]\n", at + 1));
    refuses("plant.yaml", format!("version: 1\nnever:\n- &a0 x\n{laughs}"), "aliases add more than 64 MiB");
    refuses("scenario.yaml", format!("events:\n{}x", "- ".repeat(1_000_000)), "nested more than 64");
    let wait = |condition: String| format!("version: 1\ndo: {{wait: '{condition}'}}");
    refuses("recipe.yaml", wait("heiß or ".repeat(200_000) + "heiß"), "bytes at most");
    refuses("recipe.yaml", wait("(".repeat(500_000)), "nest 40 deep");
    refuses(
        "recipe.yaml",
        "version: 1\ndo: {times: 99999, repeat: {times: 99999, repeat: {run: NO.Rühren}}}",
        "parts",
    );
}

#[test]
fn components_cannot_multiply_each_other() {
    let samples = Samples::new();
    let component = |body: &str| format!("version: 1\ncomponent: c\nrevision: 1\ndo: [{body}]");
    for at in 0..40 {
        samples.0.write(&format!("{at}.yaml"), component(&format!("call: {0}.yaml, call: {0}.yaml", at + 1)));
    }
    samples.0.write("40.yaml", component("wait: after 1s"));
    samples.0.write("recipe.yaml", "version: 1\ndo: {call: 0.yaml}");
    capped(&samples, "recipe.yaml").exits(2).says("more than 4000000 parts");
    samples.0.write("40.yaml", component("call: 0.yaml"));
    capped(&samples, "recipe.yaml").exits(2).says("may not call itself");
}

#[test]
fn no_xml_reader_expands_entities_or_takes_crowded_elements() {
    let laughs = numbered(30, |at| format!("<!ENTITY e{} '&e{at};&e{at};'>", at + 1));
    for file in ["module.aml", "batch.xml", "net.pnml"] {
        refuses(file, format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{laughs}]><a>&e30;</a>"), "DOCTYPE");
        refuses(file, "<!DOCTYPE a [<!ENTITY e SYSTEM 'plant.yaml'>]><a>&e;</a>", "DOCTYPE");
        refuses(
            file,
            format!("<a{}/>", numbered(300_000, |at| format!(" a{at}=''"))),
            "more than 256 attributes",
        );
        let outer =
            numbered(50, |at| format!("<a{}>", numbered(200, |more| format!(" xmlns:n{at}-{more}='u'"))));
        refuses(file, outer + &"<b xmlns='u'/>".repeat(100_000), "more than 64 XML namespaces");
    }
    refuses("module.aml", "<a>".repeat(1_000_000), "128 levels");
    refuses("batch.xml", "<a>".repeat(1_000_000), "nested more than 64");
    refuses("module.aml", format!("<a>{}</a>", "<b/>x".repeat(2_000_001)), "4000000 XML nodes");
    refuses("polaris.json", format!("{{\"a\": {}", "[".repeat(1_000_000)), "recursion limit");
}

#[test]
fn a_zip_cannot_fill_the_memory() {
    let spaces = zip([("Manifest.aml".to_owned(), vec![b' '; 65 << 20])]);
    refuses("module.aml", spaces, "64 MiB of unpacked content");
    refuses("module.aml", zip((0..10_001).map(|at| (at.to_string(), Vec::new()))), "10000 entries");
    let nested = (0..9).fold(Vec::new(), |inner, _| zip([("inner.zip".to_owned(), inner)]));
    refuses("module.aml", nested, "packages within each other");
}

#[test]
fn a_zip_is_never_unpacked_onto_the_disk() {
    let samples = Samples::new();
    let outside = samples.0.path().join("outside.aml");
    let names = ["../climbed.aml".to_owned(), outside.display().to_string()];
    let entries = names.map(|name| (name, b"<a/>".to_vec())).into_iter();
    samples.0.write(
        "in/m.mtp",
        zip(entries.chain([("Manifest.aml".to_owned(), samples.text("module.aml").into())])),
    );
    let mut init = samples.0.command(&["init", ".", "m.mtp"]);
    Ran::from(init.current_dir(samples.0.path().join("in")).output().unwrap()).exits(0);
    assert!(!outside.exists() && !samples.0.path().join("climbed.aml").exists());
}
