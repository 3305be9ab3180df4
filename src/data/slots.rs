//! An array by key whose clones share all that neither has changed.

use std::sync::Arc;

/// A write copies one leaf and one node of each level, so both are narrow.
const LEAF: usize = 8;
const FAN: usize = 32;

type Node<Child> = [Option<Arc<Child>>; FAN];
type Branch<T> = Node<Node<[T; LEAF]>>;

/// A value that can stand for "nothing here". Its default must be blank.
pub trait Slot: Clone + Default {
    fn is_blank(&self) -> bool;
}

impl<T: ?Sized> Slot for Option<Arc<T>> {
    fn is_blank(&self) -> bool {
        self.is_none()
    }
}

/// A clone costs O(1). Ranges of keys that hold nothing take no memory.
#[derive(Debug, Clone, Default)]
pub struct Slots<T> {
    branches: Arc<Vec<Option<Arc<Branch<T>>>>>,
}

/// A key's place in each level, from the top.
#[inline(always)]
fn path(key: u32) -> [usize; 4] {
    let key = key as usize;
    [
        key / (LEAF * FAN * FAN),
        key / (LEAF * FAN) % FAN,
        key / LEAF % FAN,
        key % LEAF,
    ]
}

/// The child for writing: made if it is missing, and copied if a clone shares it.
#[inline(always)]
fn own<Child: Clone + Default>(child: &mut Option<Arc<Child>>) -> &mut Child {
    Arc::make_mut(child.get_or_insert_default())
}

/// The children that exist, each with its number among all nodes of its level.
fn children<Child>(
    number: usize,
    node: &[Option<Arc<Child>>],
) -> impl DoubleEndedIterator<Item = (usize, &Child)> {
    let numbered = node.iter().enumerate();
    numbered.filter_map(move |(at, child)| Some((number * FAN + at, child.as_deref()?)))
}

impl<T: Slot> Slots<T> {
    /// May give a blank value, or none, where nothing is stored.
    #[inline]
    pub fn get(&self, key: u32) -> Option<&T> {
        let [branch, twig, leaf, slot] = path(key);
        let branch = self.branches.get(branch)?.as_deref()?;
        Some(&branch[twig].as_deref()?[leaf].as_deref()?[slot])
    }

    #[inline]
    pub fn get_mut(&mut self, key: u32) -> &mut T {
        let [branch, twig, leaf, slot] = path(key);
        let branches = Arc::make_mut(&mut self.branches);
        if branches.len() <= branch {
            branches.resize(branch + 1, None);
        }
        &mut own(&mut own(&mut own(&mut branches[branch])[twig])[leaf])[slot]
    }

    /// Frees the leaf if a blank value leaves it empty.
    pub fn set(&mut self, key: u32, value: T) {
        if !value.is_blank() {
            *self.get_mut(key) = value;
        } else if self.get(key).is_some() {
            *self.get_mut(key) = value;
            let [branch, twig, leaf, _] = path(key);
            let twig = &mut own(&mut Arc::make_mut(&mut self.branches)[branch])[twig];
            own(twig)[leaf].take_if(|leaf| leaf.iter().all(T::is_blank));
            twig.take_if(|twig| twig.iter().all(Option::is_none));
        }
    }

    /// The values that are not blank, in order of key.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u32, &T)> {
        children(0, &self.branches)
            .flat_map(|(number, branch)| children(number, branch))
            .flat_map(|(number, twig)| children(number, twig))
            .flat_map(|(number, leaf)| {
                leaf.iter()
                    .enumerate()
                    .map(move |(at, value)| ((number * LEAF + at) as u32, value))
            })
            .filter(|(_, value)| !value.is_blank())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::data::mix;

    #[test]
    fn slots_agree_with_a_map_and_clones_stay_as_they_were() {
        let content = |slots: &Slots<Option<Arc<u64>>>| -> BTreeMap<u32, u64> {
            slots
                .iter()
                .map(|(key, value)| (key, **value.as_ref().unwrap()))
                .collect()
        };
        let mut slots = Slots::default();
        let mut plain = BTreeMap::new();
        for turn in 0..2000 {
            let frozen = (slots.clone(), plain.clone());
            let key = (mix(turn) % 40 * [1, 7, 300, 9000][turn as usize % 4]) as u32;
            if mix(turn + 1).is_multiple_of(2) {
                slots.set(key, Some(Arc::new(turn)));
                plain.insert(key, turn);
            } else {
                slots.set(key, None);
                plain.remove(&key);
            }
            assert_eq!(slots.get(key).and_then(Option::as_deref), plain.get(&key));
            assert_eq!(content(&slots), plain);
            assert_eq!(content(&frozen.0), frozen.1);
        }
    }
}
