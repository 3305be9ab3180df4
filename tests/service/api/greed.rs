//! One user with a token cannot take what the others need.

use serde_json::json;

use super::{TOKEN_SECRET, locked};
use crate::app::{Client, Reply, TestApp, Wire, eventually, user_token};

fn as_user(app: &TestApp, user: &str) -> Client {
    app.with_key(&user_token(TOKEN_SECRET, user))
}

fn authorization(user: &str) -> String {
    format!("Authorization: Bearer {}", user_token(TOKEN_SECRET, user))
}

/// Announces a body and sends none. The reply is 100 if the service waits for it.
fn stall(app: &TestApp, user: &str) -> (Wire, Reply) {
    let mut wire = Wire::connect(app);
    let headers = [
        &authorization(user),
        "Content-Length: 200000",
        "Expect: 100-continue",
    ];
    let reply = wire.head("POST /v1/ratings", &headers).reply();
    (wire, reply)
}

#[test]
fn stalled_requests_take_a_quarter_of_the_slots_and_all_users_leave_some_to_the_keys() {
    let app = locked().set("http.max_requests", 8).start();
    let greedy = [(); 8].map(|()| stall(&app, "ada"));
    let statuses = greedy.each_ref().map(|(_, reply)| reply.status);
    assert_eq!(statuses, [100, 100, 429, 429, 429, 429, 429, 429]);
    greedy[2].1.refused(429, &["2 requests in progress"]);
    as_user(&app, "bob").get("/v1/items").ok();

    let crowd = ["a", "b", "c", "d", "e", "f"].map(|user| stall(&app, user));
    let statuses = crowd.each_ref().map(|(_, reply)| reply.status);
    assert_eq!(statuses, [100, 100, 100, 100, 100, 503]);
    app.rate("bob", "dune", 4.0);

    drop(greedy);
    eventually("the slots to be free", || {
        as_user(&app, "ada").get("/v1/items").status == 200
    });
}

#[test]
fn a_page_may_still_have_its_whole_burst_in_progress() {
    let app = locked().start();
    let stalled: Vec<_> = (0..100).map(|_| stall(&app, "ada")).collect();
    assert!(stalled.iter().all(|(_, reply)| reply.status == 100));
    eventually("the rate to allow another", || {
        let refusal = as_user(&app, "ada").get("/v1/items").problem(429);
        refusal.contains("100 requests in progress")
    });
    app.status();
}

#[test]
fn replies_that_are_never_read_take_a_quarter_of_the_memory() {
    let app = locked().set("http.max_buffered_bytes", 40 << 20).start();
    // The reply is about 9 MB, which is more than the system's buffers hold.
    let tags: Vec<String> = (0..100).map(|tag| format!("{tag:x<250}")).collect();
    let items: String = (0..350)
        .map(|item| format!("{}\n", json!({"item": item, "tags": tags})))
        .collect();
    app.post_bytes("/v1/items/import", items).ok();

    let unread = [(); 5].map(|()| {
        let mut wire = Wire::connect(&app);
        wire.head("GET /v1/items?n=1000", &[&authorization("ada")]);
        let mut start = [0; 12];
        eventually("a reply", || wire.stream().peek(&mut start).unwrap() == 12);
        (wire, String::from_utf8_lossy(&start[9..]).into_owned())
    });
    let statuses = unread.each_ref().map(|(_, status)| status);
    assert_eq!(statuses, ["200", "429", "429", "429", "429"]);
    assert_eq!(as_user(&app, "bob").get("/v1/items?n=1000").status, 200);
}
