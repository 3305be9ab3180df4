use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::data::{Dataset, check_id};
use crate::formats::{ExportFormat, export_ratings};

const AWKWARD: &[&str] = &[
    "=", "+", "-", "@", "'", "\"", "\\", ",", ";", "::", "|", " ", "#", "%", "0", "1", "7", ".0",
    "E+11", "e+05", "NULL", "NA", "user", "item", "é", "日", "😀", "\u{feff}", "\u{fffd}",
    "\u{a0}", "---", "(", "{", "[",
];

fn any_id() -> impl Strategy<Value = String> {
    let awkward = vec(select(AWKWARD), 1..5).prop_map(|pieces| pieces.concat());
    prop_oneof![awkward, "\\PC{1,8}"].prop_filter("an id", |id| check_id(id).is_ok())
}

fn batch<Id: Strategy<Value = String>>(
    id: fn() -> Id,
    value: impl Strategy<Value = f64>,
    micros: impl Strategy<Value = i64>,
) -> impl Strategy<Value = Batch> {
    vec((id(), id(), value, micros), 1..20).prop_map(|rows| {
        let mut batch = Batch::default();
        for (user, item, value, micros) in rows {
            batch.push(&user, &item, value, Timestamp::from_micros(micros));
        }
        batch
    })
}

fn export(batch: Batch, format: ExportFormat) -> Vec<u8> {
    export_ratings(Dataset::from_ratings(Default::default(), batch), format)
        .flatten()
        .collect()
}

fn state(batch: Batch) -> Vec<String> {
    let dataset = Dataset::from_ratings(Default::default(), batch);
    let mut state = Vec::new();
    for (user, history) in dataset.users() {
        for rating in history.stored_ratings() {
            let item = dataset.item(rating.item).unwrap().id();
            state.push(format!(
                "{:?}",
                (
                    dataset.user_id(user),
                    item,
                    rating.value.to_bits(),
                    rating.time
                )
            ));
        }
    }
    state.sort();
    state
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(300) })]

    #[test]
    fn an_export_reads_back_to_the_same_state(
        batch in batch(any_id, prop_oneof![-1e9..1e9, -1e-300..1e-300, Just(1.234)], -70_000_000_000_000_000..2_000_000_000_000_000i64),
        format in select(&[ExportFormat::Csv, ExportFormat::Jsonl][..]),
    ) {
        prop_assert_eq!(state(read(export(batch.clone(), format), "").data), state(batch));
    }

    #[test]
    fn every_dialect_gives_the_same_rows(
        batch in batch(|| "[0-9]{1,3}|[a-zé]{1,5}[0-9]", (-20..20).prop_map(|half| f64::from(half) / 2.0), (1_000_000_000..1_700_000_000i64).prop_map(|s| s * 1_000_000)),
        delimiter in select(&[",", ";", "\t", " ", "::", "|"][..]),
        line_end in select(&["\n", "\r\n", "\r", "\n\n"][..]),
        order in Just([0, 1, 2, 3]).prop_shuffle(),
        [has_header, has_quotes, has_commas, has_dates, is_utf16, is_gzip] in any::<[bool; 6]>(),
    ) {
        let quote = if has_quotes && delimiter != "::" { "\"" } else { "" };
        let mark = if has_commas && (has_quotes || delimiter != ",") { "," } else { "." };
        let order = if has_header { order } else { [0, 1, 2, 3] };
        let line = |cells: [&str; 4]| order.map(|at| format!("{quote}{}{quote}", cells[at])).join(delimiter) + line_end;
        let mut text = if has_header { line(["userId", "product_id", "Stars", "date"]) } else { String::new() };
        for row in &batch.rows {
            let time = if has_dates { row.time.to_string() } else { (row.time.micros() / 1000).to_string() };
            text += &line([batch.users.get(row.user), batch.items.get(row.item), &row.value.to_string().replace('.', mark), &time]);
        }
        let bytes = if is_utf16 { utf16(&text, u16::to_le_bytes) } else { text.into() };
        prop_assert_eq!(rows(if is_gzip { gzip(bytes) } else { bytes }, ""), lines(&batch));
    }
}

/// The reader works through a window, whose edge must be free to fall on any byte of a row.
#[test]
fn rows_may_straddle_the_window() {
    for (start, row, end) in [
        (
            "user,item,rating,note\r\n",
            "\"Zoë\"\"\",10,4.5,\"a\r\nb\"\r\n",
            "",
        ),
        ("", "Zoë\"::10::4.5\r\n", ""),
        ("[", r#"{"user":"Zoë\"","item":10,"rating":4.5},"#, "]"),
        (
            "INSERT INTO r (user, item, rating) VALUES",
            "('Zoë\"',10,4.5)/**/,",
            ";",
        ),
    ] {
        let count = (140 << 10) / row.len();
        for shift in 0..row.len() {
            let batch = read(
                format!("{}{start}{}{end}", "\n".repeat(shift), row.repeat(count)),
                "",
            )
            .data;
            assert_eq!(
                (batch.rows.len(), batch.users.len(), batch.items.len()),
                (count, 1, 1)
            );
            assert!(batch.users.get(0) == "Zoë\"" && batch.rows.iter().all(|row| row.value == 4.5));
        }
    }
}

#[test]
fn a_long_export_comes_in_pieces() {
    let mut batch = Batch::default();
    (0..6000).for_each(|n| {
        batch.push(
            &format!("u{}", n / 4000),
            &n.to_string(),
            4.0,
            Timestamp::from_micros(n),
        )
    });
    let pieces: Vec<Vec<u8>> = export_ratings(
        Dataset::from_ratings(Default::default(), batch.clone()),
        ExportFormat::Csv,
    )
    .collect();
    assert!(pieces.len() > 2 && pieces.iter().all(|piece| piece.len() < 70_000));
    assert_eq!(rows(pieces.concat(), ""), lines(&batch));
}
