//! Which user tokens count, and how much their holders may send.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp};
use serde_json::{Value, json};

use super::{ADMIN_KEY, TOKEN_SECRET, locked};
use crate::app::{eventually, user_token};

fn sign(algorithm: Algorithm, secret: &str, claims: Value) -> String {
    jsonwebtoken::encode(
        &Header::new(algorithm),
        &claims,
        &EncodingKey::from_secret(secret.as_bytes()),
    )
    .unwrap()
}

fn signed(claims: Value) -> String {
    sign(Algorithm::HS256, TOKEN_SECRET, claims)
}

#[test]
fn a_token_needs_the_right_algorithm_secret_and_claims() {
    /// `{"alg":"none","typ":"JWT"}` and `{"alg":"RS256","typ":"JWT"}`.
    const OTHER_HEADERS: [&str; 2] = [
        "eyJhbGciOiJub25lIiwidHlwIjoiSldUIn0",
        "eyJhbGciOiJSUzI1NiIsInR5cCI6IkpXVCJ9",
    ];
    let app = locked().start();
    let now = get_current_timestamp();
    let later = get_current_timestamp() + 3600;
    let claims = json!({"sub": "ada", "exp": later});
    let good = signed(claims.clone());
    let bobs = user_token(TOKEN_SECRET, "bob");
    let part = |token: &str, index| token.split('.').nth(index).unwrap().to_owned();

    let mut refused = vec![
        (
            sign(Algorithm::HS512, TOKEN_SECRET, claims.clone()),
            "HS256",
        ),
        (
            sign(Algorithm::HS256, ADMIN_KEY, claims.clone()),
            "signature",
        ),
        (sign(Algorithm::HS256, "", claims), "signature"),
        (
            [part(&bobs, 0), part(&good, 1), part(&bobs, 2)].join("."),
            "signature",
        ),
        (
            format!("{}.{}.", part(&good, 0), part(&good, 1)),
            "signature",
        ),
        (
            signed(json!({"sub": "ada", "exp": now - 1})),
            "exp has passed",
        ),
        (signed(json!({"sub": "ada", "exp": -1})), "exp has passed"),
        (
            signed(json!({"sub": "ada", "exp": now * 1000})),
            "milliseconds",
        ),
        (
            signed(json!({"sub": "ada", "exp": later, "nbf": later - 1})),
            "nbf",
        ),
        (
            signed(json!({"sub": "ada", "exp": later, "aud": "billing"})),
            "audience",
        ),
        (signed(json!({"sub": "ada"})), "exp"),
        (signed(json!({"sub": "ada", "exp": "never"})), "exp"),
        (signed(json!({"exp": later})), "sub"),
        (signed(json!({"sub": "", "exp": later})), "sub"),
        (signed(json!({"sub": ["ada"], "exp": later})), "sub"),
        ("a.b.c".into(), "JWT"),
    ];
    for header in OTHER_HEADERS {
        let message = format!("{header}.{}", part(&good, 1));
        let key = EncodingKey::from_secret(TOKEN_SECRET.as_bytes());
        let signature =
            jsonwebtoken::crypto::sign(message.as_bytes(), &key, Algorithm::HS256).unwrap();
        refused.extend([
            (format!("{message}."), "HS256"),
            (format!("{message}.{signature}"), "HS256"),
        ]);
    }
    for (token, cause) in refused {
        app.with_key(&token)
            .get("/v1/users/ada/ratings")
            .refused(401, &[cause]);
    }

    let with_extras = signed(
        json!({"sub": "ada", "exp": later, "nbf": now + 5, "aud": "swarmrec", "admin": true}),
    );
    for token in [good, with_extras] {
        app.with_key(&token).get("/v1/users/ada/ratings").ok();
        app.with_key(&token).get("/v1/jobs").problem(403);
    }
}

#[test]
fn an_audience_must_name_the_service_in_text() {
    let app = locked().start();
    let ask = |audience: Value| {
        let claims = json!({"sub": "ada", "exp": get_current_timestamp() + 3600, "aud": audience});
        app.with_key(&signed(claims)).get("/v1/items")
    };
    ask(json!(["billing", "swarmrec"])).ok();
    for audience in [
        json!(7),
        json!(true),
        json!(null),
        json!(""),
        json!([]),
        json!({"name": "swarmrec"}),
        json!(["billing", 7]),
        json!(["swarmrec", 7]),
        json!([["swarmrec"]]),
    ] {
        ask(audience).refused(401, &["aud"]);
    }
}

#[test]
fn a_header_may_hold_unknown_fields_but_not_demand_them() {
    let app = locked().start();
    let ask = |header: Value, claims: &Value| {
        let message = [&header, claims]
            .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()))
            .join(".");
        let key = EncodingKey::from_secret(TOKEN_SECRET.as_bytes());
        let signature =
            jsonwebtoken::crypto::sign(message.as_bytes(), &key, Algorithm::HS256).unwrap();
        app.with_key(&format!("{message}.{signature}"))
            .get("/v1/items")
    };
    let later = get_current_timestamp() + 3600;
    let claims = json!({"sub": "ada", "exp": later});
    ask(json!({"alg": "HS256", "tenant": 1}), &claims).ok();
    for crit in [json!(["tenant"]), json!([]), json!("tenant"), json!(null)] {
        ask(json!({"alg": "HS256", "tenant": 1, "crit": crit}), &claims).refused(401, &["crit"]);
    }
    ask(json!({"alg": "HS256"}), &json!(["ada", later, null])).refused(401, &["JWT"]);
}

#[test]
fn the_subject_is_an_id_like_any_other() {
    let app = locked().start();
    let numbered = app.with_key(&signed(
        json!({"sub": 42, "exp": get_current_timestamp() + 3600}),
    ));
    numbered
        .post(
            "/v1/ratings",
            json!({"user": "42", "item": "dune", "rating": 5}),
        )
        .ok();
    assert_eq!(numbered.get("/v1/users/%34%32/ratings").ok()["total"], 1);
    numbered.get("/v1/users/042/ratings").problem(403);

    let slashed = app.with_key(&user_token(TOKEN_SECRET, "a/b"));
    slashed.get("/v1/users/a%2Fb/recommendations").ok();
    slashed
        .get("/v1/users/a%252Fb/recommendations")
        .problem(403);
    slashed.get("/v1/users/A%2FB/recommendations").problem(403);
}

#[test]
fn a_second_user_cannot_ride_along_with_the_first() {
    let app = locked().start();
    let ada = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    ada.get("/v1/predictions?user=ada&user=bob&item=1")
        .refused(422, &["user", "repeated"]);
    ada.post_bytes(
        "/v1/ratings",
        r#"{"user":"ada","user":"bob","item":1,"rating":1}"#,
    )
    .refused(422, &["duplicate"]);
    ada.post_bytes("/v1/recommendations", r#"{"user":"ada","user":"bob"}"#)
        .refused(422, &["duplicate"]);
    ada.post(
        "/v1/recommendations",
        json!({"ratings": [{"user": "bob", "item": 1, "rating": 1}]}),
    )
    .problem(422);
    assert_eq!(app.status()["ratings"], 0);
}

#[test]
fn each_user_has_a_rate_limit_of_their_own() {
    let app = locked()
        .set("auth.token_requests_per_second", 1)
        .set("auth.token_burst", 3)
        .start();
    let as_user = |user| {
        app.with_key(&user_token(TOKEN_SECRET, user))
            .get("/v1/items")
    };
    (0..3).for_each(|_| drop(as_user("ada").ok()));
    let refusal = eventually("the limit", || {
        Some(as_user("ada")).filter(|reply| reply.status != 200)
    });
    refusal.refused(429, &["auth.token_requests_per_second"]);

    as_user("bob").ok();
    (0..10).for_each(|_| drop(app.get("/v1/items").ok()));
    eventually("the limit to pass", || as_user("ada").status == 200);
}

#[test]
fn a_token_may_send_less_than_a_key() {
    let app = locked().start();
    let many = json!({"candidates": (0..60_000).collect::<Vec<u32>>()});
    app.post("/v1/recommendations", many.clone()).ok();
    let ada = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    ada.post("/v1/recommendations", many)
        .refused(413, &["limits.token_json_bytes"]);
}
