//! Entry points for the fuzz targets. Each panics if its input breaks a promise.

use std::sync::LazyLock;

use crate::formats::{ExportFormat, ReadOptions, export_ratings, read_items, read_ratings};
use crate::model::Model;
use crate::model::file::seal;
use crate::ratings::{Batch, Dataset, Scale, Timestamp, check_id, mix};
use crate::recommend::{ListRequest, RankBy, Recommender, Selection};
use crate::training::{Options, compare, train};

/// Whatever the reader accepts is valid, and survives an export.
pub fn reader(file: &[u8]) {
    let options = ReadOptions { skip_bad_rows: true, ..ReadOptions::default() };
    if let Ok(items) = read_items(file, &options) {
        assert!(items.data.iter().all(|(id, _)| check_id(id).is_ok()));
    }
    let Ok(batch) = read_ratings(file, &options).map(|ratings| ratings.data) else { return };
    assert!(batch.users.iter().chain(batch.items.iter()).all(|id| check_id(id).is_ok()));
    assert!(batch.rows.iter().all(|row| options.scale.check(row.value).is_ok()));
    let csv: Vec<u8> =
        export_ratings(Dataset::from_batch(batch.clone()), ExportFormat::Csv).flatten().collect();
    let again = read_ratings(&csv[..], &ReadOptions::default()).expect("an export can be read").data;
    assert_eq!(sorted_export(again), sorted_export(batch));
}

fn sorted_export(batch: Batch) -> Vec<String> {
    let file: Vec<u8> = export_ratings(Dataset::from_batch(batch), ExportFormat::Jsonl).flatten().collect();
    let mut lines: Vec<String> = String::from_utf8_lossy(&file).lines().map(String::from).collect();
    lines.sort();
    lines
}

/// A small dataset, and its model as stored but without the header.
static SPECIMEN: LazyLock<(Dataset, Vec<u8>)> = LazyLock::new(|| {
    let mut batch = Batch::default();
    for n in 0..600 {
        let user = n % 60;
        // Three groups with their own items, so that the model has a ranker of its own.
        let item = user % 3 * 10 + mix(n) % 10;
        batch.push(&user.to_string(), &item.to_string(), (3 + item % 3) as f64, Timestamp::from_micros(0));
    }
    let dataset = Dataset::from_batch(batch);
    let model =
        train(&dataset, &Options { factors: 2, ..Options::default() }, &()).expect("there are ratings");
    (dataset, model.to_bytes().split_off(seal(Vec::new()).len()))
});

/// A damaged model is refused, or else gives finite answers.
///
/// Random bytes never get past the checksum, so the input is also read as edits to a real model, which then gets
/// a fresh checksum: two bytes of position, and two to write there.
pub fn model(input: &[u8]) {
    let (dataset, body) = &*SPECIMEN;
    let mut body = body.clone();
    for &[high, low, first, second] in input.as_chunks().0 {
        let at = (usize::from(u16::from_be_bytes([high, low])) * (body.len() - 1)) >> 16;
        body[at..at + 2].copy_from_slice(&[first, second]);
    }
    for file in [input.into(), seal(input.into()), seal(body)] {
        if let Ok(model) = Model::from_bytes(&file) {
            serve(&model, dataset);
        }
    }
}

fn serve(model: &Model, dataset: &Dataset) {
    let recommender = Recommender::new(dataset, Some(model), Scale::default());
    let selection = Selection { n: 30, ..Selection::default() };
    let mut lists = Vec::from_iter(recommender.similar("1", &selection));
    for (user, ratings, rank_by) in [
        ("1", vec![], RankBy::Relevance),
        ("2", vec![("25".into(), 3.0)], RankBy::Rating),
        ("visitor", vec![("1".into(), 5.0)], RankBy::Relevance),
        ("visitor", vec![], RankBy::Relevance),
    ] {
        let (user, selection) = (Some(user.into()), selection.clone());
        let request = ListRequest { user, ratings, selection, rank_by, include_rated: true, explain: true };
        lists.push(recommender.recommend(&request));
    }
    for entry in lists.iter().flat_map(|list| &list.entries) {
        assert!(entry.score.is_finite() && entry.stddev.is_finite(), "{entry:?}");
        assert!((3.0..=5.0).contains(&entry.rating), "{entry:?}");
    }
    compare(model, model, dataset);
    model.export(dataset, Scale::default());
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use proptest::test_runner::RngSeed;

    use super::*;

    const PIECES: &[&str] = &[
        "user,item,rating,time\n",
        "id,title\n",
        "1,2,3\n",
        "1",
        "a",
        "é",
        ".0",
        ",",
        ",",
        ";",
        "::",
        " ",
        "\t",
        "\n",
        "\r",
        "\"",
        "'",
        "\\",
        "=",
        "03/04/2024",
        "12:00",
        "{\"user\":",
        ",\"item\":1,\"rating\":1}",
        "[",
        "]",
        "{\"0\":",
        "INSERT INTO t (user, item, rating) VALUES (",
        ");\n",
        "COPY t (user, item, rating) FROM stdin;\n",
        "$$",
        "/*",
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(400)
        })]

        #[test]
        fn scraps_of_every_format(pieces in vec(select(PIECES), 1..30)) {
            reader(pieces.concat().as_bytes());
        }

        #[test]
        fn models_with_a_right_checksum_and_wrong_contents(edits in vec(any::<u8>(), 0..16)) {
            model(&edits);
        }

        #[test]
        fn a_model_that_is_cut_or_has_a_flipped_bit_is_refused(at: Index, bit in 0..8) {
            let mut file = seal(SPECIMEN.1.clone());
            let at = at.index(file.len());
            prop_assert!(Model::from_bytes(&file).is_ok() && Model::from_bytes(&file[..at]).is_err());
            file[at] ^= 1u8 << bit;
            prop_assert!(Model::from_bytes(&file).is_err());
        }
    }
}
