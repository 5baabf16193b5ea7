//! The client certificate and its key: `sslcert`, `sslkey` and `sslpassword`.

use std::io::Write;
use std::path::Path;

use openssl::error::ErrorStack;
use openssl::pkey::{PKey, Private};
use openssl::ssl::SslContextBuilder;
use openssl::x509::X509;

use super::pem;
use crate::error::Result;
use crate::store::postgres::connect::files::{self, Exposure};
use crate::store::postgres::connect::parameters::{Parameters, invalid};

pub struct Identity {
    certificate: X509,
    issuers: Vec<X509>,
    key: PKey<Private>,
}

impl Identity {
    /// Returns `None` if the user has no certificate.
    pub fn load(parameters: &Parameters) -> Result<Option<Self>> {
        let Some(path) = pem::path(parameters, "sslcert", "postgresql.crt") else {
            return Ok(None);
        };
        let mut issuers = pem::certificates(&path)?;
        let certificate = issuers.remove(0);
        let key_path = pem::path(parameters, "sslkey", "postgresql.key");
        let key_path = key_path.ok_or_else(|| invalid("an sslcert needs its sslkey"))?;
        let key = private_key(&key_path, parameters.get("sslpassword").unwrap_or_default())?;
        if !certificate.public_key().is_ok_and(|certified| certified.public_eq(&key)) {
            let (key_path, path) = (key_path.display(), path.display());
            return Err(invalid(format!("{key_path} is not the key of {path}")));
        }
        Ok(Some(Self { certificate, issuers, key }))
    }

    pub fn add_to(&self, context: &mut SslContextBuilder) -> Result<(), ErrorStack> {
        context.set_certificate(&self.certificate)?;
        context.set_private_key(&self.key)?;
        self.issuers.iter().try_for_each(|issuer| context.add_extra_chain_cert(issuer.clone()))
    }
}

fn private_key(path: &Path, password: &str) -> Result<PKey<Private>> {
    let name = path.display();
    if files::exposure(path)? > Exposure::RootsGroup {
        return Err(invalid(format!("others have access to the key {name}; `chmod 600` it")));
    }
    let bytes = files::read(path)?;
    // With no callback, OpenSSL would ask for the password on the terminal.
    let give_password = |mut room: &mut [u8]| Ok(room.write(password.as_bytes()).unwrap_or(0));
    PKey::private_key_from_pem_callback(&bytes, give_password)
        .or_else(|_| PKey::private_key_from_der(&bytes))
        .map_err(|_| {
            invalid(format!(
                "no key can be read from {name}; if it is encrypted, check sslpassword"
            ))
        })
}
