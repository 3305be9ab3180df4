//! Every error is a problem that names its cause.

use serde_json::json;

use crate::app::{TestApp, Wire};

#[test]
fn a_bad_body_is_named_down_to_the_field_and_stores_nothing() {
    let app = TestApp::builder().set("ratings.max", 5).start();
    let after_a_good_one = |bad: &str| format!(r#"[{{"user":1,"item":1,"rating":1}},{bad}]"#);
    for (bad, mentions) in [
        (
            r#"{"user":1,"item":2,"rating":"five"}"#,
            &["[1].rating", "five"][..],
        ),
        (r#"{"user":1,"item":2,"rating":null}"#, &["[1].rating"]),
        (
            r#"{"user":1,"item":2,"rating":6}"#,
            &["[1].rating", "ratings.max"],
        ),
        (
            r#"{"user":1,"item":2,"rating":-1e10}"#,
            &["[1].rating", "1e9"],
        ),
        (r#"{"user":1,"item":2}"#, &["[1]", "missing", "rating"]),
        (
            r#"{"user":1,"item":2,"stars":3}"#,
            &["stars", "unknown", "`rating`"],
        ),
        (r#"{"user":"","item":2,"rating":3}"#, &["[1].user", "empty"]),
        (r#"{"user":true,"item":2,"rating":3}"#, &["[1].user"]),
        (
            r#"{"user":1,"item":"a\nb","rating":3}"#,
            &["[1].item", "control character"],
        ),
        (r#"{"user":1,"item":"\ud800","rating":3}"#, &["[1].item"]),
        (
            r#"{"user":1,"item":2,"rating":3,"timestamp":"soon"}"#,
            &["[1].timestamp", "soon"],
        ),
        ("[1,2,3]", &["[1]", "an object"]),
    ] {
        app.post_bytes("/v1/ratings", after_a_good_one(bad))
            .refused(422, mentions);
    }
    for (bad, mention) in [
        ("{", "line 1"),
        ("{'user':1}", "column 34"),
        (r#"{"rating":NaN}"#, "JSON"),
        ("", "JSON"),
    ] {
        app.post_bytes("/v1/ratings", after_a_good_one(bad))
            .refused(400, &[mention]);
    }
    app.post_bytes("/v1/ratings", r#"{"user":1,"item":1,"rating":1} {}"#)
        .refused(400, &["trailing"]);
    app.post_bytes(
        "/v1/ratings",
        b"{\"user\":\"\xff\",\"item\":1,\"rating\":1}",
    )
    .problem(400);
    app.post_empty("/v1/ratings").refused(400, &["empty"]);
    assert_eq!(app.status()["ratings"], 0);

    app.post("/v1/predictions", json!({"pairs": [{"user": 1}]}))
        .refused(422, &["pairs[0]", "item"]);
    app.post("/v1/recommendations", json!([]))
        .refused(422, &["an object"]);
    app.post("/v1/recommendations", json!({"tag": "a"}))
        .refused(422, &["unknown", "`tags`"]);
    for n in [json!(-1), json!(1.5), json!("10")] {
        app.post("/v1/recommendations", json!({"n": n}))
            .refused(422, &["n:", "whole number"]);
    }
    app.post("/v1/recommendations", json!({"n": 10.0})).ok();
    app.post("/v1/recommendations", json!({"rank_by": "luck"}))
        .refused(422, &["rank_by", "relevance"]);
    let too_high = json!({"ratings": [{"item": 1, "rating": 9}]});
    app.post("/v1/recommendations", too_high)
        .refused(422, &["ratings[0].rating", "ratings.max"]);
    app.put("/v1/items/1", json!({"tags": "drama"}))
        .refused(422, &["tags", "an array"]);
}

#[test]
fn a_bad_parameter_is_named() {
    let app = TestApp::start();
    for (request, mentions) in [
        ("GET /v1/predictions?user=1", &["missing", "item"][..]),
        ("GET /v1/predictions?user=&item=1", &["user", "empty"]),
        (
            "GET /v1/users/1/recommendations?limit=5",
            &["limit", "n, offset"],
        ),
        ("GET /v1/users/1/recommendations?n=ten", &["n:", "ten"]),
        (
            "GET /v1/users/1/recommendations?n=-1",
            &["n:", "whole number"],
        ),
        (
            "GET /v1/users/1/recommendations?n=1&n=2",
            &["n:", "repeated"],
        ),
        (
            "GET /v1/users/1/recommendations?explain=maybe",
            &["explain", "true or false"],
        ),
        (
            "GET /v1/users/1/recommendations?rank_by=luck",
            &["rank_by", "relevance"],
        ),
        (
            "GET /v1/users/1/recommendations?exclude=1&exclude=%00",
            &["exclude", "control"],
        ),
        ("GET /v1/status?min_seq=soon", &["min_seq", "soon"]),
        (
            "GET /v1/status?min_seq=9223372036854775808",
            &["min_seq", "large"],
        ),
        ("POST /v1/train?force=", &["force", "true or false"]),
        ("GET /v1/ratings/export?format=xml", &["format", "jsonl"]),
        (
            "POST /v1/ratings/import?on_error=ignore",
            &["on_error", "skip"],
        ),
        (
            "POST /v1/ratings/import?on_error=skip&on_error=fail",
            &["on_error", "repeated"],
        ),
        ("POST /v1/train?algorithm=svd", &["algorithm", "adhpl"]),
        ("POST /v1/train?factors=0", &["factors", "256"]),
        ("POST /v1/train?factors=257", &["factors", "256"]),
        ("POST /v1/refine?epochs=0", &["epochs"]),
        ("POST /v1/refine?epochs=4294967297", &["epochs"]),
    ] {
        let (method, path) = request.split_once(' ').unwrap();
        app.request(method, path).send().refused(422, mentions);
    }
    app.post("/v1/train", json!({"algorithm": "als"}))
        .refused(422, &["query"]);
    assert_eq!(app.get("/v1/jobs").ok()["jobs"], json!([]));
}

#[test]
fn bad_percent_encoding_is_refused_rather_than_guessed_at() {
    let app = TestApp::start();
    for (target, mention) in [
        ("/v1/items/50%", "%25"),
        ("/v1/users/%zz/ratings", "%25"),
        ("/v1/users/Zo%EB/ratings", "UTF-8"),
        ("/v1/predictions?user=50%&item=1", "%25"),
        ("/v1/items?q=%FF", "UTF-8"),
        ("/v1/items?%=1", "%25"),
    ] {
        Wire::connect(&app)
            .head(&format!("GET {target}"), &[])
            .reply()
            .refused(400, &[mention]);
    }
}

#[test]
fn what_does_not_exist_is_404() {
    let app = TestApp::start();
    for (path, code) in [
        ("/v2/status", "no_such_route"),
        ("/v1/items/a/b", "no_such_route"),
        ("/console/missing.js", "no_such_route"),
        ("/v1/items/dune", "no_such_item"),
        ("/v1/items/dune/similar", "no_such_item"),
        ("/v1/items/dune/together", "no_such_item"),
        ("/v1/jobs/7", "no_such_job"),
        ("/v1/jobs/latest", "no_such_job"),
        ("/v1/jobs/18446744073709551615", "no_such_job"),
        ("/v1/models/-1/export", "no_such_model"),
        ("/v1/models/1/export", "no_such_model"),
    ] {
        let reply = app.get(path);
        reply.problem(404);
        assert_eq!(reply.json()["code"], code, "{path}");
    }
}

#[test]
fn a_wrong_method_is_told_the_right_ones() {
    let app = TestApp::start();
    for (path, allowed) in [
        ("/v1/ratings", "POST"),
        ("/v1/predictions", "GET,HEAD,POST"),
        ("/v1/items/import", "DELETE,GET,HEAD,PATCH,POST,PUT"),
        ("/", "GET,HEAD"),
    ] {
        let reply = app.request("TRACE", path).send();
        reply.refused(405, &["TRACE"]);
        let mut methods: Vec<&str> = reply.header("allow").unwrap().split(',').collect();
        methods.sort();
        assert_eq!(methods.join(","), allowed);
    }
}

#[test]
fn a_detail_does_not_echo_a_huge_input() {
    let detail = TestApp::start()
        .post("/v1/recommendations", json!({"é".repeat(500_000): 1}))
        .problem(422);
    assert!(
        detail.len() < 3000 && detail.contains("`candidates`"),
        "{detail}"
    );
}
