//! From a file's bytes to its text.

mod bytes;
mod encoding;
mod text;

pub use encoding::{UNDECODABLE, undecodable};
pub use text::Text;
