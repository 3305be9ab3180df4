//! The database goes away, and comes back.

use serde_json::json;

use super::rig::{Cluster, PASSWORD, reports};
use crate::app::{Planted, Signal, TestApp, eventually};

fn rides_out(cluster: &Cluster, begin: impl FnOnce(), end: impl FnOnce()) {
    let rating = json!({"user": "ann", "item": "i1", "rating": 5});
    cluster.replicas[0].import(Planted::default().csv());
    cluster.replicas[0].train();
    cluster.assert_replicas_agree(&["u1"]);
    let list = cluster.replicas[0].get("/v1/users/u1/recommendations").ok();

    begin();
    for replica in &cluster.replicas {
        replica
            .post("/v1/ratings", rating.clone())
            .refused(503, &["database"]);
        eventually("the metric", || reports(replica, "swarmrec_database_up 0"));
        assert_eq!(replica.get("/readyz").status, 200);
        assert_eq!(replica.get("/v1/users/u1/recommendations").ok(), list);
    }

    end();
    for replica in &cluster.replicas {
        eventually("writes to come back", || {
            replica.post("/v1/ratings", rating.clone()).status == 200
        });
        assert!(!replica.logs().contains(PASSWORD));
    }
    assert_eq!(cluster.replicas[1].train()["model"], 2);
    cluster.assert_replicas_agree(&["ann"]);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn reads_go_on_while_postgres_is_down() {
    let cluster = Cluster::new().start(2);
    rides_out(
        &cluster,
        || cluster.postgres.crash(),
        || cluster.postgres.resume(),
    );
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer: run scripts/test"]
fn writes_time_out_while_the_database_is_frozen() {
    let cluster = Cluster::new().behind_pgbouncer().start(2);
    let pooler = cluster.pooler.as_ref().unwrap();
    rides_out(
        &cluster,
        || pooler.signal(Signal::STOP),
        || pooler.signal(Signal::CONT),
    );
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
    assert_eq!(
        (replica.get("/livez").status, replica.get("/readyz").status),
        (200, 503)
    );
    for line in [
        "swarmrec_database_up 0",
        "swarmrec_ready 0",
        "swarmrec_trainer 0",
        "swarmrec_training_held 0",
        "swarmrec_damaged_models 0",
        r#"swarmrec_jobs_total{state="failed"} 0"#,
    ] {
        assert!(reports(&replica, line), "{line}");
    }
    let metrics = replica.get("/metrics").text();
    assert!(metrics.contains("\nswarmrec_replica_lag_seconds "));
    cluster.postgres.resume();
    replica.wait_until_ready();
    assert_eq!(replica.status()["ratings"], 1);
}

#[track_caller]
fn wait_for_warning(replica: &TestApp, cause: &str) {
    eventually(&format!("a warning of {cause:?}"), || {
        let status = replica.status();
        status["database_up"] == false && status["warnings"].to_string().contains(cause)
    });
}

#[track_caller]
fn wait_until_well(replica: &TestApp) {
    eventually("the warnings to end", || {
        let status = replica.status();
        status["database_up"] == true && status["warnings"] == json!([])
    });
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_database_that_answers_but_takes_no_writes_counts_as_down() {
    let cluster = Cluster::new().start_with(1, |replica| replica.set("training.enabled", false));
    let replica = &cluster.replicas[0];
    let rating = json!({"user": "ann", "item": "i1", "rating": 5});
    let set_read_only = |value: &str| {
        cluster.sql(&format!(
            "ALTER SYSTEM SET default_transaction_read_only = {value}"
        ));
        cluster.sql("SELECT pg_reload_conf()");
    };

    // With no traffic, it sees both the start and the end.
    set_read_only("on");
    wait_for_warning(replica, "read-only");
    assert!(reports(replica, "swarmrec_database_up 0"));
    let refusal = replica.post("/v1/ratings", rating.clone());
    refusal.refused(503, &["read-only"]);
    replica
        .to_builder()
        .listen("127.0.0.1:0")
        .start()
        .get("/v1/items")
        .ok();
    set_read_only("off");
    wait_until_well(replica);

    cluster.sql(
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
         CREATE TRIGGER no_room BEFORE INSERT ON changes EXECUTE FUNCTION no_room()",
    );
    replica.post("/v1/ratings", rating.clone()).problem(507);
    wait_for_warning(replica, "free some space");
    cluster.sql("DROP TRIGGER no_room ON changes");
    replica.post("/v1/ratings", rating).ok();
    wait_until_well(replica);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_server_that_may_not_write_its_files_is_no_internal_error() {
    let cluster = Cluster::new().start_with(1, |replica| replica.set("training.enabled", false));
    let replica = &cluster.replicas[0];
    let rate = || {
        replica.post(
            "/v1/ratings",
            json!({"user": "ann", "item": "i1", "rating": 5}),
        )
    };
    let limit_files = |bytes: &str| {
        cluster.sql(&format!(
            "CREATE OR REPLACE FUNCTION limit_files() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN
                 EXECUTE format('COPY (SELECT WHERE false) TO PROGRAM %L',
                     'prlimit --fsize={bytes}: --pid=' || pg_backend_pid());
                 RETURN NULL;
             END $$;
             CREATE OR REPLACE TRIGGER limit_files BEFORE INSERT ON changes EXECUTE FUNCTION limit_files()"
        ))
    };

    // The feed's table is empty, and cannot grow.
    limit_files("0");
    rate().refused(507, &["could not extend", "free some space"]);
    cluster.postgres.crash();
    cluster.postgres.resume();
    limit_files("unlimited");
    eventually("writes to come back", || rate().status == 200);

    // Now it has room, and the commit cannot be logged, unless another process happens to do that first.
    limit_files("0");
    let refusal = eventually("a commit to fail", || {
        Some(rate()).filter(|reply| reply.status != 200)
    });
    refusal.refused(503, &["unavailable"]);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_replica_waits_for_a_server_that_has_no_room_for_a_login() {
    let mut cluster = Cluster::new().start(1);
    cluster.replicas[0].kill();
    // The next login has to write this cache again, as after each start of the server.
    let sandbox = &cluster.postgres.sandbox;
    let pid_file = std::fs::read_to_string(sandbox.path("data/postmaster.pid")).unwrap();
    let server = format!("--pid={}", pid_file.lines().next().unwrap());
    sandbox.run("prlimit", &[&server, "--fsize=0:"]);
    std::fs::remove_file(sandbox.path("data/global/pg_internal.init")).unwrap();

    let mut replica = cluster.replicas[0].to_builder().start_unready();
    replica.wait_for_log("could not write init file");
    sandbox.run("prlimit", &[&server, "--fsize=unlimited:"]);
    replica.wait_until_ready();
}

/// The test holds each backend up for ever, so it ends only if the replica sees to it.
#[test]
#[ignore = "needs PostgreSQL and PgBouncer: run scripts/test"]
fn a_statement_that_is_given_up_does_not_go_on_in_the_server() {
    fn check(cluster: Cluster) {
        let replica = &cluster.replicas[0];
        cluster.sql(
            "CREATE FUNCTION hang() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN LOCK TABLE state; PERFORM pg_sleep(600); END';
             CREATE TRIGGER hang BEFORE INSERT ON changes EXECUTE FUNCTION hang()",
        );
        let rating = json!({"user": "ann", "item": "i1", "rating": 5});
        let refusal = replica.post("/v1/ratings", rating.clone());
        refusal.refused(503, &["no answer"]);
        let waiting =
            "SELECT count(*) FROM pg_stat_activity WHERE wait_event IN ('PgSleep', 'relation')";
        eventually("the backends to let go", || cluster.sql(waiting) == "0");
        // The follower met the lock, and was told so by the server before it lost patience.
        let is_told = |line: &str| line.contains("following") && line.contains("lock timeout");
        eventually("the follower's failure", || {
            replica.logs().lines().any(is_told)
        });
        cluster.sql("DROP TRIGGER hang ON changes");
        replica.post("/v1/ratings", rating).ok();
    }
    std::thread::scope(|scope| {
        scope.spawn(|| check(Cluster::new().start(1)));
        check(Cluster::new().behind_pgbouncer().start(1));
    });
}
