//! The tutorial, typed into one shell.

use std::io::{BufRead, BufReader, PipeReader, Write, pipe};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use crate::support::Folder;

/// Printed after each command, with its exit code behind it.
const ENDED: &str = "-- ended with ";

struct Shell {
    process: Child,
    /// Both streams, as on a terminal.
    screen: BufReader<PipeReader>,
}

impl Shell {
    fn new(folder: &Path) -> Self {
        let own = Path::new(env!("CARGO_BIN_EXE_polgate")).parent().unwrap().display();
        let (screen, output) = pipe().unwrap();
        let mut sh = Command::new("sh");
        sh.current_dir(folder).env("PATH", format!("{own}:{}", env::var("PATH").unwrap()));
        let process =
            sh.stdin(Stdio::piped()).stdout(output.try_clone().unwrap()).stderr(output).spawn().unwrap();
        let mut shell = Self { process, screen: BufReader::new(screen) };
        shell.types("trap 'kill $! 2>/dev/null' EXIT");
        shell
    }

    fn types(&mut self, line: &str) {
        writeln!(self.process.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// What is shown up to the first line that begins so, and that line.
    fn until(&mut self, beginnings: &[&str]) -> (String, String) {
        let mut shown = String::new();
        for line in (&mut self.screen).lines().map(Result::unwrap) {
            if beginnings.iter().any(|beginning| line.starts_with(beginning)) {
                return (shown, line);
            }
            shown += &format!("{line}\n");
        }
        panic!("the shell has ended:\n{shown}");
    }

    /// What a command shows, and whether it succeeds. `$?` stays as the command left it.
    fn run(&mut self, command: &str) -> (String, bool) {
        self.types(&format!("{command}\ncode=$?; echo \"{ENDED}$code\"; (exit $code)"));
        let (shown, end) = self.until(&[ENDED]);
        (shown, end == format!("{ENDED}0"))
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        self.process.wait().unwrap();
    }
}

/// Whether the text is the pattern, with anything in place of each `…`.
fn fits(text: &str, pattern: &str) -> bool {
    let Some((first, more)) = pattern.split_once('…') else { return text == pattern };
    let Some(rest) = text.strip_prefix(first) else { return false };
    (0..=rest.len()).any(|at| rest.get(at..).is_some_and(|rest| fits(rest, more)))
}

#[test]
fn each_command_of_the_tutorial_shows_what_the_page_says() {
    let (checkout, folder) = (polgate_testkit::checkout(), Folder::new());
    folder.write("dosing.mtp", fs::read(checkout.join("examples/mtp/dosing.mtp")).unwrap());
    let page = fs::read_to_string(checkout.join("docs/tutorial.md")).unwrap();
    let mut shell = Shell::new(folder.path());
    for [prose, block] in page.split("```").collect::<Vec<_>>().as_chunks().0 {
        if let Some(text) = block.strip_prefix("yaml\n") {
            let file = prose.split('`').rfind(|word| word.ends_with(".yaml")).unwrap();
            assert!(shell.run(&format!("cat >> {file} <<'END'\n{text}END")).1);
            continue;
        }
        let mut commands = block.strip_prefix("console").unwrap().trim_end().split("\n$ ").skip(1).peekable();
        while let Some(typed) = commands.next() {
            let (command, expected) = typed.split_once('\n').unwrap_or((typed, ""));
            let shown = if command.ends_with('&') {
                shell.types(command);
                let (shown, last) = shell.until(&[expected.lines().last().unwrap(), "error"]);
                shown + &last
            } else {
                let (shown, succeeds) = shell.run(command);
                let shows_its_code = commands.peek().is_some_and(|next| next.starts_with("echo $?"));
                assert!(succeeds || shows_its_code, "`{command}` fails:\n{shown}");
                shown
            };
            assert!(
                fits(shown.trim_end(), expected),
                "`{command}` shows\n{shown}\nbut the page has\n{expected}"
            );
        }
    }
    assert!(fs::read_to_string(folder.path().join("tank/batch-1.html")).unwrap().contains("Dosing.Fill"));
}
