//! Simulated modules in this process, where a test can count and disturb them, and the real program beside them.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command as Process, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use polgate_model::{Command, ModuleId, ServiceId, SignalId, State};
use polgate_project::Project;
use polgate_sim::{Setup, Simulator};
use serde_json::Value;
use tokio::runtime::Runtime;

use crate::support::{Folder, Ran};

/// Only a test that fails waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub const RUN: &[&str] = &["run", "live.yaml", "recipe.yaml", "--data", "data", "--json"];
pub const RESUME: &[&str] = &["resume", "live.yaml", "--data", "data", "--json"];

pub struct Rig {
    pub sim: Simulator,
    pub folder: Folder,
    pub project: Project,
    pub runtime: Runtime,
}

impl Rig {
    /// `plant` and `recipe` are the files without their first line.
    pub fn new(plant: &str, recipe: &str) -> Self {
        Self::with(plant, recipe, |_, _| {})
    }

    pub fn with(plant: &str, recipe: &str, prepare: impl FnOnce(&mut Setup, &Project)) -> Self {
        let folder = Folder::new();
        let project = Project::load(&folder.write("plant.yaml", format!("version: 1\n{plant}"))).unwrap();
        folder.write("recipe.yaml", format!("version: 1\n{recipe}"));
        let mut setup = Setup::at_speed(20.0);
        prepare(&mut setup, &project);
        let descriptions: Vec<_> =
            project.modules.iter().map(|module| Arc::clone(&module.description)).collect();
        let runtime = Runtime::new().unwrap();
        let sim = runtime.block_on(Simulator::start(&project.plant, &descriptions, setup)).unwrap();
        let endpoints: Vec<_> =
            ModuleId::all(descriptions.len()).map(|id| sim.endpoint(id).to_string()).collect();
        folder.write("live.yaml", project.with_endpoints(&endpoints).unwrap());
        Self { sim, folder, project, runtime }
    }

    pub fn service(&self, name: &str) -> ServiceId {
        self.project.plant.service_ids().find(|&id| self.project.plant.service_name(id) == name).unwrap()
    }

    pub fn signal(&self, name: &str) -> SignalId {
        let plant = &self.project.plant;
        SignalId::all(plant.signals.len()).find(|&id| plant.signal_name(id) == name).unwrap()
    }

    /// The commands that a service took, as its module counted them.
    pub fn taken(&self, service: &str) -> Vec<Command> {
        self.sim.taken(self.service(service))
    }

    pub fn state(&self, service: &str) -> State {
        self.sim.state(self.service(service)).state()
    }

    pub fn run(&self) -> Ran {
        self.folder.run(RUN)
    }

    pub fn resume(&self, more: &[&str]) -> Ran {
        self.folder.run(&[RESUME, more].concat())
    }

    pub fn spawn(&self, arguments: &[&str]) -> Started {
        Started::new(self.folder.command(arguments), self.folder.path())
    }

    /// The entries of the latest batch of one kind, after a check of its hash chain.
    pub fn recorded(&self, kind: &str) -> Vec<Value> {
        let record = self.folder.run(&["record", "--data", "data", "--check", "--json"]).exits(0).json();
        record["events"].as_array().unwrap().iter().filter(|event| event["kind"] == kind).cloned().collect()
    }

    /// The commands in the latest record, each as `M.S.Command`.
    pub fn commands(&self) -> Vec<String> {
        let name = |event: &Value| {
            format!("{}.{}", event["service"].as_str().unwrap(), event["command"].as_str().unwrap())
        };
        self.recorded("command").iter().map(name).collect()
    }
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < PATIENCE, "it never came true");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A program that is still running. It is killed if the test ends first.
pub struct Started {
    child: Child,
    streams: [tempfile::NamedTempFile; 2],
}

impl Started {
    pub fn new(mut command: Process, folder: &Path) -> Self {
        let streams = [(); 2].map(|()| tempfile::NamedTempFile::new_in(folder).unwrap());
        let [stdout, stderr] = streams.each_ref().map(|file| file.reopen().unwrap());
        Self { child: command.stdin(Stdio::piped()).stdout(stdout).stderr(stderr).spawn().unwrap(), streams }
    }

    pub fn text(&self, stream: usize) -> String {
        String::from_utf8_lossy(&std::fs::read(self.streams[stream].path()).unwrap()).into_owned()
    }

    /// Waits for this in its progress.
    #[track_caller]
    pub fn shows(&mut self, text: &str) {
        eventually(|| self.has_ended() || self.text(1).contains(text));
        assert!(self.text(1).contains(text), "no `{text}` in\n{}\n{}", self.text(0), self.text(1));
    }

    pub fn types(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        assert!(Process::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Limits the size of its files, which makes writes fail as a full disk does. It has to ignore SIGXFSZ.
    pub fn limit_files(&self, bytes: &str) {
        let arguments = [format!("--pid={}", self.child.id()), format!("--fsize={bytes}:")];
        assert!(Process::new("prlimit").args(arguments).status().unwrap().success());
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    #[track_caller]
    pub fn finish(mut self) -> Ran {
        eventually(|| self.has_ended());
        Ran { code: self.child.wait().unwrap().code().unwrap(), stdout: self.text(0), stderr: self.text(1) }
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}
