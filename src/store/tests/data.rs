//! Writes, the feed, folding and erasure.

use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::fixture::{
    Contents, Fixture, batch, describe, empty_mirror, rate, record, record_with_annotations, titled,
};
use crate::data::{EventAnnotations, ListId, Timestamp};
use crate::data::{ItemEdit, Patch, UserEdit, UserPropertyEdits, Vector};
use crate::store::{Mirror, Unused, Write};

super::contract!(
    followers_and_loads_agree_with_a_plain_map,
    any_text_and_any_number_come_back_after_a_restart,
    keys_are_dense_and_never_reused,
    a_write_whose_last_statement_fails_stores_nothing,
    a_follower_misses_none_of_many_concurrent_writes,
    recent_changes_stay_in_the_feed_and_old_ones_leave,
    a_mirror_with_writes_that_the_database_lost_reloads,
    a_mirror_reloads_when_the_write_that_replaced_its_own_is_folded,
    deleted_users_and_items_leave_the_tables,
    future_times_become_the_databases_now_so_the_later_write_wins,
);

fn random_write(random: &mut Xoshiro256PlusPlus, recent: &Mirror) -> Write {
    let user = format!("u{}", random.random_range(0..5));
    let item = format!("i{}", random.random_range(0..5));
    let kind = ["view", "buy", "impression"][random.random_range(0..3)];
    let time = random.random_range(0..900);
    let price: f64 = random.random();
    // Each write has lists for other times, so an event that is stored with a value may later gain a list.
    let shift = time;
    let annotations = |time| EventAnnotations {
        value: (time % 3 > 0).then_some(price),
        list: ((time + shift) % 4 == 0).then_some(ListId(price.to_bits().reverse_bits())),
    };
    match random.random_range(0..43) {
        36..40 => any_user_edit(user, random),
        40.. => any_edit(item, random),
        30 => Write::DeleteType(kind.into()),
        31 | 32 => record_with_annotations(&user, &item, kind, time..time + 700, annotations),
        33..36 => record_with_annotations(&user, &item, kind, time..time + 2, annotations),
        16 => Write::Merge {
            from: user,
            into: format!("u{}", time % 6),
            recent: Box::new(recent.clone()),
        },
        17 | 18 => Write::Unrecord {
            user,
            item,
            kind: (time % 2 == 0).then(|| kind.into()),
        },
        // Enough to fill several of the table's parts, and to overlap earlier ones.
        19 => record(&user, &item, kind, time..time + 700),
        20..30 => record(&user, &item, kind, time..time + 2),
        0 => Write::EraseUser(user),
        1 => Write::DeleteItem(item),
        2 | 3 => Write::Unrate { user, item },
        4 => any_edit(item, random),
        // Few distinct times, so that ties and stale ratings are common.
        _ => rate(&user, &item, random.random(), random.random_range(0..3)),
    }
}

/// A whole entry, or a patch that sets, nests or removes some of its fields.
fn any_edit(item: String, random: &mut impl rand::Rng) -> Write {
    let number = random.random_range(0..1000);
    let properties = [
        json!({"price": f64::from(number) / 7.0, "stock": number}),
        json!({"stock": {"DE": number}, "sizes": ["S", "nul \0"]}),
        json!({"stock.FR": true, "price": null}),
    ];
    let patch = Patch {
        title: random.random_bool(0.3).then_some(None),
        available: random.random_bool(0.3).then(|| random.random()),
        clears_properties: random.random_bool(0.1),
        properties: serde_json::from_value(properties[number as usize % 3].clone()).unwrap(),
        group: (number % 2 == 0).then(|| (number % 8 > 0).then(|| (number % 3).to_string())),
        aliases: (number % 5 == 0).then(|| vec![format!("sku-{number}")]),
        vector: random
            .random_bool(0.6)
            .then(|| Vector::new(&[(number % 4) as f32, (number % 2) as f32]).ok()),
        ..Patch::default()
    };
    let mut edit = ItemEdit::Patch(patch);
    if random.random_bool(0.3) {
        edit = ItemEdit::Replace(edit.applied_to(|| Some(titled(&number.to_string()))));
    }
    Write::Describe(vec![(item, edit)])
}

fn any_user_edit(user: String, random: &mut impl rand::Rng) -> Write {
    let number = random.random_range(0..1000);
    let properties = [
        json!({"age": number, "group": "nul \0"}),
        json!({"age": {"band": number}, "likes": ["tea"]}),
        json!({"age": null, "group": null, "likes": null}),
    ];
    let UserPropertyEdits(edits) = serde_json::from_value(properties[number % 3].clone()).unwrap();
    let edit = if random.random_bool(0.3) {
        UserEdit::Replace(edits.into_properties())
    } else {
        UserEdit::Patch(edits)
    };
    Write::DescribeUser(user, edit)
}

async fn followers_and_loads_agree_with_a_plain_map(store: Fixture) {
    // Only an import can choose the length of the vectors.
    store.execute("UPDATE state SET vector_length = 2");
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut expected = Contents::default();
    // They catch up after every commit, now and then, and hardly ever.
    let mut followers = [1, 4, 40].map(|period| (period, empty_mirror()));
    for round in 0..240 {
        let writes: Vec<Write> = (0..random.random_range(1..6))
            .map(|_| random_write(&mut random, &followers[round % 3].1))
            .collect();
        writes.iter().for_each(|write| expected.apply(write));
        let mut seq = store.write(writes).await.unwrap();
        if random.random_ratio(1, 20) {
            let before = random.random_range(0..1200);
            seq = store.expire(Timestamp::from_micros(before)).await.unwrap();
            expected.retain_events(|event| event.3 >= before);
        }
        if random.random_ratio(1, 5) {
            // The mirror is a few writes behind, and these may have brought more old impressions.
            let before = Timestamp::from_micros(random.random_range(0..1200));
            store
                .expire_shown(followers[1].1.clone(), before)
                .await
                .unwrap();
            let after = store.load().await.seq;
            if std::mem::replace(&mut seq, after) < after {
                // A type that was deleted and used again since is another type, and waits for the next pass.
                store
                    .expire_shown(store.load().await, before)
                    .await
                    .unwrap();
                seq = store.load().await.seq;
                let is_old = |kind: &str, time| kind == "impression" && time < before.micros();
                expected.retain_events(|event| !is_old(&event.2, event.3));
            }
        }
        for (_, mirror) in followers
            .iter_mut()
            .filter(|(period, _)| round % period == 0)
        {
            *mirror = store.catch_up(mirror.clone()).await.unwrap();
            assert_eq!(
                (mirror.seq, &Contents::of(&mirror.dataset)),
                (seq, &expected),
                "round {round}"
            );
        }
        if random.random_ratio(1, 6) {
            store.tidy(Duration::ZERO).await.unwrap();
        }
        if random.random_ratio(1, 5) {
            // Whatever looks unused from an older mirror, which later writes may have used again.
            let mirror = followers[1].1.clone();
            let dataset = &mirror.dataset;
            let unused = Unused {
                users: dataset.emptied_users().collect(),
                items: dataset.emptied_items().collect(),
                types: dataset
                    .types()
                    .iter()
                    .filter(|kind| kind.events == 0)
                    .map(|kind| kind.key)
                    .collect(),
            };
            store.reclaim(mirror, unused).await.unwrap();
        }
        assert_eq!(
            Contents::of(&store.load().await.dataset),
            expected,
            "round {round}"
        );
    }
    store.tidy_fully().await;
    assert_eq!(Contents::of(&store.load().await.dataset), expected);
}

async fn any_text_and_any_number_come_back_after_a_restart(store: Fixture) {
    let longest = "é".repeat(128);
    let ids = [
        "007",
        "7",
        "Zoë",
        "zoë",
        "a ",
        "a",
        "'); DROP TABLE users; --",
        "$1 ?2 {}",
        "\\N",
        "😀",
        &longest,
    ];
    let values = [0.0, -1e9, 0.1 + 0.2, f64::MIN_POSITIVE]
        .into_iter()
        .cycle();
    let mut writes: Vec<Write> = ids
        .iter()
        .zip(values)
        .map(|(id, value)| rate(id, id, value, -1))
        .collect();
    writes.push(describe("007", titled("nul \0 and \"quotes\"\n")));
    writes.push(Write::EraseUser("no such\0user".into()));
    let mut expected = Contents::default();
    writes.iter().for_each(|write| expected.apply(write));
    let seq = store.write(writes).await.unwrap();
    store.tidy_fully().await;

    let mirror = store.reopen().await.load().await;
    assert_eq!((mirror.seq, Contents::of(&mirror.dataset)), (seq, expected));
}

async fn keys_are_dense_and_never_reused(store: Fixture) {
    store
        .put(Write::Rate(batch(&[
            ("b", "y", 1.0, 0),
            ("a", "x", 1.0, 0),
            ("b", "x", 1.0, 0),
        ])))
        .await;
    store
        .put(Write::Unrate {
            user: "stranger".into(),
            item: "unknown".into(),
        })
        .await;
    store
        .write(vec![
            Write::EraseUser("a".into()),
            Write::DeleteItem("x".into()),
        ])
        .await
        .unwrap();
    store.tidy_fully().await;
    let store = store.reopen().await;
    store.put(rate("a", "x", 1.0, 0)).await;

    let dataset = store.load().await.dataset;
    assert_eq!(
        (dataset.user_key("b"), dataset.user_key("a")),
        (Some(0), Some(2))
    );
    assert_eq!(
        (dataset.item_key("y"), dataset.item_key("x")),
        (Some(0), Some(2))
    );
}

async fn a_write_whose_last_statement_fails_stores_nothing(store: Fixture) {
    store.execute("CREATE UNIQUE INDEX only_one ON changes (length(bytes))");
    store.put(rate("ann", "x", 1.0, 0)).await;
    let refusal = store
        .write(vec![rate("bob", "y", 1.0, 0)])
        .await
        .unwrap_err();
    assert!(refusal.to_string().contains("only_one"), "{refusal}");
    assert_eq!(
        (
            store.load().await.seq,
            store.number("SELECT count(*) FROM users")
        ),
        (1, 1)
    );
}

async fn a_follower_misses_none_of_many_concurrent_writes(store: Fixture) {
    let write_25 = |writer: i32| {
        let store = store.clone();
        tokio::spawn(async move {
            for item in 0..25 {
                store
                    .write(vec![rate(&writer.to_string(), &item.to_string(), 3.0, 0)])
                    .await
                    .unwrap();
                if writer == 0 {
                    store.tidy(Duration::ZERO).await.unwrap();
                }
            }
        })
    };
    let writers: Vec<_> = (0..4).map(write_25).collect();
    let mut mirror = Mirror::default();
    while !writers.iter().all(|writer| writer.is_finished()) {
        mirror = store.catch_up(mirror).await.unwrap();
        assert_eq!(mirror.dataset.rating_count(), mirror.seq);
    }
    assert_eq!(
        store.catch_up(mirror).await.unwrap().dataset.rating_count(),
        100
    );
}

async fn recent_changes_stay_in_the_feed_and_old_ones_leave(store: Fixture) {
    store.put(rate("ann", "x", 1.0, 0)).await;
    let away = store.load().await;
    let seq = store.put(rate("bob", "x", 2.0, 0)).await;
    assert!(!store.tidy(Duration::from_secs(3600)).await.unwrap());
    assert_eq!(store.number("SELECT count(*) FROM changes"), 2);

    store.tidy_fully().await;
    assert_eq!(store.number("SELECT count(*) FROM changes"), 0);
    assert_eq!(store.load().await.seq, seq);
    assert_eq!(
        store.catch_up(away).await.unwrap().dataset.rating_count(),
        2
    );
}

async fn a_mirror_with_writes_that_the_database_lost_reloads(store: Fixture) {
    store.put(rate("ann", "x", 1.0, 0)).await;
    store.put(rate("ann", "y", 1.0, 0)).await;
    let ahead = store.load().await;
    store.execute("DELETE FROM changes WHERE seq = 2");
    store.execute("UPDATE state SET seq = 1");

    // Even once other writes have taken its position, and gone past it.
    for item in ["x", "y", "z"] {
        let followed = store.catch_up(ahead.clone()).await.unwrap();
        assert_eq!(
            Contents::of(&followed.dataset),
            Contents::of(&store.load().await.dataset)
        );
        store.put(rate("bob", item, 2.0, 0)).await;
    }
}

async fn a_mirror_reloads_when_the_write_that_replaced_its_own_is_folded(store: Fixture) {
    store.put(rate("ann", "x", 1.0, 0)).await;
    store.put(rate("ann", "x", 2.0, 1)).await;
    let ahead = store.load().await;
    store.execute("DELETE FROM changes WHERE seq = 2");
    store.execute("UPDATE state SET seq = 1");
    store.put(rate("ann", "x", 3.0, 2)).await;
    store.tidy_fully().await;

    let followed = store.catch_up(ahead).await.unwrap();
    assert_eq!(
        Contents::of(&followed.dataset).ratings[&("ann".into(), "x".into())],
        (3.0, 2)
    );
}

async fn deleted_users_and_items_leave_the_tables(store: Fixture) {
    let users: Vec<String> = (0..1200).map(|user| user.to_string()).collect();
    let rows: Vec<_> = users
        .iter()
        .flat_map(|user| ["kept", "gone"].map(|item| (&**user, item, 1.0, 0)))
        .collect();
    store.put(Write::Rate(batch(&rows))).await;
    store.put(describe("gone", titled("Gone"))).await;
    store.tidy_fully().await;
    store.put(rate("7", "kept", 2.0, 1)).await;

    store
        .write(vec![
            Write::EraseUser("7".into()),
            Write::DeleteItem("gone".into()),
        ])
        .await
        .unwrap();
    assert_eq!(store.number("SELECT count(*) FROM users WHERE id = '7'"), 0);
    assert_eq!(store.number("SELECT count(*) FROM histories"), 1199);
    assert_eq!(store.number("SELECT count(*) FROM catalogue"), 0);

    store.tidy_fully().await;
    assert_eq!(store.number("SELECT count(*) FROM histories"), 1199);
    assert_eq!(
        store.number("SELECT count(*) FROM histories WHERE length(ratings) <> 20"),
        0
    );
}

async fn future_times_become_the_databases_now_so_the_later_write_wins(store: Fixture) {
    let in_an_hour = Timestamp::now().micros() + 3_600_000_000;
    store.put(rate("ada", "lamp", 5.0, in_an_hour + 1)).await;
    store.put(rate("ada", "lamp", 1.0, in_an_hour)).await;
    let (value, time) =
        Contents::of(&store.load().await.dataset).ratings[&("ada".into(), "lamp".into())];
    assert!(
        value == 1.0 && time <= Timestamp::now().micros(),
        "{value} at {time}"
    );
}
