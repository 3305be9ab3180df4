//! From a file's bytes to its text.

mod bytes;
mod encoding;
mod foreign;
mod text;

pub use bytes::Bytes;
pub use encoding::{UNDECODABLE, undecodable};
pub use text::Text;
