//! `~/.pgpass`, whose lines are `host:port:database:user:password`.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::Once;

/// The password on the first line that matches the host, port, database and user.
pub fn look_up(path: &Path, wanted: [&str; 4]) -> Option<Vec<u8>> {
    let metadata = path.metadata().ok().filter(|found| found.is_file())?;
    if metadata.permissions().mode() & 0o077 != 0 {
        static WARNING: Once = Once::new();
        WARNING.call_once(|| {
            tracing::warn!(file = ?path, "ignoring a password file that others may read; run chmod 600 on it");
        });
        return None;
    }
    let file = std::fs::read(path).ok()?;
    file.split(|&byte| byte == b'\n')
        .filter(|line| !line.starts_with(b"#"))
        .find_map(|line| password_on(line.strip_suffix(b"\r").unwrap_or(line), wanted))
}

fn password_on(mut line: &[u8], wanted: [&str; 4]) -> Option<Vec<u8>> {
    for value in wanted {
        let is_wildcard = line.starts_with(b"*:");
        let (field, rest) = take_field(line);
        if !is_wildcard && field != value.as_bytes() {
            return None;
        }
        line = rest?;
    }
    Some(take_field(line).0)
}

/// The field without its escapes, and what follows its colon if it has one.
fn take_field(mut line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let mut field = Vec::new();
    loop {
        match line {
            [] => return (field, None),
            [b':', rest @ ..] => return (field, Some(rest)),
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => {
                field.push(*byte);
                line = rest;
            }
        }
    }
}
