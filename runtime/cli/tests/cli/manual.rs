//! The manual's links and its code map, held against the checkout.

use std::fs;
use std::path::{Path, PathBuf};

use polgate_testkit::checkout;

use crate::support::files_in;

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn pages() -> Vec<PathBuf> {
    let is_page = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "md");
    files_in(&checkout().join("docs")).into_iter().filter(is_page).collect()
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let as_anchor = |heading: &str| {
        let kept = |c: &char| c.is_alphanumeric() || " -_".contains(*c);
        String::from_iter(heading.trim().to_lowercase().chars().filter(kept)).replace(' ', "-")
    };
    text(page).lines().any(|line| line.starts_with('#') && as_anchor(line.trim_start_matches('#')) == anchor)
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = checkout().join("README.md");
    let mut broken = Vec::new();
    for page in pages().iter().chain([&readme]) {
        let whole = text(page);
        let targets = whole.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !file.exists() || !anchor.is_empty() && !has_heading(&file, anchor) {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    let links = pages().into_iter().map(|page| format!("](docs/{})", page.file_name().unwrap().display()));
    broken.extend(
        links.filter(|link| !text(&readme).contains(link)).map(|link| format!("README.md lacks {link}")),
    );
    assert_eq!(broken, [""; 0]);
}

#[test]
fn the_code_map_has_each_crate_below_those_that_it_uses() {
    let map = text(&checkout().join("docs/code-map.md"));
    let names = map.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let listed: Vec<_> = names.filter(|name| !name.contains('/')).collect();
    for folder in fs::read_dir(checkout().join("runtime")).unwrap().map(Result::unwrap) {
        let name = folder.file_name().into_string().unwrap();
        let Some(row) = listed.iter().position(|&listed| listed == name) else {
            assert_eq!(name, "testkit", "the code map lacks a crate");
            continue;
        };
        let manifest = text(&folder.path().join("Cargo.toml"));
        let lines = manifest.lines().take_while(|&line| line != "[dev-dependencies]");
        for used in lines.filter_map(|line| line.strip_prefix("polgate-")?.strip_suffix(".workspace = true"))
        {
            assert!(used == "sdk" || listed[..row].contains(&used), "{name} uses {used}");
        }
    }
}
