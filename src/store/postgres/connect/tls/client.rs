//! The certificate by which we log in: `sslcert` and `sslkey`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::SignatureScheme;
use rustls::client::ResolvesClientCert;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;

use super::pem;
use super::signature::PublicKey;
use crate::error::Result;
use crate::store::postgres::connect::files::{self, Exposure};
use crate::store::postgres::connect::parameters::{Parameters, invalid};

/// Returns `None` if the user has no certificate.
pub fn load(parameters: &Parameters, provider: &CryptoProvider) -> Result<Option<CertifiedKey>> {
    let Some(path) = pem::path(parameters, "sslcert", "postgresql.crt") else { return Ok(None) };
    let chain: Vec<CertificateDer> = pem::read(&path, "certificate")?;
    let key_path = pem::path(parameters, "sslkey", "postgresql.key");
    let key_path = key_path.ok_or_else(|| invalid("an sslcert needs its sslkey"))?;
    let key = provider.key_provider.load_private_key(private_key(&key_path)?);
    let key = key.map_err(|cause| invalid(format!("{}: {cause}", key_path.display())))?;
    // rustls would compare them itself, but not for a certificate of version 1.
    let certified = chain.first().and_then(|own| PublicKey::of(own).ok());
    if key.public_key().is_some_and(|key| certified.is_none_or(|it| *it.der != *key)) {
        return Err(invalid(format!(
            "{} is not the key of {}",
            key_path.display(),
            path.display()
        )));
    }
    Ok(Some(CertifiedKey::new(chain, key)))
}

fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let name = path.display();
    if files::exposure(path)? > Exposure::RootsGroup {
        return Err(invalid(format!("others have access to the key {name}; `chmod 600` it")));
    }
    let bytes = files::read(path)?;
    let key = PrivateKeyDer::from_pem_slice(&bytes).ok().or_else(|| bytes.try_into().ok());
    key.ok_or_else(|| {
        invalid(format!(
            "no unencrypted key can be read from {name}, and sslpassword is not supported; \
             decrypt it with `openssl pkey`"
        ))
    })
}

/// Hands the certificate to one handshake, and notes whether the server asked for it.
#[derive(Debug)]
pub struct Offer {
    key: Option<Arc<CertifiedKey>>,
    was_sent: AtomicBool,
}

impl Offer {
    pub fn new(key: Option<Arc<CertifiedKey>>) -> Self {
        Self { key, was_sent: AtomicBool::new(false) }
    }

    pub fn was_sent(&self) -> bool {
        self.was_sent.load(Ordering::Relaxed)
    }
}

impl ResolvesClientCert for Offer {
    fn resolve(&self, _: &[&[u8]], schemes: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        let key = self.key.clone().filter(|it| it.key.choose_scheme(schemes).is_some());
        self.was_sent.store(key.is_some(), Ordering::Relaxed);
        key
    }

    fn has_certs(&self) -> bool {
        self.key.is_some()
    }
}
