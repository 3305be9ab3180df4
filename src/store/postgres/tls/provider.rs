//! The cryptography: ring's, and the curve P-521, which ring lacks.

use std::sync::{Arc, LazyLock};

use rustls::SignatureScheme;
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, ring};

use super::p521;

pub static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
    #[expect(
        deprecated,
        reason = "ring has no post-quantum key exchange, but builds with a C compiler alone"
    )]
    let mut provider = ring::default_provider();
    provider.kx_groups.push(&p521::KeyExchange);

    let algorithms = provider.signature_verification_algorithms;
    let mut mapping = Vec::new();
    for &(scheme, known) in algorithms.mapping {
        // In TLS 1.2 a scheme fixes the hash, and not the curve.
        let more: &[_] = match scheme {
            SignatureScheme::ECDSA_NISTP256_SHA256 => &[p521::WITH_SHA256],
            SignatureScheme::ECDSA_NISTP384_SHA384 => &[p521::WITH_SHA384],
            _ => &[],
        };
        mapping.push((scheme, &*[known, more].concat().leak()));
    }
    mapping.push((SignatureScheme::ECDSA_NISTP521_SHA512, &[p521::WITH_SHA512]));
    let more = [p521::WITH_SHA256, p521::WITH_SHA384, p521::WITH_SHA512];
    provider.signature_verification_algorithms = WebPkiSupportedAlgorithms {
        all: [algorithms.all, &more].concat().leak(),
        mapping: mapping.leak(),
    };
    Arc::new(provider)
});

pub fn algorithms() -> &'static WebPkiSupportedAlgorithms {
    &PROVIDER.signature_verification_algorithms
}
