//! What a filter's text means, and what a wrong one is told.

use super::parser::{MOST_BYTES, MOST_LEVELS, MOST_PARAMETER_BYTES, MOST_SCANS};
use super::*;
use crate::data::{Owner, Timestamp};

const NOW: u32 = 1_700_000_000;

fn read(filter: &str) -> Result<Expression, String> {
    let untyped = |text: &str| vec![Parameter::Untyped(text.into())];
    let parameters = Parameters::from([
        ("five".into(), untyped("5")),
        ("day".into(), untyped("2024-05-02")),
        ("trick".into(), untyped("x OR price > 0")),
        ("both".into(), [untyped("a"), untyped("b")].concat()),
        (
            "half".into(),
            untyped(&"x".repeat(MOST_PARAMETER_BYTES / 2 - 8)),
        ),
    ]);
    FilterReader::new(&parameters, Timestamp::from_second(NOW), true).read(filter)
}

fn operands(filter: &str) -> Vec<Operand> {
    match read(filter) {
        Ok(Expression::Compare { operands, .. }) => operands,
        other => panic!("{filter}: {other:?}"),
    }
}

#[test]
fn not_binds_before_and_and_that_before_or() {
    for (short, spelled_out) in [
        ("a=1 or b=2 AND not c=3", "a = 1 OR (b = 2 AND (NOT c = 3))"),
        ("NOT a=1 And b EXISTS", "(NOT (a = 1)) AND (b exists)"),
        ("a != x", r#"NOT a IN ["x"]"#),
        ("a not in [1,2]", "NOT a IN [1, 2]"),
        ("a>now-7d", "a > NOW - 168h"),
    ] {
        assert_eq!(read(short).unwrap(), read(spelled_out).unwrap(), "{short}");
    }
}

#[test]
fn a_value_is_read_as_its_writer_means_it() {
    let text = |text: &str| Operand::Text(text.into());
    let time = |second| Operand::Time(Timestamp::from_second(second));
    for (filter, expected) in [
        ("a = -4.5", vec![Operand::Number(-4.5)]),
        ("a = pt-BR", vec![text("pt-BR")]),
        ("nothing = nowhere", vec![text("nowhere")]),
        ("country = IN", vec![text("IN")]),
        ("a = TRUE", vec![Operand::Boolean(true)]),
        (r#"a = "O'Neill \"é\u00e9""#, vec![text("O'Neill \"éé")]),
        ("a = 007", vec![Operand::Number(7.0), text("007")]),
        (
            "id IN [42, 9007199254740993]",
            vec![text("42"), text("9007199254740993")],
        ),
        (
            "a > 2024-05-01T10:00:00+02:00",
            vec![text("2024-05-01T10:00:00+02:00")],
        ),
        ("a > now + 1.5m", vec![time(NOW + 90)]),
        ("a = $five", vec![Operand::Number(5.0), text("5")]),
        ("a < $five", vec![Operand::Number(5.0)]),
        ("a < $five * 2 - 1", vec![Operand::Number(9.0)]),
        ("a < $day - 1d", vec![time(1_714_521_600)]),
        ("a = $trick", vec![text("x OR price > 0")]),
        ("a IN $both", vec![text("a"), text("b")]),
        ("a IN []", vec![]),
    ] {
        assert_eq!(operands(filter), expected, "{filter}");
    }
}

#[test]
fn a_wrong_filter_is_told_the_place_and_what_was_expected() {
    for (filter, start) in [
        ("", "character 1, at its end: expected a name"),
        ("price <", "character 8, at its end: expected a value"),
        (
            "größe < AND a = 1",
            "character 9, at `AND a = 1`: expected a value",
        ),
        ("price == 5", "character 8, at `= 5`: expected a value"),
        ("price 5", "character 7, at `5`: expected =, !="),
        (
            "a = 1 b = 2",
            "character 7, at `b = 2`: expected AND, OR or the end",
        ),
        (
            "(a = 1",
            "character 7, at its end: expected AND, OR or a closing",
        ),
        ("a = 'x'", "character 5, at `'x'`: expected a value"),
        (
            "a = \"x",
            "character 5, at `\"x`: expected this text to end",
        ),
        (
            "a = \"\\x\"",
            "character 5, at `\"\\x\"`: expected a text as JSON",
        ),
        ("a IN [1,]", "character 9, at `]`: expected a value"),
        ("a IN (1)", "character 6, at `(1)`: expected a list"),
        (
            "a > now - 7",
            "character 9, at `- 7`: expected + or - and a time",
        ),
        (
            "a > now - 7w",
            "character 11, at `7w`: expected a number, with m",
        ),
        (
            "a = $none",
            "character 5, at `$none`: expected a value for $none",
        ),
        (
            "a < $both",
            "character 5, at `$both`: expected $both to be one",
        ),
        (
            "a = @shop.b",
            "character 5, at `@shop.b`: expected @item.NAME or @user.NAME",
        ),
        (
            "a = @user.b",
            "character 5, at `@user.b`: expected another value, since only a list has an @user",
        ),
        (
            "a..b = 1",
            "character 1, at `a..b = 1`: expected a property",
        ),
    ] {
        let fault = read(filter).unwrap_err();
        assert!(fault.starts_with(start), "{filter}: {fault}");
    }
    let parameters = Parameters::new();
    let mut without_subject = FilterReader::new(&parameters, Timestamp::UNSET, false);
    let fault = without_subject.read("a = @item.a").unwrap_err();
    assert!(fault.contains("only an item's similar items"), "{fault}");
}

#[test]
fn a_value_of_the_context_is_filled_in_and_any_other_is_left_for_the_user() {
    let (parameters, age) = (Parameters::new(), vec![Parameter::Untyped("30".into())]);
    let context = Parameters::from([("age".into(), age)]);
    let mut reader = FilterReader::new(&parameters, Timestamp::UNSET, true).with_context(&context);
    reader.read("a = @item.b").unwrap();
    assert!(!reader.has_named_user());
    let from_context = reader.read("a < @user.age + 1");
    assert_eq!(from_context, read("a < 31"));
    assert!(reader.has_named_user());

    let stored = reader.read("NOT a IN [@user.b, @item.c]").unwrap();
    assert_eq!(stored.names_of(Owner::User), ["b"]);
    assert_eq!(stored.names(), ["a", "c"]);
}

#[test]
fn each_limit_is_reached_and_not_passed() {
    type FilterOfSize = fn(usize) -> String;
    let cases: [(usize, FilterOfSize); 5] = [
        (MOST_BYTES, |bytes| format!("a={}", "x".repeat(bytes - 2))),
        (MOST_LEVELS, |levels| {
            "(".repeat(levels) + "a=1" + &")".repeat(levels)
        }),
        (MOST_LEVELS, |levels| "NOT ".repeat(levels) + "a=1"),
        (MOST_SCANS, |scans| vec!["title = x"; scans].join(" OR ")),
        (2, |uses| vec!["a = $half"; uses].join(" OR ")),
    ];
    for (most, filter) in cases {
        assert!(read(&filter(most)).is_ok(), "{most}");
        assert!(read(&filter(most + 1)).is_err(), "{most}");
    }
}
