//! The password file, `~/.pgpass`.

use std::mem;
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
        let fields = split_fields(line);
        let fits = |(field, value): (&Field, &str)| field.is_wildcard() || field.text == value;
        let is_match = fields.iter().zip(wanted).all(fits);
        fields.into_iter().nth(wanted.len()).filter(|_| is_match).map(|field| field.text)
    })
}

#[derive(Default)]
struct Field {
    text: String,
    has_escape: bool,
}

impl Field {
    fn is_wildcard(&self) -> bool {
        self.text == "*" && !self.has_escape
    }
}

/// At each colon that has no backslash before it.
fn split_fields(line: &str) -> Vec<Field> {
    let (mut fields, mut field, mut characters) = (Vec::new(), Field::default(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(mem::take(&mut field)),
            '\\' => {
                field.text.push(characters.next().unwrap_or('\\'));
                field.has_escape = true;
            }
            other => field.text.push(other),
        }
    }
    fields.push(field);
    fields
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
