//! The dumps of PostgreSQL, MySQL and SQLite. Rows are picked out of the text; nothing in it is run.

mod lexer;
mod tables;

use std::rc::Rc;

use lexer::{Lexer, Token, escaped};
use tables::Tables;

use super::ReadError;
use super::input::Text;
use super::intake::Intake;
use super::plan::Plan;
use super::row::{Cell, Row, RowCells, Style};

/// No database allows more.
const MOST_COLUMNS: usize = 4096;

pub fn recognises(sample: &str) -> bool {
    const OPENINGS: &str = "SET ,PRAGMA ,BEGIN,START TRANSACTION,CREATE ,DROP TABLE ,LOCK TABLES ,USE ,COPY ,INSERT INTO ";
    let mut lines = sample
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("--"));
    lines.next().is_some_and(|line| {
        let is_statement = OPENINGS.split(',').any(|opening| line.starts_with(opening));
        let goes_on = line.ends_with([';', '('])
            || line.contains("VALUES")
            || line.starts_with("CREATE TABLE ");
        (is_statement && goes_on)
            || ["/*!", "/*M!", "\\restrict "]
                .iter()
                .any(|mark| line.starts_with(mark))
    })
}

pub fn read(text: &mut Text, intake: &mut Intake) -> Result<(), ReadError> {
    intake.format.kind = "sql";
    let mut dump = Dump {
        sql: Lexer::new(text),
        intake,
        tables: Tables::default(),
    };
    while dump.sql.advance()? != Token::End {
        if dump.sql.is_word("COPY") {
            dump.copy()?;
        } else if dump.sql.is_word("INSERT") || dump.sql.is_word("REPLACE") {
            dump.insert()?;
        } else if dump.sql.is_word("CREATE") {
            dump.create()?;
        }
        dump.end_statement()?;
    }
    dump.tables.finish()
}

/// A row's values, and how each was written.
#[derive(Default)]
struct SqlRow {
    texts: Vec<String>,
    styles: Vec<Style>,
}

struct Dump<'a, 'b, 'c> {
    sql: Lexer<'a, 'b>,
    intake: &'a mut Intake<'c>,
    tables: Tables,
}

impl Dump<'_, '_, '_> {
    fn end_statement(&mut self) -> Result<(), ReadError> {
        while self.sql.token != Token::Mark(';') {
            self.sql.advance_within()?;
        }
        Ok(())
    }

    /// Reads up to a table's list of columns or its data. Returns whether the words before said `TABLE`, and its name.
    fn table(&mut self) -> Result<(bool, String), ReadError> {
        let mut is_table = false;
        let mut name = String::new();
        while matches!(
            self.sql.advance_within()?,
            Token::Word | Token::Name | Token::String
        ) {
            if self.sql.is_word("VALUES") || self.sql.is_word("FROM") {
                break;
            }
            is_table |= self.sql.is_word("TABLE");
            name = self.sql.value.rsplit('.').next().unwrap_or_default().into();
        }
        Ok((is_table, name))
    }

    /// The first word of each entry in a list in brackets, if there is one here.
    fn names(&mut self) -> Result<Vec<String>, ReadError> {
        let mut names = Vec::new();
        if self.sql.token == Token::Mark('(') {
            self.list(|at, sql| names.extend((names.len() == at).then(|| sql.value.clone())))?;
        }
        Ok(names)
    }

    /// Calls `visit` with each token of a list in brackets, and the position of its entry. Moves past the list.
    fn list(&mut self, mut visit: impl FnMut(usize, &Lexer)) -> Result<(), ReadError> {
        let mut at = 0;
        let mut depth = 0;
        let mut bytes = 0;
        loop {
            match self.sql.advance_within()? {
                Token::Mark(')') if depth == 0 => return self.sql.advance_within().map(drop),
                Token::Mark(',') if depth == 0 => at += 1,
                token => {
                    depth +=
                        i64::from(token == Token::Mark('(')) - i64::from(token == Token::Mark(')'));
                    bytes += 1 + self.sql.value.len();
                    self.sql.text.check_length(bytes)?;
                    if at < MOST_COLUMNS {
                        visit(at, &self.sql);
                    }
                }
            }
        }
    }

    fn create(&mut self) -> Result<(), ReadError> {
        if let (true, table) = self.table()? {
            let mut names = self.names()?;
            names.retain(|name| {
                !["PRIMARY", "UNIQUE", "KEY", "FOREIGN", "CONSTRAINT", "CHECK"]
                    .contains(&name.as_str())
            });
            self.tables.declare(table, names, self.intake)?;
        }
        Ok(())
    }

    fn insert(&mut self) -> Result<(), ReadError> {
        let (_, table) = self.table()?;
        let names = self.names()?;
        while self.sql.token == Token::Word && !self.sql.is_word("VALUES") {
            self.sql.advance_within()?;
        }
        let mut wanted = None;
        while self.sql.is_word("VALUES") || self.sql.token == Token::Mark(',') {
            if self.sql.advance_within()? != Token::Mark('(') {
                break;
            }
            let line = self.sql.text.line();
            let mut values = SqlRow::default();
            self.list(|at, sql| values.add(at, sql))?;
            self.deliver((&table, &names), &values, line, &mut wanted)?;
        }
        Ok(())
    }

    /// PostgreSQL's `COPY … FROM stdin;` is followed by rows with tabs between cells, up to a line `\.`.
    fn copy(&mut self) -> Result<(), ReadError> {
        let (_, table) = self.table()?;
        let names = self.names()?;
        if !self.sql.is_word("FROM")
            || self
                .sql
                .advance_within()
                .map(|_| !self.sql.is_word("stdin"))?
        {
            return Ok(());
        }
        self.end_statement()?;
        let mut wanted = None;
        while let Some(length) = self.sql.text.next_line()? {
            let line = self.sql.text.line();
            let row = self.sql.text.rest()[..length].trim_end_matches('\n');
            let is_last = row == "\\.";
            let values = (!row.is_empty()).then(|| SqlRow::from_copy(row));
            self.sql.text.pass_lines(length, 1);
            match values {
                _ if is_last => return Ok(()),
                Some(values) => self.deliver((&table, &names), &values, line, &mut wanted)?,
                None => {}
            }
        }
        Err(self.sql.cut_off())
    }

    /// `wanted` keeps what the statement's first row showed: the plan, if the table is read, and its width.
    fn deliver(
        &mut self,
        (table, names): (&str, &[String]),
        values: &SqlRow,
        line: u64,
        wanted: &mut Option<(Option<Rc<Plan>>, usize)>,
    ) -> Result<(), ReadError> {
        let count = values.texts.len();
        if wanted.is_none() {
            let plan = self.tables.plan(table, names, &values.texts, self.intake);
            *wanted = Some((
                plan.map_err(|error| error.at(line))?,
                if names.is_empty() { count } else { names.len() },
            ));
        }
        match wanted {
            Some((Some(plan), width)) if count == *width => {
                let cell = |at: usize| {
                    Some(Cell {
                        text: values.texts.get(at)?,
                        style: values.styles[at],
                    })
                };
                let cells = plan.bindings().iter().map(|binding| cell(binding.column));
                let cells: RowCells = cells.map(Option::unwrap_or_default).collect();
                self.intake.push(Row::new(line, plan, &cells))
            }
            Some((Some(_), width)) => self.intake.reject(
                line,
                format!("the row has {count} values where the table has {width}"),
            ),
            _ => Ok(()),
        }
    }
}

impl SqlRow {
    fn from_copy(row: &str) -> SqlRow {
        let mut values = SqlRow::default();
        for cell in row.split('\t').take(MOST_COLUMNS) {
            let is_null = cell == "\\N";
            let mut chars = cell.chars();
            let next = || {
                chars.next().and_then(|c| {
                    if c == '\\' {
                        chars.next().map(escaped)
                    } else {
                        Some(c)
                    }
                })
            };
            values.texts.push(if is_null {
                "NULL".into()
            } else {
                std::iter::from_fn(next).collect()
            });
            values
                .styles
                .push(if is_null { Style::Bare } else { Style::Quoted });
        }
        values
    }

    /// Adds a token to value `at`. Anything more than one literal is an expression, which cannot be read.
    fn add(&mut self, at: usize, sql: &Lexer) {
        let style = if sql.token == Token::Word {
            Style::Bare
        } else {
            Style::Quoted
        };
        if at >= self.texts.len() {
            self.texts.resize(at, String::new());
            self.styles.resize(at, Style::Bare);
            self.texts.push(sql.value.clone());
            self.styles.push(style);
        } else if sql.token == Token::String
            && matches!(self.texts[at].as_str(), "N" | "_binary" | "_utf8mb4")
        {
            self.texts[at] = sql.value.clone();
            self.styles[at] = style;
        } else {
            if let Token::Mark(mark) = sql.token {
                self.texts[at].push(mark);
            }
            self.texts[at].push_str(&sql.value);
            self.styles[at] = Style::Compound;
        }
    }
}
