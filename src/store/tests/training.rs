//! The lease, jobs and models.

use std::time::Duration;

use serde_json::{Value, json};

use super::fixture::Fixture;
use crate::store::{Job, JobEnd, JobState, Lease, NewModel, Requester, StoreError};

super::contract!(
    one_holder_has_the_lease_until_it_runs_out_or_is_released,
    a_replaced_trainer_can_change_nothing,
    an_equal_queued_job_is_returned_but_not_a_running_one,
    a_canceled_job_stops_and_publishes_nothing,
    a_job_that_keeps_being_interrupted_is_given_up,
    a_clean_shutdown_requeues_the_job_at_no_cost,
    only_the_last_hundred_ended_jobs_are_kept,
    a_model_of_several_chunks_survives_a_restart,
    five_models_are_kept_and_versions_never_repeat,
    a_rollback_holds_until_an_operator_starts_a_job,
);

const HOUR: Duration = Duration::from_secs(3600);

async fn lease(store: &Fixture, holder: &str, duration: Duration) -> Lease {
    store.take_lease(holder, duration).await.unwrap().unwrap()
}

async fn enqueue(store: &Fixture, request: Value) -> Job {
    store
        .enqueue_job(request, Requester::Operator)
        .await
        .unwrap()
        .unwrap()
}

async fn start_job(store: &Fixture, lease: Lease) -> u64 {
    enqueue(store, json!("train")).await;
    store.claim_job(lease).await.unwrap().unwrap().id
}

async fn job(store: &Fixture, id: u64) -> Job {
    store.job(id).await.unwrap().unwrap()
}

fn model(bytes: &[u8]) -> NewModel {
    NewModel {
        bytes: bytes.to_vec().into(),
        summary: json!({"rmse": 0.5}),
        progress: json!(1),
        detail: None,
    }
}

fn failure() -> JobEnd {
    JobEnd {
        state: JobState::Failed,
        detail: "no ratings".into(),
        progress: json!(0),
    }
}

async fn publish(store: &Fixture, lease: Lease, bytes: &[u8]) -> u64 {
    store
        .publish(lease, start_job(store, lease).await, model(bytes))
        .await
        .unwrap()
        .unwrap()
}

async fn one_holder_has_the_lease_until_it_runs_out_or_is_released(store: Fixture) {
    let first = lease(&store, "a", HOUR).await;
    assert_eq!(store.take_lease("b", HOUR).await, Ok(None));
    assert_eq!(lease(&store, "a", Duration::ZERO).await, first);
    let second = lease(&store, "b", HOUR).await;
    assert_ne!(second, first);

    store.release_lease(first).await.unwrap();
    assert_eq!(store.take_lease("a", HOUR).await, Ok(None));
    store.release_lease(second).await.unwrap();
    assert!(![first, second].contains(&lease(&store, "a", HOUR).await));
}

async fn a_replaced_trainer_can_change_nothing(store: Fixture) {
    let old = lease(&store, "old", Duration::ZERO).await;
    let id = start_job(&store, old).await;
    let new = lease(&store, "new", HOUR).await;
    let rerun = store.claim_job(new).await.unwrap().unwrap();
    assert_eq!((rerun.id, rerun.attempts), (id, 2));

    assert_eq!(
        store.publish(old, id, model(b"stale")).await,
        Err(StoreError::LeaseLost)
    );
    assert_eq!(
        store.report_progress(old, id, json!(1)).await,
        Err(StoreError::LeaseLost)
    );
    assert_eq!(
        store.end_job(old, id, failure()).await,
        Err(StoreError::LeaseLost)
    );
    assert_eq!(store.claim_job(old).await, Err(StoreError::LeaseLost));
    store.release_lease(old).await.unwrap();
    assert_eq!(job(&store, id).await, rerun);
    store.tidy_fully().await;
    assert_eq!(store.number("SELECT count(*) FROM chunks"), 0);
    assert_eq!(store.publish(new, id, model(b"fresh")).await, Ok(Some(1)));
}

async fn an_equal_queued_job_is_returned_but_not_a_running_one(store: Fixture) {
    let first = enqueue(&store, json!({"kind": "train"})).await;
    let other = enqueue(&store, json!({"kind": "refine"})).await;
    assert_eq!(enqueue(&store, json!({"kind": "train"})).await, first);

    let lease = lease(&store, "a", HOUR).await;
    assert_eq!(store.claim_job(lease).await.unwrap().unwrap().id, first.id);
    let again = enqueue(&store, json!({"kind": "train"})).await;
    let listed: Vec<u64> = store
        .jobs()
        .await
        .unwrap()
        .iter()
        .map(|job| job.id)
        .collect();
    assert_eq!(listed, [again.id, other.id, first.id]);
    assert_eq!(store.job(u64::MAX).await, Ok(None));
}

async fn a_canceled_job_stops_and_publishes_nothing(store: Fixture) {
    let lease = lease(&store, "a", HOUR).await;
    let id = start_job(&store, lease).await;
    assert_eq!(store.report_progress(lease, id, json!(0.5)).await, Ok(true));
    let canceled = store.cancel_job(id).await.unwrap().unwrap();
    assert_eq!(
        (canceled.state, &canceled.progress),
        (JobState::Canceled, &json!(0.5))
    );

    assert_eq!(
        store.report_progress(lease, id, json!(0.6)).await,
        Ok(false)
    );
    assert_eq!(store.publish(lease, id, model(b"late")).await, Ok(None));
    store.end_job(lease, id, failure()).await.unwrap();
    assert_eq!(job(&store, id).await, canceled);
    assert_eq!(store.claim_job(lease).await, Ok(None));
    assert_eq!(store.models().await, Ok(Vec::new()));
}

async fn a_job_that_keeps_being_interrupted_is_given_up(store: Fixture) {
    let lease = lease(&store, "a", HOUR).await;
    let id = enqueue(&store, json!("train")).await.id;
    for attempt in 1..=5 {
        assert_eq!(
            store.claim_job(lease).await.unwrap().unwrap().attempts,
            attempt
        );
    }
    assert_eq!(store.claim_job(lease).await, Ok(None));
    assert!(job(&store, id).await.was_given_up());
}

async fn a_clean_shutdown_requeues_the_job_at_no_cost(store: Fixture) {
    let lease = lease(&store, "a", HOUR).await;
    let queued = enqueue(&store, json!("train")).await;
    store.claim_job(lease).await.unwrap();
    store.release_lease(lease).await.unwrap();
    assert_eq!(job(&store, queued.id).await, queued);
    assert_eq!(store.claim_job(lease).await, Err(StoreError::LeaseLost));
}

async fn only_the_last_hundred_ended_jobs_are_kept(store: Fixture) {
    let waiting = enqueue(&store, json!("waiting")).await;
    for _ in 0..103 {
        store
            .cancel_job(enqueue(&store, json!("train")).await.id)
            .await
            .unwrap();
    }
    let kept: Vec<u64> = store
        .jobs()
        .await
        .unwrap()
        .iter()
        .map(|job| job.id)
        .collect();
    assert_eq!(
        kept,
        (5..=104).rev().chain([waiting.id]).collect::<Vec<u64>>()
    );
}

async fn a_model_of_several_chunks_survives_a_restart(store: Fixture) {
    let bytes: Vec<u8> = (0..2_500_000_u32).map(|at| (at % 251) as u8).collect();
    let lease = lease(&store, "a", HOUR).await;
    let id = start_job(&store, lease).await;
    for _retry in 0..2 {
        assert_eq!(store.publish(lease, id, model(&bytes)).await, Ok(Some(1)));
    }

    let store = store.reopen().await;
    store.tidy_fully().await;
    assert!(store.model_bytes(1).await.unwrap().unwrap() == bytes);
    let [stored] = &store.models().await.unwrap()[..] else {
        panic!("expected one model")
    };
    assert_eq!(
        (stored.active, stored.job, stored.size, &stored.summary),
        (true, id, 2_500_000, &json!({"rmse": 0.5}))
    );
    let job = job(&store, id).await;
    assert_eq!(
        (job.state, job.model, job.progress),
        (JobState::Published, Some(1), json!(1))
    );
}

async fn five_models_are_kept_and_versions_never_repeat(store: Fixture) {
    let lease = lease(&store, "a", HOUR).await;
    for version in 1..=6 {
        assert_eq!(publish(&store, lease, b"model").await, version);
    }
    assert_eq!(
        (store.activate(1).await, store.model_bytes(1).await),
        (Ok(false), Ok(None))
    );
    assert_eq!(store.activate(2).await, Ok(true));
    assert_eq!(publish(&store, lease, b"model").await, 7);
    let kept: Vec<_> = store
        .models()
        .await
        .unwrap()
        .iter()
        .map(|model| (model.version, model.active))
        .collect();
    assert_eq!(
        kept,
        [(7, true), (6, false), (5, false), (4, false), (3, false)]
    );
    store.tidy_fully().await;
    assert_eq!(store.number("SELECT count(*) FROM chunks"), 5);
}

async fn a_rollback_holds_until_an_operator_starts_a_job(store: Fixture) {
    let lease = lease(&store, "a", HOUR).await;
    publish(&store, lease, b"one").await;
    publish(&store, lease, b"two").await;
    let follower = store.load().await;
    let running = start_job(&store, lease).await;

    store.activate(1).await.unwrap();
    assert_eq!(
        store.publish(lease, running, model(b"three")).await,
        Ok(None)
    );
    assert_eq!(
        store
            .enqueue_job(json!("refine"), Requester::Schedule)
            .await,
        Ok(None)
    );
    let follower = store.catch_up(follower).await.unwrap();
    assert_eq!((follower.active_model, follower.held), (Some(1), true));

    enqueue(&store, json!("train")).await;
    assert!(
        store
            .enqueue_job(json!("refine"), Requester::Schedule)
            .await
            .unwrap()
            .is_some()
    );
    assert!(!store.catch_up(follower).await.unwrap().held);
}
