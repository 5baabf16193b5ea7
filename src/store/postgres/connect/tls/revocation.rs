//! Certificate revocation lists: `sslcrl`, `sslcrldir` and `~/.postgresql/root.crl`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustls::pki_types::{
    CertificateRevocationListDer, SignatureVerificationAlgorithm as Algorithm,
};
use x509_cert::Version;
use x509_cert::crl::RevokedCert;
use x509_cert::der::asn1::{AnyRef, ContextSpecific};
use x509_cert::der::{self, Decode, Reader, TagNumber};
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::KeyUsage;
use x509_cert::name::Name;
use x509_cert::time::Time;

use super::certificate::Certificate;
use super::chain::Chain;
use super::pem;
use super::rejection::reject;
use super::signature::Signed;
use crate::error::{Error, Result};
use crate::store::postgres::connect::parameters::{Parameters, invalid};

/// The lists to check against. They are read for each connection, since they are renewed often.
#[derive(Debug)]
pub struct Revocations {
    file: Option<PathBuf>,
    folder: Option<PathBuf>,
}

impl Revocations {
    /// Returns `None` if the user has no lists.
    pub fn of(parameters: &Parameters) -> Option<Self> {
        let folder = parameters.get("sslcrldir").map(PathBuf::from);
        let wants_file = folder.is_none() || parameters.get("sslcrl").is_some();
        let file = pem::path(parameters, "sslcrl", "root.crl").filter(|_| wants_file);
        (file.is_some() || folder.is_some()).then_some(Self { file, folder })
    }

    /// As for libpq, each authority in the chain must have a list that is in date.
    pub fn check(
        &self,
        chain: &Chain,
        now: Duration,
        algorithms: &[&dyn Algorithm],
    ) -> Result<(), rustls::Error> {
        let lists = self.read().map_err(|error| reject(error.to_string()))?;
        for (certificate, issuer) in chain.links() {
            let is_issuers = |list: &&List| issuer.is_some_and(|it| list.is_by(it, algorithms));
            let lists: Vec<&List> = lists.iter().filter(is_issuers).collect();
            let mut revoked = lists.iter().flat_map(|list| &list.revoked);
            if revoked.any(|entry| entry.serial_number == certificate.fields.serial_number) {
                return Err(certificate.fault("has been revoked"));
            }
            if !lists.iter().any(|list| list.is_complete && list.is_current(now)) {
                let issuer = certificate.fields.issuer.to_string();
                let places =
                    self.file.iter().chain(&self.folder).map(|it| it.display().to_string());
                return Err(reject(format!(
                    "there is no full, unexpired revocation list from {issuer:?} in {}; put one \
                     there, and that authority's certificate in sslrootcert",
                    places.collect::<Vec<_>>().join(" or ")
                )));
            }
        }
        Ok(())
    }

    fn read(&self) -> Result<Vec<List>> {
        let mut paths = self.folder.as_deref().map(hashed_files).transpose()?.unwrap_or_default();
        paths.extend(self.file.clone());
        let mut lists = Vec::new();
        for path in paths {
            for der in pem::read::<CertificateRevocationListDer>(&path, "revocation list")? {
                let malformed = |cause| invalid(format!("{}: {cause}", path.display()));
                lists.push(List::parse(der.to_vec()).map_err(malformed)?);
            }
        }
        Ok(lists)
    }
}

/// Those that `openssl rehash` has named, as in `1a2b3c4d.r0`.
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

struct List {
    der: Vec<u8>,
    issuer: Name,
    issued: Time,
    expires: Option<Time>,
    revoked: Vec<RevokedCert>,
    /// A critical extension marks a list of changes only, or of only some certificates.
    is_complete: bool,
}

impl List {
    /// x509-cert's own type cannot read version 1, which `openssl ca` writes unless told otherwise.
    fn parse(der: Vec<u8>) -> der::Result<Self> {
        AnyRef::from_der(Signed::parse(&der)?.body)?.sequence(|fields| {
            let (_version, _algorithm): (Option<Version>, AnyRef) =
                (fields.decode()?, fields.decode()?);
            let (issuer, issued, expires) = (fields.decode()?, fields.decode()?, fields.decode()?);
            let revoked = fields.decode::<Option<_>>()?.unwrap_or_default();
            let extensions = ContextSpecific::<Extensions>::decode_explicit(fields, TagNumber::N0)?;
            let is_complete = !extensions.iter().flat_map(|it| &it.value).any(|it| it.critical);
            Ok(Self { der: der.clone(), issuer, issued, expires, revoked, is_complete })
        })
    }

    fn is_by(&self, issuer: &Certificate, algorithms: &[&dyn Algorithm]) -> bool {
        self.issuer == issuer.fields.subject
            && issuer.extension::<KeyUsage>().is_ok_and(|it| it.is_none_or(|it| it.crl_sign()))
            && Signed::parse(&self.der).is_ok_and(|signed| signed.is_by(&issuer.key, algorithms))
    }

    fn is_current(&self, now: Duration) -> bool {
        self.issued.to_unix_duration() <= now
            && self.expires.is_none_or(|expires| now <= expires.to_unix_duration())
    }
}
