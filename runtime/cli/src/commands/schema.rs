//! `polgate schema`

use clap::builder::{PossibleValuesParser, TypedValueParser};
use polgate_project::Schema;

use crate::exit::{Ending, Exit};
use crate::terminal::Terminal;

/// Write the JSON Schema of a kind of file, which gives editors completion
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polgate schema recipe > schemas/recipe.json")]
pub struct SchemaCommand {
    /// The kind of file
    #[arg(value_parser = kind())]
    kind: Schema,
}

fn kind() -> impl TypedValueParser<Value = Schema> {
    let named =
        |name: String| Schema::ALL.iter().copied().find(|schema| schema.name() == name).ok_or("unknown");
    PossibleValuesParser::new(Schema::ALL.iter().map(|schema| schema.name())).try_map(named)
}

impl SchemaCommand {
    pub fn run(self, terminal: Terminal) -> Ending {
        terminal.print_json(&self.kind.to_json())?;
        Ok(Exit::Done)
    }
}
