//! The types of a file's events.

use crate::data::{IdList, MAX_TYPES, fold_type};
use crate::formats::error::{Excerpt, listed};
use crate::formats::input::{UNDECODABLE, undecodable};
use crate::formats::intake::Rejection;
use crate::formats::row::{Cell, Style};
use crate::formats::spelling::is_missing;
use crate::formats::values::is_number;
use crate::formats::{Format, ReadError};

/// Types that say what a page showed, and not what its visitor chose.
const SHOWN: [&str; 3] = ["view_item_list", "view_promotion", "impression"];

/// A type that has passed its checks, and is not yet in the list if its row may still be refused.
pub enum CheckedType {
    Known(u32),
    New(String),
}

#[derive(Default)]
pub struct Types {
    list: IdList,
    counts: Vec<u64>,
}

impl Types {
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
        if self.list.len() == MAX_TYPES {
            let known: Vec<&str> = self.list.iter().collect();
            let message = format!(
                "{} is one type too many: there may be {MAX_TYPES}, and the file already has {}. If \
                 this column does not hold types, choose another, or - for none, with \
                 columns=USER,ITEM,TYPE,TIME",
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
            CheckedType::New(name) => self.list.intern(name),
        };
        self.counts.resize(self.list.len(), 0);
        self.counts[number as usize] += 1;
        number
    }

    pub fn finish(self, format: &mut Format) -> IdList {
        let names = || self.list.iter();
        format.types = Some(names().map(String::from).zip(self.counts).collect());
        if names().len() > 0 && names().all(is_number) {
            let note = "The types are numbers, and are kept as names. If they are ratings, send the \
                        file as ratings instead.";
            format.notes.push(note.into());
        }
        if let Some(shown) = names().find(|name| SHOWN.contains(name)) {
            format.notes.push(format!(
                "Events of the type {shown} say what was shown, not what was chosen, yet make their \
                 items count as seen. Leave them out of the file, or ask for lists with seen_type."
            ));
        }
        self.list
    }
}
