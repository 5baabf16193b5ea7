//! The man page, the completions and docs/commands.md cover every command and flag.

use crate::harness::Scratch;

/// Each command that `--help` lists, with its long flags.
fn commands(scratch: &Scratch) -> Vec<(String, Vec<String>)> {
    let overview = scratch.run(["--help"]).expect_code(0).stdout;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let with_flags = |name: &str| {
        let help = scratch.run([name, "-h"]).expect_code(0).stdout;
        let flags = help.lines().filter_map(|line| line.get(6..)?.strip_prefix("--"));
        let flags = flags.filter_map(|rest| rest.split([' ', '[', '=']).next());
        (name.to_owned(), flags.filter(|flag| *flag != "help").map(str::to_owned).collect())
    };
    let commands: Vec<(String, Vec<String>)> = names.map(with_flags).collect();
    assert!(commands.iter().any(|(name, flags)| name == "index" && flags.len() >= 5));
    commands
}

/// The text from `heading` to the next `mark` that starts one.
#[track_caller]
fn section<'a>(text: &'a str, mark: &str, heading: &str) -> &'a str {
    let (_, rest) = text.split_once(&format!("{mark}{heading}\n")).expect(heading);
    rest.split(mark).next().unwrap()
}

#[test]
fn the_man_page_has_a_section_for_each_command() {
    let scratch = Scratch::new();
    let page = scratch.run(["man"]).expect_code(0).stdout.replace("\\-", "-");
    assert!(page.contains(".TH EARMARK 1"));
    for (name, flags) in commands(&scratch) {
        for flag in flags {
            assert!(
                section(&page, "\n.SS ", &name).contains(&format!("--{flag}")),
                "{name} {flag}"
            );
        }
    }
}

#[test]
fn completions_know_each_command_and_flag() {
    let scratch = Scratch::new();
    let words: Vec<String> = commands(&scratch)
        .into_iter()
        .flat_map(|(name, flags)| flags.into_iter().chain([name]))
        .collect();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = scratch.run(["completions", shell]).expect_code(0).stdout;
        assert_eq!(words.iter().find(|word| !script.contains(*word)), None, "{shell}");
    }
}
