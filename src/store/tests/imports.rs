//! Imports that are large enough to be staged.

use std::time::Duration;

use super::fixture::{Contents, Fixture, on_thread, rate, titled};
use crate::data::ItemEdit;
use crate::data::{Batch, Timestamp};
use crate::store::change::{Change, encode_chunks};
use crate::store::{Import, Result, StoreError, Write, blobs, feed};

super::contract!(
    an_import_means_the_same_at_every_step_of_folding,
    a_catalogue_import_keeps_the_later_entry,
    skimming_shows_later_writes_without_the_import,
    writes_go_on_while_staging_and_nothing_shows_until_the_end,
    an_abandoned_staging_is_swept_and_cannot_commit,
);

/// Several chunks of interleaved users, with repeats, and one user whose ratings span two changes.
fn large_batch() -> Batch {
    let mut batch = Batch::default();
    for row in 0..40_000_i64 {
        let user = if row % 2 == 0 {
            "heavy".into()
        } else {
            format!("u{}", row % 2_601)
        };
        batch.push(
            &user,
            &format!("i{}", row % 9),
            row as f64,
            Timestamp::from_micros(row % 4),
        );
    }
    batch
}

async fn an_import_means_the_same_at_every_step_of_folding(store: Fixture) {
    let before = [rate("u1", "i1", -1.0, 99), rate("u3", "i3", -1.0, 3)];
    let after = [
        Write::Unrate {
            user: "u5".into(),
            item: "i5".into(),
        },
        rate("u7", "i7", -1.0, 3),
    ];
    let mut expected = Contents::default();
    before
        .iter()
        .chain([&Write::Rate(large_batch())])
        .chain(&after)
        .for_each(|write| expected.apply(write));

    store.write(before.into()).await.unwrap();
    let follower = store.load().await;
    store
        .import(Import::Ratings(large_batch()), None)
        .await
        .unwrap();
    store.write(after.into()).await.unwrap();
    assert!(store.number("SELECT count(*) FROM chunks") > 3);
    loop {
        assert_eq!(
            Contents::of(&store.catch_up(follower.clone()).await.unwrap().dataset),
            expected
        );
        if !store.tidy(Duration::ZERO).await.unwrap() {
            break;
        }
    }
    assert_eq!(store.number("SELECT count(*) FROM chunks"), 0);
}

async fn a_catalogue_import_keeps_the_later_entry(store: Fixture) {
    let entries: Vec<_> = (0..3_000)
        .map(|row| ((row % 2_500).to_string(), titled(&row.to_string())))
        .collect();
    let expected = Contents {
        catalogue: entries.iter().cloned().collect(),
        ..Contents::default()
    };
    store.import(Import::entries(entries), None).await.unwrap();
    assert_eq!(Contents::of(&store.load().await.dataset), expected);
    store.tidy_fully().await;
    assert_eq!(Contents::of(&store.load().await.dataset), expected);
}

async fn skimming_shows_later_writes_without_the_import(store: Fixture) {
    store.put(rate("ann", "x", 1.0, 0)).await;
    let before = store.load().await;
    store
        .import(Import::Ratings(large_batch()), None)
        .await
        .unwrap();
    let seq = store.put(rate("heavy", "x", 1.0, 0)).await;

    let skimmed = store.skim(before).await.unwrap();
    assert_eq!(
        (
            skimmed.is_partial,
            skimmed.seq,
            skimmed.dataset.rating_count()
        ),
        (true, seq, 2)
    );
    let whole = store.catch_up(skimmed).await.unwrap();
    assert!(!whole.is_partial);
    assert_eq!(
        Contents::of(&whole.dataset),
        Contents::of(&store.load().await.dataset)
    );
}

/// Stages an import that describes item 0, and runs `meanwhile` before it commits.
fn stage(store: &Fixture, meanwhile: impl Future<Output = ()> + Send) -> Result<u64> {
    on_thread(|| {
        let pause = std::iter::once_with(|| {
            on_thread(|| {
                tokio::runtime::Builder::new_current_thread()
                    .build()
                    .unwrap()
                    .block_on(meanwhile)
            });
            Vec::new()
        });
        let chunks =
            encode_chunks([Change::Describe(0, ItemEdit::Replace(titled("Staged")))].into_iter());
        blobs::Staging::begin(&*store.database)?.store(chunks.chain(pause), feed::append_staged)
    })
}

async fn writes_go_on_while_staging_and_nothing_shows_until_the_end(store: Fixture) {
    let staged = stage(&store, async {
        store.put(rate("ann", "x", 1.0, 0)).await;
        store.tidy_fully().await;
        let contents = Contents::of(&store.load().await.dataset);
        assert_eq!((contents.ratings.len(), contents.catalogue.len()), (1, 0));
    });
    let mirror = store.load().await;
    assert_eq!(
        (staged, Contents::of(&mirror.dataset).catalogue.len()),
        (Ok(mirror.seq), 1)
    );
}

async fn an_abandoned_staging_is_swept_and_cannot_commit(store: Fixture) {
    let staged = stage(&store, async {
        store.execute("UPDATE loose_blobs SET expires_at = 1");
        store.tidy_fully().await;
        assert_eq!(store.number("SELECT count(*) FROM chunks"), 0);
    });
    assert!(
        matches!(staged, Err(StoreError::Unavailable(_))),
        "{staged:?}"
    );
    store.tidy_fully().await;
    assert_eq!(
        (
            store.load().await.seq,
            store.number("SELECT count(*) FROM chunks")
        ),
        (0, 0)
    );
}
