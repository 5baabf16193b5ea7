//! The chain of certificates from a server's to one that the user trusts.

use std::time::Duration;

use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm as Algorithm, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, Error, RootCertStore};
use x509_cert::Version;
use x509_cert::ext::pkix::NameConstraints;

use super::certificate::Certificate;
use super::rejection::reject;

/// Bounds the work that a server can cause.
const MOST_LINKS: usize = 8;

/// The server's certificate, and then the issuer of each. The last is trusted.
pub struct Chain<'a>(Vec<&'a Certificate<'a>>);

impl<'a> Chain<'a> {
    /// Goes on past a trusted certificate while its issuer is trusted too, as that may have revoked it.
    pub fn build(
        server: &'a Certificate<'a>,
        sent: &'a [Certificate<'a>],
        trusted: &'a [Certificate<'a>],
        now: Duration,
        algorithms: &[&dyn Algorithm],
    ) -> Result<Self, Error> {
        let (mut links, mut last) = (vec![server], server);
        loop {
            let is_trusted = trusted.iter().any(|it| it.der == last.der);
            let candidates = trusted.iter().chain(if is_trusted { &[] } else { sent });
            let named: Vec<_> = candidates
                .filter(|it| it.fields.subject == last.fields.issuer)
                .filter(|it| links.iter().all(|link| link.der != it.der))
                .collect();
            let signers = named.iter().filter(|it| last.signed.is_by(&it.key, algorithms));
            // An authority that was renewed may be there twice.
            match signers.min_by_key(|it| !it.is_current(now)) {
                _ if is_trusted && last.is_self_issued() => break,
                Some(issuer) if links.len() < MOST_LINKS => last = issuer,
                None if is_trusted => break,
                None if !named.is_empty() && !last.is_self_issued() => {
                    return Err(last.fault(
                        "was not signed with its issuer's key, or by too weak a method, such as SHA-1",
                    ));
                }
                _ => return Err(CertificateError::UnknownIssuer.into()),
            }
            links.push(last);
        }
        let chain = Self(links);
        chain.check_links(now)?;
        chain.check_by_web_rules(now, algorithms)?;
        Ok(chain)
    }

    pub fn server(&self) -> &Certificate<'a> {
        self.0[0]
    }

    /// Each certificate with its issuer, if that is known. A root is its own.
    pub fn links(&self) -> impl Iterator<Item = (&Certificate<'a>, Option<&Certificate<'a>>)> {
        self.0.iter().enumerate().map(|(at, link)| {
            (*link, self.0.get(at + 1).or(link.is_self_issued().then_some(link)).copied())
        })
    }

    /// Whether an authority may vouch only for certain names.
    pub fn limits_names(&self) -> bool {
        self.0[1..].iter().any(|it| !matches!(it.extension::<NameConstraints>(), Ok(None)))
    }

    fn check_links(&self, now: Duration) -> Result<(), Error> {
        self.0.iter().try_for_each(|link| link.check(now))?;
        self.server().check_as_server()?;
        let mut issuers = self.0[1..].iter().enumerate();
        issuers.try_for_each(|(below, it)| it.check_as_issuer(below, below + 2 == self.0.len()))
    }

    /// Has rustls check the chain again, if its rules allow for such a server's certificate at all.
    /// It is rustls that applies an authority's limits on names.
    fn check_by_web_rules(
        &self,
        now: Duration,
        algorithms: &[&dyn Algorithm],
    ) -> Result<(), Error> {
        let [server, between @ .., root] = &self.0[..] else { return Ok(()) };
        if server.fields.version != Version::V3 || server.is_authority()? {
            return if self.limits_names() { Err(needs_alternative_name(server)) } else { Ok(()) };
        }
        let mut roots = RootCertStore::empty();
        roots.add(root.der.into())?;
        let between: Vec<CertificateDer> = between.iter().map(|it| it.der.into()).collect();
        let (der, now) = (CertificateDer::from(server.der), UnixTime::since_unix_epoch(now));
        ParsedCertificate::try_from(&der)
            .and_then(|it| {
                verify_server_cert_signed_by_trust_anchor(&it, &roots, &between, now, algorithms)
            })
            .map_err(|cause| server.fault(format!("was refused ({cause})")))
    }
}

pub fn needs_alternative_name(server: &Certificate) -> Error {
    reject(format!(
        "{server} comes from an authority with name constraints; have it issued again, as X.509 \
         version 3 with CA:FALSE and the host as a subjectAltName"
    ))
}
