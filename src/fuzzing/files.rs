//! The readers of files. An input's first two bytes choose the kind of file and an option, and the rest is the file.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::data::{
    Batch, Dataset, EventBatch, IdList, LARGEST_VALUE, MAX_TYPES, Properties, Rules, UserEdit,
    check_id, fold_type,
};
use crate::formats::{
    EventColumns, ExportFormat, Imported, ReadOptions, check_details, check_properties,
    export_events, export_ratings, read_events, read_items, read_ratings, read_users,
};

const OPTIONS: &[(&str, &str)] = &[
    ("on_error", "fail"),
    ("columns", "1,2,3,4"),
    ("columns", "2,1"),
    ("columns", "user,item,rating"),
    ("header", "true"),
    ("header", "false"),
    ("delimiter", "space"),
    ("encoding", "shift_jis"),
    ("decimal", "comma"),
    ("dates", "month_first"),
    ("dates", "excel"),
    ("ids", "exact"),
    ("ids", "whole"),
    ("tag_separator", ","),
    ("table", "r"),
    ("merge", "true"),
    ("type", "buy"),
    ("user", "ada"),
    ("properties", "price,stock.DE"),
    ("guests", "keep"),
];

/// Whatever the reader accepts is valid, and survives an export.
pub fn file(input: &[u8]) {
    if let Some((&choice, file)) = input.split_first_chunk() {
        read(choice, file);
    }
}

/// The input is what stands between the marks at both ends, or the fuzzer would drift to text.
pub fn parquet(input: &[u8]) {
    if let Some((&choice, inside)) = input.split_first_chunk() {
        read(choice, &[b"PAR1", inside, b"PAR1"].concat());
    }
}

/// The input is what follows the archive's mark.
pub fn zip(input: &[u8]) {
    if let Some((&choice, rest)) = input.split_first_chunk() {
        read(choice, &[b"PK\x03\x04", rest].concat());
    }
}

/// Changed bytes never get past a zip's checksums, so the input is a workbook's parts, with a zero between them.
pub fn workbook(input: &[u8]) {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let Some((&choice, input)) = input.split_first_chunk() else {
        return;
    };
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{RELATIONS}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let package = relation("officeDocument", "xl/workbook.xml");
    let sheets = relation("worksheet", "worksheets/sheet1.xml");
    let index = format!(
        r#"<workbook xmlns:r="{RELATIONS}"><sheets><sheet name="r" r:id="r"/></sheets></workbook>"#
    );
    let mut parts = input.split(|&byte| byte == 0);
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("xl/worksheets/sheet1.xml", parts.next()),
        ("xl/sharedStrings.xml", parts.next()),
        ("xl/styles.xml", parts.next()),
        ("xl/workbook.xml", parts.next().or(Some(index.as_bytes()))),
        ("xl/_rels/workbook.xml.rels", Some(sheets.as_bytes())),
        ("_rels/.rels", Some(package.as_bytes())),
    ] {
        if let Some(content) = content {
            let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            archive.start_file(name, stored).expect("the names differ");
            archive.write_all(content).expect("memory can be written");
        }
    }
    read(
        choice,
        archive.finish().expect("memory can be written").get_ref(),
    );
}

fn read([kind, option]: [u8; 2], file: &[u8]) {
    let mut options = ReadOptions {
        skip_bad_rows: true,
        ..ReadOptions::default()
    };
    // The reader is as slow as its input is long, and a few bytes may unpack to megabytes.
    options.limits.file_bytes = 256 << 10;
    if let Some((name, value)) = OPTIONS.get(usize::from(option % 32)) {
        options.set(name, value).expect("the option is valid");
    }
    match kind % 3 {
        0 => read_ratings(file, &options)
            .into_iter()
            .for_each(check_ratings),
        1 => read_events(file, &options)
            .into_iter()
            .for_each(check_events),
        _ => {
            for (id, edit) in read_items(file, &options)
                .into_iter()
                .flat_map(|items| items.data)
            {
                let details = edit.applied_to(|| None);
                assert_eq!(check_id(&id), Ok(()));
                assert_eq!(check_details(&details, &options.limits.details), Ok(()));
            }
            // A file of items often passes for one of users, so the seeds serve both.
            if let Ok(users) = read_users(file, &options) {
                check_users(users.data, &options);
            }
        }
    }
}

fn check_users((ids, edits): (IdList, Vec<UserEdit>), options: &ReadOptions) {
    assert_eq!(ids.len(), edits.len());
    for (id, edit) in ids.iter().zip(edits) {
        let mut properties = Properties::default();
        edit.apply_to(&mut properties);
        assert_eq!(check_id(id), Ok(()));
        assert_eq!(
            check_properties(&properties, &options.limits.details),
            Ok(())
        );
    }
}

fn check_ratings(imported: Imported<Batch>) {
    let batch = imported.data;
    assert_eq!(imported.accepted, batch.rows.len() as u64);
    assert!(
        batch
            .users
            .iter()
            .chain(batch.items.iter())
            .all(|id| check_id(id).is_ok())
    );
    let scale = ReadOptions::default().scale;
    assert!(batch.rows.iter().all(|row| scale.check(row.value).is_ok()));
    if batch.rows.is_empty() {
        return;
    }
    let export = |batch| {
        export_ratings(Dataset::from_ratings(rules(), batch), ExportFormat::Csv)
            .flatten()
            .collect::<Vec<u8>>()
    };
    let csv = export(batch);
    let again = read_ratings(&csv[..], &ReadOptions::default()).expect("an export can be read");
    assert_eq!(sorted_lines(&export(again.data)), sorted_lines(&csv));
}

fn check_events(imported: Imported<EventBatch>) {
    let batch = imported.data;
    assert!(
        batch
            .users
            .iter()
            .chain(batch.items.iter())
            .all(|id| check_id(id).is_ok())
    );
    assert!(batch.types.len() <= MAX_TYPES);
    assert!(batch.values.len().max(batch.lists.len()) <= batch.rows.len());
    assert!(!batch.values.iter().any(|value| value.abs() > LARGEST_VALUE));
    let users = batch.users.len() as u32;
    assert!(batch.rows.iter().all(|row| row.user < users));
    assert!(
        batch
            .types
            .iter()
            .all(|name| fold_type(name).as_deref() == Ok(name))
    );
    let counted: u64 = imported
        .format
        .types
        .iter()
        .flat_map(|types| types.values())
        .sum();
    assert_eq!(counted, batch.rows.len() as u64);
    if batch.rows.is_empty() {
        return;
    }
    let export = |batch| {
        let columns = EventColumns {
            values: true,
            lists: true,
        };
        export_events(
            Dataset::from_events(rules(), batch),
            ExportFormat::Csv,
            columns,
        )
        .flatten()
        .collect::<Vec<u8>>()
    };
    let csv = export(batch);
    let again = read_events(&csv[..], &ReadOptions::default()).expect("an export can be read");
    assert_eq!(sorted_lines(&export(again.data)), sorted_lines(&csv));
}

fn rules() -> Rules {
    Rules {
        without_lists: true,
        ..Rules::default()
    }
}

fn sorted_lines(file: &[u8]) -> Vec<&str> {
    let mut lines: Vec<&str> = str::from_utf8(file)
        .expect("an export is UTF-8")
        .lines()
        .collect();
    lines.sort_unstable();
    lines
}

/// libFuzzer stops at any panic, but the reader turns those of the decoding crates into refusals. One that it does
/// not catch still ends the run.
pub fn allow_caught_panics() {
    let stop = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::formats::is_decoding() {
            stop(panic);
        }
    }));
}
