//! Vectors: their one length, and where their exact numbers come from.

use std::time::Duration;

use super::fixture::Fixture;
use crate::data::{ItemEdit, Patch, Vector, WrongLength};
use crate::store::{Import, Mirror, StoreError, Write};

super::contract!(
    exact_numbers_come_from_the_feed_and_then_from_the_table,
    a_write_that_lost_a_race_for_the_length_stores_nothing,
    a_change_of_length_loads_whole_at_every_step_of_its_folding,
    a_new_price_rewrites_no_vector,
    folding_removes_what_an_older_replica_left_of_deleted_items_and_users,
);

/// Enough rows to be staged, and to take several steps of folding.
const MANY: u32 = 2_500;

/// Rounding to a byte would lose most of these numbers' digits.
fn vector(seed: u32, length: usize) -> Vector {
    let numbers = (1..=length).map(|at| (seed as f32 + 0.1) / at as f32 + 1.0);
    Vector::new(&Vec::from_iter(numbers)).unwrap()
}

fn edits(items: std::ops::Range<u32>, salt: u32, length: usize) -> Vec<(String, ItemEdit)> {
    let edit = |item: u32| {
        let patch = Patch {
            vector: Some(Some(vector(item + salt, length))),
            ..Patch::default()
        };
        (item.to_string(), ItemEdit::Patch(patch))
    };
    items.map(edit).collect()
}

/// Imports the edits as if they had been checked against the present state.
async fn change_length(store: &Fixture, edits: Vec<(String, ItemEdit)>) {
    let checked_at = store.load().await.seq;
    let import = Import::ItemsOfNewLength { edits, checked_at };
    store.import(import, None).await.unwrap();
}

async fn exact(store: &Fixture, mirror: &Mirror) -> Vec<Vector> {
    let items = mirror.dataset.items_with_vectors().clone();
    let vectors = store.vectors(mirror.vector_places.clone(), items).await;
    vectors.unwrap().into_values().collect()
}

async fn exact_numbers_come_from_the_feed_and_then_from_the_table(store: Fixture) {
    change_length(&store, edits(0..MANY, 0, 3)).await;
    store.put(Write::Describe(edits(5..9, 50, 3))).await;
    let twice = [edits(7..8, 60, 3), edits(7..8, 70, 3)].concat();
    store.put(Write::Describe(twice)).await;
    let salt = |item| match item {
        7 => 70,
        5..9 => 50,
        _ => 0,
    };
    let expected = Vec::from_iter((0..MANY).map(|item| vector(item + salt(item), 3)));
    let before_folding = store.load().await;
    loop {
        assert!(exact(&store, &before_folding).await == expected);
        assert!(exact(&store, &store.load().await).await == expected);
        if !store.tidy(Duration::ZERO).await.unwrap() {
            break;
        }
    }
    assert_eq!(
        store.number("SELECT count(*) FROM item_vectors"),
        u64::from(MANY)
    );
}

async fn a_write_that_lost_a_race_for_the_length_stores_nothing(store: Fixture) {
    change_length(&store, edits(0..2, 0, 3)).await;
    let checked_at = store.load().await.seq;
    let seq = store
        .put(Write::Describe(edits(MANY..MANY + 1, 0, 3)))
        .await;
    let refusal = Err(StoreError::VectorLength(WrongLength {
        item: "0".into(),
        given: 4,
        expected: 3,
    }));
    assert_eq!(
        store.write(vec![Write::Describe(edits(0..2, 0, 4))]).await,
        refusal
    );
    for count in [2, MANY] {
        let edits = edits(0..count, 0, 4);
        let import = Import::ItemsOfNewLength { edits, checked_at };
        assert_eq!(store.import(import, None).await, refusal);
    }
    store.tidy_fully().await;
    let mirror = store.load().await;
    assert_eq!((mirror.seq, mirror.dataset.vector_length()), (seq, 3));
    assert_eq!(mirror.dataset.item_count(), 3);
    assert_eq!(store.number("SELECT count(*) FROM chunks"), 0);
}

async fn a_change_of_length_loads_whole_at_every_step_of_its_folding(store: Fixture) {
    change_length(&store, edits(0..MANY, 0, 3)).await;
    store.tidy_fully().await;
    let follower = store.load().await;
    change_length(&store, edits(0..MANY, 9, 5)).await;
    let is_whole = |mirror: Mirror| {
        let is_new =
            |item| mirror.dataset.vector_of(item) == Some(&vector(item + 9, 5).quantised());
        (0..MANY).all(is_new)
    };
    assert!(is_whole(store.catch_up(follower).await.unwrap()));
    let mut steps = 0;
    while store.tidy(Duration::ZERO).await.unwrap() {
        assert!(is_whole(store.load().await), "after step {steps}");
        steps += 1;
    }
    assert!(steps > 1, "the table never had both lengths");
}

async fn a_new_price_rewrites_no_vector(store: Fixture) {
    change_length(&store, edits(0..1, 0, 1000)).await;
    store.tidy_fully().await;
    // Folding would put the row back if it wrote the vector again.
    store.execute("UPDATE item_vectors SET item_key = 99");
    let patch = Patch {
        properties: serde_json::from_str(r#"{"price": 4}"#).unwrap(),
        ..Patch::default()
    };
    store
        .put(Write::Describe(vec![("0".into(), ItemEdit::Patch(patch))]))
        .await;
    assert_eq!(
        store.number("SELECT count(*) FROM changes WHERE length(bytes) < 200"),
        1
    );
    store.tidy_fully().await;
    assert_eq!(store.number("SELECT min(item_key) FROM item_vectors"), 99);
    assert_eq!(
        store.number("SELECT count(*) FROM catalogue WHERE length(details) < 200"),
        1
    );
}

async fn folding_removes_what_an_older_replica_left_of_deleted_items_and_users(store: Fixture) {
    change_length(&store, edits(0..1, 0, 3)).await;
    store.put(super::fixture::rate("ada", "0", 4.0, 0)).await;
    store.tidy_fully().await;
    store.execute("UPDATE item_vectors SET item_key = 99");
    store.put(Write::DeleteItem("0".into())).await;
    store.put(Write::EraseUser("ada".into())).await;
    // An older replica knows neither table, so after its deletions these rows would still be there.
    store.execute("UPDATE item_vectors SET item_key = 0");
    store.execute(r#"INSERT INTO user_properties VALUES (0, '{"age":36}')"#);
    let dataset = store.load().await.dataset;
    assert!(dataset.vector_length() == 0 && !dataset.has_user_properties());
    store.tidy_fully().await;
    let left =
        "SELECT (SELECT count(*) FROM item_vectors) + (SELECT count(*) FROM user_properties)";
    assert_eq!(store.number(left), 0);
}
