use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254};

use super::*;

fn file(user: &str) -> String {
    format!("user,item,rating\r\n{user},10,4\r\n")
}

#[test]
fn unicode_in_any_form() {
    let text = file("Zoë😀");
    let marked = format!("\u{feff}{}", file("Zoë😀"));
    for bytes in [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        gzip(utf16(&marked, u16::to_le_bytes)),
        [gzip(&text[..9]), gzip(&text[9..])].concat(),
    ] {
        assert_eq!(rows(bytes, ""), ["Zoë😀|10|4"]);
    }
}

#[test]
fn windows_code_pages() {
    for (encoding, user) in [
        (WINDOWS_1252, "Zoë"),
        (WINDOWS_1252, "José Müller"),
        (WINDOWS_1252, "Françoise à l’été"),
        (WINDOWS_1250, "Zażółć gęślą jaźń"),
        (WINDOWS_1251, "Наталья Петровна"),
        (SHIFT_JIS, "やまだ たろう"),
    ] {
        let imported = read(encoding.encode(&file(user)).0, "");
        assert_eq!(lines(&imported.data), [format!("{user}|10|4")]);
        assert_eq!(imported.format.encoding, encoding.name());
    }
}

#[test]
fn too_little_text_leaves_the_code_page_open() {
    let bytes = WINDOWS_1251.encode(&file("Иван")).0.into_owned();
    asks_for("encoding", &bytes);
    assert_eq!(rows(bytes, "encoding=windows-1251"), ["Иван|10|4"]);
    for (encoding, user) in [
        (WINDOWS_1250, "Łukasz"),
        (WINDOWS_1250, "Paweł"),
        (WINDOWS_1254, "Yılmaz"),
    ] {
        asks_for("encoding", encoding.encode(&file(user)).0);
    }
}

#[test]
fn the_first_accent_may_come_late() {
    let text = format!("{}Zoë,10,4\n", "1,10,4\n".repeat(50_000));
    assert_eq!(rows(WINDOWS_1252.encode(&text).0, "")[50_000], "Zoë|10|4");
}

#[test]
fn a_stray_byte_spoils_only_a_cell_that_is_read() {
    let with = |row: &[u8]| ["user,item,rating,note\nZoë,Amélie,4,\n".as_bytes(), row].concat();
    assert_eq!(
        rows(with(b"2,20,3,caf\xE9\n"), ""),
        ["Zoë|Amélie|4", "2|20|3"]
    );
    is_bad(with(b"Chlo\xE9,20,3,\n"), 3, "encoding=");
}

#[test]
fn other_kinds_of_file_are_named() {
    for (bytes, words) in [
        (b"PK\x03\x04\x14\0".to_vec(), "Excel"),
        (b"PAR1\x15\x04".to_vec(), "Parquet"),
        (b"<!DOCTYPE html>\n<p>Not found".to_vec(), "web page"),
        (gzip(gzip("1,10,4\n")), "twice"),
        ((0..=255).cycle().take(4000).collect(), "not text"),
        (b" \r\n".to_vec(), "empty"),
    ] {
        let error = refusal(bytes, &options(""));
        assert!(error.message.contains(words), "{error}");
    }
}
