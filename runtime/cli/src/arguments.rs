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

    /// What is amiss with the help of a command and of those under it.
    fn faults(command: &clap::Command, path: &[&str]) -> Vec<String> {
        let path = [path, &[command.get_name()]].concat();
        let name = path.join(" ");
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = help.split_once("Example:\n").map_or("", |(_, examples)| examples);
        let runs: Vec<_> = examples.lines().flat_map(invocations).collect();
        let mut found: Vec<_> = runs
            .iter()
            .filter_map(|run| Some(format!("{run:?}: {}", Arguments::try_parse_from(run).err()?)))
            .collect();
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
    fn every_command_explains_itself_with_an_example_that_parses() {
        Arguments::command().debug_assert();
        assert_eq!(faults(&Arguments::command(), &[]), [""; 0]);
    }
}
