//! What a server is verified against: `sslrootcert`, `sslcrl` and `sslcrldir`.

use std::fs;
use std::path::{Path, PathBuf};

use openssl::error::ErrorStack;
use openssl::x509::store::{X509Store, X509StoreBuilder};
use openssl::x509::verify::X509VerifyFlags;
use openssl::x509::{X509, X509Crl, X509VerifyResult};

use super::mode::Mode;
use super::{bindings, pem};
use crate::error::{Error, Result};
use crate::store::postgres::connect::parameters::{Parameters, invalid, label};

pub struct Trust {
    authorities: Vec<X509>,
    /// Revocation lists are renewed often, so they are read for each connection.
    list_file: Option<PathBuf>,
    list_folder: Option<PathBuf>,
}

impl Trust {
    /// Returns `None` if the server is not to be verified.
    pub fn load(parameters: &Parameters, mode: Mode) -> Result<Option<Self>> {
        let file = pem::path(parameters, "sslrootcert", "root.crt");
        let list = ["sslcrl", "sslcrldir"].into_iter().find(|it| parameters.get(it).is_some());
        let authorities = match (mode, file.filter(|path| path != "system"), list) {
            (Mode::Disable, ..) => return Ok(None),
            (_, Some(path), _) => pem::certificates(&path)?,
            (Mode::VerifyFull, None, _) => system_authorities()?,
            (Mode::VerifyCa, None, _) => {
                return Err(invalid("sslmode=verify-ca needs an sslrootcert"));
            }
            (_, None, Some(list)) => {
                return Err(invalid(format!("{} needs an sslrootcert", label(list))));
            }
            (_, None, None) => return Ok(None),
        };
        // As for libpq, the usual list goes only with the user's own authorities.
        let list_file = match list {
            Some(_) => parameters.get("sslcrl").map(PathBuf::from),
            None if parameters.get("sslrootcert") == Some("system") => None,
            None => pem::path(parameters, "sslcrl", "root.crl"),
        };
        let list_folder = parameters.get("sslcrldir").map(PathBuf::from);
        Ok(Some(Self { authorities, list_file, list_folder }))
    }

    pub fn revocation_lists(&self) -> Result<Vec<X509Crl>> {
        let in_folder = self.list_folder.as_deref().map(hashed_files).transpose()?;
        let mut lists = Vec::new();
        for path in in_folder.iter().flatten().chain(&self.list_file) {
            lists.extend(pem::revocation_lists(path)?);
        }
        Ok(lists)
    }

    pub fn store(&self, lists: &[X509Crl]) -> Result<X509Store, ErrorStack> {
        let mut store = X509StoreBuilder::new()?;
        self.authorities.iter().try_for_each(|authority| store.add_cert(authority.clone()))?;
        lists.iter().try_for_each(|list| bindings::add_revocation_list(&mut store, list))?;
        if !lists.is_empty() {
            store.set_flags(X509VerifyFlags::CRL_CHECK | X509VerifyFlags::CRL_CHECK_ALL)?;
        } else if self.lacks_a_root() {
            // Only then, since this also hides the dates and constraints of a root that is there.
            store.set_flags(X509VerifyFlags::PARTIAL_CHAIN)?;
        }
        Ok(store.build())
    }

    /// Whether the user trusts a certificate without its issuer.
    fn lacks_a_root(&self) -> bool {
        self.authorities.iter().any(|certificate| {
            self.authorities.iter().all(|it| it.issued(certificate) != X509VerifyResult::OK)
        })
    }
}

/// The OpenSSL that is built in does not know where the system keeps them.
fn system_authorities() -> Result<Vec<X509>> {
    let found = rustls_native_certs::load_native_certs().certs;
    let found: Vec<X509> = found.iter().filter_map(|der| X509::from_der(der).ok()).collect();
    if found.is_empty() {
        return Err(invalid("this system trusts no authorities; name an sslrootcert"));
    }
    Ok(found)
}

/// The revocation lists that `openssl rehash` has named, as in `1a2b3c4d.r0`.
fn hashed_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder).and_then(|it| it.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(Error::file(folder))?;
    let number =
        |path: &PathBuf| path.extension()?.to_str()?.strip_prefix('r')?.parse::<u32>().ok();
    paths.retain(|path| number(path).is_some());
    if paths.is_empty() {
        let folder = folder.display();
        return Err(invalid(format!(
            "sslcrldir has no revocation list; run `openssl rehash {folder}`"
        )));
    }
    Ok(paths)
}
