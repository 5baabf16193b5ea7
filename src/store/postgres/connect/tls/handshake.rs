//! The TLS of one connection, and why it failed.

use std::convert::Infallible;
use std::error::Error as _;
use std::io;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use openssl::error::ErrorStack;
use openssl::ssl::{self, SslVerifyMode};
use openssl::x509::{X509NameEntryRef, X509NameRef, X509StoreContextRef};
use openssl_sys as code;
use postgres_openssl::{TlsConnector, TlsStream};
use tokio_postgres::Socket;
use tokio_postgres::tls::{MakeTlsConnect, TlsConnect};

use super::config::Tls;
use super::mode::Mode;
use super::{bindings, host_name};
use crate::store::postgres::connect::parameters::label;

/// Starts OpenSSL only once the server has agreed to TLS, since that takes milliseconds.
#[derive(Clone)]
pub struct Handshake {
    tls: Arc<Tls>,
    host: String,
    was_certificate_requested: Arc<AtomicBool>,
    /// Why the server's certificate was refused. OpenSSL's own error does not say which it was.
    rejection: Arc<OnceLock<String>>,
}

#[derive(Debug, thiserror::Error)]
#[error("TLS failed: {0}")]
pub struct Failure(String);

impl Handshake {
    pub fn new(tls: &Arc<Tls>) -> Self {
        let (was_certificate_requested, rejection) = Default::default();
        Self { tls: tls.clone(), host: String::new(), was_certificate_requested, rejection }
    }

    /// To be called once the server has accepted the login.
    pub fn check(&self) -> Result<(), String> {
        let was_requested = self.was_certificate_requested.load(Ordering::Relaxed);
        if self.tls.requires_client_certificate && !was_requested {
            return Err(format!(
                "{} is require, but the server asked for no certificate; give it an ssl_ca_file",
                label("sslcertmode")
            ));
        }
        Ok(())
    }

    fn connector(&self) -> Result<TlsConnector, Failure> {
        let mut context = self.tls.context()?;
        bindings::flag_certificate_request(&mut context, self.was_certificate_requested.clone())?;
        if let Some(trust) = &self.tls.trust {
            let lists = trust.revocation_lists().map_err(|error| Failure(error.to_string()))?;
            context.set_cert_store(trust.store(&lists)?);
            let handshake = self.clone();
            context.set_verify_callback(SslVerifyMode::PEER, move |is_valid, verification| {
                let outcome = handshake.review(is_valid, verification);
                outcome.map_err(|cause| handshake.rejection.set(cause)).is_ok()
            });
        } else {
            context.set_verify(SslVerifyMode::NONE);
        }
        let settings = context.build().configure()?.verify_hostname(false);
        let settings = settings.use_server_name_indication(self.tls.sends_server_name);
        Ok(TlsConnector::new(settings, &self.host))
    }

    /// Takes OpenSSL's verdict on each certificate, and adds the check of the host's name.
    fn review(&self, is_valid: bool, verification: &X509StoreContextRef) -> Result<(), String> {
        let outcome = if !is_valid {
            Err(format!("was refused ({}); {}", verification.error(), remedy(verification)))
        } else if verification.error_depth() == 0 {
            let host = (self.tls.mode == Mode::VerifyFull).then_some(self.host.as_str());
            host_name::check(verification.chain().ok_or("there is no certificate")?, host)
        } else {
            Ok(())
        };
        outcome.map_err(|fault| {
            let name = verification.current_cert().map(|it| show(it.subject_name()));
            format!("the certificate {:?} {fault}", name.unwrap_or_default())
        })
    }
}

impl MakeTlsConnect<Socket> for Handshake {
    type Stream = TlsStream<Socket>;
    type TlsConnect = Self;
    type Error = Infallible;

    fn make_tls_connect(&mut self, host: &str) -> Result<Self, Infallible> {
        Ok(Self { host: host.to_owned(), ..self.clone() })
    }
}

impl TlsConnect<Socket> for Handshake {
    type Stream = TlsStream<Socket>;
    type Error = Failure;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Stream, Failure>> + Send>>;

    fn connect(self, socket: Socket) -> Self::Future {
        Box::pin(async move {
            let outcome = self.connector()?.connect(socket).await;
            outcome.map_err(|error| match self.rejection.get() {
                Some(cause) => Failure(cause.clone()),
                None => (error.source().and_then(protocol_failure))
                    .unwrap_or_else(|| Failure(error.to_string())),
            })
        })
    }
}

impl From<ErrorStack> for Failure {
    fn from(stack: ErrorStack) -> Self {
        let reasons: Vec<_> = stack.errors().iter().filter_map(|error| error.reason()).collect();
        // A server that refuses our certificate may hang up before its alert has been read.
        let cause =
            if reasons.is_empty() { "the server hung up".into() } else { reasons.join(", ") };
        Self(format!(
            "{cause}; earmark needs TLS 1.2 or 1.3, within ssl_min_protocol_version and \
             ssl_max_protocol_version, and certificates that the other side accepts"
        ))
    }
}

/// Returns `None` if the error is not one of TLS.
pub fn explain(error: &tokio_postgres::Error) -> Option<String> {
    let source = error.source()?;
    match source.downcast_ref::<io::Error>() {
        // In TLS 1.3, a server refuses a client's certificate only after the handshake.
        Some(error) => protocol_failure(error.get_ref()?).map(|failure| failure.to_string()),
        None => source.downcast_ref::<Failure>().map(ToString::to_string),
    }
}

fn protocol_failure(error: &(dyn std::error::Error + 'static)) -> Option<Failure> {
    error.downcast_ref::<ssl::Error>()?.ssl_error().cloned().map(Failure::from)
}

fn remedy(verification: &X509StoreContextRef) -> String {
    match verification.error().as_raw() {
        code::X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT
        | code::X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY
        | code::X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT
        | code::X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN => {
            "name the certificate of the server's authority as sslrootcert, which is \
             ~/.postgresql/root.crt by default"
                .into()
        }
        code::X509_V_ERR_UNABLE_TO_GET_CRL
        | code::X509_V_ERR_CRL_SIGNATURE_FAILURE
        | code::X509_V_ERR_CRL_NOT_YET_VALID
        | code::X509_V_ERR_CRL_HAS_EXPIRED => format!(
            "put a current revocation list from {:?} in sslcrl, which is ~/.postgresql/root.crl \
             by default",
            verification.current_cert().map(|it| show(it.issuer_name())).unwrap_or_default()
        ),
        code::X509_V_ERR_PERMITTED_VIOLATION | code::X509_V_ERR_EXCLUDED_VIOLATION => {
            "have a new one issued, within its authority's name constraints".into()
        }
        _ => "have a new one issued".into(),
    }
}

/// As in `O=Example, CN=db.example.org`.
fn show(name: &X509NameRef) -> String {
    let part = |entry: &X509NameEntryRef| {
        let key = entry.object().nid().short_name().ok()?;
        Some(format!("{key}={}", entry.data().to_string().ok()?))
    };
    name.entries().filter_map(part).collect::<Vec<_>>().join(", ")
}
