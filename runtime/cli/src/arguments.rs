//! The command line.

use crate::commands::Command;

/// Runs recipes on modular process plants, and refuses those that it cannot prove.
#[derive(clap::Parser)]
#[command(
    name = "polgate",
    version,
    after_help = "Exit codes: 0 done or verified; 1 refused, or a check failed; 2 bad input or usage; \
    3 undecided within the budget; 4 the batch did not finish, or a module could not be reached.\n\n\
    Example:\n  polgate demo\n  polgate init my-plant dosing.mtp"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON value
    #[arg(long, global = true)]
    pub json: bool,
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::Arguments;

    /// The runs of this program in a line for a shell, each as its words.
    fn invocations(line: &str) -> Vec<Vec<String>> {
        let words = shlex::split(line).unwrap_or_else(|| panic!("a shell cannot read {line}"));
        let commands = words.split(|word| ["|", "&&", "&", ">", "<"].contains(&word.as_str()));
        commands.filter(|words| words.first().is_some_and(|word| word == "polgate")).map(Vec::from).collect()
    }

    fn complaint(run: &[String]) -> Option<String> {
        Some(format!("{run:?}: {}", Arguments::try_parse_from(run).err()?))
    }

    /// What is amiss with the help of a command and of those under it.
    fn faults(command: &clap::Command, path: &[&str]) -> Vec<String> {
        let path = [path, &[command.get_name()]].concat();
        let name = path.join(" ");
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = help.split_once("Example:\n").map_or("", |(_, examples)| examples);
        let runs: Vec<_> = examples.lines().flat_map(invocations).collect();
        let mut found: Vec<_> = runs.iter().filter_map(|run| complaint(run)).collect();
        if !runs.iter().any(|run| run.len() >= path.len() && run[..path.len()] == path) {
            found.push(format!("the help of `{name}` does not end with `Example:` and a line that runs it"));
        }
        let unexplained = command.get_arguments().filter(|argument| argument.get_help().is_none());
        found.extend(unexplained.map(|argument| format!("`{name}` does not explain {}", argument.get_id())));
        found.extend(command.get_about().is_none().then(|| format!("`{name}` does not say what it does")));
        found.extend(command.get_subcommands().flat_map(|inner| faults(inner, &path)));
        found
    }

    #[test]
    fn every_command_line_in_the_manual_and_the_unit_parses() {
        let checkout = polgate_testkit::checkout();
        let pages = std::fs::read_dir(checkout.join("docs")).unwrap().map(|page| page.unwrap().path());
        let pages = pages.filter(|page| page.extension().is_some_and(|ending| ending == "md"));
        let files = pages.chain(["README.md", "packaging/polgate.service"].map(|file| checkout.join(file)));
        let text =
            String::from_iter(files.map(|file| std::fs::read_to_string(file).unwrap())).replace("\\\n", "");
        let leads = ["", "    ", "$ ", "sudo -u polgate ", "ExecStart=/usr/local/bin/"];
        let lines = text.lines().flat_map(|line| leads.iter().filter_map(|lead| line.strip_prefix(lead)));
        let runs: Vec<_> = lines.filter(|line| line.starts_with("polgate ")).flat_map(invocations).collect();
        assert!(runs.len() > 40);
        assert_eq!(Vec::from_iter(runs.iter().filter_map(|run| complaint(run))), [""; 0]);
    }

    #[test]
    fn every_command_explains_itself_with_an_example_that_parses() {
        Arguments::command().debug_assert();
        assert_eq!(faults(&Arguments::command(), &[]), [""; 0]);
    }
}
