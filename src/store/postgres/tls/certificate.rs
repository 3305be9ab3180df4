//! One certificate of any X.509 version. rustls reads only version 3, and looks for names in fewer places than libpq.

use std::net::IpAddr;

use rustls::CertificateError;
use rustls::pki_types::{SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime};
use x509_cert::TbsCertificate;
use x509_cert::der::oid::AssociatedOid;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Any, AnyRef, Decode, Encode, Reader, SliceReader};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, SubjectAltName};
use x509_cert::spki::AlgorithmIdentifierOwned;

use super::provider::algorithms;

pub type CertificateResult<T = ()> = Result<T, CertificateError>;

pub struct Certificate<'a> {
    parsed: x509_cert::Certificate,
    /// The part that the issuer signed, as it came.
    signed: &'a [u8],
}

fn bad_encoding(_: x509_cert::der::Error) -> CertificateError {
    CertificateError::BadEncoding
}

/// Whether `identifier` is the one that rustls spells as `expected`.
fn is_algorithm(identifier: &AlgorithmIdentifierOwned, expected: &[u8]) -> bool {
    Any::encode_from(identifier).is_ok_and(|encoded| encoded.value() == expected)
}

impl<'a> Certificate<'a> {
    pub fn parse(der: &'a [u8]) -> CertificateResult<Certificate<'a>> {
        let parsed = x509_cert::Certificate::from_der(der).map_err(bad_encoding)?;
        let parts = AnyRef::from_der(der).map_err(bad_encoding)?.value();
        let signed = SliceReader::new(parts).and_then(|mut parts| parts.tlv_bytes());
        let signed = signed.map_err(bad_encoding)?;
        Ok(Certificate { parsed, signed })
    }

    pub fn fields(&self) -> &TbsCertificate {
        &self.parsed.tbs_certificate
    }

    pub fn extension<T: for<'b> Decode<'b> + AssociatedOid>(&self) -> CertificateResult<Option<T>> {
        let found = self.fields().get::<T>().map_err(bad_encoding)?;
        Ok(found.map(|(_is_critical, extension)| extension))
    }

    pub fn public_key(&self) -> CertificateResult<SubjectPublicKeyInfoDer<'static>> {
        let der = self.fields().subject_public_key_info.to_der();
        Ok(der.map_err(bad_encoding)?.into())
    }

    pub fn is_authority(&self) -> bool {
        matches!(
            self.extension(),
            Ok(Some(BasicConstraints { ca: true, .. }))
        )
    }

    pub fn check_dates(&self, now: UnixTime) -> CertificateResult {
        let validity = &self.fields().validity;
        if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
            return Err(CertificateError::NotValidYet);
        }
        if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
            return Err(CertificateError::Expired);
        }
        Ok(())
    }

    /// Whether this certificate's key made the signature, with one of the algorithms.
    pub fn has_signed(
        &self,
        message: &[u8],
        signature: &[u8],
        algorithms: &[&dyn SignatureVerificationAlgorithm],
    ) -> bool {
        let key = &self.fields().subject_public_key_info;
        algorithms.iter().any(|algorithm| {
            is_algorithm(&key.algorithm, &algorithm.public_key_alg_id())
                && algorithm
                    .verify_signature(key.subject_public_key.raw_bytes(), message, signature)
                    .is_ok()
        })
    }

    pub fn has_issued(&self, other: &Certificate) -> bool {
        let used = &other.fields().signature;
        let mut fitting = algorithms().all.to_vec();
        fitting.retain(|algorithm| is_algorithm(used, &algorithm.signature_alg_id()));
        self.fields().subject == other.fields().issuer
            && self.has_signed(other.signed, other.parsed.signature.raw_bytes(), &fitting)
    }

    /// libpq's rule: the common name counts unless there is an alternative name of the host's own kind.
    pub fn is_for_host(&self, host: &str) -> CertificateResult<bool> {
        let address = host.parse().ok().map(|address| match address {
            IpAddr::V4(address) => address.octets().to_vec(),
            IpAddr::V6(address) => address.octets().to_vec(),
        });
        let mut common_name_counts = true;
        let alternatives = self.extension::<SubjectAltName>()?.unwrap_or_default();
        for name in &alternatives.0 {
            let is_match = match name {
                GeneralName::DnsName(name) => {
                    common_name_counts &= address.is_some();
                    name_matches(name.as_bytes(), host)
                }
                GeneralName::IpAddress(octets) => {
                    common_name_counts &= address.is_none();
                    address.as_deref() == Some(octets.as_bytes())
                }
                _ => false,
            };
            if is_match {
                return Ok(true);
            }
        }
        let mut attributes = self.fields().subject.0.iter().flat_map(|set| set.0.iter());
        let common_name = attributes.find(|attribute| attribute.oid == COMMON_NAME);
        Ok(common_name_counts
            && common_name.is_some_and(|name| name_matches(name.value.value(), host)))
    }
}

/// A leading `*.` stands for exactly one label.
fn name_matches(pattern: &[u8], host: &str) -> bool {
    match (pattern.strip_prefix(b"*."), host.split_once('.')) {
        (Some(domain), Some((label, rest))) => {
            !label.is_empty() && !rest.is_empty() && domain.eq_ignore_ascii_case(rest.as_bytes())
        }
        _ => pattern.eq_ignore_ascii_case(host.as_bytes()),
    }
}
