//! How every command treats the shell round it: closed pipes, colour, completion and man pages.

use std::io::pipe;
use std::process::{Command, Stdio};

use crate::rig::{RUN, Rig};
use crate::samples::Samples;
use crate::support::{Folder, Ran};

/// Runs its arguments with a terminal for both output streams.
const IN_TERMINAL: &str = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";

/// The exit code of a command whose readers have gone away before its first word.
fn unheard(mut command: Command) -> Option<i32> {
    let [stdout, stderr] = [(); 2].map(|()| pipe().unwrap().1);
    command.stdout(stdout).stderr(stderr).env("POLGATE_LOG", "debug").status().unwrap().code()
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let samples = Samples::new();
    samples.0.write("stuck.yaml", "version: 1\ndo: {wait: NO.Rühren is Execute}");
    for (line, code) in [
        ("--help", 0),
        ("--version", 0),
        ("verfy", 2),
        ("inspect module.aml", 0),
        ("inspect absent.aml --json", 2),
        ("lint module.aml", 0),
        ("init new module.aml", 0),
        ("verify plant.yaml recipe.yaml", 0),
        ("verify plant.yaml stuck.yaml --json", 1),
        ("verify plant.yaml scenario.yaml", 2),
        ("analyze plant.yaml", 0),
        ("analyze net.pnml --graph svg", 0),
        ("net plant.yaml --format pnml", 0),
        ("dry-run plant.yaml recipe.yaml", 0),
        ("import plant.yaml polaris.json", 0),
        ("export plant.yaml recipe.yaml", 0),
        ("certs list plant.yaml", 0),
        ("plugin new mixer", 0),
        ("schema plant", 0),
        ("completions zsh", 0),
        ("man", 0),
    ] {
        assert_eq!(unheard(samples.0.command(&Vec::from_iter(line.split(' ')))), Some(code), "{line}");
    }
}

#[test]
fn a_batch_runs_to_its_end_with_nobody_reading() {
    let rig = Rig::new("modules: {A: {services: {Fill: self-completing}}}", "do: {run: A.Fill}");
    let record = |format| vec!["record", "--data", "data", "--format", format];
    for arguments in [vec!["doctor", "live.yaml"], RUN.to_vec(), record("csv"), record("html")] {
        assert_eq!(unheard(rig.folder.command(&arguments)), Some(0), "{arguments:?}");
    }
    assert_eq!(rig.commands(), ["A.Fill.Start", "A.Fill.Reset"]);
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let samples = Samples::new();
    samples.0.write("stuck.yaml", "version: 1\ndo: {wait: NO.Rühren is Execute}");
    for line in ["--help", "verfy", "verify plant.yaml stuck.yaml", "dry-run plant.yaml scenario.yaml"] {
        let arguments: Vec<_> = line.split(' ').collect();
        let has_colour = |settings: &[(&str, &str)]| {
            let mut python = Command::new("python3");
            python
                .args(["-c", IN_TERMINAL, env!("CARGO_BIN_EXE_polgate")])
                .args(&arguments)
                .stdin(Stdio::null());
            python
                .env("TERM", "xterm")
                .env_remove("NO_COLOR")
                .env_remove("CI")
                .envs(settings.iter().copied());
            let shown = Ran::from(python.current_dir(samples.0.path()).output().unwrap()).stdout;
            assert!(shown.lines().count() > 3, "{line}: {shown}");
            shown.contains('\u{1b}')
        };
        let cases = [&[][..], &[("NO_COLOR", "")], &[("NO_COLOR", "1")], &[("TERM", "dumb")]];
        assert_eq!(cases.map(has_colour), [true, true, false, false], "{line}");
        let piped = samples.0.run(&arguments);
        assert!(!(piped.stdout + &piped.stderr).contains('\u{1b}'), "{line}");
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    let folder = Folder::new();
    folder.write("polgate.bash", folder.run(&["completions", "bash"]).exits(0).stdout);
    let offers = |words: &str| {
        let script = format!(
            "source polgate.bash; COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _polgate polgate \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        Ran::from(Command::new("bash").args(["-c", &script]).current_dir(folder.path()).output().unwrap())
            .stdout
    };
    assert_eq!([offers("polgate dry"), offers("polgate simulate --wr")], ["dry-run\n", "--write-plant\n"]);
}

#[test]
fn each_command_has_a_man_page_with_its_example() {
    let folder = Folder::new();
    folder.run(&["man", "--out", "man1"]).exits(0);
    let page = |name: &str| std::fs::read_to_string(folder.path().join("man1").join(name)).unwrap();
    let main = page("polgate.1");
    assert_eq!(main, folder.run(&["man"]).exits(0).stdout);
    let named = main.lines().filter_map(|line| line.strip_suffix("(1)")).map(|name| name.replace('\\', ""));
    assert!(named.inspect(|name| assert!(page(&format!("{name}.1")).contains(".SH EXAMPLES"))).count() >= 20);
    assert!(page("polgate-plugin-new.1").contains("\npolgate plugin new mixer\n"));
}
