//! Compressed JSON bodies.

use std::io::Read;

use flate2::Compression;
use flate2::read::{GzEncoder, ZlibEncoder};

use super::{TOKEN_SECRET, locked};
use crate::app::{Client, Reply, TestApp, user_token};

const RATING: &[u8] = br#"{"user":"ada","item":"dune","rating":4}"#;

fn all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    all(GzEncoder::new(bytes, Compression::fast()))
}

fn post(client: &Client, encoding: &str, body: &[u8]) -> Reply {
    let request = client.request("POST", "/v1/ratings");
    let request = request.header("content-encoding", encoding);
    request.body(body.to_vec()).send()
}

#[test]
fn a_body_is_read_by_its_bytes_and_a_fault_is_named() {
    let app = TestApp::start();
    let gzipped = gzip(RATING);
    let cut_off = &gzipped[..gzipped.len() - 3];
    post(&app, "gzip", cut_off).refused(400, &["cut off"]);
    post(&app, "zstd", b"\x28\xB5\x2F\xFD").refused(400, &["zstd", "use gzip"]);
    post(&app, "br", b"\x1B\x26\x00\xF8").refused(400, &["br", "use gzip"]);
    assert_eq!(app.status()["ratings"], 0);

    let two_members = [gzip(&RATING[..9]), gzip(&RATING[9..])].concat();
    let zlib = all(ZlibEncoder::new(RATING, Compression::fast()));
    for (encoding, body) in [
        ("gzip", &gzipped[..]),
        ("identity", &gzipped),
        ("gzip", &two_members),
        ("Deflate", &zlib),
        ("gzip", RATING),
        ("br", RATING),
        ("utf-8", RATING),
    ] {
        assert_eq!(post(&app, encoding, body).ok()["accepted"], 1);
    }
    let list = app.post_bytes("/v1/recommendations", gzip(b"{}"));
    assert_eq!(list.items(), ["dune"]);
}

#[test]
fn the_limit_on_size_holds_after_decompression() {
    let app = locked().set("limits.json_bytes", 1 << 20).start();
    let ada = app.with_key(&user_token(TOKEN_SECRET, "ada"));
    let padded = |size: usize| gzip(&[RATING, &vec![b' '; size - RATING.len()]].concat());
    post(&ada, "gzip", &padded(256 << 10)).ok();
    post(&ada, "gzip", &padded((256 << 10) + 1)).refused(413, &["limits.token_json_bytes"]);
    post(&app, "gzip", &padded(2 << 20)).refused(413, &["limits.json_bytes"]);
}
