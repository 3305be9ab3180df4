//! A product feed in RSS or Atom, as Google Merchant Center takes it.

use std::collections::BTreeMap;

use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::ReadError;
use super::input::Text;
use super::intake::Intake;
use super::json::Records;
use super::schema::FileKind;

pub fn recognises(sample: &str) -> bool {
    ["<?xml", "<rss", "<feed"]
        .iter()
        .any(|start| sample.trim_start().starts_with(start))
}

pub fn read(text: &mut Text, intake: &mut Intake) -> Result<(), ReadError> {
    let sample = text.sample()?;
    let (product, end) = match intake.schema.kind {
        FileKind::Items if sample.contains("<rss") => ("item", "</rss>"),
        FileKind::Items if sample.contains("<feed") => ("entry", "</feed>"),
        _ => {
            return Err(ReadError::invalid(
                "the file is XML, of which only a catalogue in RSS or Atom is read; export the data \
                 as CSV or JSON",
            ));
        }
    };
    intake.format.kind = "xml";
    let opening = format!("<{product}");
    let closing = format!("</{product}>");
    let mut records = Records::default();
    loop {
        let rest = text.rest();
        let is_whole_name = |at: &usize| rest[at + opening.len()..].starts_with(['>', ' ', '\n']);
        let start = rest
            .match_indices(&opening)
            .map(|(at, _)| at)
            .find(is_whole_name);
        let extent =
            start.and_then(|start| Some((start, rest[start..].find(&closing)? + closing.len())));
        if let Some((start, length)) = extent {
            text.pass(start);
            text.check_length(length)?;
            match as_json(&text.rest()[..length]) {
                Ok(json) => records.push(&json, text.line(), intake)?,
                Err(fault) => intake.reject(
                    text.line(),
                    format!("the {product} is not valid XML: {fault}"),
                )?,
            }
            text.pass(length);
        } else if !text.more()? {
            if start.is_some() || !text.rest().contains(end) {
                let message = format!("the XML ends before {end}; the file seems to be cut off");
                return Err(ReadError::invalid(message).at(text.line()));
            }
            return records.flush(intake);
        }
    }
}

/// A product's own elements as an object. One that repeats becomes a list.
fn as_json(product: &str) -> Result<String, quick_xml::Error> {
    let mut reader = quick_xml::Reader::from_str(product);
    let mut elements: BTreeMap<String, Vec<String>> = BTreeMap::new();
    let mut name = String::new();
    let mut content = String::new();
    let mut depth = 0;
    loop {
        match reader.read_event()? {
            Event::Start(start) => {
                depth += 1;
                if depth == 2 {
                    name = start.name().as_ref().to_owned();
                    content.clear();
                }
            }
            Event::End(_) => {
                if depth == 2 {
                    elements
                        .entry(name.clone())
                        .or_default()
                        .push(content.trim().into());
                }
                depth -= 1;
            }
            Event::Text(part) if depth == 2 => content += &part,
            Event::CData(part) if depth == 2 => content += &part,
            Event::GeneralRef(entity) if depth == 2 => {
                // Feeds are full of HTML's entities, which XML does not know.
                let written = format!("&{};", &*entity);
                content += unescape(&written).as_deref().unwrap_or(&written);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    let mut object = serde_json::Map::new();
    for (name, values) in &elements {
        // Google's own element counts, where a feed also has the plain one.
        if !elements.contains_key(&format!("g:{name}")) {
            let value = match &values[..] {
                [value] => value.as_str().into(),
                values => values.into(),
            };
            object.insert(name.trim_start_matches("g:").into(), value);
        }
    }
    Ok(serde_json::Value::Object(object).to_string())
}
