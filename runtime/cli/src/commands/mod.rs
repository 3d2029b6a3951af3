//! The commands, a file each.

mod analyze;
mod certs;
mod completions;
mod demo;
mod doctor;
mod dry_run;
mod explain;
mod export;
mod import;
mod init;
mod inspect;
mod lint;
mod man;
mod net;
mod plugin;
mod record;
mod resume;
mod run;
mod schema;
mod serve;
mod simulate;
mod user;
mod verify;

use crate::exit::Ending;
use crate::terminal::Terminal;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Demo),
    Inspect(inspect::Inspect),
    Lint(lint::Lint),
    Init(init::Init),
    Verify(verify::Verify),
    Analyze(analyze::Analyze),
    Net(net::Net),
    DryRun(dry_run::DryRun),
    Simulate(simulate::Simulate),
    Run(run::Run),
    Resume(resume::Resume),
    Record(record::RecordCommand),
    Serve(serve::Serve),
    User(user::User),
    Import(import::Import),
    Export(export::Export),
    Plugin(plugin::Plugin),
    Certs(certs::Certs),
    Doctor(doctor::Doctor),
    Explain(explain::Explain),
    Schema(schema::SchemaCommand),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    pub fn run(self, terminal: Terminal) -> Ending {
        match self {
            Self::Demo(command) => command.run(terminal),
            Self::Inspect(command) => command.run(terminal),
            Self::Lint(command) => command.run(terminal),
            Self::Init(command) => command.run(terminal),
            Self::Verify(command) => command.run(terminal),
            Self::Analyze(command) => command.run(terminal),
            Self::Net(command) => command.run(terminal),
            Self::DryRun(command) => command.run(terminal),
            Self::Simulate(command) => command.run(terminal),
            Self::Run(command) => command.run(terminal),
            Self::Resume(command) => command.run(terminal),
            Self::Record(command) => command.run(terminal),
            Self::Serve(command) => command.run(terminal),
            Self::User(command) => command.run(terminal),
            Self::Import(command) => command.run(terminal),
            Self::Export(command) => command.run(terminal),
            Self::Certs(command) => command.run(terminal),
            Self::Doctor(command) => command.run(terminal),
            Self::Plugin(command) => command.run(terminal),
            Self::Explain(command) => command.run(terminal),
            Self::Schema(command) => command.run(terminal),
            Self::Completions(command) => command.run(terminal),
            Self::Man(command) => command.run(terminal),
        }
    }
}
