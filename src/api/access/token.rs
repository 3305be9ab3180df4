//! User tokens: JWTs that a site's back end gives to its users' browsers.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;

use crate::api::extract::JsonId;
use crate::api::problem::{Code, Problem, Result};
use crate::config::{Auth, Secret};
use crate::ratings::Timestamp;

const AUDIENCE: &str = "swarmrec";
/// How far the signer's clock may be ahead of ours.
const SKEW_SECONDS: f64 = 60.0;
/// A later `exp` was meant in milliseconds, and would last for thousands of years.
const LATEST_EXPIRY: f64 = 1e11;
/// Users who have gone quiet are forgotten once in this many requests.
const SWEEP_EVERY: u32 = 1 << 14;

#[derive(Deserialize)]
struct Claims {
    sub: JsonId,
    exp: f64,
    nbf: Option<f64>,
}

pub struct Tokens {
    key: DecodingKey,
    validation: Validation,
    limiter: DefaultKeyedRateLimiter<Arc<str>>,
    requests: AtomicU32,
}

fn invalid(cause: &str) -> Problem {
    Code::InvalidCredential.because(format!("the user token {cause}"))
}

impl Tokens {
    pub fn new(secret: &Secret, auth: &Auth) -> Tokens {
        // The algorithm is fixed here, never taken from the token. Times are checked in `verify`, because
        // the library's leeway would also keep expired tokens alive.
        let mut validation = Validation::new(Algorithm::HS256);
        validation.required_spec_claims.clear();
        validation.validate_exp = false;
        validation.set_audience(&[AUDIENCE]);
        let quota = Quota::per_second(auth.token_requests_per_second).allow_burst(auth.token_burst);
        Tokens {
            key: DecodingKey::from_secret(secret.expose().as_bytes()),
            validation,
            limiter: RateLimiter::keyed(quota),
            requests: AtomicU32::new(0),
        }
    }

    /// The token's user, who is charged one request.
    pub fn admit(&self, token: &str) -> Result<Arc<str>> {
        let user = self.verify(token)?;
        if self.requests.fetch_add(1, Ordering::Relaxed).is_multiple_of(SWEEP_EVERY) {
            self.limiter.retain_recent();
        }
        match self.limiter.check_key(&user) {
            Ok(()) => Ok(user),
            Err(_) => Err(Code::RateLimited
                .because("this user is over auth.token_requests_per_second; wait a second and try again")),
        }
    }

    fn verify(&self, token: &str) -> Result<Arc<str>> {
        let decoded = jsonwebtoken::decode::<Claims>(token, &self.key, &self.validation);
        let Claims { sub, exp, nbf } = decoded
            .map_err(|error| match error.kind() {
                ErrorKind::InvalidSignature => {
                    invalid("has a wrong signature; sign it with auth.token_secret")
                }
                ErrorKind::InvalidAudience => {
                    invalid(&format!("is for another audience; leave aud out, or set it to {AUDIENCE:?}"))
                }
                _ => invalid("must be a JWT signed with HS256, with a user id in sub and a Unix time in exp"),
            })?
            .claims;
        let now = Timestamp::now().micros() as f64 / 1e6;
        if exp <= now {
            Err(Code::ExpiredToken.because("the user token's exp has passed; get a new token from the site"))
        } else if exp > LATEST_EXPIRY {
            Err(invalid("has an exp thousands of years from now; give it in seconds, not milliseconds"))
        } else if nbf.is_some_and(|start| start > now + SKEW_SECONDS) {
            Err(invalid("has an nbf in the future; check the signer's clock"))
        } else {
            Ok(sub.0.into())
        }
    }
}
