//! The model file. Random bytes never get past its checksum, so an input is edits to a real model, sealed afresh.

use std::ops::Range;
use std::sync::LazyLock;

use safetensors::SafeTensors;

use super::serving::checked_list;
use crate::data::{Dataset, Details, Event, Rating, Rules, Scale, Timestamp, mix};
use crate::model::file::seal;
use crate::model::{Blends, Trained};
use crate::recommend::{
    BUILT_IN_CONTENT_BLEND, BUILT_IN_TOGETHER_BLEND, MODEL_SCHEMA, Recommender, SOURCES,
};
use crate::training::{FactorCount, Options, Start, compare, train};

const USERS: u32 = 18;
const ITEMS: u32 = 12;
/// The bytes in which safetensors gives the length of its table of tensors.
const LENGTH_BYTES: usize = 8;

pub(super) struct Specimen {
    dataset: Dataset,
    /// The stored model, without its header.
    pub body: Vec<u8>,
    /// Where the table of tensors lies, and each tensor. Edits choose among these, so that small ones get their share.
    regions: Vec<Range<usize>>,
}

pub(super) static SPECIMEN: LazyLock<Specimen> = LazyLock::new(|| {
    let dataset = small_site();
    let options = Options {
        factors: FactorCount::Fixed(2),
        ..Options::default()
    };
    let training = train(&dataset, Start::Afresh(None), &options, &());
    let mut trained = training.expect("there is data").trained;
    // So small a site would get neither personal lists nor networks of its own.
    let ranker = trained.model.ranker.as_mut().expect("lists were trained");
    let network = || Some(SOURCES.built_in_blend(true).clone());
    ranker.personal = true;
    ranker.blends = Blends {
        unseen: network(),
        siblings: Vec::from_iter(network()),
        repeats: network(),
        stranger: network(),
        together: Some(BUILT_IN_TOGETHER_BLEND.clone()),
        content: Some(BUILT_IN_CONTENT_BLEND.clone()),
        dislike_discount: 0.5,
    };
    let body = trained.to_bytes().split_off(seal(Vec::new()).len());
    Specimen {
        regions: regions_of(&body),
        dataset,
        body,
    }
});

/// Three groups of users with their own items, which they rate, view and buy over some weeks.
fn small_site() -> Dataset {
    let mut editor = Dataset::new(Rules::default()).edit();
    editor.declare_type(0, "view");
    editor.declare_type(1, "purchase");
    for item in 0..ITEMS {
        editor.declare_item(item, &item.to_string());
        let details = Details {
            title: Some(["Blue mug", "Red mug", "Red lamp"][item as usize % 3].into()),
            tags: vec![format!("shelf {}", item / 4)],
            ..Details::default()
        };
        editor.describe(item, details);
    }
    for turn in 0..8 * USERS {
        let user = turn % USERS;
        let item = user % 3 * 4 + (mix(turn.into()) % 4) as u32;
        let time = Timestamp::from_second(1_700_000_000 + turn * 30_000);
        editor.declare_user(user, &user.to_string());
        if turn / USERS < 4 {
            let value = f64::from(3 + item % 3);
            editor.rate(user, vec![Rating { item, value, time }]);
        } else {
            let kind = turn / USERS % 2;
            editor.record(user, &[Event { time, item, kind }]);
        }
    }
    editor.finish()
}

fn regions_of(body: &[u8]) -> Vec<Range<usize>> {
    let (length, table) = SafeTensors::read_metadata(body).expect("it was just written");
    let start = LENGTH_BYTES + length;
    let mut regions: Vec<Range<usize>> = (table.tensors().values())
        .map(|tensor| start + tensor.data_offsets.0..start + tensor.data_offsets.1)
        .chain(std::iter::once(0..start))
        .filter(|region| !region.is_empty())
        .collect();
    regions.sort_by_key(|region| region.start);
    regions
}

/// A damaged model is refused, or else gives finite answers.
///
/// The first byte chooses a request. Each edit is a region, two bytes of position, a length, and four bytes to write.
pub fn model(input: &[u8]) {
    let Some((&choice, edits)) = input.split_first() else {
        return;
    };
    let mut body = SPECIMEN.body.clone();
    for &[region, high, low, length, ref bytes @ ..] in edits.as_chunks::<8>().0 {
        let region = &SPECIMEN.regions[usize::from(region) % SPECIMEN.regions.len()];
        let length = [4, 4, 2, 1][usize::from(length % 4)];
        let place = usize::from(u16::from_be_bytes([high, low])) * length % region.len();
        for (old, &new) in body[region.clone()][place..]
            .iter_mut()
            .zip(&bytes[..length])
        {
            *old = new;
        }
    }
    assert!(Trained::from_bytes(edits, &MODEL_SCHEMA).is_err());
    if let Ok(trained) = Trained::from_bytes(&seal(body), &MODEL_SCHEMA) {
        serve(&trained, choice);
    }
}

fn serve(trained: &Trained, choice: u8) {
    let dataset = &SPECIMEN.dataset;
    if choice == u8::MAX {
        if let Some(checkpoint) = &trained.checkpoints.predictor {
            compare(trained, checkpoint, dataset);
        }
        if let Some(predictor) = &trained.model.predictor {
            predictor.export(dataset, Scale::default(), "adhpl");
        }
    }
    let recommender = Recommender::new(dataset, Some(&trained.model));
    let list = checked_list(&recommender, choice);
    for entry in list.iter().flat_map(|list| &list.entries) {
        let prediction = entry.prediction.expect("there are ratings");
        assert!((3.0..=5.0).contains(&prediction.rating), "{entry:?}");
    }
}
