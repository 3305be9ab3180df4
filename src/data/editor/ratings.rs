//! Changing ratings, and keeping each in the list of its class.

use super::Editor;
use crate::data::{ItemKey, Rating, Reading, UserKey, ValueClass};

const CLASSES: [ValueClass; 3] = [ValueClass::Rating, ValueClass::Unrated, ValueClass::Stray];

impl Editor {
    /// Applies one user's ratings, given in order of arrival.
    pub fn rate(&mut self, user: UserKey, mut ratings: Vec<Rating>) {
        if self.data.user_id(user).is_none() {
            return;
        }
        ratings.retain(|rating| self.has_item(rating.item));
        Rating::keep_newest(&mut ratings);
        let items: Vec<ItemKey> = ratings.iter().map(|rating| rating.item).collect();
        let stored = self.ratings_of(user, &items);
        let mut replaced = Vec::new();
        ratings.retain(|rating| {
            let Ok(at) = stored.binary_search_by_key(&{ rating.item }, |old| old.item) else {
                return true;
            };
            let wins = { rating.time } >= { stored[at].time } && *rating != stored[at];
            if wins {
                replaced.push(stored[at]);
            }
            wins
        });
        self.replace_ratings(user, &replaced, &ratings);
    }

    pub fn unrate(&mut self, user: UserKey, item: ItemKey) {
        self.replace_ratings(user, &self.ratings_of(user, &[item]), &[]);
    }

    /// The user's ratings of the sorted `items`, in order of item.
    pub(super) fn ratings_of(&self, user: UserKey, items: &[ItemKey]) -> Vec<Rating> {
        let lists = self.data.history(user).rating_lists();
        let mut ratings: Vec<Rating> = lists
            .iter()
            .flat_map(|list| list.log.newest_of(items))
            .map(Rating::from)
            .collect();
        ratings.sort_by_key(|rating| rating.item);
        ratings
    }

    pub(super) fn replace_ratings(&mut self, user: UserKey, removed: &[Rating], added: &[Rating]) {
        if removed.is_empty() && added.is_empty() {
            return;
        }
        for (ratings, change) in [(added, 1), (removed, -1)] {
            for rating in ratings {
                *self
                    .value_changes
                    .entry(rating.value.to_bits())
                    .or_default() += change;
            }
        }
        self.raters.push(user);
        let reading = self.data.reading;
        self.move_ratings(user, (removed, &reading), (added, &reading));
    }

    /// Each list of ratings comes with the reading that tells their classes.
    fn move_ratings(
        &mut self,
        user: UserKey,
        removed: (&[Rating], &Reading),
        added: (&[Rating], &Reading),
    ) {
        let items = removed.0.iter().chain(added.0).map(|rating| rating.item);
        self.edit_history(user, items, |editor| {
            for (list, class) in CLASSES.into_iter().enumerate() {
                let of_class = |(ratings, reading): (&[Rating], &Reading)| -> Vec<Rating> {
                    ratings
                        .iter()
                        .filter(|rating| reading.class(rating.value) == class)
                        .copied()
                        .collect()
                };
                let removed = of_class(removed);
                let added = of_class(added);
                if removed.is_empty() && added.is_empty() {
                    continue;
                }
                let edited =
                    editor.data.history(user).rating_lists()[list].edited(&removed, &added);
                editor.data.ratings[list].set(user, edited);
                added
                    .iter()
                    .for_each(|rating| editor.count_rating(rating, class, 1));
                removed
                    .iter()
                    .for_each(|rating| editor.count_rating(rating, class, -1));
            }
        });
    }

    #[inline]
    fn count_rating(&mut self, rating: &Rating, class: ValueClass, sign: i32) {
        if class == ValueClass::Rating {
            self.data.sum.add(rating.value, sign);
            self.edit_totals(rating.item, |totals| totals.sum.add(rating.value, sign));
        } else {
            self.edit_totals(rating.item, |totals| {
                totals.set_aside = totals.set_aside.wrapping_add_signed(sign)
            });
        }
    }

    /// Reads the values afresh, and moves the ratings whose class that changes.
    pub(super) fn reread_values(&mut self) {
        for (bits, change) in self.value_changes.drain() {
            self.data.values.add(f64::from_bits(bits), change);
        }
        let old = self.data.reading;
        let new = Reading::of(&self.data.values, self.data.rules.scale);
        let mut left = old.ratings_reclassed(&new, &self.data.values);
        self.data.reading = new;
        if left == 0 {
            return;
        }
        // Most often it is a stray that has only just come, which spares reading everybody's ratings.
        let frozen = self.data.clone();
        for user in std::mem::take(&mut self.raters)
            .into_iter()
            .chain(frozen.user_keys())
        {
            let mut misplaced = Vec::new();
            for (ratings, class) in self
                .data
                .history(user)
                .rating_lists()
                .into_iter()
                .zip(CLASSES)
            {
                misplaced.extend(
                    ratings
                        .iter()
                        .filter(|rating| new.class(rating.value) != class),
                );
            }
            if !misplaced.is_empty() {
                self.move_ratings(user, (&misplaced, &old), (&misplaced, &new));
                left -= misplaced.len() as u64;
            }
            if left == 0 {
                break;
            }
        }
    }
}
