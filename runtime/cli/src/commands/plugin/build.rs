//! `polgate plugin build`

use std::fs;
use std::path::{Path, PathBuf};

use polgate_plugin_host::workshop::{self, Crate};

use super::inspect::{self, Summary};
use crate::exit::{Ending, Failure};
use crate::terminal::Terminal;

/// Build a plugin into a WebAssembly component, and see that it loads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate plugin build mixer --out plant/plugins/mixer.wasm")]
pub struct Build {
    /// The plugin's folder, or a core WebAssembly module that another language's compiler has made
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// Where to write it [default: NAME.wasm in the folder, or NAME.component.wasm beside the module]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Build {
    pub fn run(self, terminal: Terminal) -> Ending {
        let (component, usual) = if self.dir.is_file() {
            (workshop::componentize(&inspect::read(&self.dir)?)?, self.dir.with_extension("component.wasm"))
        } else {
            let source = Crate::open(&self.dir)?;
            (source.build(&source.toolchain()?)?, source.component_path())
        };
        save(&component, &self.out.unwrap_or(usual))?.show(terminal)
    }
}

/// A plugin that does not load never replaces one that does.
pub fn save(component: &[u8], path: &Path) -> Result<Summary, Failure> {
    let summary = Summary::of(component, path)?;
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, component))
        .map_err(|cause| Failure::bad_input(format_args!("cannot write {}: {cause}", path.display())))?;
    Ok(summary)
}
