//! Ids are any text, in every route.

use serde_json::json;

use crate::app::{TestApp, Wire, segment};

#[test]
fn awkward_ids_work_in_every_route() {
    let app = TestApp::start();
    app.rate("somebody", "other", 3.0);
    let longest = "é".repeat(128);
    let awkward = [
        "a/b", "50%", "%2F", "007", "Zoë", "import", "ratings", "a b+c", "?#&=;", "...", "\"'<\\",
        &longest,
    ];
    for id in awkward {
        let encoded = segment(id);
        let user = format!("/v1/users/{encoded}");
        let item = format!("/v1/items/{encoded}");
        app.rate(id, id, 4.0);
        app.put(&item, json!({"tags": [id]})).ok();

        assert_eq!(app.get(&item).ok()["item"], id);
        assert!(
            app.get(&format!("/v1/items?q={encoded}"))
                .items()
                .contains(&id.to_owned()),
            "{id}"
        );
        assert_eq!(app.get(&format!("{item}/similar")).items(), ["other"]);
        assert_eq!(
            app.get(&format!("{user}/ratings")).ok()["ratings"][0]["item"],
            id
        );
        assert_eq!(
            app.get(&format!("{user}/recommendations")).items(),
            ["other"]
        );
        assert_eq!(
            app.get(&format!("/v1/users/somebody/recommendations?tag={encoded}"))
                .items(),
            [id]
        );
        assert!(
            app.get(&format!(
                "/v1/users/somebody/recommendations?exclude={encoded}"
            ))
            .items()
            .is_empty()
        );
        let prediction = app.predict(id, id);
        assert_eq!([&prediction["user"], &prediction["item"]], [id, id]);
        assert_eq!(
            [&prediction["known_user"], &prediction["known_item"]],
            [true, true]
        );

        app.delete(&format!("{user}/ratings/{encoded}")).ok();
        assert_eq!(app.status()["ratings"], 1, "{id}");
        app.rate(id, "other", 4.0);
        app.delete(&user).ok();
        app.delete(&item).ok();
        let status = app.status();
        assert_eq!([&status["users"], &status["items"]], [1, 1], "{id}");
    }
}

#[test]
fn a_number_is_the_id_that_its_digits_spell() {
    let app = TestApp::start();
    let long = "123456789012345678901234567890";
    let rows = format!(
        r#"[{{"user":42,"item":{long},"rating":1}}, {{"user":"42","item":9007199254740993,"rating":2}},
            {{"user":"042","item":1,"rating":3}}]"#
    );
    app.post_bytes("/v1/ratings", rows).ok();
    assert_eq!(app.get("/v1/users/42/ratings").ok()["total"], 2);
    assert_eq!(app.get("/v1/users/042/ratings").ok()["total"], 1);
    assert_eq!(app.get("/v1/items/9007199254740993").ok()["mean"], 2.0);
    let reply = app
        .post_bytes(
            "/v1/predictions",
            format!(r#"{{"pairs":[{{"user":42,"item":{long}}}]}}"#),
        )
        .ok();
    let prediction = &reply["predictions"][0];
    assert_eq!([&prediction["user"], &prediction["item"]], ["42", long]);
    assert_eq!(prediction["known_item"], true);
    assert_eq!(
        app.post_bytes(
            "/v1/recommendations",
            format!(r#"{{"candidates":[{long}]}}"#)
        )
        .items(),
        [long]
    );
}

#[test]
fn a_plus_is_a_space_in_a_query_only() {
    let app = TestApp::start();
    app.put("/v1/items/c++", json!({})).ok();
    assert_eq!(app.get("/v1/items").items(), ["c++"]);
    assert_eq!(
        app.get("/v1/predictions?user=a+b&item=c%2B%2B").ok()["user"],
        "a b"
    );
}

#[test]
fn what_cannot_be_an_id_is_refused_in_paths_too() {
    let app = TestApp::start();
    let too_long = "x".repeat(257);
    for (id, cause) in [
        ("..", "browsers"),
        ("%2E", "browsers"),
        ("a%0Ab", "control"),
        (&too_long, "256"),
    ] {
        for request in [
            format!("DELETE /v1/items/{id}"),
            format!("GET /v1/users/{id}/recommendations"),
        ] {
            Wire::connect(&app)
                .head(&request, &[])
                .reply()
                .refused(422, &[cause]);
        }
    }
}
