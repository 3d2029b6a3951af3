//! How long each MTP in a folder takes to load: `cargo bench -p polgate-mtp -- FOLDER`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const RUNS: usize = 21;

fn main() -> Result<(), Box<dyn Error>> {
    let examples = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/mtp");
    let folder =
        std::env::args().skip(1).find(|arg| !arg.starts_with("--")).map_or_else(examples, PathBuf::from);
    let mut files =
        std::fs::read_dir(&folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.sort();
    println!("{:>10} {:>7} {:>10} {:>10}  file", "bytes", "nodes", "median", "slowest");
    for file in files {
        let Ok(module) = polgate_mtp::read(&file) else { continue };
        let mut times: Vec<Duration> = Vec::new();
        for _ in 0..RUNS {
            let began = Instant::now();
            std::hint::black_box(polgate_mtp::read(&file)?);
            times.push(began.elapsed());
        }
        times.sort();
        let (bytes, nodes) = (file.metadata()?.len(), module.nodes().count());
        let name = file.file_name().unwrap_or_default().display();
        println!("{bytes:>10} {nodes:>7} {:>10.1?} {:>10.1?}  {name}", times[RUNS / 2], times[RUNS - 1]);
    }
    Ok(())
}
