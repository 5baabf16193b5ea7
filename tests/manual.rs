//! `--help`, the man page, the completions and the manual cover every command and flag, and the
//! commands that the manual shows can be typed.

use std::fs;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ErrorKind};

use crate::harness::Scratch;

/// Each command, with its long flags.
fn commands() -> Vec<(String, Vec<String>)> {
    let with_flags = |command: &clap::Command| {
        let shown = command.get_arguments().filter(|argument| !argument.is_hide_set());
        let flags = shown.filter_map(|argument| argument.get_long().map(str::to_owned));
        (command.get_name().to_owned(), flags.collect())
    };
    let commands: Vec<(_, Vec<_>)> =
        earmark::command::definition().get_subcommands().map(with_flags).collect();
    assert!(commands.iter().any(|(name, flags)| name == "index" && flags.len() >= 5));
    commands
}

/// The Markdown pages at and under `path`, with their text.
fn pages(path: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| pages(entry.unwrap().path()))
            .collect();
    }
    let is_page = path.extension().is_some_and(|extension| extension == "md");
    is_page
        .then(|| fs::read_to_string(&path).unwrap())
        .map(|text| (path, text))
        .into_iter()
        .collect()
}

/// A page's code: each line of a block, and each span between backticks.
struct Code {
    text: String,
    is_block: bool,
}

fn code_in(page: &str) -> Vec<Code> {
    let (mut code, mut prose, mut is_fenced) = (Vec::new(), String::new(), false);
    for line in page.replace("\\\n", "").lines() {
        if line.trim_start().starts_with("```") {
            is_fenced = !is_fenced;
        } else if is_fenced || line.starts_with("    ") {
            code.push(Code { text: line.to_owned(), is_block: true });
        } else {
            prose.extend([&line.replace("\\|", "|"), " "]);
        }
    }
    let spans = prose.split('`').skip(1).step_by(2);
    code.extend(spans.map(|span| Code { text: span.to_owned(), is_block: false }));
    code
}

impl Code {
    /// The arguments of each call of earmark in it, as a shell would split them.
    fn calls(&self) -> Vec<Vec<String>> {
        let text = self.text.replace("; ", " ; ");
        let text = text.replace("cargo run --release --", "earmark");
        let words = shlex::split(&text);
        let words = words.unwrap_or_else(|| text.split_whitespace().map(str::to_owned).collect());
        let is_operator = |word: &String| {
            ["$", "|", "||", "&", "&&", ";", "<"].contains(&&**word)
                || word.trim_start_matches('2').starts_with('>')
        };
        let call = |command: &[String]| {
            let mut words = command.iter().skip_while(|word| word.contains('=')).cloned();
            (words.next()? == "earmark").then(|| words.collect())
        };
        words.split(is_operator).filter_map(call).collect()
    }

    /// A block's command must be whole. A span may name just a part, such as `earmark scan --json`.
    fn fault_in(&self, arguments: &[String]) -> Option<String> {
        let program = earmark::command::definition().no_binary_name(true);
        let is_placeholder = |word: &str| word.chars().all(|it| it.is_ascii_uppercase());
        let error = program.clone().try_get_matches_from(arguments).err()?;
        let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
        let is_excused = match error.kind() {
            ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => return None,
            ErrorKind::InvalidSubcommand => is_placeholder(&arguments[0]),
            ErrorKind::InvalidValue | ErrorKind::ValueValidation => {
                let value = context(ContextKind::InvalidValue);
                is_placeholder(&value) && !(self.is_block && value.is_empty())
            }
            ErrorKind::MissingRequiredArgument
            | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => !self.is_block,
            _ => false,
        };
        if !is_excused {
            return Some(error.to_string());
        }
        // The parser stopped at what is excused, and has not seen the flags after it.
        let command = program.find_subcommand(arguments.first()?)?;
        let mut flags = arguments.iter().filter_map(|it| it.strip_prefix("--")?.split('=').next());
        let is_known = |flag| command.get_arguments().any(|it| it.get_long() == Some(flag));
        flags.find(|flag| !is_known(*flag)).map(|flag| format!("there is no --{flag}"))
    }
}

fn faults_in(page: &str) -> Vec<String> {
    let faults = |code: &Code| {
        let fault = |call: &Vec<String>| Some(format!("{}\n{}", code.text, code.fault_in(call)?));
        code.calls().iter().filter_map(fault).collect::<Vec<_>>()
    };
    code_in(page).iter().flat_map(faults).collect()
}

#[test]
fn every_command_in_the_readme_and_the_manual_parses() {
    let pages = [pages("README.md"), pages("docs")].concat();
    let calls = pages.iter().flat_map(|(_, page)| code_in(page)).flat_map(|code| code.calls());
    assert!(calls.count() > 50);
    let in_page = |(path, page): &(PathBuf, String)| {
        faults_in(page).iter().map(|it| format!("{}: {it}\n", path.display())).collect::<String>()
    };
    let faults: String = pages.iter().map(in_page).collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn a_wrong_command_in_a_page_is_noticed() {
    for page in [
        "    earmark match",
        "    earmark match clip.wav --top",
        "    cat show.mp3 | earmark scan - --format pdf > plays.pdf",
        "```\n$ EARMARK_DB=x earmark match clip.wav \\\n  --tops 3\n```",
        "Run `earmark\nindexx`.",
        "| `earmark index --bands N --wtach` |",
    ] {
        assert_eq!(faults_in(page).len(), 1, "{page}");
    }
}

#[test]
fn each_flag_is_on_a_page_of_the_manual_that_names_its_command() {
    let words_in_code = |(_, page): &(PathBuf, String)| -> Vec<String> {
        let is_gap = |it: char| !it.is_alphanumeric() && it != '-';
        code_in(page).iter().flat_map(|code| code.text.split(is_gap)).map(str::to_owned).collect()
    };
    let pages: Vec<_> = pages("docs").iter().map(words_in_code).collect();
    let mut missing = Vec::new();
    for (name, flags) in commands() {
        for word in flags.iter().map(|flag| format!("--{flag}")).chain([name.clone()]) {
            if !pages.iter().any(|page| page.contains(&name) && page.contains(&word)) {
                missing.push(format!("{name} {word}"));
            }
        }
    }
    assert_eq!(missing, [""; 0]);
}

#[test]
fn help_lists_each_command_once_in_groups_with_the_everyday_ones_first() {
    let help = Scratch::sqlite().run(["--help"]).expect_code(0).stdout;
    let groups: Vec<&str> = help.split("\n\n").skip(2).collect();
    assert!(groups[0].starts_with("Everyday commands:\n  index "), "{help}");
    assert!(groups[0].contains("\n  match ") && !groups[0].contains("\n  tune "), "{help}");
    assert!(groups[..5].iter().all(|group| group.lines().next().unwrap().ends_with(':')), "{help}");
    for (name, _) in commands() {
        assert_eq!(groups[..5].concat().matches(&format!("\n  {name} ")).count(), 1, "{name}");
    }
    assert!(!help.contains('\x1b'));
}

#[test]
fn the_man_page_has_a_section_for_each_command() {
    let page = Scratch::sqlite().run(["man"]).expect_code(0).stdout.replace("\\-", "-");
    assert!(page.contains(".TH EARMARK 1"));
    for (name, flags) in commands() {
        let (_, rest) = page.split_once(&format!("\n.SS {name}\n")).expect(&name);
        let section = rest.split("\n.SS ").next().unwrap();
        for flag in flags {
            assert!(section.contains(&format!("--{flag}")), "{name} {flag}");
        }
    }
}

#[test]
fn completions_know_each_command_and_flag() {
    let words: Vec<String> =
        commands().into_iter().flat_map(|(name, flags)| flags.into_iter().chain([name])).collect();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Scratch::sqlite().run(["completions", shell]).expect_code(0).stdout;
        assert_eq!(words.iter().find(|word| !script.contains(*word)), None, "{shell}");
    }
}
