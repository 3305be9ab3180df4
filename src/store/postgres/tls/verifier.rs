//! Decides whether a server is the one that was meant.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    verify_tls12_signature, verify_tls13_signature, verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::Certificate;
use super::chain;
use super::provider::algorithms;

#[derive(Debug)]
pub struct Authorities {
    store: RootCertStore,
    certificates: Vec<CertificateDer<'static>>,
}

impl Authorities {
    pub fn named(certificates: Vec<CertificateDer<'static>>) -> Authorities {
        // rustls would go on trusting an authority that has expired.
        let is_current = |der: &&CertificateDer| match Certificate::parse(der) {
            Ok(root) => root.check_dates(UnixTime::now()).is_ok(),
            Err(_) => true,
        };
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(certificates.iter().filter(is_current).cloned());
        Authorities {
            store,
            certificates,
        }
    }

    /// The system's, or where it has none, those that are compiled in.
    pub fn public() -> Authorities {
        let mut public = Authorities::named(rustls_native_certs::load_native_certs().certs);
        if public.store.is_empty() {
            let built_in = webpki_roots::TLS_SERVER_ROOTS.iter().cloned();
            public.store.extend(built_in);
        }
        public
    }
}

#[derive(Debug)]
pub struct Verifier {
    /// Without them, any certificate will do.
    pub authorities: Option<Authorities>,
    /// The name that the certificate must have, if any.
    pub host: Option<String>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(authorities) = &self.authorities else {
            return Ok(ServerCertVerified::assertion());
        };
        let is_pinned = authorities.certificates.contains(der);
        let certificate = Certificate::parse(der);
        // rustls judges every certificate that is of the form that it expects.
        if let Ok(modern) = ParsedCertificate::try_from(der)
            && !is_pinned
            && !certificate.as_ref().is_ok_and(Certificate::is_authority)
            && (self.host.is_none() || verify_server_name(&modern, name).is_ok())
        {
            let store = &authorities.store;
            let all = algorithms().all;
            verify_server_cert_signed_by_trust_anchor(&modern, store, intermediates, now, all)?;
            return Ok(ServerCertVerified::assertion());
        }

        let certificate = certificate?;
        if let Some(host) = &self.host
            && !certificate.is_for_host(host.trim_end_matches('.'))?
        {
            let fault = format!("the certificate is not valid for name {host:?}");
            let fault: Box<dyn std::error::Error + Send + Sync> = fault.into();
            return Err(Error::Other(rustls::OtherError(Arc::from(fault))));
        }
        if is_pinned {
            certificate.check_dates(now)?;
        } else {
            chain::check(&certificate, intermediates, &authorities.certificates, now)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if ParsedCertificate::try_from(der).is_ok() {
            return verify_tls12_signature(message, der, signature, algorithms());
        }
        let certificate = Certificate::parse(der)?;
        for &(scheme, fitting) in algorithms().mapping {
            if scheme == signature.scheme
                && certificate.has_signed(message, signature.signature(), fitting)
            {
                return Ok(HandshakeSignatureValid::assertion());
            }
        }
        Err(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if ParsedCertificate::try_from(der).is_ok() {
            return verify_tls13_signature(message, der, signature, algorithms());
        }
        let key = Certificate::parse(der)?.public_key()?;
        verify_tls13_signature_with_raw_key(message, &key, signature, algorithms())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        algorithms().supported_schemes()
    }
}
