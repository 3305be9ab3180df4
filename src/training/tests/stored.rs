use super::*;
use crate::data::stable_hash;
use crate::learning::holding_out;
use crate::model::FileError;
use crate::model::file::seal;
use crate::recommend::{ListRequest, Recommender, Selection};

fn small() -> (Dataset, Trained) {
    let dataset = dataset(&planted(20, 12, 0.6));
    let model = trained(
        &dataset,
        &Options {
            factors: FactorCount::Fixed(2),
            ..Options::default()
        },
    );
    (dataset, model)
}

#[test]
fn a_stored_model_comes_back_whole() {
    let (_, model) = small();
    let read = Trained::from_bytes(&model.to_bytes(), &MODEL_SCHEMA).unwrap();
    assert!(
        read.predictor().factors == model.predictor().factors
            && read.checkpoints.predictor.as_ref().unwrap().factors
                == model.checkpoints.predictor.as_ref().unwrap().factors
    );
    assert_eq!(read.model.summary, model.model.summary);
    assert!(read.to_bytes() == model.to_bytes());
}

#[test]
fn any_damage_is_noticed() {
    let bytes = small().1.to_bytes();
    for at in (0..bytes.len()).step_by(7) {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(
            Trained::from_bytes(&flipped, &MODEL_SCHEMA).is_err()
                && Trained::from_bytes(&bytes[..at], &MODEL_SCHEMA).is_err(),
            "byte {at}"
        );
    }
    let mut newer = bytes;
    newer[8] = 2;
    assert!(matches!(
        Trained::from_bytes(&newer, &MODEL_SCHEMA),
        Err(FileError::Newer(2))
    ));
}

#[test]
fn damage_under_a_valid_checksum_is_refused_or_harmless() {
    let (dataset, model) = small();
    let body = model.to_bytes().split_off(16);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut opened = 0;
    for _ in 0..1500 {
        let mut body = body.clone();
        let at = random.random_range(0..body.len());
        body[at] = random.random();
        if let Ok(model) = Trained::from_bytes(&seal(body), &MODEL_SCHEMA) {
            let (rating, stddev) = predict(&model, &dataset, "u1", "i1");
            assert!(!rating.is_nan() && !stddev.is_nan(), "byte {at}");
            let selection = Selection {
                n: 3,
                ..Selection::default()
            };
            let request = ListRequest {
                user: Some("nobody".into()),
                selection,
                ..ListRequest::default()
            };
            assert_eq!(
                Recommender::new(&dataset, Some(&model.model))
                    .recommend(&request)
                    .entries
                    .len(),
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
    let held_out = |item: &u32| {
        holding_out::is_held_out(stable_hash("42"), stable_hash(&item.to_string()), 10)
    };
    assert_eq!(stable_hash("a long item id"), 11950502101657706157);
    assert_eq!(
        dataset.history(0).ratings.fingerprint(),
        14583493165408741468
    );
    assert_eq!(
        (0..40).filter(held_out).collect::<Vec<_>>(),
        [2, 14, 18, 20, 27, 29, 37]
    );
}
