use super::*;
use crate::data::Rating;

/// With a rating more from each of `users` for each of `items`. Either may be new.
fn rated(data: &Dataset, users: &[&str], items: &[(&str, f64)]) -> Dataset {
    let mut data = data.clone();
    for (user, &(item, value)) in users
        .iter()
        .flat_map(|user| items.iter().map(move |item| (user, item)))
    {
        let user_key = data.user_key(user).unwrap_or(data.user_key_end());
        let item_key = data.item_key(item).unwrap_or(data.item_key_end());
        let mut editor = data.edit();
        editor.declare_user(user_key, user);
        editor.declare_item(item_key, item);
        let rating = Rating {
            item: item_key,
            value,
            time: Timestamp::UNSET,
        };
        editor.rate(user_key, vec![rating]);
        data = editor.finish();
    }
    data
}

#[test]
fn an_incremental_update_learns_the_new_ratings_and_leaves_the_rest_alone() {
    let options = Options {
        ranking: true,
        ..options(Algorithm::Adhpl)
    };
    let before = dataset(&planted(200, 80, 0.4));
    let served = trained(&before, &options);
    let after = rated(
        &before,
        &["ada", "bo", "cy"],
        &[("i1", 4.0), ("i2", 2.0), ("fresh", 5.0)],
    );
    assert!(can_update_incrementally(&after, &served, &options));
    let updated = update_incrementally(&after, &served, &options, &()).unwrap();
    let updated = Trained::from_bytes(&updated.to_bytes(), &MODEL_SCHEMA).unwrap();

    let ada = after.user_key("ada").unwrap();
    assert!(
        updated
            .predictor()
            .trained_row_of(ada, after.history(ada).ratings)
            .is_some()
    );
    let fresh = |model| predict(model, &after, "ada", "fresh").0;
    assert!(fresh(&updated) > fresh(&served) + 0.2);
    assert_eq!(
        predict(&updated, &after, "u7", "i9"),
        predict(&served, &before, "u7", "i9")
    );

    let (old, new) = (&served.model.summary, &updated.model.summary);
    assert_eq!((new.ratings, new.users), (old.ratings + 9, old.users + 3));
    assert_eq!(new.ndcg_at_10, old.ndcg_at_10);
    assert!(
        !compare(&served, updated.rating_checkpoint(), &after)
            .unwrap()
            .clearly_worse
    );

    let met_alone = rated(&after, &["di", "ed"], &[("fresh", 5.0)]);
    assert!(can_update_incrementally(&met_alone, &updated, &options));
    let caught_on = rated(&met_alone, &["di", "ed"], &[("i9", 5.0)]);
    assert!(!can_update_incrementally(&caught_on, &updated, &options));
}
