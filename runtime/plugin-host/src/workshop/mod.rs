//! For vendors: starts a plugin's crate, and builds it into a component.

mod cargo;
mod component;
mod scaffold;

use std::io;
use std::path::{Path, PathBuf};

pub use cargo::{Crate, Toolchain};
pub use component::componentize;
pub use scaffold::scaffold;

/// Why a plugin could not be started or built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read or written, or a program cannot be started.
    #[error("{}: {cause}", .path.display())]
    Io {
        /// The file or the program.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The folder for a new plugin has something in it.
    #[error("{} is not empty, and nothing in it is overwritten", .0.display())]
    NotEmpty(PathBuf),
    /// No name for a crate can be made from the folder's.
    #[error("{} gives no name for a plugin: begin its last part with a letter from a to z", .0.display())]
    Name(PathBuf),
    /// The folder has no plugin's crate.
    #[error("{} has no Cargo.toml for a `cdylib`; `polgate plugin new` starts one", .0.display())]
    NoCrate(PathBuf),
    /// Rust cannot build for WebAssembly here.
    #[error(
        "Rust's WebAssembly target is missing; install it with `rustup target add wasm32-unknown-unknown`"
    )]
    NoTarget,
    /// Cargo has said why.
    #[error("`cargo {0}` failed")]
    Cargo(&'static str),
    /// The core module does not fit the interface.
    #[error("the module is no plugin: {0}")]
    Component(String),
}

fn at(path: impl AsRef<Path>) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Io { path: path.as_ref().to_owned(), cause }
}
