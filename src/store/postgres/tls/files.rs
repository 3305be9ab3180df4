//! Certificates and keys on disk, in PEM or DER.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SigningKey};

use super::certificate::Certificate;
use super::p521::ClientKey;
use super::provider::PROVIDER;
use crate::store::{Result, StoreError};

/// The files of a client certificate.
pub struct Identity {
    pub certificate: PathBuf,
    pub key: Option<PathBuf>,
}

impl Identity {
    pub(super) fn read(&self) -> Result<CertifiedKey> {
        let chain = certificates("sslcert", &self.certificate)?;
        let Some(key_path) = &self.key else {
            return Err(unusable("sslcert", &self.certificate, "give sslkey too"));
        };
        let key = signing_key(key_path)?;
        // rustls's own comparison cannot read a certificate of version 1.
        if let (Ok(own), Some(public)) = (Certificate::parse(&chain[0]), key.public_key())
            && own.public_key().is_ok_and(|own| own != public)
        {
            return Err(unusable("sslkey", key_path, "it is not the key of sslcert"));
        }
        Ok(CertifiedKey::new(chain, key))
    }
}

/// At least one.
pub fn certificates(keyword: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = std::fs::read(path).map_err(|error| unusable(keyword, path, error))?;
    if Certificate::parse(&bytes).is_ok() {
        return Ok(vec![bytes.into()]);
    }
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&bytes).collect();
    match found {
        Ok(found) if found.is_empty() => Err(unusable(keyword, path, "it holds no certificate")),
        found => found.map_err(|error| unusable(keyword, path, error)),
    }
}

fn signing_key(path: &Path) -> Result<Arc<dyn SigningKey>> {
    let fault = |cause: &dyn Display| unusable("sslkey", path, cause);
    let bytes = std::fs::read(path).map_err(|error| fault(&error))?;
    let key = match PrivateKeyDer::from_pem_slice(&bytes) {
        Ok(key) => key,
        Err(_) => PrivateKeyDer::try_from(bytes).map_err(|_| {
            fault(&"it holds no key, or an encrypted one; sslpassword is not supported, so decrypt it with openssl pkey")
        })?,
    };
    if let Some(key) = ClientKey::from_der(key.secret_der()) {
        return Ok(Arc::new(key));
    }
    let key = PROVIDER.key_provider.load_private_key(key);
    key.map_err(|error| fault(&error))
}

fn unusable(keyword: &str, path: &Path, cause: impl Display) -> StoreError {
    StoreError::Misconfigured(format!("{keyword}={}: {cause}", path.display()))
}
