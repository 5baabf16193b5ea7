//! Why a handshake failed, and what to do about it.

use std::error::Error as _;
use std::io;

use rustls::{CertificateError, Error};

/// A fault in the server's certificates, in words for the user.
pub fn reject(cause: impl Into<String>) -> Error {
    Error::General(cause.into())
}

/// Returns `None` if the error is not TLS's.
pub fn explain(error: &tokio_postgres::Error) -> Option<String> {
    let cause = error.source()?.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref::<Error>()?;
    let remedy = match cause {
        Error::General(cause) => return Some(format!("TLS failed: {cause}")),
        Error::InvalidCertificate(CertificateError::UnknownIssuer) => {
            "name the certificate of the server's authority as sslrootcert, which is \
             ~/.postgresql/root.crt by default"
        }
        _ => {
            "earmark needs TLS 1.2 or 1.3, within ssl_min_protocol_version and \
             ssl_max_protocol_version, and keys of RSA from 2,048 bits, P-256, P-384 or Ed25519"
        }
    };
    Some(format!("TLS failed: {cause}; {remedy}"))
}
