//! The types of a file's events.

use crate::data::{IdList, MAX_TYPES, Role, fold_type};
use crate::formats::error::{Excerpt, listed};
use crate::formats::input::{UNDECODABLE, undecodable};
use crate::formats::intake::Rejection;
use crate::formats::row::{Cell, Style};
use crate::formats::schema::{Names, letters_and_digits};
use crate::formats::spelling::is_missing;
use crate::formats::values::is_number;
use crate::formats::{Format, ReadError, ReadOptions};

/// Types that say what a page showed, and not what its visitor chose.
static LOOKS_SHOWN: Names = Names::new(
    "impression impressions #impression viewitemlist viewpromotion viewsearchresults productlistviewed promotionviewed \
     shown inview",
);
static LOOKS_BOUGHT: Names = Names::new(
    "purchase purchases purchased buy buys bought order orders ordered transaction sale sold ordercompleted placedorder \
     orderedproduct checkoutcompleted ecommercepurchase",
);

/// A type that has passed its checks, and is not yet in the list if its row may still be refused.
pub enum CheckedType {
    Known(u32),
    New(String),
}

pub struct Types<'a> {
    options: &'a ReadOptions,
    list: IdList,
    counts: Vec<u64>,
    /// For each type, whether money changes hands in its events.
    are_sales: Vec<bool>,
}

impl<'a> Types<'a> {
    pub fn new(options: &'a ReadOptions) -> Types<'a> {
        Types {
            options,
            list: IdList::default(),
            counts: Vec::new(),
            are_sales: Vec::new(),
        }
    }

    /// Whether a type counts towards the limit, as all do that no setting names.
    fn is_limited(&self, name: &str) -> bool {
        !self.options.named_types.iter().any(|named| named == name)
    }

    #[inline]
    pub fn check(&self, cell: Cell, usual: &str, line: u64) -> Result<CheckedType, Rejection> {
        let text = match (cell.style, cell.trimmed()) {
            (Style::Compound, text) => {
                return Err(format!("the type {} must be a string", Excerpt(text)).into());
            }
            (Style::Bare, text) if is_missing(text) => usual,
            (Style::Bare, text) => text,
            (Style::Quoted, _) if cell.text.trim().is_empty() => usual,
            (Style::Quoted, _) => cell.text,
        };
        match self.list.find(text) {
            Some(number) => Ok(CheckedType::Known(number)),
            None => self.check_spelling(text, line),
        }
    }

    fn check_spelling(&self, text: &str, line: u64) -> Result<CheckedType, Rejection> {
        if text.contains(UNDECODABLE) {
            return Err(format!("the type {} {}", Excerpt(text), undecodable()).into());
        }
        let folded =
            fold_type(text).map_err(|fault| format!("the type {} {fault}", Excerpt(text)))?;
        if let Some(number) = self.list.find(&folded) {
            return Ok(CheckedType::Known(number));
        }
        // Skipping such rows would keep whichever types happen to come first.
        let limited = || self.list.iter().filter(|name| self.is_limited(name));
        if self.list.len() >= MAX_TYPES
            && self.is_limited(&folded)
            && limited().count() >= MAX_TYPES
        {
            let known: Vec<&str> = limited().collect();
            let message = format!(
                "{} is one type too many: there may be {MAX_TYPES} beside those that the settings name, and \
                 the file already has {}. If this column does not hold types, choose another, or - for \
                 none, with columns=USER,ITEM,TYPE,TIME",
                Excerpt(&folded),
                listed(&known)
            );
            return Err(ReadError::invalid(message).at(line).into());
        }
        Ok(CheckedType::New(folded))
    }

    /// Counts an event of the type, and returns the type's number.
    #[inline]
    pub fn keep(&mut self, kind: &CheckedType) -> u32 {
        let number = match kind {
            CheckedType::Known(number) => *number,
            CheckedType::New(name) => self.add(name),
        };
        self.counts[number as usize] += 1;
        number
    }

    fn add(&mut self, name: &str) -> u32 {
        let number = self.list.intern(name);
        let role = self.options.rules.role_of(name);
        let is_sale = matches!(role, Role::Purchase | Role::Undo) || looks(&LOOKS_BOUGHT, name);
        self.counts.resize(self.list.len(), 0);
        self.are_sales.resize(self.list.len(), is_sale);
        number
    }

    /// Counts an event that was kept under one type under another.
    pub fn recount(&mut self, old: u32, new: u32) {
        self.counts[old as usize] -= 1;
        self.counts[new as usize] += 1;
    }

    pub fn is_sale(&self, number: u32) -> bool {
        self.are_sales[number as usize]
    }

    pub fn finish(self, format: &mut Format) -> IdList {
        let names = || self.list.iter();
        let counts = names().map(String::from).zip(self.counts.iter().copied());
        format.types = Some(counts.filter(|(_, count)| *count > 0).collect());
        if names().len() > 0 && names().all(is_number) {
            let note = "The types are numbers, and are kept as names. If they are ratings, send the \
                        file as ratings instead.";
            format.notes.push(note.into());
        }
        self.note_missing_roles(&mut format.notes);
        self.note_lack_of_room(&mut format.notes);
        self.list
    }

    /// Names the types that would be read as plain interest, though they seem to mean something else.
    fn note_missing_roles(&self, notes: &mut Vec<String>) {
        let role = |name: &str| self.options.rules.role_of(name);
        let plain_but_like = |like: &Names| -> Vec<&str> {
            let is_one = |name: &&str| role(name) == Role::Interest && looks(like, name);
            self.list.iter().filter(is_one).collect()
        };
        let shown = plain_but_like(&LOOKS_SHOWN);
        if !shown.is_empty() {
            notes.push(format!(
                "Events of the types {} seem to say what was shown, not what was chosen, yet count as \
                 interest. Add them to the setting events.shown_types, and they are read as impressions.",
                listed(&shown)
            ));
        }
        let bought = plain_but_like(&LOOKS_BOUGHT);
        let undoing = self.list.iter().find(|name| role(name) == Role::Undo);
        if let Some(undoing) = undoing.filter(|_| !bought.is_empty()) {
            notes.push(format!(
                "Events of the types {} seem to be purchases, but {} does not take them back until you add \
                 them to the setting events.purchase_types.",
                listed(&bought),
                Excerpt(undoing)
            ));
        }
    }

    /// The store has the last word on the limit, so this only lets a dry run tell what it would say.
    fn note_lack_of_room(&self, notes: &mut Vec<String>) {
        let Some(dataset) = self.options.stored.now() else {
            return;
        };
        let stored = dataset.types().iter().map(|kind| &*kind.name);
        let stored: Vec<&str> = stored.collect();
        let is_new = |name: &&str| self.is_limited(name) && !stored.contains(name);
        let new = self.list.iter().filter(is_new).count();
        if new > 0 && stored.len() + new > MAX_TYPES {
            notes.push(format!(
                "The file cannot be stored yet: it has {new} new types, {} are in use, and the limit is {MAX_TYPES}. \
                 Delete those that you do not need with DELETE /v1/event-types/{{type}}.",
                stored.len()
            ));
        }
    }
}

fn looks(like: &Names, type_name: &str) -> bool {
    like.has(&letters_and_digits(type_name))
}
