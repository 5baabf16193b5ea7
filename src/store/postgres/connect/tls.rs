//! What each `sslmode` asks of a server's certificate.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use postgres::config::SslMode;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::parameters::Parameters;
use super::{files, invalid};
use crate::error::Result;

/// The `sslrootcert` that stands for the operating system's authorities.
const SYSTEM: &str = "system";

pub fn configure(parameters: &Parameters) -> Result<(SslMode, MakeRustlsConnect)> {
    let wants_system = parameters.get("sslrootcert") == Some(SYSTEM);
    let name = parameters.get("sslmode");
    let name = name.unwrap_or(if wants_system { "verify-full" } else { "prefer" });
    let root_file = file(parameters, "sslrootcert", "root.crt").filter(|_| !wants_system);
    let (mode, trust) = match (name, root_file) {
        ("verify-full", None) => (SslMode::Require, Some(Trust::new(system_roots()?))),
        // Anyone can get a certificate from a public authority, so only the name in it proves anything.
        _ if wants_system => return Err(invalid("sslrootcert=system needs sslmode=verify-full")),
        ("disable", _) => (SslMode::Disable, None),
        ("allow" | "prefer", _) => (SslMode::Prefer, None),
        ("require", None) => (SslMode::Require, None),
        ("verify-ca", None) => return Err(invalid("sslmode=verify-ca needs an sslrootcert")),
        ("require" | "verify-ca" | "verify-full", Some(path)) => {
            (SslMode::Require, Some(Trust::new(certificates(&path)?)))
        }
        _ => {
            let modes = "disable, allow, prefer, require, verify-ca or verify-full";
            return Err(invalid(format!("sslmode must be {modes}")));
        }
    };

    #[allow(deprecated, reason = "the provider that replaces it needs more than a C compiler")]
    let provider = Arc::new(crypto::ring::default_provider());
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { trust, checks_name: name == "verify-full", algorithms };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(invalid)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let own = file(parameters, "sslcert", "postgresql.crt").filter(|_| mode != SslMode::Disable);
    let config = match own {
        Some(path) => builder
            .with_client_auth_cert(certificates(&path)?, private_key(parameters)?)
            .map_err(invalid)?,
        None => builder.with_no_client_auth(),
    };
    Ok((mode, MakeRustlsConnect::new(config)))
}

/// The file that a parameter names, or else the usual one if it exists.
fn file(parameters: &Parameters, name: &str, usual: &str) -> Option<PathBuf> {
    let usual = || Some(files::in_home(".postgresql")?.join(usual)).filter(|path| path.exists());
    parameters.get(name).map(PathBuf::from).or_else(usual)
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => {
            Err(invalid(format!("{} holds no PEM certificate", path.display())))
        }
        found => found.map_err(|cause| invalid(format!("{}: {cause}", path.display()))),
    }
}

fn private_key(parameters: &Parameters) -> Result<PrivateKeyDer<'static>> {
    let path = file(parameters, "sslkey", "postgresql.key");
    let path = path.ok_or_else(|| invalid("an sslcert needs its sslkey"))?;
    PrivateKeyDer::from_pem_file(&path)
        .map_err(|_| invalid(format!("no unencrypted PEM key can be read from {}", path.display())))
}

fn system_roots() -> Result<Vec<CertificateDer<'static>>> {
    let found = Some(rustls_native_certs::load_native_certs().certs);
    let found = found.filter(|certificates| !certificates.is_empty());
    found.ok_or_else(|| invalid("this system trusts no authorities; name an sslrootcert"))
}

#[derive(Debug)]
struct Trust {
    authorities: RootCertStore,
    certificates: Vec<CertificateDer<'static>>,
}

impl Trust {
    fn new(certificates: Vec<CertificateDer<'static>>) -> Self {
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(certificates.iter().cloned());
        Self { authorities, certificates }
    }
}

#[derive(Debug)]
struct Verifier {
    /// With none, the connection is encrypted but the server is taken at its word.
    trust: Option<Trust>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _stapled_status: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(Trust { authorities, certificates }) = &self.trust {
            let parsed = ParsedCertificate::try_from(certificate)?;
            // A self-signed server is its own authority, which a chain's rules do not allow.
            if !certificates.contains(certificate) {
                let algorithms = self.algorithms.all;
                verify_server_cert_signed_by_trust_anchor(
                    &parsed,
                    authorities,
                    intermediates,
                    now,
                    algorithms,
                )?;
            }
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
