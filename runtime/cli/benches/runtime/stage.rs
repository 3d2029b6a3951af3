//! A simulated plant with its files, and the program at work on it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;

use polgate_model::ModuleId;
use polgate_project::Project;
use polgate_server::{Role, Users};
use polgate_sim::{Setup, Simulator};
use tempfile::TempDir;
use tokio::runtime::{Builder, Runtime};

use crate::Result;

pub struct Stage {
    pub sim: Simulator,
    pub project: Project,
    folder: TempDir,
    _runtime: Runtime,
}

impl Stage {
    pub fn new(plant: &str, setup: Setup) -> Result<Self> {
        // The system's temporary folder may be in memory, where a sync costs nothing.
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR"))?;
        let file = folder.path().join("plant.yaml");
        fs::write(&file, plant)?;
        let project = Project::load(&file).map_err(|problems| format!("{problems:?}"))?;
        let modules: Vec<_> = project.modules.iter().map(|module| Arc::clone(&module.description)).collect();
        let runtime = Builder::new_multi_thread().enable_all().build()?;
        let sim = runtime.block_on(Simulator::start(&project.plant, &modules, setup))?;
        Ok(Self { sim, project, folder, _runtime: runtime })
    }

    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    pub fn endpoints(&self) -> Vec<String> {
        ModuleId::all(self.project.modules.len()).map(|id| self.sim.endpoint(id).to_string()).collect()
    }

    /// Starts `polgate run`, with the supervisor's own measurements in its log.
    pub fn run(&self, polgate: &Path, recipe: &str, endpoints: &[String]) -> Result<Process> {
        fs::write(self.folder.path().join("live.yaml"), self.project.with_endpoints(endpoints)?)?;
        fs::write(self.folder.path().join("recipe.yaml"), recipe)?;
        let mut command = Command::new(polgate);
        command.args(["run", "live.yaml", "recipe.yaml", "--data", "data"]);
        self.spawn(command.env("POLGATE_LOG", "off,polgate_supervisor=debug"))
    }

    /// Starts `polgate serve`, and gives its address and a viewer's token too.
    pub fn serve(&self, polgate: &Path) -> Result<(Process, String, String)> {
        fs::write(self.folder.path().join("live.yaml"), self.project.with_endpoints(&self.endpoints())?)?;
        let users = Users::at(&self.data());
        users.add("viewer", Role::Viewer, &Users::random_password())?;
        let arguments = ["serve", "live.yaml", "--data", "data", "--listen", "127.0.0.1:0"];
        let mut server = self.spawn(Command::new(polgate).args(arguments))?;
        while !server.has_ended()? {
            if let Some(url) = self.log()?.lines().find_map(|line| line.strip_prefix("serving ")) {
                return Ok((server, url.to_owned(), users.new_token("viewer")?));
            }
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        self.failure("the server has ended")
    }

    pub fn spawn(&self, command: &mut Command) -> Result<Process> {
        let log = File::create(self.folder.path().join("log"))?;
        command.current_dir(&self.folder).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        Ok(Process(command.spawn()?))
    }

    /// All that the last process has written.
    pub fn log(&self) -> Result<String> {
        Ok(fs::read_to_string(self.folder.path().join("log"))?)
    }

    /// An error with the end of the log.
    pub fn failure<T>(&self, what: &str) -> Result<T> {
        let log = self.log()?;
        log.lines().skip(log.lines().count().saturating_sub(30)).for_each(|line| eprintln!("{line}"));
        Err(what.into())
    }
}

/// The number that a line of the log gives as `name=`.
pub fn field(line: &str, name: &str) -> Option<u64> {
    line.split(' ').find_map(|word| word.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

/// A process that does not outlive the benchmark.
pub struct Process(Child);

impl Process {
    pub fn wait(&mut self) -> Result<ExitStatus> {
        Ok(self.0.wait()?)
    }

    pub fn has_ended(&mut self) -> Result<bool> {
        Ok(self.0.try_wait()?.is_some())
    }

    /// The time of all its threads on a processor, the kernel's included.
    pub fn cpu_seconds(&self) -> Result<f64> {
        const TICKS_A_SECOND: f64 = 100.0;
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.0.id()))?;
        let user_and_system = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(2);
        Ok(user_and_system.map(str::parse::<f64>).sum::<std::result::Result<f64, _>>()? / TICKS_A_SECOND)
    }

    /// `VmRSS` is its resident memory now, and `VmHWM` the most so far.
    pub fn megabytes(&self, name: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let kibibytes = status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().nth(1));
        Ok(kibibytes.ok_or("the process has ended")?.parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Err(cause) = self.0.kill().and_then(|()| self.0.wait()) {
            eprintln!("process {} may still run: {cause}", self.0.id());
        }
    }
}
