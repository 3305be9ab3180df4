//! The grammar of filters.
//!
//! ```text
//! any        = all { OR all }
//! all        = negation { AND negation }
//! negation   = NOT negation | "(" any ")" | comparison
//! comparison = NAME ( operator operand | [NOT] IN list | [NOT] EXISTS )
//! list       = "[" [ operand { "," operand } ] "]" | reference
//! operand    = QUOTED | WORD | now arithmetic | reference
//! reference  = ( "$" NAME | "@item." NAME | "@user." NAME ) arithmetic
//! ```

use winnow::Parser;
use winnow::combinator::{alt, eof, opt, peek};

use super::expression::{Expression, Operator};
use super::operand::{
    Arithmetic, GivenValue, Operand, Parameter, Parameters, Reading, ValueSource, parse_boolean,
    parse_number,
};
use super::syntax_error::{Parsed, SyntaxError, expect};
use super::tokens::{arithmetic, keyword, name, now, quoted, spaces, symbol, word};
use crate::data::{OwnField, Owner, Scalar, Timestamp};

pub const MOST_BYTES: usize = 4096;
/// Of parentheses and `NOT`s within each other.
pub const MOST_LEVELS: usize = 32;
/// A short filter could otherwise name a long parameter a thousand times.
pub const MOST_PARAMETER_BYTES: usize = 128 << 10;
/// No index answers these, so each may read every item.
pub const MOST_SCANS: usize = 16;

/// Reads the filters of one request, which share its parameters, its clock and some limits.
pub struct FilterReader<'p> {
    parameters: &'p Parameters,
    now: Timestamp,
    /// Whether the list belongs to an item's page, so that `@item` means something.
    has_subject: bool,
    /// The request's context. `None` where there is no visitor, so that `@user` means nothing.
    context: Option<&'p Parameters>,
    has_named_user: bool,
    /// `Some` in [`FilterReader::survey`].
    given_values: Option<Vec<GivenValue>>,
    levels: usize,
    parameter_bytes: usize,
    scans: usize,
}

impl<'p> FilterReader<'p> {
    pub fn new(parameters: &'p Parameters, now: Timestamp, has_subject: bool) -> FilterReader<'p> {
        FilterReader {
            parameters,
            now,
            has_subject,
            context: None,
            has_named_user: false,
            given_values: None,
            levels: 0,
            parameter_bytes: 0,
            scans: 0,
        }
    }

    /// Lets the filters name `@user`. What the context has is filled in at once, as a parameter is.
    pub fn with_context(self, context: &'p Parameters) -> FilterReader<'p> {
        FilterReader {
            context: Some(context),
            ..self
        }
    }

    /// Whether any filter so far has named `@user`, even for a value of the context.
    pub fn has_named_user(&self) -> bool {
        self.has_named_user
    }

    /// Each value that a request can give to a filter that is stored for later. Of a wrong filter, those before its fault.
    pub fn survey(filter: &str) -> Vec<GivenValue> {
        let none = Parameters::new();
        let mut reader = FilterReader::new(&none, Timestamp::now(), true).with_context(&none);
        reader.given_values = Some(Vec::new());
        reader.read(filter).ok();
        reader.given_values.unwrap_or_default()
    }

    /// An error names the place, and what was expected there.
    pub fn read(&mut self, filter: &str) -> Result<Expression, String> {
        if filter.len() > MOST_BYTES {
            return Err(format!(
                "it has {} bytes, and the limit is {MOST_BYTES}; pass long lists as parameters",
                filter.len()
            ));
        }
        self.levels = 0;
        let rest = &mut &*filter;
        let whole = self.any(rest).and_then(|expression| {
            expect(rest, (spaces, eof), "AND, OR or the end")?;
            Ok(expression)
        });
        whole.map_err(|error| match error.into_inner() {
            Ok(error) => error.describe(filter),
            Err(_) => "it ends too early".into(),
        })
    }

    fn any(&mut self, rest: &mut &str) -> Parsed<Expression> {
        self.joined(rest, "or", FilterReader::all, Expression::Any)
    }

    fn all(&mut self, rest: &mut &str) -> Parsed<Expression> {
        self.joined(rest, "and", FilterReader::negation, Expression::All)
    }

    /// One part, or several with a keyword between them.
    fn joined(
        &mut self,
        rest: &mut &str,
        joining: &'static str,
        part: fn(&mut Self, &mut &str) -> Parsed<Expression>,
        join: fn(Vec<Expression>) -> Expression,
    ) -> Parsed<Expression> {
        let mut parts = vec![part(self, rest)?];
        while opt(keyword(joining)).parse_next(rest)?.is_some() {
            parts.push(part(self, rest)?);
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => join(parts),
        })
    }

    fn negation(&mut self, rest: &mut &str) -> Parsed<Expression> {
        let start = *rest;
        let opening = alt((keyword("not").value(true), symbol("(").value(false)));
        let Some(is_negation) = opt(opening).parse_next(rest)? else {
            return self.comparison(rest);
        };
        self.levels += 1;
        if self.levels > MOST_LEVELS {
            let fault = format!("expected at most {MOST_LEVELS} levels of parentheses and NOT");
            return SyntaxError::at(start, fault);
        }
        let expression = if is_negation {
            Expression::Not(Box::new(self.negation(rest)?))
        } else {
            let inside = self.any(rest)?;
            expect(rest, symbol(")"), "AND, OR or a closing parenthesis")?;
            inside
        };
        self.levels -= 1;
        Ok(expression)
    }

    fn comparison(&mut self, rest: &mut &str) -> Parsed<Expression> {
        let start = *rest;
        let name = expect(rest, word, "a name such as price, NOT or a parenthesis")?;
        check_name(Owner::Item, name, start)?;
        let reading = |operator| Reading {
            as_text: OwnField::named(name).is_some(),
            for_order: operator != Operator::Equal,
        };
        let compare = |operator, operands| Expression::Compare {
            name: name.into(),
            operator,
            operands,
        };
        let given_before = self.given_values.as_ref().map_or(0, Vec::len);
        let (is_negated, expression) = if let Some(found) = opt(operator).parse_next(rest)? {
            let (is_negated, operator) = found;
            let operands = self.operand(rest, reading(operator))?;
            (is_negated, compare(operator, operands))
        } else {
            let is_list = alt((keyword("in").value(true), keyword("exists").value(false)));
            let expected = "=, !=, <, <=, >, >=, IN or EXISTS";
            let (negation, is_list) = expect(rest, (opt(keyword("not")), is_list), expected)?;
            let expression = if is_list {
                compare(Operator::Equal, self.list(rest, reading(Operator::Equal))?)
            } else {
                Expression::Exists(name.into())
            };
            (negation.is_some(), expression)
        };
        let given = self.given_values.iter_mut().flatten().skip(given_before);
        given.for_each(|value| value.property = name.into());
        self.scans += usize::from(may_read_every_item(&expression));
        if self.scans > MOST_SCANS {
            let fault = format!(
                "expected at most {MOST_SCANS} comparisons in a request that use title, or order by a text, @item or @user"
            );
            return SyntaxError::at(start, fault);
        }
        Ok(if is_negated {
            Expression::Not(Box::new(expression))
        } else {
            expression
        })
    }

    fn list(&mut self, rest: &mut &str, reading: Reading) -> Parsed<Vec<Operand>> {
        if let Some(operands) = self.reference(rest, reading)? {
            return Ok(operands);
        }
        expect(rest, symbol("["), r#"a list such as ["a", "b"]"#)?;
        let mut operands = Vec::new();
        let mut has_more = opt(peek(symbol("]"))).parse_next(rest)?.is_none();
        while has_more {
            operands.extend(self.operand(rest, reading)?);
            has_more = opt(symbol(",")).parse_next(rest)?.is_some();
        }
        expect(rest, symbol("]"), "a comma or ]")?;
        Ok(operands)
    }

    fn operand(&mut self, rest: &mut &str, reading: Reading) -> Parsed<Vec<Operand>> {
        if let Some(operands) = self.reference(rest, reading)? {
            return Ok(operands);
        }
        if let Some(text) = opt(quoted).parse_next(rest)? {
            return Ok(vec![Operand::Text(text)]);
        }
        if opt(now).parse_next(rest)?.is_some() {
            let start = *rest;
            return match arithmetic(rest)?.apply(Scalar::Time(self.now)) {
                Some(Scalar::Time(time)) => Ok(vec![Operand::Time(time)]),
                _ => SyntaxError::at(start, "expected + or - and a time such as 30m, 12h or 7d"),
            };
        }
        let expected = "a value: a number, a word, a text in double quotes, now, $NAME, @item.NAME or @user.NAME";
        Ok(bare_word(expect(rest, word, expected)?).operands(reading))
    }

    /// `$NAME`, `@item.NAME` or `@user.NAME`, if one stands here.
    fn reference(&mut self, rest: &mut &str, reading: Reading) -> Parsed<Option<Vec<Operand>>> {
        let start = *rest;
        if opt(symbol("$")).parse_next(rest)?.is_some() {
            let name = expect(rest, name, "a parameter's name")?;
            let arithmetic = arithmetic(rest)?;
            return match self.parameter(name, arithmetic, reading) {
                Ok(operands) => Ok(Some(operands)),
                Err(fault) => SyntaxError::at(start, fault),
            };
        }
        if opt(peek(symbol("@"))).parse_next(rest)?.is_none() {
            return Ok(None);
        }
        let owner = alt((
            symbol("@item.").value(Owner::Item),
            symbol("@user.").value(Owner::User),
        ));
        let (owner, name) = expect(rest, (owner, name), "@item.NAME or @user.NAME")?;
        check_name(owner, name, start)?;
        let arithmetic = arithmetic(rest)?;
        match self.owned_by(owner, name, arithmetic, reading) {
            Ok(operands) => Ok(Some(operands)),
            Err(fault) => SyntaxError::at(start, fault),
        }
    }

    fn owned_by(
        &mut self,
        owner: Owner,
        name: &str,
        arithmetic: Arithmetic,
        reading: Reading,
    ) -> Result<Vec<Operand>, String> {
        if owner == Owner::Item && !self.has_subject {
            return Err(
                "expected another value, since only an item's similar items, \
                        and what goes with an item or a basket, have an @item"
                    .into(),
            );
        }
        if owner == Owner::User {
            let context = self.context.ok_or(
                "expected another value, since only a list has an @user; pass the value as a parameter",
            )?;
            self.has_named_user = true;
            self.note_given(ValueSource::Context, name);
            if let Some(values) = context.get(name) {
                return self.fill_in(values, arithmetic, reading);
            }
        }
        Ok(vec![Operand::Reference(owner, name.into(), arithmetic)])
    }

    fn parameter(
        &mut self,
        name: &str,
        arithmetic: Arithmetic,
        reading: Reading,
    ) -> Result<Vec<Operand>, String> {
        if self.given_values.is_some() {
            self.note_given(ValueSource::Parameter, name);
            return Ok(Vec::new());
        }
        let values = self.parameters.get(name).ok_or_else(|| {
            format!("expected a value for ${name}; give it as param={name}:VALUE, or in JSON under params")
        })?;
        if reading.for_order && values.len() > 1 {
            return Err(format!("expected ${name} to be one value, not a list"));
        }
        self.fill_in(values, arithmetic, reading)
    }

    /// The comparison fills in the property once it has been read.
    fn note_given(&mut self, source: ValueSource, name: &str) {
        if let Some(given) = &mut self.given_values {
            given.push(GivenValue {
                source,
                name: name.into(),
                property: String::new(),
            });
        }
    }

    /// The operands for values that the request gives beside its filter.
    fn fill_in(
        &mut self,
        values: &[Parameter],
        arithmetic: Arithmetic,
        reading: Reading,
    ) -> Result<Vec<Operand>, String> {
        self.parameter_bytes += values.iter().map(Parameter::bytes).sum::<usize>();
        if self.parameter_bytes > MOST_PARAMETER_BYTES {
            return Err(format!(
                "expected at most {MOST_PARAMETER_BYTES} bytes of parameters and context in a request, counting each use"
            ));
        }
        let operands = values.iter().flat_map(|value| value.operands(reading));
        if arithmetic == Arithmetic::default() {
            return Ok(operands.collect());
        }
        let work_out = |operand: Operand| {
            let scalar = match &operand {
                Operand::Number(number) => Scalar::Number(*number),
                Operand::Text(text) => Scalar::of_text(text),
                _ => return None,
            };
            match arithmetic.apply(scalar)? {
                Scalar::Number(number) => Some(Operand::Number(number)),
                Scalar::Time(time) => Some(Operand::Time(time)),
                _ => None,
            }
        };
        Ok(operands.filter_map(work_out).collect())
    }
}

/// An operator, and whether it is negated.
fn operator(rest: &mut &str) -> Parsed<(bool, Operator)> {
    alt((
        symbol("!=").value((true, Operator::Equal)),
        symbol("<=").value((false, Operator::LessOrEqual)),
        symbol(">=").value((false, Operator::GreaterOrEqual)),
        symbol("=").value((false, Operator::Equal)),
        symbol("<").value((false, Operator::Less)),
        symbol(">").value((false, Operator::Greater)),
    ))
    .parse_next(rest)
}

fn check_name(owner: Owner, name: &str, place: &str) -> Parsed<()> {
    match owner.check_name(name) {
        Err(fault) if OwnField::named(name).is_none() => {
            SyntaxError::at(place, format!("expected a property, but {fault}"))
        }
        _ => Ok(()),
    }
}

fn bare_word(word: &str) -> Parameter {
    match (parse_number(word), word.as_bytes()) {
        // `007` is a number, but more likely a code.
        (Some(_), [b'0', b'0'..=b'9', ..]) => Parameter::Untyped(word.into()),
        (Some(_), _) => Parameter::Number(word.into()),
        (None, _) => parse_boolean(word).map_or(Parameter::Text(word.into()), Parameter::Boolean),
    }
}

fn may_read_every_item(comparison: &Expression) -> bool {
    let may_be_text = |operand: &Operand| match operand {
        Operand::Text(text) => matches!(Scalar::of_text(text), Scalar::Text(_)),
        other => matches!(other, Operand::Reference(..)),
    };
    match comparison {
        Expression::Exists(name) => {
            matches!(
                OwnField::named(name),
                Some(OwnField::Title | OwnField::Tags)
            )
        }
        Expression::Compare {
            name,
            operator,
            operands,
        } => match (OwnField::named(name), operator) {
            (Some(OwnField::Title), _) => true,
            (_, Operator::Equal) => false,
            (Some(_), _) => true,
            (None, _) => operands.iter().any(may_be_text),
        },
        _ => false,
    }
}
