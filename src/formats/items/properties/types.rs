//! Settles each property's one type from all its cells, and reads the cells as that type.

use super::cells::{Form, Property};
use crate::data::{Timestamp, Value, ValueType};
use crate::formats::items::tags::{json_texts, written_list};
use crate::formats::options::{Dates, Decimal};
use crate::formats::schema::{PRICE, PropertyKind, STOCK};
use crate::formats::spelling::{is_digits, is_missing};
use crate::formats::values::{
    Amount, Count, ParsedDate, from_serial, parse_date, would_lose_digits,
};

/// What the file's format says about its cells.
#[derive(Clone, Copy)]
pub struct Notation {
    /// Whether a cell in quotes is a text by its writer's own word, as in JSON.
    pub has_types: bool,
    /// Whether a number without quotes was written by a program, and so has a decimal point.
    pub has_native_numbers: bool,
    /// Whether `t` and `f` are booleans, as PostgreSQL writes them.
    pub has_short_flags: bool,
}

impl Notation {
    fn amount<'t>(self, text: &'t str, form: Form, kind: PropertyKind) -> Option<Amount<'t>> {
        let native = (self.has_native_numbers && form == Form::Bare).then(|| Amount::native(text));
        let written = || Amount::written(text, kind == PropertyKind::Money);
        native.flatten().or_else(written)
    }

    fn flag(self, text: &str) -> Option<bool> {
        let is = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        match text {
            "t" | "f" if self.has_short_flags => Some(text == "t"),
            _ if is(["true", "wahr", "vrai"]) => Some(true),
            _ if is(["false", "falsch", "faux"]) => Some(false),
            _ => None,
        }
    }
}

/// How many of a property's cells could be what.
#[derive(Default)]
pub struct Evidence {
    cells: usize,
    bare: usize,
    numbers: usize,
    flags: usize,
    dates: usize,
    written_lists: usize,
    has_real_list: bool,
    has_fragile_digits: bool,
    points: usize,
    commas: usize,
    /// The first cell that the decimal mark settles, such as `1,234`.
    pub ambiguous_number: Option<String>,
    /// The first cell that the order of day and month settles, such as `03/04/2024`.
    pub ambiguous_date: Option<String>,
    evident_dates: Option<Dates>,
}

impl Evidence {
    pub fn add(&mut self, text: &str, form: Form, kind: PropertyKind, notation: Notation) {
        if matches!(form, Form::ExactJson | Form::ExactText) || is_missing(text) {
            return;
        }
        self.cells += 1;
        self.bare += usize::from(form == Form::Bare);
        if form == Form::List {
            self.has_real_list = true;
        } else if counted_time(text, kind).is_some() {
            self.dates += 1;
        } else if let Some(amount) = notation.amount(text, form, kind) {
            self.numbers += 1;
            self.has_fragile_digits |= would_lose_digits(text);
            self.points += usize::from(amount.evident_mark() == Some(Decimal::Point));
            self.commas += usize::from(amount.evident_mark() == Some(Decimal::Comma));
            if amount.is_ambiguous() {
                self.ambiguous_number.get_or_insert_with(|| text.into());
            }
        } else if notation.flag(text).is_some() {
            self.flags += 1;
        } else if let Some(date) = date_in(text) {
            self.dates += 1;
            self.add_date(text, date);
        } else if written_list(text).is_some() {
            self.written_lists += 1;
        }
    }

    fn add_date(&mut self, text: &str, date: ParsedDate) {
        let ParsedDate::YearLast {
            day_first,
            month_first,
        } = date
        else {
            return;
        };
        match (day_first, month_first) {
            (None, _) => self.evident_dates = Some(Dates::MonthFirst),
            (_, None) => self.evident_dates = Some(Dates::DayFirst),
            _ if day_first == month_first => {}
            _ => drop(self.ambiguous_date.get_or_insert_with(|| text.into())),
        }
    }

    /// The decimal mark that most of the cells show.
    pub fn evident_mark(&self) -> Option<Decimal> {
        match self.points.cmp(&self.commas) {
            std::cmp::Ordering::Greater => Some(Decimal::Point),
            std::cmp::Ordering::Less => Some(Decimal::Comma),
            std::cmp::Ordering::Equal => None,
        }
    }

    pub fn evident_dates(&self) -> Option<Dates> {
        // Nobody who writes dots puts the month first.
        let has_dots = |text: &String| text.split(' ').next().is_some_and(|day| day.contains('.'));
        let by_dots = self.ambiguous_date.as_ref().filter(|text| has_dots(text));
        self.evident_dates.or(by_dots.map(|_| Dates::DayFirst))
    }

    /// `stored` is the type that the catalogue has for the property, if the file is merged into it.
    pub fn value_type(
        &self,
        property: &Property,
        notation: Notation,
        stored: Option<ValueType>,
    ) -> ValueType {
        // One odd cell must not turn a thousand numbers into texts, but sizes from 38 to XL are all texts.
        let is_nearly_all = |count: usize| count > 0 && 10 * count >= 9 * self.cells;
        let is_amount = match property.kind {
            _ if property.name == PRICE || property.name == STOCK => self.numbers > 0,
            PropertyKind::Money | PropertyKind::Count => 2 * self.numbers > self.cells,
            _ => false,
        };
        let is_textual = if notation.has_types {
            self.bare == 0
        } else {
            matches!(property.kind, PropertyKind::Code | PropertyKind::Text)
        };
        let is_list = property.kind == PropertyKind::List && !notation.has_types;
        match stored {
            _ if is_amount && self.numbers > 0 => ValueType::Number,
            _ if self.has_real_list || is_nearly_all(self.written_lists) => ValueType::List,
            _ if is_nearly_all(self.dates) => ValueType::Time,
            _ if self.has_fragile_digits && stored != Some(ValueType::List) => ValueType::Text,
            Some(stored) if !notation.has_types => stored,
            _ if is_list => ValueType::List,
            _ if is_textual => ValueType::Text,
            _ if is_nearly_all(self.numbers) => ValueType::Number,
            _ if is_nearly_all(self.flags) => ValueType::Boolean,
            _ => ValueType::Text,
        }
    }
}

/// How all the cells of one property are read.
#[derive(Clone, Copy)]
pub struct CellReader {
    pub value_type: ValueType,
    pub kind: PropertyKind,
    pub notation: Notation,
    pub mark: Decimal,
    pub dates: Option<Dates>,
}

impl CellReader {
    /// The cell's value, if it has one. An error ends the sentence "Cells left out because …".
    pub fn read(&self, text: &str, form: Form) -> Result<Option<Value>, &'static str> {
        const NO_LIST: &str = "a list can only hold texts";
        let value = match (form, self.value_type) {
            (Form::ExactText, _) => Value::Text(text.into()),
            (Form::ExactJson, _) => exact_value(text).ok_or(NO_LIST)?,
            (_, ValueType::Text) => Value::Text(text.into()),
            _ if is_missing(text) || text == "[]" => return Ok(None),
            (_, ValueType::Number) => {
                let amount = self.notation.amount(text, form, self.kind);
                let number = amount.and_then(|amount| amount.value(self.mark));
                Value::Number(number.ok_or("the others in their column are numbers")?)
            }
            (_, ValueType::Boolean) => {
                let flag = self.notation.flag(text);
                Value::Boolean(flag.ok_or("the others in their column are true or false")?)
            }
            (_, ValueType::Time) => Value::Text(self.time(text).unwrap_or_else(|| text.into())),
            (_, ValueType::List) => {
                let mut texts = match form {
                    Form::List => json_texts(text).ok_or(NO_LIST)?,
                    _ => written_list(text)
                        .unwrap_or_else(|| text.split('|').map(String::from).collect()),
                };
                texts.iter_mut().for_each(|text| *text = text.trim().into());
                texts.retain(|text| !text.is_empty());
                if texts.is_empty() {
                    return Ok(None);
                }
                Value::List(texts)
            }
        };
        Ok(Some(value))
    }

    pub fn currency<'t>(&self, text: &'t str, form: Form) -> Option<&'t str> {
        let is_read = self.value_type == ValueType::Number;
        let amount = self.notation.amount(text, form, self.kind);
        amount.filter(|_| is_read)?.currency
    }

    /// A date in the form in which it compares as a time, unless it has that form or its order is unknown.
    fn time(&self, text: &str) -> Option<String> {
        if Value::Text(text).value_type() == ValueType::Time {
            return None;
        }
        let counted = counted_time(text, self.kind).map(ParsedDate::YearFirst);
        let time = match counted.or_else(|| date_in(text))? {
            ParsedDate::YearFirst(time) | ParsedDate::MonthName(time) => time,
            ParsedDate::YearLast {
                day_first,
                month_first,
            } => match self.dates {
                Some(Dates::DayFirst) => day_first.or(month_first)?,
                Some(Dates::MonthFirst) => month_first.or(day_first)?,
                _ => day_first.filter(|_| day_first == month_first)?,
            },
        };
        let time = time.to_string();
        let day = time.strip_suffix("T00:00:00Z");
        Some(day.filter(|_| !text.contains(':')).unwrap_or(&time).into())
    }
}

/// A spreadsheet's day number from 1990 to 2099, or Unix time from 1973 on. A year such as 2019 is neither.
fn counted_time(text: &str, kind: PropertyKind) -> Option<Timestamp> {
    let count = (kind == PropertyKind::Time).then(|| Count::parse(text))??;
    match count.as_float() {
        days @ 32_874.0..73_051.0 => Some(from_serial(days)),
        1e8..4e12 => Some(count.unix()),
        _ => None,
    }
}

/// Without a year of four digits or a time of day, a text such as `10-12-14` is as likely a size or a version.
fn date_in(text: &str) -> Option<ParsedDate> {
    const LONGEST: usize = 40;
    let has_year = || {
        let mut numbers = text.split(|c: char| !c.is_ascii_digit());
        numbers.any(|number| number.len() == 4) || text.contains(':')
    };
    let is_plausible = text.len() <= LONGEST && !text.contains(['(', '[']) && has_year();
    is_plausible.then(|| parse_date(text))?
}

/// In the catalogue's own export a cell is JSON, unless it is a text that could not be taken for that.
fn exact_value(text: &str) -> Option<Value> {
    use serde_json::Value as Json;
    match serde_json::from_str(text) {
        Ok(Json::String(text)) => Some(Value::Text(text)),
        Ok(Json::Bool(flag)) => Some(Value::Boolean(flag)),
        Ok(Json::Number(_)) if is_digits(text) && would_lose_digits(text) => {
            Some(Value::Text(text.into()))
        }
        Ok(Json::Number(number)) => number.as_f64().map(Value::Number),
        Ok(list @ Json::Array(_)) => serde_json::from_value(list).ok().map(Value::List),
        _ => Some(Value::Text(text.into())),
    }
}
