//! `polgate analyze`

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use polgate_gate::Options;
use polgate_gate::analysis::{Construction, PlantReport, Report, analyze, plant_net, published_net};
use polgate_petri::{Net, PlainNet};
use polgate_text::{printable, read_file};
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;
use crate::{load, proof};

/// A larger reachability graph is of no use as a picture.
const MOST_DRAWN: usize = 2_000;
/// How many names of a long list are shown.
const SHOWN: usize = 20;

/// Count the markings of a plant or a PNML net, and find what is dead in it
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  polgate analyze plant.yaml --can 'BP11.Dose is Execute and BP11.Drain is Execute'\n  \
    polgate analyze net.pnml"
)]
pub struct Analyze {
    /// A plant file, or a safe net in a .pnml or .xml file
    file: PathBuf,
    /// Build the plant's net as the published method does
    #[arg(long)]
    published: bool,
    /// Ask whether a condition can ever hold, and how
    #[arg(long, value_name = "CONDITION")]
    can: Vec<String>,
    /// Draw the reachability graph of a small net instead
    #[arg(long, value_name = "FORMAT", conflicts_with = "can")]
    graph: Option<Picture>,
    #[command(flatten)]
    budget: proof::Budget,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Picture {
    Dot,
    Svg,
}

impl Analyze {
    pub fn run(self, terminal: Terminal) -> Ending {
        let extension = self.file.extension().map(|extension| extension.to_ascii_lowercase());
        let is_pnml = extension.is_some_and(|extension| extension == "pnml" || extension == "xml");
        if is_pnml { self.run_on_net(terminal) } else { self.run_on_plant(terminal) }
    }

    fn run_on_plant(&self, terminal: Terminal) -> Ending {
        let project = load::plant(&self.file, terminal)?;
        let questions =
            self.can.iter().map(|text| project.condition("--can", text)).collect::<Result<Vec<_>, _>>()?;
        let options = self.budget.limit(Options::default(), terminal);
        if let Some(picture) = self.graph {
            let plant = &project.plant;
            let net =
                if self.published { published_net(plant, &[], &options) } else { plant_net(plant, &options) };
            return draw(&net?, picture, terminal);
        }
        let construction = if self.published { Construction::Published } else { Construction::Polgate };
        let report = analyze(&project.plant, construction, &questions, &options);
        drop(options);
        print(&report, terminal)
    }

    fn run_on_net(&self, terminal: Terminal) -> Ending {
        if self.published || !self.can.is_empty() {
            return Err(Failure::bad_input(
                "--published and --can are for plant files, and this is a PNML net",
            ));
        }
        let in_file =
            |cause: &dyn Display| Failure::bad_input(format_args!("{}: {cause}", self.file.display()));
        let bytes = read_file(&self.file, PlainNet::MAX_PNML_BYTES as u64)
            .map_err(|cause| in_file(&format_args!("cannot be read: {cause}")))?;
        let plain = PlainNet::from_pnml(&bytes).map_err(|cause| in_file(&cause))?;
        let analysed = plain.analyze(&self.budget.limit(Options::default(), terminal).budget());
        let (net, analysis) = analysed.map_err(|cause| in_file(&cause))?;
        let report = Report::of_net(&net, &analysis);
        match (self.graph, report.interruption.clone()) {
            // Until the analysis is done, it is not known that the net is safe.
            (Some(_), Some(interruption)) => Err(interruption.into()),
            (Some(picture), None) => draw(&net, picture, terminal),
            (None, _) => print(&report, terminal),
        }
    }
}

fn draw(net: &Net, picture: Picture, terminal: Terminal) -> Ending {
    let drawn = net.reachability_graph(MOST_DRAWN).and_then(|graph| match picture {
        Picture::Dot => Ok(graph.to_dot(net)),
        Picture::Svg => graph.to_svg(net),
    });
    let text = drawn.map_err(|cause| Failure::bad_input(format_args!("too large to draw: {cause}")))?;
    if terminal.json {
        terminal.print_json(&json!({ "text": text }))
    } else {
        terminal.print(text.trim_end())
    }?;
    Ok(Exit::Done)
}

fn print(report: &Report, terminal: Terminal) -> Ending {
    if terminal.json { terminal.print_json(report) } else { terminal.print(Shown(report)) }?;
    Ok(report.interruption.as_ref().map_or(Exit::Done, proof::exit_after))
}

struct Shown<'a>(&'a Report);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Report {
            markings, dead_markings, dead_transitions, live, reversible, plant, interruption, ..
        } = self.0;
        let either = |yes: &str, no: &str, value: &Option<bool>| {
            value.map(|value| if value { yes } else { no }.to_owned())
        };
        let rows = [
            ("markings", markings.as_ref().map(ToString::to_string)),
            ("dead markings", dead_markings.as_ref().map(ToString::to_string)),
            ("dead transitions", dead_transitions.as_ref().map(|dead| counted(dead))),
            ("live", either("yes: every transition can always fire again", "no", live)),
            ("reversible", either("yes: it can always return to its beginning", "no", reversible)),
        ];
        for (at, (name, value)) in rows.into_iter().enumerate() {
            write!(
                f,
                "{}{name:<18}{}",
                if at == 0 { "" } else { "\n" },
                value.as_deref().unwrap_or("undecided")
            )?;
        }
        plant.iter().try_for_each(|plant| in_words(f, plant))?;
        interruption
            .iter()
            .try_for_each(|cause| write!(f, "\n\nundecided: {}", printable(&cause.to_string())))
    }
}

/// `3: a, b, c`, with a long list cut short.
fn counted(names: &[String]) -> String {
    let shown = printable(&names[..names.len().min(SHOWN)].join(", ")).into_owned();
    match names.len() {
        0 => "0".to_owned(),
        count if count > SHOWN => format!("{count}: {shown} and more; --json lists them all"),
        count => format!("{count}: {shown}"),
    }
}

fn in_words(f: &mut Formatter<'_>, report: &PlantReport) -> fmt::Result {
    let groups: Vec<_> =
        report.independent_modules.iter().map(|group| format!("[{}]", group.join(" "))).collect();
    write!(f, "\n\nindependent groups of modules  {}", counted(&groups))?;
    write!(f, "\nindependent procedures         {}", counted(&report.independent_procedures))?;
    let dead_end = report.dead_end.iter().map(|places| format!("nothing can move any more in: {places}"));
    let warnings = report.warnings.iter().map(|warning| format!("warning: {warning}"));
    for (at, line) in report.impossible.iter().cloned().chain(dead_end).chain(warnings).enumerate() {
        write!(f, "\n{}{}", if at == 0 { "\n" } else { "" }, printable(&line))?;
    }
    for answer in &report.answers {
        let how = match (answer.can_hold, answer.trace.is_empty()) {
            (false, _) => "can never hold",
            (true, true) => "can hold at the beginning",
            (true, false) => "can hold:",
        };
        write!(f, "\n\n`{}` {how}", printable(&answer.condition))?;
        (1..)
            .zip(&answer.trace)
            .try_for_each(|(number, line)| write!(f, "\n  {number:>3}  {}", printable(line)))?;
    }
    Ok(())
}
