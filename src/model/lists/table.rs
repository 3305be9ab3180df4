//! A few weighted items for each of many keys.

use super::log_counts::LogCounts;
use crate::data::ItemKey;
use crate::model::Index;
use crate::model::file::{Element, FileError, Reader, Writer};

/// What a table holds for each of a row's items.
pub trait Weight: Element + Default {
    /// Reads a tensor of so many.
    fn read(file: &Reader, name: &str, count: usize) -> Result<Vec<Self>, FileError>;
}

impl Weight for f32 {
    fn read(file: &Reader, name: &str, count: usize) -> Result<Vec<f32>, FileError> {
        file.unsigned(name, &[count])
    }
}

impl Weight for LogCounts {
    fn read(file: &Reader, name: &str, count: usize) -> Result<Vec<LogCounts>, FileError> {
        file.shaped(name, &[count])
    }
}

#[derive(Debug, Default)]
pub struct ItemTable<W = f32> {
    index: Index,
    /// Where each row ends.
    ends: Vec<u32>,
    items: Vec<ItemKey>,
    weights: Vec<W>,
}

impl<W: Weight> ItemTable<W> {
    /// Empty rows are left out.
    pub fn new(rows: impl IntoIterator<Item = (u32, Vec<(ItemKey, W)>)>) -> ItemTable<W> {
        let mut keys = Vec::new();
        let mut table = ItemTable::default();
        for (key, row) in rows.into_iter().filter(|(_, row)| !row.is_empty()) {
            keys.push(key);
            table.items.extend(row.iter().map(|entry| entry.0));
            table.weights.extend(row.iter().map(|entry| entry.1));
            table.ends.push(table.items.len() as u32);
        }
        ItemTable {
            index: Index::new(keys),
            ..table
        }
    }

    /// The keys that have a row.
    pub fn keys(&self) -> &[u32] {
        self.index.keys()
    }

    #[inline]
    pub fn row(&self, key: u32) -> impl Iterator<Item = (ItemKey, W)> {
        let range = match self.index.row(key) {
            None => 0..0,
            Some(0) => 0..self.ends[0] as usize,
            Some(row) => self.ends[row - 1] as usize..self.ends[row] as usize,
        };
        self.items[range.clone()]
            .iter()
            .copied()
            .zip(self.weights[range].iter().copied())
    }

    pub fn weight(&self, key: u32, item: ItemKey) -> W {
        self.row(key)
            .find(|entry| entry.0 == item)
            .map_or(W::default(), |entry| entry.1)
    }

    pub fn write(&self, file: &mut Writer, name: &str) {
        file.vector(&format!("{name}.keys"), self.index.keys());
        file.vector(&format!("{name}.ends"), &self.ends);
        file.vector(&format!("{name}.items"), &self.items);
        file.vector(&format!("{name}.weights"), &self.weights);
    }

    pub fn read(file: &Reader, name: &str) -> Result<ItemTable<W>, FileError> {
        let index = Index::new(file.vector(&format!("{name}.keys"))?);
        let ends: Vec<u32> = file.shaped(&format!("{name}.ends"), &[index.len()])?;
        if !ends.is_sorted() {
            return Err(FileError::damaged(format_args!(
                "the rows of {name} overlap"
            )));
        }
        let entries = ends.last().map_or(0, |&end| end as usize);
        Ok(ItemTable {
            items: file.shaped(&format!("{name}.items"), &[entries])?,
            weights: W::read(file, &format!("{name}.weights"), entries)?,
            index,
            ends,
        })
    }
}
