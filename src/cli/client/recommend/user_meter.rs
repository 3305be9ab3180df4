//! How many users' lists have come so far.

use indicatif::ProgressBar;
use reqwest::header::HeaderMap;

use crate::cli::client::download::ProgressMeter;
use crate::cli::terminal::progress_bar;
use crate::formats::ExportFormat;

/// In JSON Lines a user is a line. In CSV they are a run of rows with the same first cell.
pub struct UserMeter {
    format: ExportFormat,
    is_quoted: bool,
    /// The present row's first cell, until it is whole.
    cell: Option<Vec<u8>>,
    last_user: Vec<u8>,
}

impl UserMeter {
    pub fn new(format: ExportFormat) -> UserMeter {
        UserMeter {
            format,
            is_quoted: false,
            // The header has no user.
            cell: None,
            last_user: Vec::new(),
        }
    }

    /// Whether this byte of CSV ends the id of one more user.
    fn read_csv(&mut self, byte: u8) -> bool {
        self.is_quoted ^= byte == b'"';
        match byte {
            b'\n' if !self.is_quoted => self.cell = Some(Vec::new()),
            b',' if !self.is_quoted => {
                if let Some(user) = self.cell.take().filter(|user| *user != self.last_user) {
                    self.last_user = user;
                    return true;
                }
            }
            _ => self.cell.iter_mut().for_each(|cell| cell.push(byte)),
        }
        false
    }
}

impl ProgressMeter for UserMeter {
    fn bar(&self, headers: &HeaderMap) -> ProgressBar {
        let users = headers
            .get("x-user-count")
            .and_then(|count| count.to_str().ok()?.parse().ok());
        let template = match users {
            Some(_) => "[{bar:30}] {human_pos} of {human_len} users {elapsed:>3}",
            None => "{spinner} {human_pos} users {elapsed:>3}",
        };
        progress_bar(users, template)
    }

    fn steps(&mut self, chunk: &[u8]) -> u64 {
        let users = match self.format {
            ExportFormat::Jsonl => memchr::memchr_iter(b'\n', chunk).count(),
            ExportFormat::Csv => chunk.iter().filter(|&&byte| self.read_csv(byte)).count(),
        };
        users as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_are_counted_wherever_the_stream_is_cut() {
        let csv = "user,rank,title\nuser,1,\"Two\nlines, \"\"a\"\"\"\nuser,2,\n\"a,1\",1,\n\"a,2\",1,\n\"a,2\",2,\n";
        let jsonl = "{\"user\":\"\\\"\\n\"}\n{\"user\":\"b\"}\n{\"user\":\"c\"}\n";
        for (format, stream) in [(ExportFormat::Csv, csv), (ExportFormat::Jsonl, jsonl)] {
            for size in 1..=stream.len() {
                let mut meter = UserMeter::new(format);
                let chunks = stream.as_bytes().chunks(size);
                assert_eq!(chunks.map(|chunk| meter.steps(chunk)).sum::<u64>(), 3);
            }
        }
    }
}
