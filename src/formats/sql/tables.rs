//! Which of a dump's tables is the one to read.

use std::collections::HashMap;
use std::rc::Rc;

use crate::formats::ReadError;
use crate::formats::columns::{Heading, ask_for_columns, choose};
use crate::formats::error::{Excerpt, listed};
use crate::formats::intake::Intake;
use crate::formats::memory::Cost;
use crate::formats::plan::Plan;

/// Bounds the memory that a file of nothing but declarations can take.
const MOST_TABLES: usize = 10_000;

#[derive(Default)]
pub struct Tables {
    /// The columns that `CREATE TABLE` gave each table.
    declared: HashMap<String, Vec<String>>,
    /// The table being read, with the names of its columns and its plan.
    chosen: Option<(String, Vec<String>, Rc<Plan>)>,
    /// Tables with rows that were not read, and why the last of them does not fit.
    passed: Vec<String>,
    misfit: Option<ReadError>,
}

impl Tables {
    pub fn declare(
        &mut self,
        table: String,
        names: Vec<String>,
        intake: &Intake,
    ) -> Result<(), ReadError> {
        if self.declared.len() < MOST_TABLES {
            let bytes = names
                .iter()
                .chain([&table])
                .map(|name| 32 + name.len())
                .sum();
            intake.claim.add(Cost::of_buffer(bytes))?;
            self.declared.insert(table, names);
        }
        Ok(())
    }

    /// The plan for a statement's rows, if it fills the wanted table. `names` are those that the
    /// statement lists, and `first` is its first row.
    pub fn plan(
        &mut self,
        table: &str,
        names: &[String],
        first: &[String],
        intake: &mut Intake,
    ) -> Result<Option<Rc<Plan>>, ReadError> {
        let names = if names.is_empty() {
            self.declared.get(table).map_or(names, Vec::as_slice)
        } else {
            names
        };
        if let Some((.., plan)) = self
            .chosen
            .as_ref()
            .filter(|chosen| chosen.0 == table && chosen.1 == names)
        {
            return Ok(Some(plan.clone()));
        }
        if self.passed.iter().any(|passed| passed == table) {
            return Ok(None);
        }
        let schema = intake.schema;
        let options = intake.options;
        let found = match options.columns.as_deref() {
            None if names.is_empty() => Err(ask_for_columns(
                schema,
                "the dump does not name its columns",
                first,
            )),
            _ if names.is_empty() => choose(schema, &Heading::of_first_row(first), options),
            _ => choose(schema, &Heading::new(names, []), options),
        };
        let is_wanted = intake
            .table
            .map(|wanted| wanted.eq_ignore_ascii_case(table));
        // Nearly every table of a database has an id and something else.
        let found = found.and_then(|plan| match is_wanted {
            None if plan.has_only_properties => Err(ReadError::which_table(
                &format!(
                    "the table {} has no titles or tags, so it is read only if asked for",
                    Excerpt(table)
                ),
                &[table],
            )),
            _ => Ok(plan),
        });
        match (&self.chosen, found.map(Rc::new)) {
            (_, Err(error)) if is_wanted == Some(true) => Err(error),
            (Some((chosen, ..)), Err(error)) if chosen == table => Err(error),
            (Some((chosen, ..)), Ok(_)) if chosen != table && is_wanted.is_none() => {
                let cause = format!(
                    "both {} and {} could be the table to read",
                    Excerpt(chosen),
                    Excerpt(table)
                );
                Err(ReadError::which_table(
                    &cause,
                    &[chosen.clone(), table.into()],
                ))
            }
            (_, Ok(plan)) if is_wanted != Some(false) => {
                if self.chosen.is_none() {
                    intake.report_columns(&plan, names);
                    intake
                        .format
                        .notes
                        .push(format!("Read the table {}.", Excerpt(table)));
                }
                self.chosen = Some((table.into(), names.into(), plan.clone()));
                Ok(Some(plan))
            }
            (_, found) => {
                intake.claim.add(Cost::of_buffer(table.len()))?;
                self.passed
                    .extend((self.passed.len() < MOST_TABLES).then(|| table.into()));
                self.misfit = found.err().filter(|_| is_wanted.is_none());
                Ok(None)
            }
        }
    }

    /// Fails if no table was read.
    pub fn finish(self) -> Result<(), ReadError> {
        match (self.chosen, self.passed.as_slice(), self.misfit) {
            (Some(_), ..) => Ok(()),
            (_, [], _) => Err(ReadError::invalid(
                "the SQL has no rows; dump the table's data, not only its schema",
            )),
            (_, [_], Some(misfit)) => Err(misfit),
            (_, tables, _) => Err(ReadError::which_table(
                &format!("none of the tables {} fits", listed(tables)),
                tables,
            )),
        }
    }
}
