//! The database goes away, and comes back.

use serde_json::json;

use super::rig::{Cluster, PASSWORD, reports};
use crate::app::{Planted, Signal, eventually};

fn rides_out(cluster: &Cluster, begin: impl FnOnce(), end: impl FnOnce()) {
    let rating = json!({"user": "ann", "item": "i1", "rating": 5});
    cluster.replicas[0].import(Planted::default().csv());
    cluster.replicas[0].train();
    cluster.assert_replicas_agree(&["u1"]);
    let list = cluster.replicas[0].get("/v1/users/u1/recommendations").ok();

    begin();
    for replica in &cluster.replicas {
        replica.post("/v1/ratings", rating.clone()).refused(503, &["database"]);
        eventually("the metric", || reports(replica, "swarmrec_database_up 0"));
        assert_eq!(replica.get("/readyz").status, 200);
        assert_eq!(replica.get("/v1/users/u1/recommendations").ok(), list);
    }

    end();
    for replica in &cluster.replicas {
        eventually("writes to come back", || replica.post("/v1/ratings", rating.clone()).status == 200);
        assert!(!replica.logs().contains(PASSWORD));
    }
    assert_eq!(cluster.replicas[1].train()["model"], 2);
    cluster.assert_replicas_agree(&["ann"]);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn reads_go_on_while_postgres_is_down() {
    let cluster = Cluster::new().start(2);
    rides_out(&cluster, || cluster.postgres.crash(), || cluster.postgres.resume());
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer: run scripts/test"]
fn writes_time_out_while_the_database_is_frozen() {
    let cluster = Cluster::new().behind_pgbouncer().start(2);
    let pooler = cluster.pooler.as_ref().unwrap();
    rides_out(&cluster, || pooler.signal(Signal::STOP), || pooler.signal(Signal::CONT));
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_replica_that_starts_before_postgres_waits_for_it() {
    let mut cluster = Cluster::new().start(1);
    cluster.replicas[0].rate("ann", "i1", 5.0);
    cluster.replicas[0].kill();
    cluster.postgres.crash();

    let mut replica = cluster.replicas[0].to_builder().start_unready();
    replica.wait_for_log("unavailable");
    assert_eq!((replica.get("/livez").status, replica.get("/readyz").status), (200, 503));
    cluster.postgres.resume();
    replica.wait_until_ready();
    assert_eq!(replica.status()["ratings"], 1);
}
