//! Joins the `p521` crate to rustls: checking signatures, making them, and agreeing on a key.

use p521::ecdh::EphemeralSecret;
use p521::ecdsa::signature::Signer as _;
use p521::ecdsa::signature::hazmat::PrehashVerifier;
use p521::ecdsa::{Signature, VerifyingKey};
use p521::elliptic_curve::Generate;
use p521::{PublicKey, SecretKey};
use rustls::crypto::{ActiveKeyExchange, SharedSecret, SupportedKxGroup};
use rustls::pki_types::{
    AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer,
    alg_id,
};
use rustls::sign::{Signer, SigningKey, public_key_to_spki};
use rustls::{Error, NamedGroup, PeerMisbehaved, SignatureAlgorithm, SignatureScheme};
use sha2::{Digest, Sha256, Sha384, Sha512};

pub const WITH_SHA256: &dyn SignatureVerificationAlgorithm = &Ecdsa::Sha256;
pub const WITH_SHA384: &dyn SignatureVerificationAlgorithm = &Ecdsa::Sha384;
pub const WITH_SHA512: &dyn SignatureVerificationAlgorithm = &Ecdsa::Sha512;

#[derive(Debug)]
enum Ecdsa {
    Sha256,
    Sha384,
    Sha512,
}

impl SignatureVerificationAlgorithm for Ecdsa {
    fn verify_signature(
        &self,
        public_key: &[u8],
        message: &[u8],
        signature: &[u8],
    ) -> Result<(), InvalidSignature> {
        // The crate refuses a hash that is short for the curve. Leading zeros leave its number as it is.
        let mut hash = [0; 64];
        match self {
            Ecdsa::Sha256 => hash[32..].copy_from_slice(&Sha256::digest(message)),
            Ecdsa::Sha384 => hash[16..].copy_from_slice(&Sha384::digest(message)),
            Ecdsa::Sha512 => hash.copy_from_slice(&Sha512::digest(message)),
        }
        let key = VerifyingKey::from_sec1_bytes(public_key).map_err(|_| InvalidSignature)?;
        let signature = Signature::from_der(signature).map_err(|_| InvalidSignature)?;
        key.verify_prehash(&hash, &signature)
            .map_err(|_| InvalidSignature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_P521
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        match self {
            Ecdsa::Sha256 => alg_id::ECDSA_SHA256,
            Ecdsa::Sha384 => alg_id::ECDSA_SHA384,
            Ecdsa::Sha512 => alg_id::ECDSA_SHA512,
        }
    }
}

/// The key of a client certificate.
#[derive(Debug, Clone)]
pub struct ClientKey(p521::ecdsa::SigningKey);

impl ClientKey {
    pub fn from_der(der: &[u8]) -> Option<ClientKey> {
        Some(ClientKey(SecretKey::from_der(der).ok()?.into()))
    }
}

impl SigningKey for ClientKey {
    fn choose_scheme(&self, offered: &[SignatureScheme]) -> Option<Box<dyn Signer>> {
        if !offered.contains(&self.scheme()) {
            return None;
        }
        Some(Box::new(self.clone()))
    }

    fn public_key(&self) -> Option<SubjectPublicKeyInfoDer<'_>> {
        let point = PublicKey::from(self.0.verifying_key()).to_sec1_bytes();
        Some(public_key_to_spki(&alg_id::ECDSA_P521, point))
    }

    fn algorithm(&self) -> SignatureAlgorithm {
        SignatureAlgorithm::ECDSA
    }
}

impl Signer for ClientKey {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let signature: Result<Signature, _> = self.0.try_sign(message);
        let signature = signature.map_err(|error| Error::General(error.to_string()))?;
        Ok(signature.to_der().as_bytes().to_vec())
    }

    fn scheme(&self) -> SignatureScheme {
        SignatureScheme::ECDSA_NISTP521_SHA512
    }
}

/// In TLS 1.2 a server uses its P-521 certificate only if the client also offers this.
#[derive(Debug)]
pub struct KeyExchange;

impl SupportedKxGroup for KeyExchange {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let secret = EphemeralSecret::generate_from_rng(&mut rand::rng());
        let point = secret.public_key().to_sec1_bytes();
        Ok(Box::new(StartedExchange { secret, point }))
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}

struct StartedExchange {
    secret: EphemeralSecret,
    point: Box<[u8]>,
}

impl ActiveKeyExchange for StartedExchange {
    fn complete(self: Box<Self>, peer_point: &[u8]) -> Result<SharedSecret, Error> {
        let peer = PublicKey::from_sec1_bytes(peer_point);
        let peer = peer.map_err(|_| PeerMisbehaved::InvalidKeyShare)?;
        let shared = self.secret.diffie_hellman(&peer);
        Ok(SharedSecret::from(&shared.raw_secret_bytes()[..]))
    }

    fn pub_key(&self) -> &[u8] {
        &self.point
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}
