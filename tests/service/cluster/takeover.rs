//! The trainer dies, pauses or is stopped, in the middle of a job.

use super::rig::{Cluster, reports, start_job, wait_for_state};
use crate::app::{Builder, Planted, Signal, eventually};

struct Scene {
    cluster: Cluster,
    job: String,
    trainer: usize,
    successor: usize,
}

/// Two replicas, and a job that is running but cannot publish yet.
fn mid_job(configure: impl Fn(Builder) -> Builder) -> Scene {
    let cluster = Cluster::new().start_with(2, configure);
    cluster.replicas[0].import(Planted::default().csv());
    cluster.stall_publishing(&[0, 1]);
    let job = start_job(&cluster.replicas[0]);
    let trainer = eventually("the job to run", || {
        Some(cluster.trainer())
            .filter(|&at| reports(&cluster.replicas[at], "swarmrec_job_running 1"))
    });
    Scene {
        cluster,
        job,
        trainer,
        successor: 1 - trainer,
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_killed_trainers_job_is_run_again() {
    let Scene {
        mut cluster,
        job,
        trainer,
        successor,
    } = mid_job(|replica| replica);
    cluster.replicas[trainer].kill();
    cluster.stall_publishing(&[]);

    let successor = &cluster.replicas[successor];
    assert_eq!(wait_for_state(successor, &job, "published")["model"], 1);
    assert_eq!(successor.wait_for_model(), 1);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_stopped_trainer_hands_over_without_waiting_for_its_lease() {
    let Scene {
        mut cluster,
        job,
        trainer,
        successor,
    } = mid_job(|replica| replica.set("training.lease_seconds", 600));
    assert!(cluster.replicas[trainer].terminate().success());
    cluster.stall_publishing(&[]);
    wait_for_state(&cluster.replicas[successor], &job, "published");
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_paused_trainer_that_wakes_cannot_publish() {
    let Scene {
        cluster,
        job,
        trainer,
        successor,
    } = mid_job(|replica| replica);
    let paused = &cluster.replicas[trainer];
    let other = &cluster.replicas[successor];
    eventually("the trainer to have a model to store", || {
        cluster.sql("SELECT last_blob > 1 FROM state") == "t"
    });
    paused.signal(Signal::STOP);
    eventually("a takeover", || reports(other, "swarmrec_job_running 1"));

    // The job is still running, so nothing but the lease stands between the old trainer and publishing.
    cluster.stall_publishing(&[successor]);
    paused.signal(Signal::CONT);
    eventually("the old trainer to give up", || {
        reports(paused, "swarmrec_job_running 0")
    });
    assert_eq!(cluster.sql("SELECT last_model FROM state"), "0");

    cluster.stall_publishing(&[]);
    assert_eq!(wait_for_state(paused, &job, "published")["model"], 1);
    cluster.assert_replicas_agree(&["u1"]);
}
