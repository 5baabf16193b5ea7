//! Turns the `ssl` parameters into settings for rustls.

use std::sync::Arc;

use rustls::client::Resumption;
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, SupportedProtocolVersion, crypto, version};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::client::{self, Offer};
use super::mode::Mode;
use super::verifier::Verifier;
use crate::error::Result;
use crate::store::postgres::connect::parameters::{Parameters, invalid, label};

/// `sslcertmode`: whether to show a certificate of our own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CertificateMode {
    Disable,
    Allow,
    Require,
}

pub struct Tls {
    pub mode: Mode,
    config: ClientConfig,
    own_key: Option<Arc<CertifiedKey>>,
    certificate_mode: CertificateMode,
}

impl Tls {
    pub fn new(parameters: &Parameters, mode: Mode) -> Result<Self> {
        #[allow(deprecated, reason = "the provider that replaces it needs more than a C compiler")]
        let provider = Arc::new(crypto::ring::default_provider());
        let verifier = Verifier::new(parameters, mode, provider.signature_verification_algorithms)?;

        let choices = [
            ("disable", CertificateMode::Disable),
            ("allow", CertificateMode::Allow),
            ("require", CertificateMode::Require),
        ];
        let certificate_mode = parameters.choice("sslcertmode", &choices)?;
        let certificate_mode = certificate_mode.unwrap_or(CertificateMode::Allow);
        let may_show = mode != Mode::Disable && certificate_mode != CertificateMode::Disable;
        let own_key = if may_show { client::load(parameters, &provider)? } else { None };
        if certificate_mode == CertificateMode::Require && own_key.is_none() {
            let name = label("sslcertmode");
            return Err(invalid(format!("{name} is require, which needs TLS and an sslcert")));
        }

        let mut config = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&versions(parameters)?)
            .map_err(invalid)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_no_client_auth();
        // A resumed session would skip the checks of the certificate.
        config.resumption = Resumption::disabled();
        config.enable_sni =
            parameters.choice("sslsni", &[("0", false), ("1", true)])? != Some(false);
        if parameters.get("sslnegotiation") == Some("direct") {
            config.alpn_protocols = vec![b"postgresql".into()];
        }
        Ok(Self { mode, config, own_key: own_key.map(Arc::new), certificate_mode })
    }

    pub fn requires_client_certificate(&self) -> bool {
        self.certificate_mode == CertificateMode::Require
    }

    pub fn handshake(&self) -> Handshake<'_> {
        Handshake { tls: self, offer: Arc::new(Offer::new(self.own_key.clone())) }
    }
}

/// The TLS of one connection.
pub struct Handshake<'a> {
    tls: &'a Tls,
    offer: Arc<Offer>,
}

impl Handshake<'_> {
    pub fn connector(&self) -> MakeRustlsConnect {
        let mut config = self.tls.config.clone();
        config.client_auth_cert_resolver = self.offer.clone();
        MakeRustlsConnect::new(config)
    }

    /// To be called once the server has let us in.
    pub fn check(&self) -> Result<(), String> {
        if self.tls.requires_client_certificate() && !self.offer.was_sent() {
            return Err(format!(
                "{} is require, but the server asked for no certificate; give it an ssl_ca_file",
                label("sslcertmode")
            ));
        }
        Ok(())
    }
}

fn versions(parameters: &Parameters) -> Result<Vec<&'static SupportedProtocolVersion>> {
    let minors = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let least = parameters.choice("ssl_min_protocol_version", &minors)?.unwrap_or(2);
    let most = parameters.choice("ssl_max_protocol_version", &minors)?.unwrap_or(3);
    let supported = [(3, &version::TLS13), (2, &version::TLS12)].into_iter();
    let allowed: Vec<_> =
        supported.filter(|(minor, _)| (least..=most).contains(minor)).map(|(_, it)| it).collect();
    if allowed.is_empty() {
        let name = label("ssl_max_protocol_version");
        return Err(invalid(format!("{name} must be at least TLSv1.2, and at least the minimum")));
    }
    Ok(allowed)
}
