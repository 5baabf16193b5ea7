//! The password file, `~/.pgpass`.

use std::path::PathBuf;

use super::endpoint::Endpoint;
use super::files::{self, Exposure};
use super::parameters::Parameters;

/// As for `psql`, a file that is missing or that others can read holds no password.
pub fn password(parameters: &Parameters, endpoint: &Endpoint) -> Option<String> {
    let path = parameters.get("passfile").map(PathBuf::from);
    let path = path.or_else(|| files::usual(".pgpass", "pgpass.conf"))?;
    let is_private = files::exposure(&path).ok()? == Exposure::Nobody;
    let text = is_private.then(|| files::read_text(&path).ok())??;
    let host = if endpoint.is_default_socket() { "localhost" } else { &endpoint.host };
    find(&text, [host, &endpoint.port.to_string(), parameters.database(), parameters.user()])
}

/// From the first line `host:port:database:user:password` that fits, where `*` fits anything.
pub(super) fn find(text: &str, wanted: [&str; 4]) -> Option<String> {
    text.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let after_keys = wanted.iter().try_fold(line, |line, value| {
            let (field, rest) = split_field(line);
            rest.filter(|_| line.starts_with("*:") || field == *value)
        });
        after_keys.map(|rest| split_field(rest).0)
    })
}

/// The first field without its backslashes, and the text after the colon that ends it, if one does.
fn split_field(line: &str) -> (String, Option<&str>) {
    let (mut field, mut characters) = (String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => return (field, Some(characters.as_str())),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            other => field.push(other),
        }
    }
    (field, None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_escaped_star_gives_its_password_to_no_other_host() {
        let text = "\\*:*:*:*:first\n*:1:*:me:se\\:cond";
        assert_eq!(find(text, ["db", "1", "music", "me"]).as_deref(), Some("se:cond"));
        assert_eq!(find(text, ["db", "2", "music", "me"]), None);
    }
}
