//! Every rating and item, in memory.

use std::sync::Arc;

use imbl::{HashMap, OrdSet, Vector};

use super::totals::{Extremes, Sum};
use super::{BatchRow, Details, History, IdList, Item, ItemKey, Rating, UserKey, drain_by_user, same_user};

#[derive(Debug, Clone, PartialEq)]
pub struct User {
    pub id: Arc<str>,
    pub history: History,
}

/// A clone costs O(1) and never sees later changes, so readers and the trainer each hold one without a lock.
/// The same content gives the same answers, whatever the order in which it arrived.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dataset {
    user_keys: HashMap<Arc<str>, UserKey>,
    item_keys: HashMap<Arc<str>, ItemKey>,
    users: Vector<Option<User>>,
    items: Vector<Option<Item>>,
    tagged: HashMap<String, OrdSet<ItemKey>>,
    sum: Sum,
    extremes: Extremes,
    user_count: usize,
    item_count: usize,
}

/// Reading.
impl Dataset {
    pub fn user_key(&self, id: &str) -> Option<UserKey> {
        self.user_keys.get(id).copied()
    }

    pub fn item_key(&self, id: &str) -> Option<ItemKey> {
        self.item_keys.get(id).copied()
    }

    /// The user, if they have a rating.
    pub fn user(&self, key: UserKey) -> Option<&User> {
        self.users.get(key as usize)?.as_ref().filter(|user| !user.history.is_empty())
    }

    /// The item, if it is rated or catalogued.
    pub fn item(&self, key: ItemKey) -> Option<&Item> {
        self.items.get(key as usize)?.as_ref().filter(|item| item.exists())
    }

    /// Users with a rating, in order of key.
    pub fn users(&self) -> impl Iterator<Item = (UserKey, &User)> {
        let present = (0..).zip(&self.users).filter_map(|(key, user)| Some((key, user.as_ref()?)));
        present.filter(|(_, user)| !user.history.is_empty())
    }

    /// Items that are rated or catalogued, in order of key.
    pub fn items(&self) -> impl Iterator<Item = (ItemKey, &Item)> {
        let present = (0..).zip(&self.items).filter_map(|(key, item)| Some((key, item.as_ref()?)));
        present.filter(|(_, item)| item.exists())
    }

    pub fn tagged(&self, tag: &str) -> impl Iterator<Item = ItemKey> {
        self.tagged.get(tag).into_iter().flatten().copied()
    }

    /// One more than the highest item key so far.
    pub fn item_key_end(&self) -> ItemKey {
        self.items.len() as ItemKey
    }

    pub fn user_count(&self) -> usize {
        self.user_count
    }

    pub fn item_count(&self) -> usize {
        self.item_count
    }

    pub fn rating_count(&self) -> u64 {
        self.sum.count()
    }

    pub fn mean(&self) -> Option<f64> {
        self.sum.mean()
    }

    /// The lowest and the highest stored rating.
    pub fn range(&self) -> Option<(f64, f64)> {
        self.extremes.range()
    }
}

/// Writing. Ratings and details for a key that was never declared, or was removed, are ignored.
impl Dataset {
    /// A dataset outside any store: keys are the batch's own numbers.
    #[cfg(any(fuzzing, test))]
    pub fn from_batch(batch: super::Batch) -> Dataset {
        let mut dataset = Dataset::from_histories(&batch.users, &batch.items, Vec::new());
        dataset.rate_all(batch.rows);
        dataset
    }

    /// A dataset outside any store: keys are the numbers in the two lists. No user may come twice.
    pub fn from_histories(users: &IdList, items: &IdList, histories: Vec<(UserKey, History)>) -> Dataset {
        let mut dataset = Dataset::default();
        (0..).zip(users.iter()).for_each(|(key, id)| dataset.declare_user(key, id));
        (0..).zip(items.iter()).for_each(|(key, id)| dataset.declare_item(key, id));
        dataset.start_histories(histories);
        dataset
    }

    /// Gives an id its key. Declaring a key again changes nothing.
    pub fn declare_user(&mut self, key: UserKey, id: &str) {
        if let slot @ None = slot(&mut self.users, key) {
            let user = slot.insert(User { id: id.into(), history: History::default() });
            self.user_keys.insert(user.id.clone(), key);
        }
    }

    /// See [`Dataset::declare_user`].
    pub fn declare_item(&mut self, key: ItemKey, id: &str) {
        if let slot @ None = slot(&mut self.items, key) {
            let item = slot.insert(Item { id: id.into(), details: None, sum: Sum::default() });
            self.item_keys.insert(item.id.clone(), key);
        }
    }

    /// Applies one user's ratings, given in order of arrival.
    pub fn rate(&mut self, user: UserKey, ratings: &[Rating]) {
        let declared = |rating: &&Rating| matches!(self.items.get(rating.item as usize), Some(Some(_)));
        let ratings: Vec<Rating> = ratings.iter().filter(declared).copied().collect();
        self.edit_history(user, |history| history.with(&ratings));
        self.recount_extremes();
    }

    /// Applies many users' ratings, given in order of arrival and with keys in `user` and `item`.
    /// Costs O(users + items) on top of the rows, so use [`Dataset::rate`] for a few.
    pub fn rate_all(&mut self, mut rows: Vec<BatchRow>) {
        let declared: Vec<bool> = self.items.iter().map(Option::is_some).collect();
        rows.retain(|row| declared.get(row.item as usize) == Some(&true));
        let mut first_histories = Vec::new();
        drain_by_user(rows, |slab| {
            for rows in slab.chunk_by(same_user) {
                let (key, ratings): (_, Vec<Rating>) =
                    (rows[0].user, rows.iter().map(BatchRow::rating).collect());
                match self.user(key) {
                    None => first_histories.push((key, History::new(ratings))),
                    Some(_) => self.edit_history(key, |history| history.with(&ratings)),
                }
            }
        });
        self.start_histories(first_histories);
    }

    /// For users who have no ratings yet. Each item is edited once, however many of them rated it.
    fn start_histories(&mut self, histories: Vec<(UserKey, History)>) {
        let mut added = vec![Sum::default(); self.items.len()];
        for (key, history) in histories {
            let Some(Some(user)) = self.users.get_mut(key as usize) else { continue };
            self.user_count += usize::from(!history.is_empty());
            for rating in history.ratings() {
                added[rating.item as usize].add(rating.value);
                self.extremes.add(rating.value);
            }
            user.history = history;
        }
        for (key, sum) in (0..).zip(added).filter(|(_, sum)| sum.count() > 0) {
            self.sum.merge(sum);
            self.edit_item(key, |item| item.sum.merge(sum));
        }
        self.recount_extremes();
    }

    pub fn remove_rating(&mut self, user: UserKey, item: ItemKey) {
        self.edit_history(user, |history| history.without(item));
        self.recount_extremes();
    }

    pub fn remove_user(&mut self, key: UserKey) {
        self.edit_history(key, |_| History::default());
        if let Some(user) = self.users.get_mut(key as usize).and_then(Option::take) {
            self.user_keys.remove(&user.id);
        }
        self.recount_extremes();
    }

    pub fn remove_item(&mut self, key: ItemKey) {
        let raters = self.users().filter(|(_, user)| user.history.get(key).is_some());
        for user in raters.map(|(user, _)| user).collect::<Vec<UserKey>>() {
            self.edit_history(user, |history| history.without(key));
        }
        self.set_details(key, None);
        if let Some(item) = self.items.get_mut(key as usize).and_then(Option::take) {
            self.item_keys.remove(&item.id);
        }
        self.recount_extremes();
    }

    /// Replaces the item's catalogue entry.
    pub fn describe(&mut self, key: ItemKey, details: Details) {
        self.set_details(key, Some(Arc::new(details)));
    }

    fn set_details(&mut self, key: ItemKey, details: Option<Arc<Details>>) {
        let Some(Some(item)) = self.items.get(key as usize) else { return };
        for tag in item.tags() {
            if self.tagged.get_mut(tag).is_some_and(|keys| keys.remove(&key).is_some() && keys.is_empty()) {
                self.tagged.remove(tag);
            }
        }
        for tag in details.iter().flat_map(|details| &details.tags) {
            self.tagged.entry(tag.clone()).or_default().insert(key);
        }
        self.edit_item(key, |item| item.details = details);
    }

    fn edit_item(&mut self, key: ItemKey, edit: impl FnOnce(&mut Item)) {
        if let Some(Some(item)) = self.items.get_mut(key as usize) {
            self.item_count -= usize::from(item.exists());
            edit(item);
            self.item_count += usize::from(item.exists());
        }
    }

    /// Replaces a history, and brings the totals up to date with the ratings that differ.
    fn edit_history(&mut self, key: UserKey, edit: impl FnOnce(&History) -> History) {
        let Some(Some(user)) = self.users.get_mut(key as usize) else { return };
        let after = edit(&user.history);
        let before = std::mem::replace(&mut user.history, after.clone());
        self.user_count = self.user_count + usize::from(!after.is_empty()) - usize::from(!before.is_empty());
        for (item, value) in only_in(&after, &before) {
            self.sum.add(value);
            self.extremes.add(value);
            self.edit_item(item, |item| item.sum.add(value));
        }
        for (item, value) in only_in(&before, &after) {
            self.sum.remove(value);
            self.extremes.remove(value);
            self.edit_item(item, |item| item.sum.remove(value));
        }
    }

    fn recount_extremes(&mut self) {
        if self.extremes.range().is_none() {
            let mut extremes = Extremes::default();
            self.users().flat_map(|(_, user)| user.history.ratings()).for_each(|r| extremes.add(r.value));
            self.extremes = extremes;
        }
    }
}

fn slot<T: Clone>(slots: &mut Vector<Option<T>>, key: u32) -> &mut Option<T> {
    while slots.len() <= key as usize {
        slots.push_back(None);
    }
    &mut slots[key as usize]
}

/// The items and values that `history` has and `other` lacks.
fn only_in(history: &History, other: &History) -> impl Iterator<Item = (ItemKey, f64)> {
    let mut others = other.ratings().iter().peekable();
    history.ratings().iter().map(|rating| (rating.item, rating.value)).filter(move |&(item, value)| {
        while others.next_if(|other| other.item < item).is_some() {}
        others.peek().is_none_or(|other| (other.item, other.value) != (item, value))
    })
}
