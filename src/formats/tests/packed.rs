use std::io::Cursor;

use zip::write::SimpleFileOptions;

use super::*;
use crate::formats::read_events;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/samples/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn parquet_in_each_compression_and_with_each_kind_of_time() {
    for kind in ["snappy", "zstd", "gzip", "lz4", "delta"] {
        let imported = read(sample(&format!("ratings-{kind}.parquet")), "");
        assert_eq!(lines(&imported.data), TIMED, "{kind}");
        assert_eq!(imported.format.kind, "parquet");
    }
    assert_eq!(
        rows(sample("ratings-zstd.parquet"), "columns=2,user_id,3")[0],
        "10|1|4.5"
    );
}

#[test]
fn parquet_lists_are_tags_or_the_items_of_an_event() {
    assert_eq!(
        items(sample("items.parquet"), ""),
        ["1 <Heist, The> Crime+Noir", "2 <none>  hidden"]
    );
    let imported = read_events(&sample("events.parquet")[..], &options("")).unwrap();
    let expected = ["A", "B"].map(|item| format!("ada|{item}|purchase|2024-02-01T08:30:00Z"));
    assert_eq!(event_lines(&imported.data), expected);
    assert_eq!(imported.skipped, 1);
}

#[test]
fn a_parquet_file_cannot_make_the_reader_reserve_what_it_declares() {
    // A schema whose groups nest this deep, in Thrift's compact encoding.
    let nested = |depth: usize| {
        let mut footer = b"\x15\x02\x19\xFC".to_vec();
        footer.extend([(depth + 1) as u8 | 0x80, ((depth + 1) >> 7) as u8]);
        footer.extend(b"\x35\x00\x18\x01g\x15\x02\x00".repeat(depth));
        footer.extend(b"\x15\x02\x25\x00\x18\x01x\x00\x16\x00\x19\x0C\x00");
        [
            b"PAR1",
            &footer[..],
            &(footer.len() as u32).to_le_bytes(),
            b"PAR1",
        ]
        .concat()
    };
    asks_for("columns", nested(200));
    assert!(refusal(nested(999), &options("")).question.is_some());
    assert!(
        refusal(nested(16_000), &options(""))
            .message
            .contains("1000 columns")
    );

    // The first page of this file is one block of Snappy, which starts with its size.
    let mut file = sample("ratings-snappy.parquet");
    let size = file
        .windows(3)
        .position(|bytes| bytes == b"\x08\x1C\x01")
        .unwrap();
    file[size..size + 5].copy_from_slice(b"\xFF\xFF\xFF\xFF\x07");
    assert!(refusal(file, &options("")).message.contains("200 times"));
}

#[test]
fn the_one_sheet_that_fits_is_read() {
    let workbook = sample("shop.xlsx");
    let imported = read(&workbook, "");
    assert_eq!(lines(&imported.data), TIMED);
    assert!(imported.format.kind == "xlsx" && says(&imported.format, "sheet \"Ratings\""));
    assert_eq!(items(&workbook, ""), ["007 <Heist, The> Crime+Noir"]);
}

#[test]
fn of_several_sheets_one_must_be_named() {
    let workbook = sample("years.xlsx");
    asks_for("table", &workbook);
    assert_eq!(
        refusal(&workbook, &options("")).question.unwrap().choices,
        ["2023", "2024"]
    );
    assert_eq!(rows(&workbook, "table=2023"), ["1|10|4", "2|20|2"]);
    assert!(
        refusal(&workbook, &options("table=2024"))
            .message
            .starts_with("line 4: the rating is missing")
    );
    assert!(
        refusal(&workbook, &options("table=2025"))
            .message
            .contains("no sheet \"2025\"")
    );
}

#[test]
fn the_one_file_of_an_archive_that_fits_is_read() {
    let ratings = b"1::10::4.5\n2::20::3\n";
    let set = zipped(&[
        ("set/README", b"1 2 3\n"),
        (
            "set/movies.dat",
            b"10::Up (2009)::Comedy\n20::Heat (1995)::Crime\n",
        ),
        ("set/ratings.dat", ratings),
        ("__MACOSX/set/._ratings.dat", b"\0\x05\x16\x07"),
    ]);
    let imported = read(&set, "");
    assert_eq!(lines(&imported.data), UNTIMED);
    assert!(imported.format.zip && says(&imported.format, "set/ratings.dat"));
    assert_eq!(items(&set, "")[0], "10 <Up (2009)> Comedy");

    let split = zipped(&[("a/train.csv", b"7,70,1\n"), ("a/test.dat", ratings)]);
    asks_for("table", &split);
    for name in ["a/test.dat", "test.dat", "TEST"] {
        assert_eq!(rows(&split, &format!("table={name}")), UNTIMED);
    }
    assert_eq!(rows(zipped(&[("r.gz", &gzip(ratings))]), ""), UNTIMED);
    assert_eq!(
        rows(zipped(&[("r", &sample("ratings-zstd.parquet"))]), ""),
        TIMED
    );
    assert_eq!(
        rows(zipped(&[("y.xlsx", &sample("years.xlsx"))]), "table=2023").len(),
        2
    );
    for (file, words) in [
        (zipped(&[]), "no table"),
        (zipped(&[("inner.zip", &split)]), "archive in an archive"),
        (
            zipped(&[("mimetype", b"ods"), ("content.xml", b"<a/>")]),
            ".xlsx",
        ),
    ] {
        assert!(
            refusal(file, &options("")).message.contains(words),
            "{words}"
        );
    }
}

#[test]
fn packed_files_keep_to_the_limits() {
    let blanks = format!("{}\n", " ".repeat(1 << 19)).repeat(70);
    let tags = "<a/>".repeat(9 << 20);
    for file in [
        zipped(&[("r.csv", format!("1,10,4\n2,20,3\n{blanks}").as_bytes())]),
        zipped(&[
            ("xl/workbook.xml", b""),
            ("xl/worksheets/sheet1.xml", tags.as_bytes()),
        ]),
    ] {
        let error = refusal(file, &options(""));
        assert!(
            error.kind == ReadErrorKind::TooLarge && error.message.contains("200 times"),
            "{error}"
        );
    }
    let mut small = options("");
    small.limits.file_bytes = 12_000;
    let long = zipped(&[("r.csv", "1,10,4\n".repeat(2000).as_bytes())]);
    for file in [long, sample("shop.xlsx")] {
        assert!(
            refusal(file, &small)
                .message
                .contains("limits.import_bytes")
        );
    }
}

#[test]
fn a_packed_file_that_is_cut_or_damaged_is_refused_even_when_skipping() {
    let mut archive = zipped(&[("r.csv", b"1,10,4\n2,20,3\n")]);
    for file in [
        archive.clone(),
        sample("shop.xlsx"),
        sample("ratings-zstd.parquet"),
    ] {
        for end in (5..file.len()).step_by(23) {
            let error = refusal(&file[..end], &options("on_error=skip"));
            assert!(error.message.contains("cut off"), "{end}: {error}");
        }
    }
    archive[38] ^= 1;
    assert!(
        refusal(archive, &options("on_error=skip"))
            .message
            .contains("damaged")
    );
    assert!(read_items(&sample("events.parquet")[..], &options("")).is_err());
}
