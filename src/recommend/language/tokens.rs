//! The smallest parts of a filter. Each parser here passes over the spaces before its token.

use winnow::Parser;
use winnow::ascii::{Caseless, digit0, digit1};
use winnow::combinator::{alt, not, opt, preceded, repeat, terminated};
use winnow::error::ErrMode;
use winnow::token::{any, none_of, one_of, take_while};

use super::operand::{Arithmetic, Shift, parse_number};
use super::syntax_error::{Parsed, SyntaxError, expect};
use crate::data::is_name_character;

const MINUTE_MICROS: f64 = 60e6;

pub fn spaces(rest: &mut &str) -> Parsed<()> {
    take_while(0.., char::is_whitespace).void().parse_next(rest)
}

pub fn symbol<'t>(text: &'static str) -> impl Parser<&'t str, (), ErrMode<SyntaxError>> {
    preceded(spaces, text.void())
}

/// The whole word, in any case.
pub fn keyword<'t>(word: &'static str) -> impl Parser<&'t str, (), ErrMode<SyntaxError>> {
    (spaces, Caseless(word), not(one_of(is_word_character))).void()
}

/// `now`, which unlike other words may have a minus right behind it.
pub fn now(rest: &mut &str) -> Parsed<()> {
    let before_minus = (spaces, Caseless("now"), not(not(('-', spaces, digit1))));
    alt((keyword("now"), before_minus.void())).parse_next(rest)
}

/// A name that follows `$` or `@item.` directly.
pub fn name<'t>(rest: &mut &'t str) -> Parsed<&'t str> {
    take_while(1.., is_word_character).parse_next(rest)
}

/// A name, a number, a date or a text without quotes. A word that would join two conditions is none.
pub fn word<'t>(rest: &mut &'t str) -> Parsed<&'t str> {
    let joining = alt((keyword("and"), keyword("or"), keyword("not")));
    // A time holds colons, and its zone or a number's exponent may hold a plus.
    let in_time = |it: char| is_word_character(it) || matches!(it, ':' | '+');
    let from_digit = (digit1, take_while(0.., in_time)).take();
    preceded((not(joining), spaces), alt((from_digit, name))).parse_next(rest)
}

/// A text in double quotes, with JSON's escapes.
pub fn quoted(rest: &mut &str) -> Parsed<String> {
    spaces(rest)?;
    let start = *rest;
    let inside = repeat::<_, _, (), _, _>(0.., alt((preceded('\\', any), none_of('"'))));
    let text = ('"', inside, opt('"')).take().parse_next(rest)?;
    serde_json::from_str(text).or_else(|error| {
        let expected = if error.is_eof() {
            "expected this text to end with a double quote"
        } else {
            "expected a text as JSON writes it, with \\\\ for a backslash and \\n for a new line"
        };
        SyntaxError::at(start, expected)
    })
}

/// An optional `* N`, and then an optional `+ N` or `- N`, whose number may have a unit of time.
pub fn arithmetic(rest: &mut &str) -> Parsed<Arithmetic> {
    let mut arithmetic = Arithmetic::default();
    if opt(symbol("*")).parse_next(rest)?.is_some() {
        arithmetic.factor = Some(expect(rest, number, "a number")?);
    }
    let sign = alt((symbol("+").value(1.0), symbol("-").value(-1.0)));
    if let Some(sign) = opt(sign).parse_next(rest)? {
        let minutes = alt(('m'.value(1.0), 'h'.value(60.0), 'd'.value(1440.0)));
        let amount = terminated((number, opt(minutes)), not(one_of(is_word_character)));
        let expected = "a number, with m, h or d behind it for minutes, hours or days";
        arithmetic.shift = Some(match expect(rest, amount, expected)? {
            (number, None) => Shift::Number(sign * number),
            (number, Some(minutes)) => {
                Shift::Micros((sign * number * minutes * MINUTE_MICROS) as i64)
            }
        });
    }
    Ok(arithmetic)
}

fn number(rest: &mut &str) -> Parsed<f64> {
    let digits = (opt('-'), digit0, opt(('.', digit1))).take();
    preceded(spaces, digits.verify_map(parse_number)).parse_next(rest)
}

fn is_word_character(character: char) -> bool {
    is_name_character(character) || character == '.'
}
