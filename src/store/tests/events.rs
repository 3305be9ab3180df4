//! What is peculiar to events, and to the upkeep that came with them.

use std::time::Duration;

use super::fixture::{Contents, Fixture, batch, on_thread, rate, record, record_with};
use crate::data::{Event, EventBatch, MAX_TYPES, Timestamp};
use crate::store::change::Change;
use crate::store::database::{TransactionKind, Tx};
use crate::store::{Import, StoreError, Unused, Write, blobs, feed};

super::contract!(
    events_that_come_again_take_no_more_room,
    deleted_events_leave_the_table,
    one_type_too_many_is_refused_with_all_that_came_with_it,
    values_take_room_only_where_there_are_some_and_leave_with_their_events,
    a_value_that_an_older_replica_left_behind_never_comes_back,
    a_deleted_type_leaves_the_table_and_what_was_on_its_way_never_arrives,
    old_impressions_leave_without_a_look_at_other_parts,
    no_id_is_reclaimed_during_an_import,
    an_undated_rating_wins_after_the_clock_steps_back,
    a_file_with_a_digest_is_stored_once,
    an_item_is_deleted_on_the_side,
);

const STORED_BYTES: &str =
    "SELECT CAST(COALESCE(sum(length(events)), 0) AS BIGINT) FROM event_histories";
const VALUE_BYTES: &str =
    "SELECT CAST(COALESCE(sum(length(event_values)), 0) AS BIGINT) FROM event_histories";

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
    let admit = |numbers| store.admit_types(names(numbers), names(65..70));
    admit(0..MAX_TYPES - 1).await.unwrap();
    assert_eq!(
        admit(60..MAX_TYPES + 1).await,
        Err(StoreError::TooManyTypes("t64".into()))
    );
    assert_eq!(store.number("SELECT count(*) FROM event_types"), 63);
    // The reserved ones take no room from those that come with them, and need none.
    admit(MAX_TYPES..67).await.unwrap();
    admit(67..70).await.unwrap();
    assert_eq!(
        admit(63..70).await,
        Err(StoreError::TooManyTypes("t63".into()))
    );
}

async fn values_take_room_only_where_there_are_some_and_leave_with_their_events(store: Fixture) {
    store.put(record("ann", "mug", "buy", 0..2000)).await;
    store.tidy_fully().await;
    assert_eq!(
        store.number("SELECT count(event_values) FROM event_histories"),
        0
    );
    for price in [1.5, 2.5] {
        store
            .put(record_with("ann", "mug", "buy", 500..600, |_| Some(price)))
            .await;
        store.tidy_fully().await;
    }
    assert_eq!(
        [STORED_BYTES, VALUE_BYTES].map(|sql| store.number(sql)),
        [2000 * 16, 100 * 24]
    );
    let events = Contents::of(&store.load().await.dataset).events;
    assert_eq!(events.values().flatten().sum::<f64>(), 150.0);
    store.expire(Timestamp::from_micros(590)).await.unwrap();
    store.tidy_fully().await;
    assert_eq!(store.number(VALUE_BYTES), 10 * 24);
    store.put(Write::DeleteItem("mug".into())).await;
    store.tidy_fully().await;
    assert_eq!(store.number(VALUE_BYTES), 0);
}

async fn a_value_that_an_older_replica_left_behind_never_comes_back(store: Fixture) {
    store.put(record("bob", "mug", "buy", 1..2)).await;
    store
        .put(record_with("ann", "mug", "buy", 0..2, |_| Some(9.0)))
        .await;
    store.tidy_fully().await;
    // This is what such a replica does to Ann's part when her first event expires.
    store.execute("UPDATE event_histories SET events = (SELECT events FROM event_histories WHERE user_key = 0)");
    store.put(record("ann", "mug", "buy", 0..1)).await;
    store.tidy_fully().await;
    let events = Contents::of(&store.load().await.dataset).events;
    assert_eq!(
        Vec::from_iter(events.into_values()),
        [None, Some(9.0), None]
    );
}

async fn a_deleted_type_leaves_the_table_and_what_was_on_its_way_never_arrives(store: Fixture) {
    let mut batch = EventBatch::default();
    for (user, kind) in (0..1200).flat_map(|user| [(user, "junk"), (user, "view")]) {
        batch.push(&user.to_string(), "mug", kind, Timestamp::from_micros(1));
    }
    store.import(Import::Events(batch), None).await.unwrap();
    store.tidy_fully().await;
    let before = store.load().await;
    store.put(record("0", "mug", "junk", 2..5)).await;
    store.put(Write::DeleteType("junk".into())).await;
    assert!(store.skim(before.clone()).await.unwrap().is_partial);
    // An import that had numbered its types before the deletion commits after it.
    let late = Event {
        time: Timestamp::from_micros(7),
        item: 0,
        kind: 0,
    };
    let commit = |tx: &mut Tx| {
        let (seq, _) = feed::begin_entry(tx)?;
        feed::append(tx, seq, vec![Change::Record(1, vec![late])])
    };
    on_thread(|| store.database.transact(TransactionKind::Write, commit)).unwrap();
    store.put(record("0", "mug", "junk", 9..10)).await;
    assert_eq!(
        store.catch_up(before).await.unwrap().dataset.event_count(),
        1201
    );

    // The scrubbing takes several steps, and ends before the feed is folded.
    let fold_nothing = Duration::from_secs(3600);
    assert!(store.tidy(fold_nothing).await.unwrap());
    assert_eq!(store.number(STORED_BYTES), 1900 * 16);
    let store = store.reopen().await;
    assert_eq!(store.load().await.dataset.event_count(), 1201);
    while store.tidy(fold_nothing).await.unwrap() {}
    store.tidy_fully().await;
    assert_eq!(store.number(STORED_BYTES), 1201 * 16);
}

async fn old_impressions_leave_without_a_look_at_other_parts(store: Fixture) {
    store.put(record("ann", "mug", "view", 0..1024)).await;
    store
        .put(record("ann", "mug", "impression", 2000..3000))
        .await;
    store.put(record("bob", "mug", "view", 0..10)).await;
    store.tidy_fully().await;
    let behind = store.load().await;
    store.put(record("cy", "mug", "impression", 0..10)).await;
    let expire = |mirror| store.expire_shown(mirror, Timestamp::from_micros(2900));
    assert_eq!(expire(behind).await, Ok(true));
    let expired = store.load().await;
    assert_eq!(expired.dataset.event_count(), 1024 + 100 + 10);
    assert_eq!(expire(expired.clone()).await, Ok(true));
    assert_eq!(store.load().await.seq, expired.seq);

    // Reading a part of views would now fail, since its values are too short.
    store.execute(
        "UPDATE event_histories SET event_values = substr(events, 1, 1) WHERE newest < 2000",
    );
    store.tidy_fully().await;
    assert_eq!(store.number(STORED_BYTES), (1024 + 100 + 10) * 16);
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
