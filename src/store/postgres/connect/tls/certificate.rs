//! What one certificate says, and what it may be used for.

use std::fmt;
use std::time::Duration;

use rustls::Error;
use x509_cert::der::oid::db::rfc5280::ID_KP_SERVER_AUTH;
use x509_cert::der::oid::{AssociatedOid, ObjectIdentifier};
use x509_cert::der::{self, Decode, DecodeOwned};
use x509_cert::ext::pkix::{
    BasicConstraints, CertificatePolicies, ExtendedKeyUsage, KeyUsage, NameConstraints,
    SubjectAltName,
};
use x509_cert::{TbsCertificate, Version};

use super::rejection::reject;
use super::signature::{PublicKey, Signed};

/// The extensions that may be marked critical. Like libpq, we ask for no policy.
const UNDERSTOOD: [ObjectIdentifier; 6] = [
    BasicConstraints::OID,
    KeyUsage::OID,
    ExtendedKeyUsage::OID,
    SubjectAltName::OID,
    NameConstraints::OID,
    CertificatePolicies::OID,
];

pub struct Certificate<'a> {
    pub der: &'a [u8],
    pub fields: TbsCertificate,
    pub signed: Signed<'a>,
    pub key: PublicKey<'a>,
}

impl<'a> Certificate<'a> {
    pub fn parse(der: &'a [u8]) -> der::Result<Self> {
        let signed = Signed::parse(der)?;
        let fields = TbsCertificate::from_der(signed.body)?;
        Ok(Self { der, fields, signed, key: PublicKey::of(der)? })
    }

    pub fn extension<T: DecodeOwned + AssociatedOid>(&self) -> Result<Option<T>, Error> {
        match self.fields.get::<T>() {
            Ok(found) => Ok(found.map(|(_is_critical, value)| value)),
            Err(_) => Err(self.fault(format!("has a malformed extension, {}", T::OID))),
        }
    }

    pub fn is_self_issued(&self) -> bool {
        self.fields.subject == self.fields.issuer
    }

    pub fn is_authority(&self) -> Result<bool, Error> {
        Ok(self.extension::<BasicConstraints>()?.is_some_and(|constraints| constraints.ca))
    }

    pub fn is_current(&self, now: Duration) -> bool {
        let dates = self.fields.validity;
        (dates.not_before.to_unix_duration()..=dates.not_after.to_unix_duration()).contains(&now)
    }

    /// What every certificate in a server's chain must pass.
    pub fn check(&self, now: Duration) -> Result<(), Error> {
        if !self.is_current(now) {
            let (from, to) = (self.fields.validity.not_before, self.fields.validity.not_after);
            return Err(self.fault(format!("has expired or is not yet valid ({from} to {to})")));
        }
        let mut extensions = self.fields.extensions.iter().flatten();
        if let Some(it) = extensions.find(|it| it.critical && !UNDERSTOOD.contains(&it.extn_id)) {
            return Err(self.fault(format!("has an unknown critical extension, {}", it.extn_id)));
        }
        let purposes = self.extension::<ExtendedKeyUsage>()?;
        if purposes.is_some_and(|purposes| !purposes.0.contains(&ID_KP_SERVER_AUTH)) {
            return Err(self.fault("is not meant for servers"));
        }
        Ok(())
    }

    pub fn check_as_server(&self) -> Result<(), Error> {
        let fits =
            |it: KeyUsage| it.digital_signature() || it.key_encipherment() || it.key_agreement();
        let may_serve = self.extension()?.is_none_or(fits);
        may_serve.then_some(()).ok_or_else(|| self.fault("has a key that is not meant for TLS"))
    }

    /// `below` counts the authorities between this one and the server.
    pub fn check_as_issuer(&self, below: usize, is_root: bool) -> Result<(), Error> {
        let usage = self.extension::<KeyUsage>()?;
        let is_authority = match self.extension::<BasicConstraints>()? {
            Some(it) => it.ca && it.path_len_constraint.is_none_or(|most| below <= most.into()),
            None => is_root && (self.fields.version == Version::V1 || usage.is_some()),
        };
        let may_issue = is_authority && usage.is_none_or(|usage| usage.key_cert_sign());
        may_issue.then_some(()).ok_or_else(|| self.fault("has signed one that it may not sign"))
    }

    pub fn fault(&self, fault: impl fmt::Display) -> Error {
        reject(format!("{self} {fault}; have a new one issued"))
    }
}

impl fmt::Display for Certificate<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the certificate {:?}", self.fields.subject.to_string())
    }
}
