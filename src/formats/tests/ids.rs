use super::*;
use crate::data::Dataset;
use crate::formats::{ExportFormat, export_ratings, json_id};

fn users(cells: &[&str], query: &str) -> Vec<String> {
    let batch = read(file(cells), query).data;
    batch
        .rows
        .iter()
        .map(|row| batch.users.get(row.user).into())
        .collect()
}

fn file(cells: &[&str]) -> String {
    cells
        .iter()
        .fold("user,item,rating,timestamp\n".into(), |file, cell| {
            format!("{file}{cell},10,4,\n")
        })
}

#[test]
fn a_foreign_file_keeps_its_ids() {
    let ids = [
        "007", "7", "1.0", "1.10", "1e3", "=1+1", "'=1+1", "'a", "#1", "-5", "a\\b", "6\"", "NA",
        "null",
    ];
    assert_eq!(users(&ids, ""), ids);
    assert_eq!(
        rows("user,item,rating\n\"'=1+1\",\" a \",4\n", ""),
        ["'=1+1| a |4"]
    );
    assert_eq!(rows("#1,a,4\n%2,b,3\n", ""), ["#1|a|4", "%2|b|3"]);
}

#[test]
fn an_id_gets_one_number_whether_or_not_it_is_a_small_integer() {
    let once = ["999999", "1000000", "64", "0", "1", "ada", "63", "01"];
    let twice = [once, once].concat();
    assert_eq!(users(&twice, ""), twice);
    assert_eq!(read(file(&twice), "").data.users.len(), once.len());
    let spellings = read(file(&["7.0", "7", " 7", "7", "\"7\""]), "ids=whole").data;
    assert!(spellings.rows.iter().all(|row| row.user == 0) && spellings.users.len() == 1);
}

#[test]
fn floats_become_whole_only_in_a_column_of_whole_numbers() {
    assert_eq!(users(&["1.0", "20.0", "1.0"], ""), ["1", "20", "1"]);
    assert_eq!(users(&["99999", "1e+05"], ""), ["99999", "100000"]);
    assert_eq!(users(&["1.0", "1.1"], ""), ["1.0", "1.1"]);
    assert_eq!(users(&["\"1.0\""], ""), ["1.0"]);
    asks_for("ids", file(&["1", "1.0"]));
    assert_eq!(users(&["1", "1.0", "a"], "ids=whole"), ["1", "1", "a"]);
    assert_eq!(users(&["1", "1.0"], "ids=exact"), ["1", "1.0"]);
}

#[test]
fn lost_ids_are_errors_unless_said_to_be_exact() {
    for id in ["1.23457E+11", "1E+15", "NULL", "\\N", "NaN", "NA", "#N/A"] {
        is_bad(file(&["1", id]), 3, "ids=exact");
        assert_eq!(users(&[id], "ids=exact"), [id]);
    }
    is_bad(file(&["1", ".."]), 3, "browsers");
    is_bad(
        file(&["1", "a\u{1b}[31m"]),
        3,
        "\"a\\u{1b}[31m\" contains the control character",
    );
    is_bad(file(&["1", &"x".repeat(257)]), 3, "257 bytes");
}

#[test]
fn trimming_is_reported_and_can_be_turned_off() {
    assert!(read(file(&[" a"]), "").format.notes[0].contains("ids=exact"));
    assert_eq!(users(&[" a"], "ids=exact"), [" a"]);
}

#[test]
fn no_exported_cell_is_a_formula() {
    let mut batch = Batch::default();
    for id in [
        "=1+1", "'=1+1", "-5", " @a", "a;+1", "a\"b", "007", "1.0", "NULL",
    ] {
        batch.push(id, "i", 0.1, Timestamp::from_micros(1));
    }
    let csv: Vec<u8> = export_ratings(
        Dataset::from_ratings(Default::default(), batch.clone()),
        ExportFormat::Csv,
    )
    .flatten()
    .collect();
    let text = String::from_utf8(csv).unwrap();
    let cells: Vec<&str> = text
        .lines()
        .map(|line| line.trim_end_matches(",i,0.1,1970-01-01T00:00:00.000001Z"))
        .collect();
    let expected = r#"user,item,rating,timestamp|"'=1+1"|"''=1+1"|"'-5"|"' @a"|"a;'+1"|"a""b"|007|"1.0"|"NULL""#;
    assert_eq!(cells.join("|"), expected);
    assert_eq!(rows(text, ""), lines(&batch));
}

#[test]
fn ids_in_json_bodies() {
    let id = |json: &str| json_id(serde_json::from_str(json).unwrap()).map(String::from);
    for (json, text) in [
        ("42", "42"),
        ("42.0", "42"),
        ("\"042\"", "042"),
        ("\"Zo\\u00eb\"", "Zoë"),
    ] {
        assert_eq!(id(json).as_deref(), Ok(text));
    }
    assert_eq!(id("123456789012345678901234567890").unwrap().len(), 30);
    for json in [
        "4.5",
        "null",
        "true",
        "[1]",
        "\"\"",
        "\"\\ud800\"",
        "\"a\\n\"",
        "1e+300",
    ] {
        assert!(id(json).is_err(), "{json}");
    }
}
