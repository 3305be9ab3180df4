use super::*;
use crate::model::FileError;
use crate::model::file::seal;
use crate::ratings::{Scale, stable_hash};
use crate::recommend::{ListRequest, Recommender, Selection};

fn small() -> (Dataset, Model) {
    let dataset = dataset(&planted(20, 12, 0.6));
    let model = trained(&dataset, &Options { factors: 2, ..Options::default() });
    (dataset, model)
}

#[test]
fn a_stored_model_comes_back_whole() {
    let (_, model) = small();
    let read = Model::from_bytes(&model.to_bytes()).unwrap();
    assert!(
        read.predictor.factors == model.predictor.factors
            && read.checkpoint.factors == model.checkpoint.factors
    );
    assert_eq!(read.summary, model.summary);
    assert!(read.to_bytes() == model.to_bytes());
}

#[test]
fn any_damage_is_noticed() {
    let bytes = small().1.to_bytes();
    for at in (0..bytes.len()).step_by(7) {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(
            Model::from_bytes(&flipped).is_err() && Model::from_bytes(&bytes[..at]).is_err(),
            "byte {at}"
        );
    }
    let mut newer = bytes;
    newer[8] = 2;
    assert!(matches!(Model::from_bytes(&newer), Err(FileError::Newer(2))));
}

#[test]
fn damage_under_a_valid_checksum_is_refused_or_harmless() {
    let (dataset, model) = small();
    let (body, mut random, mut opened) =
        (model.to_bytes().split_off(16), Xoshiro256PlusPlus::seed_from_u64(3), 0);
    for _ in 0..1500 {
        let mut body = body.clone();
        let at = random.random_range(0..body.len());
        body[at] = random.random();
        if let Ok(model) = Model::from_bytes(&seal(body)) {
            let (rating, stddev) = predict(&model, &dataset, "u1", "i1");
            assert!(!rating.is_nan() && !stddev.is_nan(), "byte {at}");
            let selection = Selection { n: 3, ..Selection::default() };
            let request = ListRequest { user: Some("nobody".into()), selection, ..ListRequest::default() };
            assert_eq!(
                Recommender::new(&dataset, Some(&model), Scale::default()).recommend(&request).entries.len(),
                3
            );
            opened += 1;
        }
    }
    assert!((100..1400).contains(&opened), "{opened}");
}

/// Stored models depend on these: their checkpoints must not meet their own training ratings as held out.
#[test]
fn the_hashes_that_stored_models_rely_on_never_change() {
    let dataset = dataset(&[("42".into(), "a long item id".into(), 4.5)]);
    let held_out = |item: &u32| matrix::is_held_out(stable_hash("42"), stable_hash(&item.to_string()), 10);
    assert_eq!(stable_hash("a long item id"), 11950502101657706157);
    assert_eq!(dataset.user(0).unwrap().history.fingerprint(), 14583493165408741468);
    assert_eq!((0..40).filter(held_out).collect::<Vec<_>>(), [2, 14, 18, 20, 27, 29, 37]);
}
