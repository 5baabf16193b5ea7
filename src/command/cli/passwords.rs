//! Keeps a database's password out of the output even when its URL is given in the wrong place, and
//! comes back as the name of a missing file or of an unknown argument.

use std::borrow::Cow;
use std::sync::LazyLock;

const SECRETS: [&str; 5] =
    ["password", "sslpassword", "scram_client_key", "scram_server_key", "oauth_client_secret"];

/// Each password among the arguments, with the punctuation around it, and what is shown instead.
static PASSWORDS: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    std::env::args_os().flat_map(|argument| passwords_in(&argument.to_string_lossy())).collect()
});

fn passwords_in(argument: &str) -> Vec<(String, String)> {
    let Some((_, url)) = argument.split_once("://") else { return Vec::new() };
    let in_login = url.rsplit_once('@').and_then(|(login, _)| login.split_once(':'));
    let in_login = in_login.map(|(_, password)| (format!(":{password}@"), ":***@".into()));
    let in_query = url.split(['?', '&']).filter_map(|pair| {
        let (name, _) = pair.split_once('=').filter(|(name, _)| SECRETS.contains(name))?;
        Some((pair.to_owned(), format!("{name}=***")))
    });
    in_login.into_iter().chain(in_query).collect()
}

pub fn hide(text: &str) -> Cow<'_, str> {
    PASSWORDS.iter().fold(text.into(), |text, (password, mask)| text.replace(password, mask).into())
}
