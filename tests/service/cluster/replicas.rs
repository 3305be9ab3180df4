//! What one replica is told, all of them know.

use serde_json::json;

use super::rig::{Cluster, Nginx, start_job, wait_for_state};
use crate::app::{Planted, Signal, Wire, eventually};

#[test]
#[ignore = "needs PostgreSQL and PgBouncer: run scripts/test"]
fn replicas_behind_pgbouncer_share_writes_imports_and_models() {
    let cluster = Cluster::new().behind_pgbouncer().start(3);
    let [a, b, c] = &cluster.replicas[..] else {
        unreachable!()
    };
    assert_eq!(
        cluster
            .replicas
            .iter()
            .filter(|replica| replica.logs().contains("migrated"))
            .count(),
        1
    );

    let seq = &a.import(Planted::default().csv())["seq"];
    assert_eq!(
        b.get(&format!("/v1/status?min_seq={seq}")).ok()["ratings"],
        3_000
    );
    for (round, (writer, reader)) in [(a, b), (b, c), (c, a)]
        .into_iter()
        .cycle()
        .take(30)
        .enumerate()
    {
        let seq = writer.rate("ann", &format!("i{round}"), 4.0);
        assert_eq!(
            reader
                .get(&format!("/v1/users/ann/ratings?min_seq={seq}"))
                .ok()["total"],
            round + 1
        );
        let seq = writer.record("bob", &format!("i{round}"), &format!("type{}", round % 4));
        let events = reader
            .get(&format!("/v1/users/bob/events?min_seq={seq}"))
            .ok();
        assert_eq!(events["total"], round + 1);
    }
    let log: String = (0..2500)
        .map(|n| format!("guest{},i{}\n", n / 10, n % 59))
        .collect();
    let seq = &b.import_events(format!("user,item\n{log}"))["seq"];
    assert_eq!(
        c.get(&format!("/v1/status?min_seq={seq}")).ok()["events"],
        2_530
    );
    c.delete("/v1/users/bob/events/i4").ok();
    a.post("/v1/users/ann/merge", json!({"from": "guest1"}))
        .ok();
    b.put("/v1/items/i2", json!({"title": "Two", "tags": ["even"]}))
        .ok();
    c.delete("/v1/items/i3").ok();

    let version = cluster.replicas[(cluster.trainer() + 1) % 3].train()["model"].clone();
    // One that joins late loads the same state.
    let cluster = cluster.start(1);
    cluster.assert_replicas_agree(&["ann", "bob", "guest1", "u1", "stranger"]);
    assert_eq!(cluster.replicas[3].status()["model"], version);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_rollback_and_an_erasure_reach_every_replica() {
    let cluster = Cluster::new().start(3);
    let [a, b, c] = &cluster.replicas[..] else {
        unreachable!()
    };
    a.import(Planted::default().csv().replace("u7,", "forget-me,"));
    a.record("forget-me", "i1", "purchase");
    a.record("u119", "i1", "purchase");
    a.train();
    b.train();

    b.delete("/v1/users/forget-me").ok();
    c.post_empty("/v1/models/1/activate").ok();
    cluster.assert_replicas_agree(&["u1", "forget-me"]);
    for replica in &cluster.replicas {
        let prediction = replica.predict("forget-me", "i1");
        assert_eq!(
            (&prediction["model"], &prediction["known_user"]),
            (&json!(1), &json!(false))
        );
        assert_eq!(
            prediction["rating"],
            replica.predict("stranger", "i1")["rating"]
        );
        for export in [
            "/v1/ratings/export",
            "/v1/events/export",
            "/v1/models/1/export",
        ]
        .map(|path| replica.get(path).text())
        {
            assert!(export.contains("u119") && !export.contains("forget-me"));
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_replica_that_was_away_longer_than_the_feed_reloads() {
    let cluster = Cluster::new().start_with(2, |replica| {
        replica.set("database.feed_retention_seconds", 1)
    });
    let [present, away] = &cluster.replicas[..] else {
        unreachable!()
    };
    let seq = &present.import(Planted::default().csv())["seq"];
    away.get(&format!("/v1/status?min_seq={seq}")).ok();

    away.signal(Signal::STOP);
    // It may have been stopped in its turn to write, which the first of these then has to wait out.
    eventually("a write", || present.delete("/v1/users/u2").status == 200);
    present.rate("ann", "i1", 5.0);
    present.record("ann", "i2", "cart");
    eventually("the feed to be empty", || {
        cluster.sql("SELECT count(*) FROM changes") == "0"
    });
    away.signal(Signal::CONT);

    away.wait_for_log("reloading");
    cluster.assert_replicas_agree(&["ann", "u2"]);
}

#[test]
#[ignore = "needs PostgreSQL and nginx: run scripts/test"]
fn a_write_that_lay_unread_in_a_hung_replica_does_not_undo_a_later_erasure() {
    let cluster = Cluster::new().start(2);
    let [present, hung] = &cluster.replicas[..] else {
        unreachable!()
    };
    let rating = r#"{"user": "ann", "item": "i1", "rating": 5}"#;
    let event = r#"{"user": "ann", "item": "i2"}"#;
    let nginx = Nginx::start(&cluster.replicas);
    let mut begun = Wire::begin_post(hung, "/v1/ratings", rating.len());

    hung.signal(Signal::STOP);
    begun.send(rating);
    let mut unaccepted = Wire::connect(hung);
    let length = format!("Content-Length: {}", event.len());
    unaccepted.head("POST /v1/events", &[&length]).send(event);
    // The shipped nginx.conf says how long this takes, and by then the replica must refuse what it has not yet read.
    eventually("nginx to hand a write on from the hung replica", || {
        nginx.client().rate("ann", "i1", 5.0);
        nginx.log().contains(r#""their_statuses":"504"#)
    });
    present.delete("/v1/users/ann").ok();
    hung.signal(Signal::CONT);

    for mut wire in [begun, unaccepted] {
        wire.reply().refused(503, &["waited too long"]);
    }
    let write = || {
        hung.post(
            "/v1/ratings",
            json!({"user": "bob", "item": "i1", "rating": 4}),
        )
    };
    eventually("it to take writes again", || write().status == 200);
    let status = hung.status();
    assert_eq!([&status["users"], &status["events"]], [1, 0]);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_replica_that_may_not_train_queues_jobs_for_one_that_may() {
    let cluster = Cluster::new().start_with(1, |replica| replica.set("training.enabled", false));
    cluster.replicas[0].import(Planted::default().csv());
    let job = start_job(&cluster.replicas[0]);
    assert_eq!(
        cluster.sql("SELECT term, state FROM lease, jobs"),
        "0|queued"
    );

    let cluster = cluster.start(1);
    wait_for_state(&cluster.replicas[0], &job, "published");
    assert_eq!(
        (cluster.trainer(), cluster.replicas[0].wait_for_model()),
        (1, 1)
    );
}
