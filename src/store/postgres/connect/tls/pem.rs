//! The files of certificates, keys and revocation lists.

use std::path::{Path, PathBuf};

use rustls::pki_types::pem::PemObject;

use crate::error::Result;
use crate::store::postgres::connect::files;
use crate::store::postgres::connect::parameters::{Parameters, invalid};

/// The file that a parameter names, or else the usual one if it exists.
pub fn path(parameters: &Parameters, name: &str, usual: &str) -> Option<PathBuf> {
    let usual = || files::usual(&format!(".postgresql/{usual}"), usual).filter(|it| it.exists());
    parameters.get(name).map(PathBuf::from).or_else(usual)
}

/// All the items of one kind in a file. It is an error if there are none.
pub fn read<T: PemObject>(path: &Path, kind: &str) -> Result<Vec<T>> {
    let text = files::read_text(path)?;
    // The parser's own message might quote a line of a key.
    match T::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if !found.is_empty() => Ok(found),
        Ok(_) => Err(invalid(format!("{} holds no PEM {kind}", path.display()))),
        Err(_) => Err(invalid(format!("{} is not well-formed PEM", path.display()))),
    }
}
