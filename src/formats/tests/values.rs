use super::*;
use crate::formats::json_timestamp;

fn dated(cells: &[&str]) -> String {
    cells
        .iter()
        .fold("user,item,rating,date\n".into(), |file, cell| {
            format!("{file}1,10,4,\"{cell}\"\n")
        })
}

fn times(cells: &[&str], query: &str) -> Vec<String> {
    read(dated(cells), query)
        .data
        .rows
        .iter()
        .map(|row| row.time.to_string())
        .collect()
}

fn rated(cells: &[&str]) -> String {
    cells
        .iter()
        .fold("user;item;rating\n".into(), |file, cell| {
            format!("{file}1;10;{cell}\n")
        })
}

fn values(cells: &[&str], query: &str) -> Vec<f64> {
    read(rated(cells), query)
        .data
        .rows
        .iter()
        .map(|row| row.value)
        .collect()
}

#[test]
fn spellings_of_one_instant() {
    for cell in [
        "2024-01-31T15:04:05Z",
        "2024-01-31t15:04:05z",
        "2024-01-31 15:04:05",
        "2024-01-31 15:04:05.000 UTC",
        "2024-01-31 16:04:05+01",
        "2024-01-31T20:34:05+05:30",
        "2024-01-31T07:04:05-0800",
        "2024-01-31T16:04:05+01:00[Europe/Paris]",
        "2024-01-31 16:04:05 +0100 CET",
        "2024/01/31 15:04:05",
        "20240131T150405Z",
        "20240131150405",
        "31/01/2024 15:04:05",
        "1/31/2024 3:04:05 PM",
        "1/31/24 15:04:05",
        "31.01.2024, 15:04:05",
        "31-Jan-24 15:04:05",
        "January 31st, 2024 at 3:04:05pm",
        "Wed, 31 Jan 2024 15:04:05 GMT",
        "Wed Jan 31 07:04:05 -0800 2024",
        "Wed Jan 31 2024 16:04:05 GMT+0100 (Central European Standard Time)",
        "2024年1月31日 15:04:05",
        "1706713445",
        "1706713445.0",
        "1.706713445e+09",
        "1706713445000",
        "1706713445000000",
        "1706713445000000000",
        "45322.62783565",
    ] {
        assert_eq!(times(&[cell], ""), ["2024-01-31T15:04:05Z"], "{cell}");
    }
    for cell in [
        "2024-01-31",
        "20240131",
        "45322",
        "01 31, 2024",
        "31 Jan 2024",
        "1/31/2024 12:00 AM",
    ] {
        assert_eq!(times(&[cell], ""), ["2024-01-31T00:00:00Z"], "{cell}");
    }
}

#[test]
fn what_is_no_time() {
    for cell in [
        "yesterday",
        "2024-02-30",
        "13/13/2024",
        "2024-01-31 25:00",
        "12:30",
        "2024-01-31 10:00 IST",
        "inf",
    ] {
        is_bad(dated(&[cell]), 2, "not a time");
    }
    is_bad(dated(&["1.70671E+12"]), 2, "rounded");
    assert_eq!(
        rows(dated(&["", "NULL", "NaT", "0000-00-00 00:00:00"]), ""),
        ["1|10|4"; 4]
    );
}

#[test]
fn any_row_settles_the_order_of_day_and_month() {
    let day = |cells: &[&str], query| times(cells, query)[0][..10].to_owned();
    assert_eq!(day(&["03/04/2024", "13/04/2024"], ""), "2024-04-03");
    assert_eq!(day(&["03/04/2024", "04/13/2024"], ""), "2024-03-04");
    assert_eq!(day(&["03.04.2024"], ""), "2024-04-03");
    assert_eq!(day(&["03/03/2024"], ""), "2024-03-03");
    asks_for("dates", dated(&["03/04/2024", "05/05/2024"]));
    asks_for("dates", dated(&["13/04/2024", "04/13/2024"]));
    assert_eq!(day(&["03/04/2024"], "dates=day_first"), "2024-04-03");
    assert_eq!(day(&["03/04/2024"], "dates=month_first"), "2024-03-04");
    assert!(
        refusal(dated(&["13/04/2024"]), &options("dates=month_first"))
            .message
            .contains("does not fit")
    );
}

#[test]
fn numbers_are_unix_time_unless_all_are_day_counts() {
    assert_eq!(
        times(&["100", "45322"], ""),
        ["1970-01-01T00:01:40Z", "1970-01-01T12:35:22Z"]
    );
    assert_eq!(times(&["45322"], "dates=unix"), ["1970-01-01T12:35:22Z"]);
    assert_eq!(times(&["25570,5"], "dates=excel"), ["1970-01-02T12:00:00Z"]);
    assert_eq!(
        times(&["45322", "2024-02-01"], ""),
        ["2024-01-31T00:00:00Z", "2024-02-01T00:00:00Z"]
    );
}

#[test]
fn timestamps_in_requests_are_rfc_3339_or_unix_time() {
    let parse_json = |json: &str| json_timestamp(serde_json::from_str(json).unwrap());
    let parse_timestamp = |text: &str| parse_json(&format!("{text:?}"));
    assert_eq!(parse_json("1.5"), Ok(Timestamp::from_micros(1_500_000)));
    assert_eq!(parse_json("null"), Ok(Timestamp::UNSET));
    for (text, time) in [
        (
            "2024-01-31T15:04:05.1234567+01:00",
            "2024-01-31T14:04:05.123456Z",
        ),
        ("2024-01-31 15:04", "2024-01-31T15:04:00Z"),
        ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"),
        ("1706713445.000001", "2024-01-31T15:04:05.000001Z"),
        ("100000000001", "1973-03-03T09:46:40.001Z"),
        ("-1.5", "1969-12-31T23:59:58.5Z"),
    ] {
        assert_eq!(parse_timestamp(text).unwrap().to_string(), time);
    }
    assert_eq!(parse_timestamp("1e300"), Ok(Timestamp::UNSET));
    for text in ["", "03/04/2024", "NaN", "true", "2024-13-01"] {
        assert!(parse_timestamp(text).is_err(), "{text}");
    }
}

#[test]
fn spellings_of_numbers() {
    assert_eq!(
        values(
            &["0", "-0", "+2", "−1,5", ".5", "4.", "4.5E+00", "1e-3"],
            ""
        ),
        [0.0, 0.0, 2.0, -1.5, 0.5, 4.0, 4.5, 0.001]
    );
    assert_eq!(
        values(&["1.234,5", "1 234,5", "1,234.5", "1,234,567"], ""),
        [1234.5, 1234.5, 1234.5, 1_234_567.0]
    );
    for cell in [
        "4/5", "4 stars", "1,2,3", "1 2", "inf", "--1", ".", ",", "0x10",
    ] {
        is_bad(rated(&[cell]), 2, "not a number");
    }
}

#[test]
fn a_mark_before_three_digits_needs_evidence() {
    assert_eq!(values(&["1,234", "4,5"], ""), [1.234, 4.5]);
    assert_eq!(values(&["1.234", "4.5"], ""), [1.234, 4.5]);
    assert_eq!(rows("1,10,1.234\n", ""), ["1|10|1.234"]);
    for cells in [
        &["1,234"][..],
        &["1.234"],
        &["1.234", "4,5"],
        &["1,234", "4.5"],
    ] {
        asks_for("decimal", rated(cells));
    }
    assert_eq!(values(&["1.234", "4,5"], "decimal=comma"), [1234.0, 4.5]);
    assert_eq!(values(&["1,234", "4.5"], "decimal=point"), [1234.0, 4.5]);
}
