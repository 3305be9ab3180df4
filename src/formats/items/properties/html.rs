//! Makes plain text of a shop's description.

use html5gum::{DefaultEmitter, Token, Tokenizer};

/// These elements stand within a line. Any other ends a word.
const INLINE: [&str; 15] = [
    "a", "abbr", "b", "big", "code", "em", "font", "i", "mark", "small", "span", "strong", "sub",
    "sup", "u",
];
/// A reader of the page does not see the text in these.
const UNSEEN: [&str; 4] = ["script", "style", "iframe", "noscript"];

/// The words that a browser would show, with one space between them.
pub fn plain_text(html: &str) -> String {
    let is_among = |name: &[u8], names: &[&str]| names.iter().any(|known| known.as_bytes() == name);
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let mut text = Vec::new();
    let mut is_seen = true;
    for Ok(token) in Tokenizer::new_with_emitter(html, emitter) {
        let name = match token {
            Token::String(part) if is_seen => {
                text.extend_from_slice(&part);
                continue;
            }
            Token::StartTag(tag) => {
                is_seen = !is_among(&tag.name, &UNSEEN);
                tag.name
            }
            Token::EndTag(tag) => {
                is_seen = true;
                tag.name
            }
            _ => continue,
        };
        if !is_among(&name, &INLINE) {
            text.push(b' ');
        }
    }
    let text = String::from_utf8_lossy(&text);
    Vec::from_iter(text.split_whitespace()).join(" ")
}
