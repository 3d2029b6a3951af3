//! A first project from MTPs.

use std::fs;
use std::path::{Path, PathBuf};

use polgate_gate::Decision;
use polgate_import::{StartError, start_project};
use polgate_project::Project;
use tempfile::TempDir;

use crate::support::verdict;

fn example(name: &str) -> PathBuf {
    polgate_testkit::checkout().join("examples/mtp").join(name)
}

#[track_caller]
fn assert_ready(folder: &Path) -> Project {
    let project = Project::load(&folder.join("plant.yaml")).unwrap();
    for module in &project.modules {
        assert!(module.endpoint.as_ref().unwrap().starts_with("opc.tcp://127.0.0.1:"));
        assert!(module.mtp.as_ref().unwrap().starts_with(folder));
    }
    assert_eq!(
        verdict(&project, &fs::read_to_string(folder.join("recipe.yaml")).unwrap()).decision,
        Decision::Verified
    );
    project
}

#[test]
fn one_mtp_may_serve_several_modules() {
    let scratch = TempDir::new().unwrap();
    let folder = scratch.path().join("Anlage #1: Süd");
    let started =
        start_project(&folder, &["dosing.mtp", "dosing.mtp", "reactor.mtp", "column.mtp"].map(example))
            .unwrap();
    assert_eq!((started.files.len(), started.runs.len()), (5, 4));
    assert_eq!(assert_ready(&folder).plant.name, "Anlage #1: Süd");
}

#[test]
fn nothing_is_overwritten_and_a_failure_leaves_nothing() {
    for name in ["plant.yaml", "recipe.yaml", "mtp/dosing.mtp"] {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, "mine").unwrap();
        assert!(
            matches!(start_project(folder.path(), &[example("dosing.mtp")]), Err(StartError::Exists(found)) if found == path)
        );
        assert!(matches!(start_project(folder.path(), std::slice::from_ref(&path)), Err(StartError::Mtp(_))));
        assert_eq!(
            (fs::read_to_string(path).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
            ("mine".to_owned(), 1)
        );
    }
}

#[test]
fn every_public_mtp_with_a_usable_service_starts_a_project() {
    let Some(shared) = polgate_testkit::shared() else { return };
    for entry in fs::read_dir(shared.join("corpus/mtp")).unwrap() {
        let (path, folder) = (entry.unwrap().path(), TempDir::new().unwrap());
        let services = polgate_mtp::read(&path).map(|module| module.services).unwrap_or_default();
        let usable = services
            .iter()
            .flat_map(|service| &service.procedures)
            .any(|procedure| procedure.unusable.is_none());
        let result = start_project(folder.path(), std::slice::from_ref(&path));
        assert_eq!(result.is_ok(), usable, "{}: {result:?}", path.display());
        if usable {
            assert_ready(folder.path());
        }
    }
}
