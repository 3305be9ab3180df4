//! Files that have their index at the end, and so are held whole: zip archives, workbooks and Parquet.

mod archive;
mod guard;
pub mod parquet;
mod pick;
pub mod workbook;

pub use archive::Archive;
#[cfg(any(fuzzing, test))]
pub use guard::is_decoding;
pub use pick::pick_table;
