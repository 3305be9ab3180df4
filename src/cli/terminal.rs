//! What commands show: text that is safe on a terminal, tables and progress bars.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use unicode_width::UnicodeWidthStr;

/// Characters that move the cursor, change colours or reorder a line.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Someone else's text as one line that cannot command the terminal.
pub fn printable(text: &str) -> String {
    escape(text, is_unsafe, |c| c.escape_default().to_string())
}

fn escape(text: &str, test: fn(char) -> bool, escaped: fn(char) -> String) -> String {
    text.chars()
        .map(|c| if test(c) { escaped(c) } else { c.into() })
        .collect()
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

pub fn print_json(value: &serde_json::Value) -> io::Result<()> {
    // JSON allows these within strings, where an escape means the same.
    print(&escape(
        &format!("{value:#}"),
        |c| c != '\n' && is_unsafe(c),
        |c| format!("\\u{:04x}", u32::from(c)),
    ))
}

/// `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Right,
}

/// Lines up the rows, of which the first is usually a heading. A column with nothing below the first row is left out.
pub fn table<const N: usize>(
    aligns: [Align; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    table_of_any_width(&aligns, rows.into_iter().map(Vec::from))
}

/// As [`table`], where the number of columns is known only at run time. Each row has a cell for each of `aligns`.
pub fn table_of_any_width(aligns: &[Align], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> = rows
        .map(|row| row.iter().map(|cell| printable(cell)).collect())
        .collect();
    let is_used =
        |&column: &usize| rows.len() == 1 || rows.iter().skip(1).any(|row| !row[column].is_empty());
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    let columns: Vec<(usize, usize)> = (0..aligns.len())
        .filter(is_used)
        .map(|column| (column, width(column)))
        .collect();
    let line = |row: &Vec<String>| {
        let cells = columns.iter().map(|&(column, width)| {
            let cell = &row[column];
            let padding = " ".repeat(width - row[column].width());
            if aligns[column] == Align::Left {
                format!("{cell}{padding}  ")
            } else {
                format!("{padding}{cell}  ")
            }
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A bar on standard error, drawn only if that is a terminal, and wiped when it is dropped.
pub fn progress_bar(length: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template)
        .expect("the template is valid")
        .progress_chars("=> ");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}
