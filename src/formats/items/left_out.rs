//! Counts the cells that do not fit, for the reply's notes.

use std::collections::BTreeMap;

use crate::data::Owner;
use crate::formats::error::listed;

/// By their reason, which ends the sentence "Cells left out because …".
#[derive(Default)]
pub struct LeftOut(BTreeMap<&'static str, Tally>);

struct Tally {
    cells: u64,
    first_line: u64,
    /// The first few, and one more to show that the list goes on.
    columns: Vec<String>,
}

impl LeftOut {
    pub fn too_many_properties(owner: Owner) -> &'static str {
        match owner {
            Owner::Item => "their item has as many as limits.properties allows",
            Owner::User => "their user has as many as limits.properties allows",
        }
    }

    pub fn too_many_bytes(owner: Owner) -> &'static str {
        match owner {
            Owner::Item => "their item would be over limits.property_bytes",
            Owner::User => "their user would be over limits.property_bytes",
        }
    }

    pub fn count(&mut self, reason: &'static str, column: &str, line: u64) {
        const MOST_COLUMNS: usize = 13;
        let tally = self.0.entry(reason).or_insert(Tally {
            cells: 0,
            first_line: line,
            columns: Vec::new(),
        });
        tally.cells += 1;
        tally.first_line = tally.first_line.min(line);
        if tally.columns.len() < MOST_COLUMNS && !tally.columns.iter().any(|it| it == column) {
            tally.columns.push(column.into());
        }
    }

    pub fn report(&self, notes: &mut Vec<String>) {
        for (reason, tally) in &self.0 {
            notes.push(format!(
                "Cells left out because {reason}: {}, the first on line {}, in {}.",
                tally.cells,
                tally.first_line,
                listed(&tally.columns)
            ));
        }
    }
}
