//! Writing ratings and reading them back, and the replies to jobs.

use serde_json::{Value, json};

use crate::app::{Planted, TestApp, eventually};

fn stored(app: &TestApp, query: &str) -> Vec<Value> {
    app.get(&format!("/v1/users/ada/ratings{query}")).ok()["ratings"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn timestamps_go_in_many_ways_and_come_out_one_way() {
    let app = TestApp::start();
    let spellings = json!([
        "2020-09-13T12:26:40Z",
        "2020-09-13T14:26:40+02:00",
        "2020-09-13T12:26:40",
        1.6e9,
        1.6e12
    ]);
    for (item, timestamp) in spellings.as_array().unwrap().iter().enumerate() {
        app.post(
            "/v1/ratings",
            json!({"user": "ada", "item": item, "rating": 0, "timestamp": timestamp}),
        )
        .ok();
    }
    let times: Vec<Value> = stored(&app, "")
        .iter()
        .map(|rating| rating["timestamp"].clone())
        .collect();
    assert_eq!(times, ["2020-09-13T12:26:40Z"; 5]);
}

#[test]
fn the_newest_rating_wins_and_the_future_is_now() {
    let app = TestApp::start();
    let at = |rating: u8, time: Value| json!({"user": "ada", "item": "dune", "rating": rating, "timestamp": time});
    let reply = app
        .post(
            "/v1/ratings",
            json!([at(1, json!(200)), at(2, json!(200)), at(3, json!(100))]),
        )
        .ok();
    assert_eq!(reply["accepted"], 3);
    assert_eq!(
        stored(&app, ""),
        [json!({"item": "dune", "rating": 2.0, "timestamp": "1970-01-01T00:03:20Z"})]
    );

    app.post("/v1/ratings", at(4, json!("2999-01-01T00:00:00Z")))
        .ok();
    let later = app.post("/v1/ratings", at(5, Value::Null)).ok();
    assert_eq!(stored(&app, "")[0]["rating"], 5.0);
    assert!(later["seq"].as_u64() > reply["seq"].as_u64());
    assert_eq!(app.post("/v1/ratings", json!([])).ok()["accepted"], 0);
}

#[test]
fn a_users_ratings_come_in_pages_newest_first() {
    let app = TestApp::start();
    let ratings =
        (0..1200).map(|item| json!({"user": "ada", "item": item, "rating": 1, "timestamp": item}));
    app.post("/v1/ratings", ratings.collect()).ok();
    app.put("/v1/items/1198", json!({"title": "Dune"})).ok();
    assert_eq!(stored(&app, "").len(), 100);
    let page = app.get("/v1/users/ada/ratings?n=2&offset=1").ok();
    assert_eq!(
        [&page["ratings"][0]["title"], &page["ratings"][1]["item"]],
        ["Dune", "1197"]
    );
    assert_eq!(page["total"], 1200);
    assert!(stored(&app, "?offset=18446744073709551615").is_empty());
    assert_eq!(
        app.get("/v1/users/nobody/ratings").ok(),
        json!({"ratings": [], "total": 0})
    );
}

#[test]
fn json_is_read_whatever_it_is_labelled() {
    let app = TestApp::start();
    for label in [
        "application/x-www-form-urlencoded",
        "text/plain",
        "application/json; charset=utf-8",
    ] {
        let body = "\u{feff} {\"user\": 1, \"item\": 1, \"rating\": 1}\r\n";
        app.request("POST", "/v1/ratings")
            .header("content-type", label)
            .body(body)
            .send()
            .ok();
    }
}

#[test]
fn deleting_what_is_not_there_succeeds() {
    let app = TestApp::start();
    for path in [
        "/v1/users/ada/ratings/dune",
        "/v1/users/ada",
        "/v1/items/dune",
    ] {
        assert!(app.delete(path).ok()["seq"].is_u64());
    }
}

#[test]
fn a_read_waits_for_min_seq_and_then_gives_up() {
    let app = TestApp::start();
    let seq = app.rate("ada", "dune", 4.0);
    assert_eq!(stored(&app, &format!("?min_seq={seq}")).len(), 1);
    let never = seq + 1000;
    let client = app.client();
    std::thread::scope(|threads| {
        threads.spawn(|| {
            client
                .get(&format!("/v1/items?min_seq={never}"))
                .refused(503, &["min_seq"])
        });
        threads.spawn(|| {
            client
                .post("/v1/recommendations", json!({"min_seq": never}))
                .problem(503)
        });
        client
            .post("/v1/predictions", json!({"pairs": [], "min_seq": never}))
            .problem(503);
    });
}

#[test]
fn a_form_upload_is_told_how_to_send_the_file() {
    let app = TestApp::start();
    let request = app
        .request("POST", "/v1/ratings/import")
        .header("content-type", "multipart/form-data; boundary=x");
    request
        .body("--x\r\n\r\n1,2,3\r\n--x--\r\n")
        .send()
        .refused(422, &["--data-binary"]);
}

#[test]
fn a_job_is_accepted_with_its_location() {
    let app = TestApp::start();
    app.import(Planted::default().csv());
    let reply = app.post_empty("/v1/train?algorithm=als&factors=4");
    let accepted = reply.expect(202);
    let location = reply.header("location").unwrap();
    let job = eventually("the job to end", || {
        Some(app.get(location).ok()).filter(|job| job["ended_at"].is_string())
    });
    assert_eq!(job["id"], accepted["id"]);
    assert_eq!(
        [&job["kind"], &job["state"], &job["quality"]["algorithm"]],
        ["train", "published", "als"]
    );
    assert_eq!(job["progress"], 1.0);
    let model = &app.get("/v1/models").ok()["models"][0];
    assert_eq!(
        [&model["version"], &model["active"], &model["factors"]],
        [&job["model"], &json!(true), &json!(4)]
    );
}
