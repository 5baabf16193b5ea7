//! What each `sslmode` asks of a server's certificate.

use std::time::Duration;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{CertificateError, DigitallySignedStruct, Error, SignatureScheme};

use super::certificate::Certificate;
use super::chain::Chain;
use super::mode::Mode;
use super::rejection::reject;
use super::revocation::Revocations;
use super::signature::PublicKey;
use super::{host_name, pem};
use crate::error::Result;
use crate::store::postgres::connect::parameters::{Parameters, invalid, label};

#[derive(Debug)]
pub struct Verifier {
    /// With none, the connection is encrypted but the server is taken at its word.
    trusted: Option<Vec<CertificateDer<'static>>>,
    revocations: Option<Revocations>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(
        parameters: &Parameters,
        mode: Mode,
        algorithms: WebPkiSupportedAlgorithms,
    ) -> Result<Self> {
        let file = pem::path(parameters, "sslrootcert", "root.crt");
        let list = ["sslcrl", "sslcrldir"].into_iter().find(|it| parameters.get(it).is_some());
        let trusted = match (mode, file.filter(|path| path != "system"), list) {
            (Mode::Disable, ..) => None,
            (_, Some(path), _) => Some(pem::read(&path, "certificate")?),
            (Mode::VerifyFull, None, _) => Some(system_roots()?),
            (Mode::VerifyCa, None, _) => {
                return Err(invalid("sslmode=verify-ca needs an sslrootcert"));
            }
            (_, None, Some(list)) => {
                return Err(invalid(format!("{} needs an sslrootcert", label(list))));
            }
            (_, None, None) => None,
        };
        // As for libpq, the usual list goes with the user's own authorities only.
        let is_system = parameters.get("sslrootcert") == Some("system");
        let revocations = Revocations::of(parameters).filter(|_| list.is_some() || !is_system);
        Ok(Self { trusted, revocations, checks_name: mode == Mode::VerifyFull, algorithms })
    }
}

fn system_roots() -> Result<Vec<CertificateDer<'static>>> {
    let found = Some(rustls_native_certs::load_native_certs().certs);
    let found = found.filter(|certificates| !certificates.is_empty());
    found.ok_or_else(|| invalid("this system trusts no authorities; name an sslrootcert"))
}

/// One that cannot be read can be no part of a chain.
fn parse_all<'a>(certificates: &'a [CertificateDer]) -> Vec<Certificate<'a>> {
    certificates.iter().filter_map(|der| Certificate::parse(der).ok()).collect()
}

fn malformed(cause: x509_cert::der::Error) -> Error {
    reject(format!("the server's certificate is malformed ({cause}); have a new one issued"))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _stapled_status: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(trusted) = &self.trusted {
            let server = Certificate::parse(certificate).map_err(malformed)?;
            let (sent, trusted) = (parse_all(intermediates), parse_all(trusted));
            let (now, algorithms) = (Duration::from_secs(now.as_secs()), self.algorithms.all);
            let chain = Chain::build(&server, &sent, &trusted, now, algorithms)?;
            if let Some(revocations) = &self.revocations {
                revocations.check(&chain, now, algorithms)?;
            }
            if self.checks_name {
                host_name::check(&chain, &name.to_str())?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = PublicKey::of(certificate).map_err(malformed)?;
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = schemes.flat_map(|(_, algorithms)| *algorithms);
        if algorithms.any(|algorithm| key.verifies(*algorithm, message, signed.signature())) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = PublicKey::of(certificate).map_err(malformed)?;
        verify_tls13_signature_with_raw_key(message, &key.der.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
