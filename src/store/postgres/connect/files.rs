//! PostgreSQL's files of passwords and of services.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::invalid;
use super::parameters::{Endpoint, Parameters};
use crate::error::{Error, Result};

pub fn in_home(name: &str) -> Option<PathBuf> {
    Some(dirs::home_dir()?.join(name))
}

/// From the first line `host:port:database:user:password` that fits, where `*` fits anything.
///
/// As for `psql`, a file that is missing or that others can read holds none.
pub fn stored_password(parameters: &Parameters, endpoint: &Endpoint) -> Option<Vec<u8>> {
    let path = parameters.get("passfile").map(PathBuf::from).or_else(|| in_home(".pgpass"))?;
    let text = is_private(&path).then(|| read(&path).ok())??;
    let host = if endpoint.is_default_socket() { "localhost" } else { &endpoint.host };
    let wanted = [host, &endpoint.port.to_string(), parameters.database(), parameters.user()];
    text.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let fields = split_fields(line);
        let fits = fields.iter().zip(wanted).all(|(field, value)| field == "*" || field == value);
        fields.into_iter().nth(wanted.len()).filter(|_| fits).map(String::into_bytes)
    })
}

/// At each colon that has no backslash before it.
fn split_fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut characters) = (Vec::new(), String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            other => field.push(other),
        }
    }
    fields.push(field);
    fields
}

#[cfg(unix)]
fn is_private(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    fs::metadata(path).is_ok_and(|found| found.permissions().mode() & 0o077 == 0)
}

#[cfg(not(unix))]
fn is_private(_: &Path) -> bool {
    true
}

/// The `name=value` lines under `[service]` in the user's file of services.
pub fn service(service: &str) -> Result<Parameters> {
    let path = env::var_os("PGSERVICEFILE").map(PathBuf::from);
    let path = path.or_else(|| in_home(".pg_service.conf")).unwrap_or_default();
    let (text, heading) = (read(&path)?, format!("[{service}]"));
    let mut lines = (1..).zip(text.lines().map(str::trim));
    if !lines.any(|(_, line)| line == heading) {
        return Err(invalid(format!("{} has no service {heading}", path.display())));
    }
    let mut parameters = Parameters::default();
    let section = lines.take_while(|(_, line)| !line.starts_with('['));
    for (number, line) in section.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
        let (name, value) = line.split_once('=').unwrap_or_default();
        let name =
            Parameters::names().find(|known| *known == name.trim_end()).ok_or_else(|| {
                invalid(format!("line {number} of {} sets no known parameter", path.display()))
            })?;
        parameters.set(name, value.trim_start().to_owned());
    }
    Ok(parameters)
}

/// As UTF-8, unless a byte-order mark says otherwise.
fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path).map_err(Error::file(path))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
