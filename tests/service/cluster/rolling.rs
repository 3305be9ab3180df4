//! Traffic through nginx, while everything behind it is killed or restarted.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;

use parking_lot::Mutex;
use serde_json::json;

use super::rig::{Cluster, Nginx, start_job, wait_for_state};
use crate::app::{Client, Planted, eventually};

const WRITERS: [&str; 2] = ["ann", "bob"];

#[derive(Default)]
struct Traffic {
    stopped: AtomicBool,
    reads: AtomicUsize,
    /// As lines of the export begin.
    acknowledged: Mutex<Vec<String>>,
}

impl Traffic {
    /// Every read must succeed, the ones sent with POST too.
    fn read(&self, front: &Client) {
        while !self.stopped.load(SeqCst) {
            assert_eq!(front.get("/v1/users/u1/recommendations").items().len(), 10);
            front
                .post(
                    "/v1/predictions",
                    json!({"pairs": [{"user": "u2", "item": "i2"}]}),
                )
                .ok();
            self.reads.fetch_add(1, SeqCst);
        }
    }

    /// A write may be refused with a well-formed 503. Each is to a new item, so that none hides a lost one.
    fn write(&self, front: &Client, user: &str) {
        for item in (0..).take_while(|_| !self.stopped.load(SeqCst)) {
            let reply = front.post(
                "/v1/ratings",
                json!({"user": user, "item": format!("new{item}"), "rating": 3}),
            );
            match reply.status {
                200 => self.acknowledged.lock().push(format!("{user},new{item},")),
                _ => drop(reply.problem(503)),
            }
        }
    }

    #[track_caller]
    fn flows(&self) {
        let progress = || (self.reads.load(SeqCst), self.acknowledged.lock().len());
        let (reads, writes) = progress();
        eventually("more reads and writes", || {
            progress().0 >= reads + 10 && progress().1 >= writes + 10
        });
    }
}

/// Ends the traffic even when the test fails.
struct StopOnDrop<'a>(&'a Traffic);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.stopped.store(true, SeqCst);
    }
}

#[test]
#[ignore = "needs PostgreSQL and nginx: run scripts/test"]
fn nothing_is_lost_and_no_read_fails() {
    let mut cluster = Cluster::new().start_with(3, |replica| {
        replica.set("database.feed_retention_seconds", 2)
    });
    let nginx = Nginx::start(&cluster.replicas);
    let front = &nginx.client();
    let traffic = &Traffic::default();
    front.import(Planted::default().csv());
    front.train();
    cluster.assert_replicas_agree(&["u1"]);

    thread::scope(|scope| {
        let _stop = StopOnDrop(traffic);
        scope.spawn(|| traffic.read(front));
        for user in WRITERS {
            scope.spawn(move || traffic.write(front, user));
        }
        traffic.flows();

        cluster.stall_publishing(&[0, 1, 2]);
        let job = start_job(front);
        wait_for_state(front, &job, "running");
        let trainer = cluster.trainer();
        cluster.replicas[trainer].kill();
        cluster.stall_publishing(&[]);
        wait_for_state(front, &job, "published");
        cluster.replicas[trainer].restart_in_place();
        traffic.flows();

        for replica in &mut cluster.replicas {
            assert!(replica.terminate().success());
            traffic.flows();
            replica.restart_in_place();
        }

        cluster.postgres.crash();
        // Enough refused writes for nginx to set every replica aside.
        for _ in 0..6 {
            front.delete("/v1/users/nobody").refused(503, &["database"]);
        }
        cluster.postgres.resume();
        traffic.flows();
    });

    front.train();
    cluster.assert_replicas_agree(&["u1", "u2", "ann", "bob"]);
    let export = front.get("/v1/ratings/export").text();
    for row in traffic.acknowledged.lock().iter() {
        assert!(export.contains(row), "{row} was acknowledged and is gone");
    }
}
