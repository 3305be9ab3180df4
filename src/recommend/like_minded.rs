//! Other people: what they did around some moment, and who is most like a user. All of it is live.

use hashbrown::HashMap;

use super::profile::Profile;
use super::{ListRequest, Recommender};
use crate::data::{Dataset, History, ItemKey, Second, Timestamp, UserKey};
use crate::kernels::TopN;
use crate::model::{Grade, Ranker, grading_in_use};

/// The work for similar users is bounded by these, whatever the data.
const SEARCHED_PICKS: usize = 100;
const SHORTLIST: usize = 300;

#[derive(Debug, Clone, Copy)]
pub enum Stance {
    /// With a strength of up to 1.
    For(f32),
    Against,
}

/// Visits up to `reach` of a person's actions on either side of a moment, with how many steps after it each came.
/// Those of the moment itself are at 0 steps. A variant is given as its group's lead.
#[inline]
pub fn visit_around(
    dataset: &Dataset,
    ranker: Option<&Ranker>,
    history: History,
    moment: Second,
    reach: usize,
    mut visit: impl FnMut(ItemKey, isize, Stance),
) {
    let start = Timestamp::from_second(moment);
    let end = Timestamp::from_second(moment.saturating_add(1));
    // How many actions of the moment came before this one in its list.
    let steps = |distance: isize, time: Timestamp, in_moment: &mut isize| {
        if distance < 0 {
            distance
        } else if time < end {
            *in_moment += 1;
            0
        } else {
            distance + 1 - *in_moment
        }
    };
    let mut in_moment = 0;
    history.events.around(start, reach, |distance, event| {
        let mut stance = Stance::For(ranker.map_or(1.0, |ranker| ranker.types.of(event.kind)));
        if dataset.is_negative(event.kind) {
            stance = Stance::Against;
        }
        visit(
            dataset.groups().lead_of(event.item),
            steps(distance, event.time, &mut in_moment),
            stance,
        );
    });
    if history.ratings.is_empty() && history.unrated.is_empty() {
        return;
    }
    let grading = grading_in_use(ranker, dataset);
    let grading = grading.map(|grading| grading.for_user(history.ratings));
    for (ratings, grading) in [(history.ratings, grading), (history.unrated, None)] {
        let mut in_moment = 0;
        ratings.around(start, reach, |distance, rating| {
            let stance = match grading.map_or(Grade::Fair, |grading| grading.grade(rating.value)) {
                Grade::Poor => Stance::Against,
                grade => Stance::For(grade.target()),
            };
            visit(
                dataset.groups().lead_of(rating.item),
                steps(distance, rating.time, &mut in_moment),
                stance,
            );
        });
    }
}

impl<'a> Recommender<'a> {
    /// The people whose picks are most like the user's, by the cosine, in which a rare item counts for more.
    pub fn similar_users(&self, id: &str, n: usize, offset: usize) -> Vec<(&'a str, f64)> {
        let profile_of = |id: &str| {
            Profile::of(
                self,
                &ListRequest {
                    user: Some(id.into()),
                    ..ListRequest::default()
                },
            )
        };
        let users = self.dataset.user_count() as f32;
        let rarity =
            |item: ItemKey| (1.0 + users / (1.0 + self.dataset.trends().people(item) as f32)).ln();
        let profile = profile_of(id);
        let own: HashMap<ItemKey, f32> = profile
            .picks
            .iter()
            .map(|pick| (pick.item, pick.strength * rarity(pick.item)))
            .collect();
        let own_length = profile
            .picks
            .iter()
            .map(|pick| own[&pick.item].powi(2))
            .sum::<f32>()
            .sqrt();

        let mut best = TopN::new(offset.saturating_add(n));
        for user in self.shortlist(&profile, &own) {
            let Some(other_id) = self.dataset.user_id(user) else {
                continue;
            };
            let other = profile_of(other_id);
            let mut product = 0.0;
            let mut squares = 0.0;
            for pick in &other.picks {
                let weight = pick.strength * rarity(pick.item);
                product += weight * own.get(&pick.item).unwrap_or(&0.0);
                squares += weight * weight;
            }
            if product > 0.0 {
                best.offer(
                    f64::from(product / own_length / f32::sqrt(squares)).min(1.0),
                    other_id,
                );
            }
        }
        best.into_sorted()
            .into_iter()
            .skip(offset)
            .map(|(score, id)| (id, score))
            .collect()
    }

    /// Those among the latest people of the user's rarest picks who share the most, for their size.
    fn shortlist(&self, profile: &Profile, weights: &HashMap<ItemKey, f32>) -> Vec<UserKey> {
        let mut picks: Vec<ItemKey> = profile.picks.iter().map(|pick| pick.item).collect();
        picks.sort_by(|a, b| weights[b].total_cmp(&weights[a]));
        let mut overlaps: HashMap<UserKey, f32> = HashMap::new();
        for item in picks.into_iter().take(SEARCHED_PICKS) {
            for visit in self.dataset.latest_people(item) {
                *overlaps.entry(visit.user).or_default() += weights[&item];
            }
        }
        let mut best = TopN::new(SHORTLIST);
        for (user, overlap) in overlaps
            .into_iter()
            .filter(|&(user, _)| Some(user) != profile.user)
        {
            let history = self.dataset.history(user);
            let size = history.events.len() + history.stored_rating_count();
            best.offer(f64::from(overlap) / (size as f64).sqrt(), user);
        }
        best.into_unsorted().collect()
    }
}
