//! Runs cargo on a plugin's crate. What cargo says goes to standard error.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use serde_json::Value;

use super::{Error, at, componentize};

const TARGET: &str = "wasm32-unknown-unknown";
/// A small file compiles quickly when it is loaded.
const PROFILE: &[&str] = &["opt-level='z'", "lto=true", "codegen-units=1", "panic='abort'", "strip=true"];

/// A way to build for WebAssembly on this machine.
#[derive(Debug)]
pub struct Toolchain(Route);

#[derive(Debug)]
enum Route {
    /// The target is installed.
    Installed,
    /// This compiler has the source of the standard library, as Linux distributions ship it.
    FromSource { rustc: OsString, linker: Option<PathBuf> },
}

/// A plugin's crate.
#[derive(Debug)]
pub struct Crate {
    folder: PathBuf,
    name: String,
    id: String,
}

impl Crate {
    /// The crate in this folder.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let none = || Error::NoCrate(folder.to_owned());
        let manifest = folder.join("Cargo.toml").canonicalize().map_err(|_| none())?;
        let listing =
            output(cargo(folder).args(["metadata", "--no-deps", "--format-version=1"]), "metadata")?;
        let listing: Value = serde_json::from_slice(&listing).map_err(|_| Error::Cargo("metadata"))?;
        let is_here = |package: &&Value| {
            package["manifest_path"].as_str().and_then(|path| fs::canonicalize(path).ok()).as_ref()
                == Some(&manifest)
                && items(&package["targets"])
                    .any(|target| items(&target["kind"]).any(|kind| kind == "cdylib"))
        };
        let package = items(&listing["packages"]).find(is_here).ok_or_else(none)?;
        let [name, id] = ["name", "id"].map(|key| package[key].as_str().map(str::to_owned).ok_or_else(none));
        Ok(Self { folder: folder.to_owned(), name: name?, id: id? })
    }

    /// Where the built plugin belongs: beside the manifest, under the crate's name.
    pub fn component_path(&self) -> PathBuf {
        self.folder.join(format!("{}.wasm", self.name))
    }

    /// Runs its unit tests, natively, and says whether they pass.
    pub fn test(&self) -> Result<bool, Error> {
        Ok(cargo(&self.folder).arg("test").stdout(io::stderr()).status().map_err(at("cargo"))?.success())
    }

    /// Finds a way to build it. The folder can choose a toolchain, so the search is made from there.
    pub fn toolchain(&self) -> Result<Toolchain, Error> {
        let printed = |rustc: &OsString, arguments: &[&str]| {
            let output = Command::new(rustc).args(arguments).current_dir(&self.folder).output().ok()?;
            output.status.success().then(|| PathBuf::from(String::from_utf8_lossy(&output.stdout).trim()))
        };
        let usual = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
        if printed(&usual, &["--print", "target-libdir", "--target", TARGET])
            .is_some_and(|libraries| libraries.is_dir())
        {
            return Ok(Toolchain(Route::Installed));
        }
        let on_path = env::var_os("PATH").unwrap_or_default();
        let others = env::split_paths(&on_path).map(|folder| folder.join("rustc").into_os_string());
        let compilers: Vec<_> = [usual].into_iter().chain(others).collect();
        let has_source = |rustc: &&OsString| {
            printed(rustc, &["--print", "sysroot"])
                .is_some_and(|root| root.join("lib/rustlib/src/rust/library").is_dir())
        };
        let rustc = compilers.iter().find(has_source).ok_or(Error::NoTarget)?.clone();
        let linker_of = |rustc| {
            Some(printed(rustc, &["--print", "target-libdir"])?.with_file_name("bin").join("rust-lld"))
        };
        let linker = compilers.iter().filter_map(linker_of).find(|linker| linker.is_file());
        Ok(Toolchain(Route::FromSource { rustc, linker }))
    }

    /// Builds the component.
    pub fn build(&self, toolchain: &Toolchain) -> Result<Vec<u8>, Error> {
        let mut command = cargo(&self.folder);
        command.args([
            "build",
            "--release",
            "--lib",
            "--target",
            TARGET,
            "--message-format=json-render-diagnostics",
        ]);
        command.args(PROFILE.iter().map(|setting| format!("--config=profile.release.{setting}")));
        // Panics name their source files, which would put the builder's home folder into the plugin.
        if let Some(home) =
            env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")))
        {
            let flag = Value::from(format!("--remap-path-prefix={}=cargo", home.display()));
            command.arg(format!("--config=target.{TARGET}.rustflags=[{flag}]"));
        }
        if let Route::FromSource { rustc, linker } = &toolchain.0 {
            command.arg("-Zbuild-std=std,panic_abort").env("RUSTC", rustc).env("RUSTC_BOOTSTRAP", "1");
            command.envs(linker.iter().map(|linker| ("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker)));
        }
        let messages = output(&mut command, "build")?;
        let messages =
            serde_json::Deserializer::from_slice(&messages).into_iter::<Value>().map_while(Result::ok);
        let module = messages.filter(|message| message["package_id"] == *self.id).find_map(|message| {
            items(&message["filenames"])
                .filter_map(Value::as_str)
                .find(|file| file.ends_with(".wasm"))
                .map(PathBuf::from)
        });
        let module = module.ok_or_else(|| Error::NoCrate(self.folder.clone()))?;
        componentize(&fs::read(&module).map_err(at(&module))?)
    }
}

fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(folder).stdin(Stdio::null()).stderr(Stdio::inherit());
    command
}

fn output(command: &mut Command, subcommand: &'static str) -> Result<Vec<u8>, Error> {
    let output = command.output().map_err(at("cargo"))?;
    if output.status.success() { Ok(output.stdout) } else { Err(Error::Cargo(subcommand)) }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
