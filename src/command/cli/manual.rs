//! `earmark completions` and `earmark man`, both made from the definitions that `--help` shows.

use std::io::{self, Write};

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Status, output};

const CLOSING_SECTIONS: &str = "\
.SH ENVIRONMENT
.TP
.B EARMARK_DB
The database to use when there is no \\fB\\-\\-db\\fR.
.SH \"EXIT STATUS\"
.TP
.B 0
Success, or at least one match.
.TP
.B 1
No match.
.TP
.B 2
An error. One bad file does not stop the rest: it is named, and the run ends with 2.
.SH SIGNALS
Ctrl\\-C, SIGTERM and SIGHUP stop a command. What is finished is saved, and temporary files are removed.
.SH EXAMPLES
.nf
earmark index ~/Music \\-\\-prune
earmark match clip.m4a
.fi
";

pub fn completions(shell: Shell, mut program: Command) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "earmark", &mut script);
    output::document(&script)?;
    Ok(Status::Success)
}

/// One page for all commands, so that there is one file to install and to search.
pub fn man_page(program: Command) -> Result<Status> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let (mut page, man) = (Vec::new(), Man::new(program.clone()).title("EARMARK"));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(b".SH SYNOPSIS\n\\fBearmark\\fR \\fICOMMAND\\fR [\\fIOPTIONS\\fR]\n.SH COMMANDS\n");
    for command in program.get_subcommands() {
        writeln!(page, ".SS {}", command.get_name())?;
        let man = Man::new(command.clone());
        for render in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ] {
            append_as_paragraphs(&mut page, |section| render(&man, section))?;
        }
    }
    page.extend(CLOSING_SECTIONS.as_bytes());
    output::document(&page)?;
    Ok(Status::Success)
}

/// Takes a section's body, without its heading or the definitions that the page already has.
fn append_as_paragraphs(
    page: &mut Vec<u8>,
    render: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let mut section = Vec::new();
    render(&mut section)?;
    for line in String::from_utf8(section)?.lines().skip_while(|line| !line.starts_with(".SH")) {
        writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    Ok(())
}
