//! TLS with libpq's levels of trust, and with the certificates that libpq takes.

mod certificate;
mod chain;
mod files;
mod p521;
mod provider;
mod verifier;

use std::path::PathBuf;
use std::sync::Arc;

use rustls::sign::SingleCertAndKey;
use rustls::{ClientConfig, SupportedProtocolVersion};
use tokio_postgres_rustls::MakeRustlsConnect;

pub use self::files::Identity;

use self::provider::PROVIDER;
use self::verifier::{Authorities, Verifier};
use super::errors::failed;
use crate::store::{Result, StoreError};

/// `sslmode`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

pub struct Tls {
    pub mode: Mode,
    /// With a file of authorities, every mode checks the issuer.
    pub roots: Option<PathBuf>,
    pub identity: Option<Identity>,
    pub versions: Vec<&'static SupportedProtocolVersion>,
    pub sends_name: bool,
    /// Whether to start the handshake without first asking the server.
    pub is_direct: bool,
}

impl Tls {
    /// Reads the files each time, so that a renewed certificate needs no restart.
    pub fn connector(&self, host: &str) -> Result<MakeRustlsConnect> {
        let verifier = Verifier {
            authorities: self.authorities()?,
            host: (self.mode == Mode::VerifyFull).then(|| host.into()),
        };
        let builder = ClientConfig::builder_with_provider(PROVIDER.clone())
            .with_protocol_versions(&self.versions)
            .map_err(failed)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match &self.identity {
            Some(identity) => {
                let certified = SingleCertAndKey::from(identity.read()?);
                builder.with_client_cert_resolver(Arc::new(certified))
            }
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        config.enable_sni = self.sends_name;
        Ok(MakeRustlsConnect::new(config))
    }

    fn authorities(&self) -> Result<Option<Authorities>> {
        match (&self.roots, self.mode) {
            (Some(path), _) => {
                let named = files::certificates("sslrootcert", path)?;
                Ok(Some(Authorities::named(named)))
            }
            (None, Mode::VerifyFull) => Ok(Some(Authorities::public())),
            // Anybody can get some certificate from a public authority.
            (None, Mode::VerifyCa) => Err(StoreError::Misconfigured(
                "use sslmode=verify-full, or name your own authority with sslrootcert=FILE".into(),
            )),
            (None, _) => Ok(None),
        }
    }
}
