//! Checks signatures with the key of a certificate of any version.

use rustls::pki_types::SignatureVerificationAlgorithm as Algorithm;
use x509_cert::der::asn1::{AnyRef, BitStringRef};
use x509_cert::der::{self, Decode, Reader, SliceReader, Tag};

/// The outer form of a certificate, and of a revocation list.
pub struct Signed<'a> {
    /// Exactly the bytes that were signed.
    pub body: &'a [u8],
    algorithm: &'a [u8],
    signature: &'a [u8],
}

impl<'a> Signed<'a> {
    pub fn parse(der: &'a [u8]) -> der::Result<Self> {
        AnyRef::from_der(der)?.sequence(|fields| {
            Ok(Self {
                body: fields.tlv_bytes()?,
                algorithm: AnyRef::decode(fields)?.value(),
                signature: BitStringRef::decode(fields)?.raw_bytes(),
            })
        })
    }

    pub fn is_by(&self, key: &PublicKey, supported: &[&dyn Algorithm]) -> bool {
        let mut fitting = supported.iter().filter(|it| *it.signature_alg_id() == *self.algorithm);
        fitting.any(|algorithm| key.verifies(*algorithm, self.body, self.signature))
    }
}

pub struct PublicKey<'a> {
    /// The whole `SubjectPublicKeyInfo`.
    pub der: &'a [u8],
    algorithm: &'a [u8],
    bits: &'a [u8],
}

impl<'a> PublicKey<'a> {
    /// Reads nothing else of the certificate, since `sslmode=require` asks nothing else of it.
    pub fn of(certificate: &'a [u8]) -> der::Result<Self> {
        let mut fields =
            SliceReader::new(AnyRef::from_der(Signed::parse(certificate)?.body)?.value())?;
        // Version 1 has no field for the version. Then come the serial number, the signature's
        // algorithm, the issuer, the dates and the subject.
        let fields_before = if fields.peek_tag()? == Tag::Integer { 5 } else { 6 };
        (0..fields_before).try_for_each(|_| fields.tlv_bytes().map(drop))?;
        let der = fields.tlv_bytes()?;
        AnyRef::from_der(der)?.sequence(|fields| {
            let algorithm = AnyRef::decode(fields)?.value();
            Ok(Self { der, algorithm, bits: BitStringRef::decode(fields)?.raw_bytes() })
        })
    }

    pub fn verifies(&self, algorithm: &dyn Algorithm, message: &[u8], signature: &[u8]) -> bool {
        *algorithm.public_key_alg_id() == *self.algorithm
            && algorithm.verify_signature(self.bits, message, signature).is_ok()
    }
}
