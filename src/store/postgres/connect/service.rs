//! Service files, which give a name to a set of parameters.

use std::env;
use std::path::{Path, PathBuf};

use super::files;
use super::parameters::{Parameters, invalid};
use crate::error::Result;

/// Where Debian, Red Hat and a build from source keep the system's file.
const SYSTEM_FOLDERS: [&str; 3] =
    ["/etc/postgresql-common", "/etc/sysconfig/pgsql", "/usr/local/pgsql/etc"];

/// From the user's file or, if the service is not there, from the system's.
pub fn read(service: &str) -> Result<Parameters> {
    let usual = || files::usual(".pg_service.conf", ".pg_service.conf").filter(|it| it.exists());
    let users = env::var_os("PGSERVICEFILE").map(PathBuf::from).or_else(usual);
    let folders = match env::var_os("PGSYSCONFDIR") {
        Some(folder) => vec![PathBuf::from(folder)],
        None => SYSTEM_FOLDERS.map(PathBuf::from).into(),
    };
    let systems = folders.iter().map(|it| it.join("pg_service.conf")).find(|it| it.exists());
    for path in users.iter().chain(&systems) {
        if let Some(parameters) = section(&files::read_text(path)?, service, path)? {
            return Ok(parameters);
        }
    }
    let users = users.unwrap_or_else(|| "~/.pg_service.conf".into());
    Err(invalid(format!("{} has no service [{service}], nor has the system", users.display())))
}

/// The `name=value` lines under `[service]`. As for `psql`, the first value of a name counts.
pub(super) fn section(text: &str, service: &str, path: &Path) -> Result<Option<Parameters>> {
    let heading = format!("[{service}]");
    let mut lines = (1..).zip(text.lines().map(str::trim));
    if !lines.any(|(_, line)| line.starts_with(&heading)) {
        return Ok(None);
    }
    let mut parameters = Parameters::default();
    let section = lines.take_while(|(_, line)| !line.starts_with('['));
    for (number, line) in section.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
        let (name, value) = line.split_once('=').unwrap_or_default();
        let fault = |fault| invalid(format!("line {number} of {} {fault}", path.display()));
        match Parameters::known(name.trim_end()) {
            _ if line.contains('\0') => return Err(fault("holds a NUL character")),
            Some("service") => return Err(fault("names another service; copy its lines instead")),
            Some(name) => parameters.set_default(name, value.trim_start()),
            None => return Err(fault("sets no known parameter")),
        }
    }
    Ok(Some(parameters))
}
