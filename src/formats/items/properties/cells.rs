//! Keeps the cells of properties until the file ends, since only all of a column's cells tell its type.

use std::ops::Range;

use foldhash::HashMap;

use super::html::plain_text;
use crate::data::Owner;
use crate::formats::ReadError;
use crate::formats::input::UNDECODABLE;
use crate::formats::items::left_out::LeftOut;
use crate::formats::json::{Record, json_text};
use crate::formats::known::PropertyRule;
use crate::formats::memory::{Cost, Meter};
use crate::formats::options::PropertyChoice;
use crate::formats::plan::PropertyColumn;
use crate::formats::row::{Cell, Row, Style};
use crate::formats::schema::{Field, PropertyKind, STOCK, VECTOR, member_name};
use crate::formats::spelling::is_missing;

/// What is known of a cell's type before the other cells are seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Bare,
    Quoted,
    /// A JSON array.
    List,
    /// JSON from the catalogue's own export, which is taken as it stands.
    ExactJson,
    ExactText,
}

#[derive(Clone, Copy)]
pub struct KeptCell {
    start: usize,
    length: u32,
    /// The property's place among [`PropertyCells::properties`].
    pub property: u32,
    pub form: Form,
}

pub struct Property {
    pub name: String,
    pub kind: PropertyKind,
    /// The number of the last row that gave it a value.
    last_row: u64,
}

/// What the rest of a row says about its properties.
#[derive(Clone, Copy)]
pub struct RowFacts {
    pub counts_stock: bool,
    pub is_sale_running: bool,
    /// Whether the cell in the column `vector` is a vector. If not, it is a property like any other.
    pub has_vector: bool,
}

pub struct PropertyCells<'a> {
    owner: Owner,
    choice: &'a PropertyChoice,
    /// A row's further cells are not kept, since its item could never hold them.
    most_in_a_row: usize,
    pub properties: Vec<Property>,
    places: HashMap<String, u32>,
    text: String,
    pub cells: Vec<KeptCell>,
    row: CurrentRow,
    pub left_out: LeftOut,
}

#[derive(Default)]
struct CurrentRow {
    number: u64,
    line: u64,
    first_cell: usize,
    is_exact: bool,
    has_types: bool,
    cost: Cost,
}

impl<'a> PropertyCells<'a> {
    pub fn new(
        owner: Owner,
        choice: &'a PropertyChoice,
        most_properties: usize,
    ) -> PropertyCells<'a> {
        PropertyCells {
            owner,
            choice,
            most_in_a_row: most_properties.saturating_add(1000),
            properties: Vec::new(),
            places: HashMap::default(),
            text: String::new(),
            cells: Vec::new(),
            row: CurrentRow::default(),
            left_out: LeftOut::default(),
        }
    }

    pub fn text_of(&self, cell: &KeptCell) -> &str {
        &self.text[cell.start..][..cell.length as usize]
    }

    /// Keeps a row's cells, and says where they are. `product` has the cells that a variant's row does not repeat.
    pub fn keep_row(
        &mut self,
        row: &Row,
        facts: RowFacts,
        product: Range<usize>,
        meter: &mut Meter,
    ) -> Result<Range<usize>, ReadError> {
        self.row = CurrentRow {
            number: self.row.number + 1,
            line: row.line,
            first_cell: self.cells.len(),
            is_exact: row.plan.is_exact,
            has_types: row.plan.has_types,
            cost: Cost::default(),
        };
        let sources = row.plan.properties.iter().zip(row.cells(Field::Property));
        let mut sources: Vec<(&PropertyColumn, Cell)> = sources.collect();
        sources.sort_by_key(|(source, _)| source.rank);
        for (source, cell) in sources {
            match source.rule {
                _ if source.name == STOCK && !facts.counts_stock => {}
                None => self.keep_cell(&source.name, cell),
                Some(_) if self.is_filled(&source.name) => {}
                Some(rule) if rule.during_sale && !facts.is_sale_running => {}
                Some(rule) => self.keep_by_rule(rule, cell),
            }
        }
        if !facts.has_vector && row.plan.has(Field::Vector) {
            self.keep_cell(VECTOR, row.cell(Field::Vector));
        }
        self.inherit(product);
        meter.add(self.row.cost)?;
        Ok(self.row.first_cell..self.cells.len())
    }

    fn is_filled(&self, name: &str) -> bool {
        let place = self.places.get(name);
        place.is_some_and(|&place| self.properties[place as usize].last_row == self.row.number)
    }

    /// A variant has its product's brand and description, but not its price, stock, codes or options.
    fn inherit(&mut self, product: Range<usize>) {
        for at in product {
            let cell = self.cells[at];
            let property = &self.properties[cell.property as usize];
            let is_shared = matches!(
                property.kind,
                PropertyKind::Text | PropertyKind::Time | PropertyKind::Unknown
            );
            if is_shared && property.last_row != self.row.number {
                self.row.cost += Cost::of_property(&property.name, cell.length as usize);
                self.cells.push(cell);
            }
        }
    }

    fn keep_by_rule(&mut self, rule: &PropertyRule, cell: Cell) {
        let text = cell.trimmed();
        if let Some(key) = rule.key.as_deref()
            && cell.style == Style::Compound
            && let Ok(record) = Record::parse(text)
        {
            let objects = if text.starts_with('[') {
                record.values
            } else {
                vec![text]
            };
            for json in objects {
                if let Some(Ok((text, style))) = member(json, key, rule).map(json_text) {
                    self.keep_cell(&rule.name, Cell { text: &text, style });
                }
            }
            return;
        }
        let mut text = match &rule.pair {
            Some(key) => value_among_pairs(text, key).unwrap_or_default(),
            None => text,
        };
        if rule.first_link {
            let first = text.split([' ', '|']).next().unwrap_or(text);
            text = first.trim_end_matches(',');
        }
        if is_missing(text) || rule.nothing.iter().any(|word| word == text) {
            return;
        }
        let mut text = format!("{}{text}", rule.prefix);
        if rule.escaped_lines {
            text = text.replace("\\n", "\n");
        }
        if rule.html && cell.style != Style::Compound {
            text = plain_text(&text);
        }
        self.keep_cell(
            &rule.name,
            Cell {
                text: &text,
                ..cell
            },
        );
    }

    fn keep_cell(&mut self, name: &str, cell: Cell) {
        let text = cell.trimmed();
        let is_compound = cell.style == Style::Compound;
        // A table has no way to mark JSON, so there it goes by its looks.
        let may_be_json = is_compound || !self.row.has_types;
        if may_be_json
            && text.starts_with('{')
            && let Ok(record) = Record::parse(text)
        {
            return self.keep_members(name, &record);
        }
        if self.row.is_exact && (self.row.has_types || !cell.text.contains(UNDECODABLE)) {
            return match cell.style {
                Style::Quoted if self.row.has_types => self.keep(name, cell.text, Form::ExactText),
                _ if cell.text.is_empty() => {}
                _ => self.keep(name, cell.text, Form::ExactJson),
            };
        }
        let is_nothing = match cell.style {
            Style::Quoted if self.row.has_types => text.is_empty(),
            // These two are also Namibia and a choice of topping.
            _ if matches!(text, "NA" | "None") => false,
            _ => is_missing(text),
        };
        match cell.style {
            _ if is_nothing => {}
            _ if text.contains([UNDECODABLE, '\0']) => self.leave_out(name, "they are not text"),
            Style::Compound if text.starts_with('[') => self.keep(name, text, Form::List),
            Style::Compound if !matches!(text, "true" | "false") => {
                self.leave_out(name, "they are expressions, and not values");
            }
            Style::Quoted => self.keep(name, text, Form::Quoted),
            Style::Bare | Style::Compound => self.keep(name, text, Form::Bare),
        }
    }

    /// The limits on a name also bound how deeply this goes.
    fn keep_members(&mut self, parent: &str, object: &Record) {
        if !parent.is_empty() && self.owner.check_name(parent).is_err() {
            return self.leave_out(parent, "no property can have their name");
        }
        // Within JSON a string is a string, even if the JSON stands in a table's cell.
        let had_types = std::mem::replace(&mut self.row.has_types, true);
        for (key, json) in object.members() {
            let name = if self.row.is_exact && !parent.is_empty() {
                format!("{parent}.{key}")
            } else {
                member_name(parent, key)
            };
            match json_text(json) {
                _ if name.is_empty() => self.leave_out(key, "no property can have their name"),
                Ok((text, style)) => self.keep_cell(&name, Cell { text: &text, style }),
                Err(_) => self.leave_out(&name, "they are not text"),
            }
        }
        self.row.has_types = had_types;
    }

    fn keep(&mut self, name: &str, text: &str, form: Form) {
        if !self.choice.includes(name) {
            return;
        }
        let length = u32::try_from(text.len()).ok();
        let has_room = self.cells.len() - self.row.first_cell < self.most_in_a_row;
        let Some(length) = length.filter(|_| has_room) else {
            return self.leave_out(name, LeftOut::too_many_properties(self.owner));
        };
        let Some(property) = self.place_of(name) else {
            return self.leave_out(name, "no property can have their name");
        };
        self.properties[property as usize].last_row = self.row.number;
        self.row.cost += Cost::of_property(name, text.len());
        self.cells.push(KeptCell {
            start: self.text.len(),
            length,
            property,
            form,
        });
        self.text.push_str(text);
    }

    fn place_of(&mut self, name: &str) -> Option<u32> {
        if let Some(&place) = self.places.get(name) {
            return Some(place);
        }
        self.owner.check_name(name).ok()?;
        let place = u32::try_from(self.properties.len()).ok()?;
        self.row.cost += Cost::of_new_property(name);
        self.places.insert(name.into(), place);
        self.properties.push(Property {
            name: name.into(),
            kind: PropertyKind::of(name),
            last_row: 0,
        });
        Some(place)
    }

    fn leave_out(&mut self, name: &str, reason: &'static str) {
        if self.choice.touches(name) {
            self.left_out.count(reason, name, self.row.line);
        }
    }
}

/// The JSON of an object's member. What is no object stands for itself.
fn member<'j>(json: &'j str, key: &str, rule: &PropertyRule) -> Option<&'j str> {
    if !json.starts_with('{') {
        return Some(json);
    }
    let object = Record::parse(json).ok()?;
    let find = |wanted: &str| Some(object.members().find(|(key, _)| *key == wanted)?.1);
    let is_void = rule.unless_null.as_deref().and_then(find) == Some("null");
    find(key).filter(|_| !is_void)
}

/// The value of a key in a text such as `color=Red,manufacturer=Acme`.
fn value_among_pairs<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    let mut pairs = text.split(',').filter_map(|pair| pair.split_once('='));
    let (_, value) = pairs.find(|(name, _)| name.trim() == key)?;
    Some(value.trim_matches('"'))
}
