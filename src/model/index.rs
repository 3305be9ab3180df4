//! Which row of a model belongs to which key.

use hashbrown::HashMap;

/// A table with a place for every key is used while it has at most this many places for each row.
const DENSE: usize = 4;
const NO_ROW: u32 = u32::MAX;

/// The keys that a model knows. Its matrices have one row more, the last, which stands for every other key.
#[derive(Debug, Clone, Default)]
pub struct Index {
    keys: Vec<u32>,
    /// By key. Only one of the two is in use.
    table: Vec<u32>,
    scattered: HashMap<u32, u32>,
}

impl Index {
    pub fn new(keys: Vec<u32>) -> Index {
        let end = keys.iter().max().map_or(0, |&key| key as usize + 1);
        let rows = keys.iter().copied().zip(0..);
        let mut index = Index::default();
        if end <= DENSE * keys.len() {
            index.table = vec![NO_ROW; end];
            rows.for_each(|(key, row)| index.table[key as usize] = row);
        } else {
            index.scattered = rows.collect();
        }
        Index { keys, ..index }
    }

    /// The key of each row.
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn row(&self, key: u32) -> Option<usize> {
        let row = self
            .table
            .get(key as usize)
            .or_else(|| self.scattered.get(&key))?;
        (*row != NO_ROW).then_some(*row as usize)
    }

    /// The key's own row, or else the one for unknown keys.
    #[inline]
    pub fn row_or_unknown(&self, key: Option<u32>) -> usize {
        key.and_then(|key| self.row(key)).unwrap_or(self.len())
    }
}
