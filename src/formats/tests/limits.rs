use std::io::{self, Read};

use super::*;
use crate::formats::ReadLimits;

/// Repeats some bytes for ever, and fails the test if the reader takes far more than a line's worth.
struct Endless(std::iter::Cycle<std::str::Bytes<'static>>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 += buffer.len();
        assert!(self.1 < 4 << 20, "the reader does not stop");
        buffer.fill_with(|| self.0.next().unwrap());
        Ok(buffer.len())
    }
}

fn endless(start: &str, repeated: &'static str, options: &ReadOptions) -> ReadError {
    read_ratings(
        start.as_bytes().chain(Endless(repeated.bytes().cycle(), 0)),
        options,
    )
    .unwrap_err()
}

#[test]
fn an_endless_line_or_record_is_refused() {
    for (start, repeated) in [
        ("", "x"),
        ("", " "),
        ("user,item,rating\n1,10,4\n", ","),
        ("user,item,rating\n1,10,4\n\"", "a\n"),
        ("[{\"user\":\"", "a"),
        ("{\"user\":1,\"item\":1,\"rating\":1}\n", "1"),
        ("INSERT INTO r VALUES (", "1 "),
        ("INSERT INTO r VALUES ('", "a\n"),
        ("1:\n", "1"),
    ] {
        let error = endless(start, repeated, &options("on_error=skip"));
        assert_eq!(
            error.kind,
            ReadErrorKind::TooLarge,
            "{start}{repeated}: {error}"
        );
        assert!(error.message.contains("limit of 1048576 bytes"), "{error}");
    }
}

#[test]
fn limits_are_exact() {
    let limited = |file_bytes, line_bytes| ReadOptions {
        limits: ReadLimits {
            file_bytes,
            line_bytes,
            ..ReadLimits::default()
        },
        ..options("")
    };
    let text = "1,10,4.5\n".repeat(100);
    for file in [text.clone().into(), gzip(&text)] {
        assert!(read_ratings(&file[..], &limited(900, 8)).is_ok());
        assert!(
            refusal(&file, &limited(899, 8))
                .message
                .contains("limit of 899 bytes")
        );
        assert!(
            refusal(&file, &limited(900, 7))
                .message
                .contains("limit of 7 bytes")
        );
    }
}

#[test]
fn a_json_array_on_one_line_may_be_longer_than_a_line() {
    let file = format!(
        "[{}]",
        [r#"{"user":1,"item":10,"rating":4}"#; 40_000].join(",")
    );
    assert_eq!(read(file, "").data.rows.len(), 40_000);
}

#[test]
fn deep_json_is_refused() {
    for start in [
        "",
        "{\"user\":",
        "{\"user\":1,\"item\":1,\"rating\":1}\n",
        "{\"user\":1,\"item\":1,\"rating\":1}\n\u{feff} ",
    ] {
        let error = refusal(format!("{start}{}", "[".repeat(100_000)), &options(""));
        assert!(error.message.contains("64 levels"), "{error}");
    }
}

#[test]
fn a_gzip_bomb_is_refused_long_before_the_size_limit() {
    let megabyte = gzip(format!("{}\n", " ".repeat(1 << 19)).repeat(2));
    let error = refusal(
        [gzip("1,10,4\n2,20,3\n"), megabyte.repeat(4096)].concat(),
        &options(""),
    );
    assert!(
        error.kind == ReadErrorKind::TooLarge && error.message.contains("200 times"),
        "{error}"
    );
}

#[test]
fn gzip_that_is_cut_or_damaged_is_refused_even_when_skipping() {
    let mut file = gzip("user,item,rating\n1,10,4\n2,20,3\n");
    for end in 2..file.len() {
        assert!(
            refusal(&file[..end], &options("on_error=skip"))
                .message
                .contains("cut off"),
            "{end}"
        );
    }
    let checksum = file.len() - 8;
    file[checksum] ^= 1;
    assert!(refusal(&file, &options("")).message.contains("damaged"));
}

#[test]
fn a_hundred_errors_are_listed() {
    let error = endless("user,item,rating\n", "1,10,x\n", &options(""));
    assert_eq!((error.errors.len(), error.errors[99].line), (100, 101));
    let imported = read(
        format!("user,item,rating\n{}", "1,10,x\n".repeat(250)),
        "on_error=skip",
    );
    assert_eq!((imported.errors.len(), imported.skipped), (100, 250));
}

#[test]
fn a_failing_source_is_not_blamed_on_the_file() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::ConnectionReset.into())
        }
    }
    for start in [b"1,10,4\n".to_vec(), gzip("1,10,4\n")] {
        assert_eq!(
            read_ratings(start.chain(Broken), &options(""))
                .unwrap_err()
                .kind,
            ReadErrorKind::Io
        );
    }
}
