//! Items' vectors and users' properties on several replicas.

use serde_json::{Value, json};

use super::rig::Cluster;
use crate::app::eventually;

/// Neither replica would look at the feed by itself during a test.
fn two_slow_replicas() -> Cluster {
    Cluster::new().start_with(2, |replica| replica.set("database.poll_seconds", 300))
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn replicas_share_vectors_and_properties_and_merge_what_the_other_stored() {
    let cluster = two_slow_replicas();
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    a.put("/v1/items/mug", json!({"vector": [0.123, -4.5]}))
        .ok();
    a.post_bytes("/v1/users/import", "user,country,age\ncookie,FR,36\n")
        .ok();
    b.patch("/v1/users/ada", json!({"properties": {"country": "DE"}}))
        .ok();
    let seq = &b
        .post("/v1/users/ada/merge", json!({"from": "cookie"}))
        .ok()["seq"];
    let cluster = cluster.start(1);
    for replica in &cluster.replicas {
        let get = |path| replica.get(&format!("/v1/{path}?min_seq={seq}")).ok();
        assert_eq!(get("items/mug")["vector"], json!([0.123, -4.5]));
        assert_eq!(
            get("users/ada")["properties"],
            json!({"age": 36, "country": "DE"})
        );
        assert_eq!(get("users/cookie")["properties"], json!({}));
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_replica_that_missed_a_change_of_length_refuses_the_old_one_and_no_other_write() {
    let cluster = two_slow_replicas();
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    let b = &b.client();
    // A refused write makes no replica catch up, but the ones beside it do, so each round starts the race anew.
    for length in 1..6 {
        b.delete("/v1/vectors").ok();
        b.put("/v1/items/mug", json!({"vector": vec![1; length]}))
            .ok();
        a.put("/v1/items/mug", json!({"vector": vec![1; length + 1]}))
            .ok();
        std::thread::scope(|scope| {
            for writer in 0..8 {
                scope.spawn(move || {
                    if writer % 2 == 0 {
                        let reply = b.put("/v1/items/pot", json!({"vector": vec![1; length]}));
                        reply.refused(422, &["\"pot\"", &format!("send {}", length + 1)]);
                    } else {
                        b.put(&format!("/v1/items/{writer}"), json!({})).ok();
                    }
                });
            }
        });
    }
    b.get("/v1/items/pot").problem(404);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn while_the_database_is_down_an_item_comes_without_its_vector() {
    let cluster = Cluster::new().start(1);
    let app = &cluster.replicas[0];
    app.put("/v1/items/mug", json!({"title": "Mug", "vector": [1.5]}))
        .ok();
    cluster.postgres.crash();
    let item = app.get("/v1/items/mug").ok();
    assert_eq!(
        [&item["title"], &item["vector"]],
        [&json!("Mug"), &Value::Null]
    );
    assert!(item["warnings"][0].as_str().unwrap().contains("database"));
    app.get("/v1/catalogue/export").problem(503);
    cluster.postgres.resume();
    eventually("the vector to come again", || {
        app.get("/v1/items/mug").ok()["vector"] == json!([1.5])
    });
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn the_schema_stops_older_replicas_from_folding_and_from_reclaiming_but_not_this_one() {
    let cluster = Cluster::new().start(1);
    let outcome = cluster.sql(
        "CREATE TEMPORARY TABLE outcome (refusal TEXT);
         DO $$ BEGIN
             UPDATE state SET folded_seq = folded_seq + 1, events_folded_seq = folded_seq + 1,
                 catalogue_folded_seq = folded_seq + 1, values_folded_seq = folded_seq + 1;
         EXCEPTION WHEN check_violation THEN INSERT INTO outcome VALUES (SQLERRM);
         END $$;
         SELECT refusal FROM outcome",
    );
    assert!(outcome.contains("only_upgraded_replicas_fold"), "{outcome}");

    let app = &cluster.replicas[0];
    app.rate("bo", "dune", 4.0);
    app.delete("/v1/users/bo/ratings/dune").ok();
    eventually("the unused id to be forgotten", || {
        cluster.sql("SELECT id FROM users").is_empty()
    });
    // An older replica asks this before it reclaims, and gives up unless the answer is 0.
    let imports =
        "SELECT count(*) FROM loose_blobs WHERE expires_at > extract(epoch FROM now()) * 1e6";
    assert_eq!(cluster.sql(imports), "1");
}
