//! CORS, and the safety of a service without credentials.

use super::{READ_KEY, locked};
use crate::app::{Client, Reply, TestApp};

const SHOP: &str = "https://shop.example";
const RATING: &str = r#"{"user":1,"item":1,"rating":1}"#;

fn preflight(client: &Client, origin: &str) -> Reply {
    let request = client
        .anonymous()
        .request("OPTIONS", "/v1/users/ada/ratings/dune")
        .header("origin", origin);
    let request = request.header("access-control-request-method", "DELETE");
    request
        .header(
            "access-control-request-headers",
            "authorization,content-type",
        )
        .send()
}

#[test]
fn a_listed_origin_passes_the_preflight_without_a_credential() {
    let app = locked()
        .set("http.cors_origins", format!("http://localhost:3000,{SHOP}"))
        .start();
    let reply = preflight(&app, SHOP);
    assert_eq!(
        (reply.status, reply.header("access-control-allow-origin")),
        (200, Some(SHOP))
    );
    assert!(
        reply
            .header("access-control-allow-methods")
            .unwrap()
            .contains("DELETE")
    );
    assert!(
        reply
            .header("access-control-allow-headers")
            .unwrap()
            .contains("authorization")
    );
    assert_eq!(reply.header("access-control-allow-credentials"), None);
    for other in [
        "https://other.example",
        "https://shop.example.other.example",
        "http://shop.example",
        "null",
    ] {
        assert_eq!(
            preflight(&app, other).header("access-control-allow-origin"),
            None,
            "{other}"
        );
    }
}

#[test]
fn errors_carry_the_headers_too() {
    let app = locked().set("http.cors_origins", SHOP).start();
    let reader = app.with_key(READ_KEY);
    for (client, method, path, status) in [
        (&reader, "GET", "/v1/status", 200),
        (&app.anonymous(), "GET", "/v1/status", 401),
        (&reader, "GET", "/v1/jobs", 403),
        (&reader, "GET", "/nowhere", 404),
        (&reader, "PUT", "/v1/status", 405),
        (&reader, "POST", "/v1/predictions", 400),
        (&reader, "GET", "/v1/items?n=x", 422),
    ] {
        let reply = client.request(method, path).header("origin", SHOP).send();
        assert_eq!(
            (reply.status, reply.header("access-control-allow-origin")),
            (status, Some(SHOP))
        );
        let exposed = reply.header("access-control-expose-headers").unwrap();
        assert!(exposed.contains("retry-after") && exposed.contains("date"));
        assert!(reply.header("date").is_some());
        assert!(reply.header("vary").unwrap().contains("origin"));
    }
}

#[test]
fn an_open_service_refuses_other_sites() {
    let app = TestApp::start();
    let post_with = |name, value| {
        app.request("POST", "/v1/ratings")
            .header(name, value)
            .body(RATING)
            .send()
    };
    for origin in [
        SHOP,
        "null",
        "http://localhost:1",
        "http://127.0.0.1.shop.example",
    ] {
        post_with("origin", origin).refused(403, &["Origin", "http.cors_origins"]);
        preflight(&app, origin).problem(403);
    }
    for host in [
        "shop.example",
        "localhost.shop.example",
        "127.0.0.1.shop.example:80",
        "localhost@shop.example",
    ] {
        post_with("host", host).refused(403, &["Host", "auth.admin_key"]);
        app.request("GET", "/")
            .header("host", host)
            .send()
            .problem(403);
    }
    assert_eq!(app.status()["ratings"], 0);
}

#[test]
fn an_open_service_answers_its_own_console_under_every_local_name() {
    let app = TestApp::builder()
        .set("http.cors_origins", format!("{SHOP},*"))
        .start();
    let post_from = |origin: &str, host: &str| {
        app.request("POST", "/v1/ratings")
            .header("origin", origin)
            .header("host", host)
            .body(RATING)
            .send()
    };
    for host in [
        &app.address().to_string(),
        "localhost:8080",
        "localhost",
        "[::1]:8080",
        "[::1]",
    ] {
        post_from(&format!("http://{host}"), host).ok();
    }
    post_from(SHOP, "localhost").ok();
    post_from("https://other.example", "localhost").refused(403, &["\"*\""]);
}

#[test]
fn with_a_key_any_host_name_is_served() {
    let app = locked().set("http.cors_origins", "*").start();
    let reply = app
        .request("GET", "/v1/status")
        .header("host", "recs.example")
        .header("origin", SHOP)
        .send();
    assert_eq!(
        (reply.status, reply.header("access-control-allow-origin")),
        (200, Some("*"))
    );
}

#[test]
fn a_public_address_needs_the_admin_key() {
    for builder in [
        TestApp::builder(),
        TestApp::builder().set("auth.read_key", READ_KEY),
    ] {
        let refusal = builder.listen("0.0.0.0:0").refused();
        assert!(refusal.contains("auth.admin_key"), "{refusal}");
    }
}
