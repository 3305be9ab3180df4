//! The path to an authority, for server certificates that OpenSSL takes and rustls does not: those of version 1,
//! those marked as authorities themselves, and those that have their host only as the common name.
//!
//! It knows less than rustls does, and refuses what it does not know, such as constraints on names.

use rustls::CertificateError;
use rustls::pki_types::{CertificateDer, UnixTime};
use x509_cert::Version;
use x509_cert::der::oid::AssociatedOid;
use x509_cert::der::oid::db::rfc5280::ID_KP_SERVER_AUTH;
use x509_cert::ext::pkix::{
    BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints, SubjectAltName,
};

use super::certificate::{Certificate, CertificateResult};

const MOST_INTERMEDIATES: u8 = 6;

pub fn check(
    server: &Certificate,
    intermediates: &[CertificateDer],
    roots: &[CertificateDer],
    now: UnixTime,
) -> CertificateResult {
    check_alone(server, now)?;
    let intermediates = readable(intermediates);
    let roots = readable(roots);
    let mut current = server;
    for below in 0..=MOST_INTERMEDIATES {
        let is_issuer = |issuer: &Certificate| {
            issuer.has_issued(current)
                && check_alone(issuer, now).is_ok()
                && may_issue(issuer, below) == Ok(true)
        };
        // Version 1 has no way to say that it is an authority. Being named as one has to do.
        let mut authorities = roots
            .iter()
            .filter(|root| root.is_authority() || root.fields().version == Version::V1);
        if authorities.any(is_issuer) {
            return Ok(());
        }
        let mut authorities = intermediates.iter().filter(|next| next.is_authority());
        match authorities.find(|next| is_issuer(next)) {
            Some(next) => current = next,
            None => break,
        }
    }
    Err(CertificateError::UnknownIssuer)
}

fn readable<'a>(certificates: &'a [CertificateDer]) -> Vec<Certificate<'a>> {
    let parsed = certificates.iter().map(|der| Certificate::parse(der));
    parsed.filter_map(Result::ok).collect()
}

/// What must hold for every certificate on the path.
fn check_alone(certificate: &Certificate, now: UnixTime) -> CertificateResult {
    certificate.check_dates(now)?;
    let understood = [
        BasicConstraints::OID,
        ExtendedKeyUsage::OID,
        KeyUsage::OID,
        SubjectAltName::OID,
    ];
    for extension in certificate.fields().extensions.iter().flatten() {
        let is_binding = extension.critical || extension.extn_id == NameConstraints::OID;
        if is_binding && !understood.contains(&extension.extn_id) {
            return Err(CertificateError::UnhandledCriticalExtension);
        }
    }
    match certificate.extension()? {
        Some(ExtendedKeyUsage(purposes)) if !purposes.contains(&ID_KP_SERVER_AUTH) => {
            Err(CertificateError::InvalidPurpose)
        }
        _ => Ok(()),
    }
}

/// `below` counts the intermediates between it and the server.
fn may_issue(issuer: &Certificate, below: u8) -> CertificateResult<bool> {
    let constraints = issuer.extension::<BasicConstraints>()?;
    let most_below = constraints.and_then(|constraints| constraints.path_len_constraint);
    let usage = issuer.extension::<KeyUsage>()?;
    Ok(most_below.is_none_or(|most| below <= most)
        && usage.is_none_or(|usage| usage.key_cert_sign()))
}
