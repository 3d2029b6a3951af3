//! Writes the MTPs of the example plant: `cargo run -p polgate-mtp --example plant_modules -- examples/mtp`.

mod modules;

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give the folder to write to")?);
    for (file, module) in modules::all() {
        let path = folder.join(file);
        std::fs::write(&path, module.to_mtp()?)?;
        println!("wrote {}", path.display());
    }
    Ok(())
}
