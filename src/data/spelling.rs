//! Which items may have some letters in their title or id. It is built by the first search that needs it.
//!
//! Every three bytes of an item's folded names set two of its 256 bits. Each bit is stored for a whole page of items
//! together, so a search reads only the few bits that its own words would set.

use super::spelling_pages::{PAGE, Slice};
use super::{Dataset, Item, ItemKey, mix};
use crate::kernels::{prefetch, prefetch_all};

const BITS: usize = 256;
const SAMPLED_PAGES: u32 = 16;
const PAGES_AHEAD: usize = 2;
/// Items that are fetched together.
const BATCH: usize = 64;

fn bits_of(text: &str) -> impl Iterator<Item = usize> {
    text.as_bytes().array_windows().flat_map(|&[a, b, c]| {
        let [first, second, ..] = mix(u32::from_le_bytes([a, b, c, 0]).into()).to_le_bytes();
        [first, second].map(usize::from)
    })
}

/// Each bit once. `None` if the words set none.
fn bits_of_all(words: &[&str]) -> Option<Vec<usize>> {
    let mut bits: Vec<usize> = words.iter().flat_map(|word| bits_of(word)).collect();
    bits.sort_unstable();
    bits.dedup();
    (!bits.is_empty()).then_some(bits)
}

impl Dataset {
    /// About how many items [`Dataset::items_spelled_like`] would read, from a sample of the pages. It would read all
    /// items of a page that is not indexed yet.
    pub fn estimate_spelled_like(&self, words: &[&str]) -> Option<usize> {
        let bits = bits_of_all(words)?;
        let one_in = (self.item_key_end() / PAGE / SAMPLED_PAGES).max(1);
        // Matches often lie together, perhaps just where the sample does not look, so a page of them is allowed for.
        let unsampled = if one_in > 1 { PAGE as usize } else { 0 };
        let reads = self.spellings.0.iter().map(|(number, page)| {
            match page.as_ref().and_then(|page| page.get()) {
                None => PAGE,
                Some(_) if number % one_in != 0 => 0,
                Some(slices) => {
                    one_in
                        * with_all(slices, &bits)
                            .map(u64::count_ones)
                            .iter()
                            .sum::<u32>()
                }
            }
        });
        Some(
            reads
                .map(|reads| reads as usize)
                .fold(unsampled, usize::saturating_add)
                .min(self.item_count()),
        )
    }

    /// In order of key: all items that have each of the folded `words` in their names, and a few others.
    /// `None` where the words are too short to rule out any.
    pub fn items_spelled_like(&self, words: &[&str]) -> Option<impl Iterator<Item = Item<'_>>> {
        let bits = bits_of_all(words)?;
        let pages = self.spellings.0.iter().filter_map(|(number, page)| {
            let first = number * PAGE;
            let slices = page.as_ref()?.get_or_init(|| self.index_page(first));
            Some((first, &slices[..]))
        });
        let pages: Vec<(ItemKey, &[Slice])> = pages.collect();
        let mut keys = Vec::new();
        for (at, &(first, slices)) in pages.iter().enumerate() {
            if let Some((_, coming)) = pages.get(at + PAGES_AHEAD) {
                bits.iter().for_each(|&bit| prefetch_all(&coming[bit]));
            }
            for (word, start) in with_all(slices, &bits)
                .into_iter()
                .zip((first..).step_by(64))
            {
                keys.extend(ones(word).map(|at| start + at));
            }
        }
        let starts = (0..keys.len()).step_by(BATCH);
        Some(starts.flat_map(move |start| {
            self.fetch_with_names(&keys[start..keys.len().min(start + BATCH)])
        }))
    }

    /// Items lie all over memory. Short loops let the processor await many at once.
    fn fetch_with_names(&self, keys: &[ItemKey]) -> Vec<Item<'_>> {
        let items: Vec<Item> = keys.iter().filter_map(|&key| self.item(key)).collect();
        for item in &items {
            prefetch(item.title().unwrap_or_default().as_bytes(), 0);
        }
        for item in &items {
            item.ids.prefetch(item.key);
        }
        items
    }

    fn index_page(&self, first: ItemKey) -> Vec<Slice> {
        let mut slices = vec![[0; PAGE as usize / 64]; BITS];
        let mut names = String::new();
        for at in 0..PAGE as usize {
            if let Some(item) = self.item(first + at as u32) {
                item.fold_names(&mut names);
                bits_of(&names).for_each(|bit| slices[bit][at / 64] |= 1 << (at % 64));
            }
        }
        slices
    }
}

/// The items of a page that have all the bits.
fn with_all(slices: &[Slice], bits: &[usize]) -> Slice {
    let mut found = [u64::MAX; PAGE as usize / 64];
    for &bit in bits {
        for (found, word) in found.iter_mut().zip(&slices[bit]) {
            *found &= word;
        }
    }
    found
}

/// The places of the bits that are set.
fn ones(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(place)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Details, Rating, Timestamp};

    fn assert_finds_what_a_scan_does(data: &Dataset) {
        for words in [&["cafe"][..], &["123"], &["咖啡", "17"], &["sku-9", "afe"]] {
            let has_words = |item: &Item| {
                let mut names = String::new();
                item.fold_names(&mut names);
                words.iter().all(|word| names.contains(word))
            };
            let plain: Vec<ItemKey> = data
                .items()
                .filter(has_words)
                .map(|item| item.key)
                .collect();
            let found: Vec<Item> = data.items_spelled_like(words).unwrap().collect();
            assert!(
                !plain.is_empty() && found.len() < data.item_count() / 2,
                "{words:?}"
            );
            let estimate = data.estimate_spelled_like(words).unwrap();
            assert!((found.len()..data.item_count() / 2).contains(&estimate));
            let found = found.into_iter().filter(has_words).map(|item| item.key);
            assert_eq!(found.collect::<Vec<_>>(), plain, "{words:?}");
        }
    }

    #[test]
    fn the_index_follows_every_change_and_leaves_older_datasets_alone() {
        let titled = |seed: u64| Details {
            title: Some(["Café noir", "红色咖啡杯", "Tea", "Mug"][mix(seed) as usize % 4].into()),
            tags: Vec::new(),
            ..Details::default()
        };
        let mut editor = Dataset::default().edit();
        editor.declare_user(0, "ada");
        for key in 0..2 * PAGE + 50 {
            editor.declare_item(key, &format!("SKU-{key}"));
            if key != 1230 {
                editor.describe(key, titled(key.into()));
            }
        }
        let before = editor.finish();
        assert_finds_what_a_scan_does(&before);

        let mut editor = before.clone().edit();
        let rating = Rating {
            item: 1230,
            value: 4.0,
            time: Timestamp::UNSET,
        };
        editor.rate(0, vec![rating]);
        for key in PAGE..PAGE + 100 {
            editor.describe(key, titled(u64::from(key) + 1));
        }
        editor.remove_item(123);
        assert_finds_what_a_scan_does(&editor.finish());
        assert_finds_what_a_scan_does(&before);
        assert!(before.items_spelled_like(&["ca", "7"]).is_none());
    }
}
