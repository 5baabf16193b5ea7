//! `earmark --help`, with the commands in groups. clap by itself lists them under one heading.

use clap::Command;

/// Each heading, with the first of the commands that follow it.
const GROUPS: [(&str, &str); 5] = [
    ("Everyday commands", "index"),
    ("Comparing audio", "compare"),
    ("Maintaining the library", "relocate"),
    ("Explaining and measuring", "explain"),
    ("Help", "completions"),
];

pub fn in_groups(program: Command) -> Command {
    let style = *program.get_styles().get_header();
    let heading = |text: &str| format!("\n{style}{text}:{style:#}\n");
    let list = program.clone().help_template("{subcommands}").render_help();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (plain, styled) in list.to_string().lines().zip(list.ansi().to_string().lines()) {
        let name = plain.strip_prefix("  ").and_then(|row| row.split(' ').next());
        let group = GROUPS.iter().find(|(_, first)| Some(*first) == name);
        template.extend(group.map(|(text, _)| heading(text)));
        template.extend([styled, "\n"]);
    }
    program.help_template(template + &heading("Options") + "{options}{after-help}")
}
