//! The files of certificates and revocation lists.

use std::path::{Path, PathBuf};

use openssl::x509::{X509, X509Crl};
use rustls_pki_types::pem::PemObject;
use rustls_pki_types::{CertificateDer, CertificateRevocationListDer};

use crate::error::Result;
use crate::store::postgres::connect::files;
use crate::store::postgres::connect::parameters::{Parameters, invalid};

/// The file that a parameter names, or else the usual one if it exists.
pub fn path(parameters: &Parameters, name: &str, usual: &str) -> Option<PathBuf> {
    let usual = || files::usual(&format!(".postgresql/{usual}"), usual).filter(|it| it.exists());
    parameters.get(name).map(PathBuf::from).or_else(usual)
}

/// At least one. Any that is malformed is left out, since it could be part of no chain.
pub fn certificates(path: &Path) -> Result<Vec<X509>> {
    read(path, "certificate", |der: CertificateDer| X509::from_der(&der).ok())
}

/// At least one.
pub fn revocation_lists(path: &Path) -> Result<Vec<X509Crl>> {
    let parse = |der: CertificateRevocationListDer| Some(X509Crl::from_der(&der));
    // Leaving out a malformed list could put an older one in its place.
    let lists: Result<_, _> = read(path, "revocation list", parse)?.into_iter().collect();
    lists.map_err(|_| invalid(format!("{} holds a malformed revocation list", path.display())))
}

fn read<Der: PemObject, T>(
    path: &Path,
    kind: &str,
    parse: impl Fn(Der) -> Option<T>,
) -> Result<Vec<T>> {
    let (text, name) = (files::read_text(path)?, path.display());
    let sections: Result<Vec<_>, _> = Der::pem_slice_iter(text.as_bytes()).collect();
    // The parser's own message might quote a line of a key.
    let sections = sections.map_err(|_| invalid(format!("{name} is not well-formed PEM")))?;
    let found: Vec<T> = sections.into_iter().filter_map(parse).collect();
    if found.is_empty() { Err(invalid(format!("{name} holds no PEM {kind}"))) } else { Ok(found) }
}
