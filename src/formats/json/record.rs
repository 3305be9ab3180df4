//! From JSON records to rows.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::formats::ReadError;
use crate::formats::intake::{Cell, Intake, Row, Style};
use crate::formats::schema::{Columns, is_name};

/// Records are held back until there are this many, since the first may lack some keys.
const SURVEYED: usize = 100;

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members or an array's elements, with their values still as JSON.
pub struct Record<'a> {
    /// Empty for an array.
    pub keys: Vec<Cow<'a, str>>,
    pub values: Vec<&'a str>,
}

impl<'de> Deserialize<'de> for Record<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Record<'de>, D::Error> {
        deserializer.deserialize_any(Record { keys: Vec::with_capacity(8), values: Vec::with_capacity(8) })
    }
}

impl<'de> Visitor<'de> for Record<'de> {
    type Value = Record<'de>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Record<'de>, A::Error> {
        while let Some((Key(key), value)) = members.next_entry::<Key, &RawValue>()? {
            self.keys.push(key);
            self.values.push(value.get());
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<Record<'de>, A::Error> {
        while let Some(value) = elements.next_element::<&RawValue>()? {
            self.values.push(value.get());
        }
        Ok(self)
    }
}

/// The text of a value, and how literally to take it.
fn unwrap(json: &str) -> Result<(Cow<'_, str>, Style), String> {
    unwrap_at(json, 0)
}

fn unwrap_at(json: &str, depth: usize) -> Result<(Cow<'_, str>, Style), String> {
    const MOST_WRAPPERS: usize = 4;
    match json.as_bytes().first() {
        Some(b'"') if !json.contains('\\') => Ok((json[1..json.len() - 1].into(), Style::Quoted)),
        Some(b'"') => match serde_json::from_str::<String>(json) {
            Ok(text) => Ok((text.into(), Style::Quoted)),
            Err(_) => Err("a string has half of a \\u escape pair, which is not valid Unicode".into()),
        },
        None | Some(b'n') => Ok(("".into(), Style::Bare)),
        Some(b'-' | b'0'..=b'9') => Ok((json.into(), Style::Bare)),
        // MongoDB wraps values, as in {"$date": …}.
        _ => match serde_json::from_str(json) {
            Ok(Record { keys, values })
                if keys.len() == 1 && keys[0].starts_with('$') && depth < MOST_WRAPPERS =>
            {
                unwrap_at(values[0], depth + 1)
            }
            _ => Ok((json.into(), Style::Compound)),
        },
    }
}

/// Which key, or else which position, holds each field.
struct Mapping {
    keys: [Option<String>; 4],
    positions: Columns,
    /// How many elements a record has if it is an array.
    width: usize,
}

#[derive(Default)]
pub struct Records {
    /// The columns of records that are arrays, if the file names them.
    pub names: Vec<String>,
    held: Vec<(u64, String)>,
    mapping: Option<Mapping>,
}

impl Records {
    pub fn push(&mut self, json: &str, line: u64, intake: &mut Intake) -> Result<(), ReadError> {
        let Some(mapping) = &mut self.mapping else {
            self.held.push((line, json.into()));
            return if self.held.len() < SURVEYED { Ok(()) } else { self.flush(intake) };
        };
        match mapping.cells(json, intake) {
            Ok(cells) => {
                let cells = cells.each_ref().map(|(text, style)| Cell { text, style: *style });
                intake.push(&Row { line, cells, open_ended: false })
            }
            Err(message) => intake.reject(line, message),
        }
    }

    /// Settles the columns, and delivers the records that were held back.
    pub fn flush(&mut self, intake: &mut Intake) -> Result<(), ReadError> {
        let mut held = std::mem::take(&mut self.held);
        let Some(&(line, _)) = held.first() else { return Ok(()) };
        if let Ok(names) = serde_json::from_str::<Vec<String>>(&held[0].1)
            && self.names.is_empty()
            && intake
                .options
                .header
                .unwrap_or(intake.schema.is_header(&names, intake.options.columns.as_deref()))
        {
            self.names = names;
            held.remove(0);
        }
        self.mapping = Some(self.survey(&held, intake).map_err(|error| error.at(line))?);
        held.iter().try_for_each(|(line, json)| self.push(json, *line, intake))
    }

    fn survey(&self, held: &[(u64, String)], intake: &mut Intake) -> Result<Mapping, ReadError> {
        const MOST_KEYS: usize = 1000;
        let records: Vec<Record> =
            held.iter().filter_map(|(_, json)| serde_json::from_str(json).ok()).collect();
        let mut names = self.names.clone();
        for key in records.iter().flat_map(|record| &record.keys) {
            if names.len() < MOST_KEYS && !names.iter().any(|name| name == key) {
                names.push(key.to_string());
            }
        }
        let chosen = intake.options.columns.as_deref();
        let first: Vec<String> =
            records.iter().take(1).flat_map(|first| &first.values).map(|&v| v.into()).collect();
        let positions = match chosen {
            _ if !names.is_empty() => intake.schema.columns(&names, chosen)?,
            Some(chosen) if !records.is_empty() || !chosen.iter().any(|choice| is_name(choice)) => {
                intake.schema.columns(&first, Some(chosen))?
            }
            _ => std::array::from_fn(|at| (at < first.len()).then_some(at)),
        };
        intake.report_columns(&positions, &names);
        let keys = positions.map(|at| names.get(at?).cloned());
        Ok(Mapping { keys, positions, width: if names.is_empty() { first.len() } else { names.len() } })
    }
}

impl Mapping {
    fn cells<'a>(
        &mut self,
        json: &'a str,
        intake: &mut Intake,
    ) -> Result<[(Cow<'a, str>, Style); 4], String> {
        let Record { keys, values } = serde_json::from_str(json).map_err(|error| not_a_record(&error))?;
        let mut found = [""; 4];
        if json.starts_with('[') {
            if values.len() != self.width {
                return Err(format!(
                    "the record has {} values where the first has {}",
                    values.len(),
                    self.width
                ));
            }
            found = self.positions.map(|at| at.and_then(|at| values.get(at).copied()).unwrap_or_default());
        }
        for (key, value) in keys.iter().zip(&values) {
            if intake.options.columns.is_none() {
                self.adopt(key, intake);
            }
            for at in (0..4).filter(|&at| self.keys[at].as_deref() == Some(key)) {
                if !std::mem::replace(&mut found[at], value).is_empty() {
                    return Err(format!("the record has its {} twice", intake.schema.fields[at].name));
                }
            }
        }
        Ok([unwrap(found[0])?, unwrap(found[1])?, unwrap(found[2])?, unwrap(found[3])?])
    }

    /// An optional field may first occur far into the file.
    fn adopt(&mut self, key: &str, intake: &mut Intake) {
        if self.keys.iter().any(|known| known.as_deref() == Some(key)) {
            return;
        }
        let mut fields = self.keys.iter_mut().zip(&intake.schema.fields);
        if let Some((known, field)) =
            fields.find(|(known, field)| known.is_none() && field.rank(key).is_some())
        {
            *known = Some(key.into());
            intake.format.columns.insert(field.name, key.into());
        }
    }
}

fn not_a_record(error: &serde_json::Error) -> String {
    if error.is_data() {
        return "the record must be a JSON object or array".into();
    }
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    format!(
        "the record is not valid JSON: {cause}{}",
        if error.is_eof() { "; it may be cut off" } else { "" }
    )
}
