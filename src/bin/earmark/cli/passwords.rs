//! Keeps a database's password out of the output even when its URL is given in the wrong place, and
//! comes back as the name of a missing file or of an unknown argument.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::{Status, output};

/// Each password among the arguments, with the punctuation around it, and what is shown instead.
static PASSWORDS: LazyLock<Vec<(String, &str)>> = LazyLock::new(|| {
    std::env::args_os().flat_map(|argument| passwords_in(&argument.to_string_lossy())).collect()
});

fn passwords_in(argument: &str) -> Vec<(String, &'static str)> {
    let Some((_, url)) = argument.split_once("://") else { return Vec::new() };
    let in_login = url.rsplit_once('@').and_then(|(login, _)| login.split_once(':'));
    let in_login = in_login.map(|(_, password)| (format!(":{password}@"), ":***@"));
    let in_query = url.split(['?', '&']).filter(|pair| pair.starts_with("password="));
    in_login.into_iter().chain(in_query.map(|pair| (pair.to_owned(), "password=***"))).collect()
}

pub fn hide(text: &str) -> Cow<'_, str> {
    PASSWORDS.iter().fold(text.into(), |text, (password, mask)| text.replace(password, mask).into())
}

/// Ends the program as clap would for a fault in the arguments, or for `--help`.
pub fn exit_without<T>(error: clap::Error) -> T {
    if PASSWORDS.is_empty() || !error.use_stderr() {
        error.exit();
    }
    error.to_string().lines().for_each(output::note);
    std::process::exit(Status::Error as i32)
}
