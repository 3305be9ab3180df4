//! What is peculiar to events, and to the upkeep that came with them.

use super::fixture::{Contents, Fixture, batch, on_thread, rate, record};
use crate::data::{MAX_TYPES, Timestamp};
use crate::store::{Import, StoreError, Unused, Write, blobs};

super::contract!(
    events_that_come_again_take_no_more_room,
    deleted_events_leave_the_table,
    one_type_too_many_is_refused_with_all_that_came_with_it,
    no_id_is_reclaimed_during_an_import,
    an_undated_rating_wins_after_the_clock_steps_back,
    a_file_with_a_digest_is_stored_once,
    an_item_is_deleted_on_the_side,
);

const STORED_BYTES: &str =
    "SELECT CAST(COALESCE(sum(length(events)), 0) AS BIGINT) FROM event_histories";

async fn events_that_come_again_take_no_more_room(store: Fixture) {
    for times in [0..3000, 0..3000, 2000..3100, 500..600] {
        store.put(record("ann", "mug", "view", times)).await;
        store.tidy_fully().await;
    }
    assert_eq!(store.number(STORED_BYTES), 3100 * 16);
    assert_eq!(store.number("SELECT count(*) FROM event_histories"), 7);
}

async fn deleted_events_leave_the_table(store: Fixture) {
    for (user, item) in [
        ("ann", "mug"),
        ("ann", "rug"),
        ("bob", "mug"),
        ("cy", "mug"),
        ("cy", "hat"),
    ] {
        store.put(record(user, item, "view", 0..1000)).await;
    }
    store.tidy_fully().await;
    store.put(Write::EraseUser("bob".into())).await;
    assert_eq!(store.number(STORED_BYTES), 4000 * 16);
    store.put(Write::DeleteItem("rug".into())).await;
    store
        .put(Write::Unrecord {
            user: "cy".into(),
            item: "hat".into(),
            kind: None,
        })
        .await;
    store.expire(Timestamp::from_micros(900)).await.unwrap();
    store.tidy_fully().await;
    assert_eq!(store.number(STORED_BYTES), 200 * 16);
    assert_eq!(store.load().await.dataset.event_count(), 200);
}

async fn one_type_too_many_is_refused_with_all_that_came_with_it(store: Fixture) {
    let names =
        |numbers: std::ops::Range<usize>| numbers.map(|number| format!("t{number}")).collect();
    store.admit_types(names(0..MAX_TYPES - 1)).await.unwrap();
    assert_eq!(
        store.admit_types(names(60..MAX_TYPES + 1)).await,
        Err(StoreError::TooManyTypes("t64".into()))
    );
    assert_eq!(store.number("SELECT count(*) FROM event_types"), 63);
    store.admit_types(names(0..MAX_TYPES)).await.unwrap();
}

async fn no_id_is_reclaimed_during_an_import(store: Fixture) {
    store.put(rate("ann", "mug", 4.0, 0)).await;
    store
        .put(Write::Unrate {
            user: "ann".into(),
            item: "mug".into(),
        })
        .await;
    let mirror = store.load().await;
    let unused = Unused {
        users: [0].into(),
        items: [0].into(),
        ..Unused::default()
    };
    let staging = on_thread(|| blobs::Staging::begin(&*store.database)).unwrap();
    assert_eq!(
        store.reclaim(mirror.clone(), unused.clone()).await,
        Ok(false)
    );
    on_thread(|| drop(staging));
    assert_eq!(store.reclaim(mirror, unused).await, Ok(true));
    assert_eq!(
        store.number("SELECT (SELECT count(*) FROM users) + (SELECT count(*) FROM items)"),
        0
    );
}

async fn an_undated_rating_wins_after_the_clock_steps_back(store: Fixture) {
    // As if the last write had come while the clock was a day ahead.
    store.execute(&format!(
        "UPDATE state SET last_stamp = {}",
        Timestamp::now().micros() + 86_400_000_000
    ));
    for value in [1.0, 2.0, 3.0] {
        store
            .put(rate("ann", "mug", value, Timestamp::UNSET.micros()))
            .await;
        let (stored, time) =
            Contents::of(&store.load().await.dataset).ratings[&("ann".into(), "mug".into())];
        assert!(stored == value && time > Timestamp::now().micros());
    }
}

async fn a_file_with_a_digest_is_stored_once(store: Fixture) {
    for (digest, rows) in [("small", 1), ("large", 3000)] {
        let import = || {
            store.import(
                Import::Ratings(batch(&vec![("ann", "mug", 4.0, 0); rows])),
                Some(digest.into()),
            )
        };
        assert_eq!(store.has_imported(digest.into()).await, Ok(false));
        let seq = import().await.unwrap();
        store
            .put(Write::Unrate {
                user: "ann".into(),
                item: "mug".into(),
            })
            .await;
        assert_eq!(import().await, Ok(seq));
        assert_eq!(store.has_imported(digest.into()).await, Ok(true));
        store.tidy_fully().await;
        assert_eq!(store.load().await.dataset.stored_ratings(), 0);
        assert_eq!(store.number("SELECT count(*) FROM chunks"), 0);
    }
}

async fn an_item_is_deleted_on_the_side(store: Fixture) {
    store.put(record("ann", "mug", "view", 0..5)).await;
    let before = store.load().await;
    store.put(Write::DeleteItem("mug".into())).await;
    store.put(rate("bob", "rug", 4.0, 0)).await;
    let skimmed = store.skim(before.clone()).await.unwrap();
    assert!(skimmed.is_partial && skimmed.dataset.stored_ratings() == 1);
    let complete = store.catch_up(before).await.unwrap();
    assert!(!complete.is_partial && complete.dataset.event_count() == 0);
}
