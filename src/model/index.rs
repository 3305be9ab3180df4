//! Which row of a model belongs to which key.

use hashbrown::HashMap;

/// The keys that a model knows. Its matrices have one row more, the last, which stands for every other key.
#[derive(Debug, Clone, Default)]
pub struct Index {
    keys: Vec<u32>,
    rows: HashMap<u32, u32>,
}

impl Index {
    pub fn new(keys: Vec<u32>) -> Index {
        Index { rows: keys.iter().copied().zip(0..).collect(), keys }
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
        self.rows.get(&key).map(|&row| row as usize)
    }

    /// The key's own row, or else the one for unknown keys.
    #[inline]
    pub fn row_or_unknown(&self, key: Option<u32>) -> usize {
        key.and_then(|key| self.row(key)).unwrap_or(self.len())
    }
}
