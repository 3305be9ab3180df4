//! Items like a given one: chosen by the same people, soon before or after it, or described by like words or vectors.

use hashbrown::HashMap;

use super::content::ItemContent;
use super::filter::Filter;
use super::like_minded::{Stance, visit_around};
use super::order::{Leaning, Ranking, best_of, fill_with_popular, fill_with_unchosen};
use super::profile::Profile;
use super::sources::{Nominations, Sequences, Vocabulary};
use super::visitor::Visitor;
use super::{List, ListRequest, Recommender};
use crate::data::{Dataset, Item, ItemKey, ListKind, UserKey, Visit};
use crate::kernels::TopN;

/// The actions that are read in all, of the item's latest people.
const ACTIONS_READ: usize = 8192;
/// An item with this many people keeps half of its cosine: with fewer, its direction is mostly chance.
const DAMPING: f32 = 10.0;
/// How many items each kind of evidence names, and how many places that fills. Only a deep page pays for the second.
const ROUNDS: [(usize, usize); 2] = [(20, 20), (100, usize::MAX)];
const SMALL_POOL: usize = 1000;
/// What each kind of evidence counts, where its best item counts 1.
const TOGETHER_WEIGHT: f32 = 1.0;
const SEQUENCE_WEIGHT: f32 = 0.7;
const FACTORS_WEIGHT: f32 = 0.7;
const CONTENT_WEIGHT: f32 = 0.3;
/// A vector that is very near says more than shared words do, and this is added for it.
const NEAR_VECTOR_WEIGHT: f32 = 0.7;
/// What an item's first few people also chose is mostly their own taste, so its content leads until it has this many.
const TELLING_PEOPLE: f32 = 5.0;
/// Somebody with more actions than this counts as less than one of those people, down to the least share.
const FOCUSED_ACTIONS: f32 = 30.0;
const LEAST_SHARE_OF_A_PERSON: f32 = 0.25;

impl<'a> Recommender<'a> {
    /// The item whose page it is. A product's page may also go by the id of its group.
    pub(super) fn subject(&self, id: &str) -> Option<Item<'a>> {
        self.dataset.items_meant_by(id).next()
    }

    /// `None` for an unknown item.
    pub fn similar(&self, id: &str, request: &ListRequest) -> Option<List<'a>> {
        let subject = self.subject(id)?;
        Some(self.with_visitor(Profile::of(self, request), |visitor| {
            self.similar_list(visitor, subject, request)
        }))
    }

    pub(super) fn similar_list(
        &self,
        visitor: &Visitor<'a, '_>,
        subject: Item<'a>,
        request: &ListRequest,
    ) -> List<'a> {
        let item = self.lead_of(subject);
        let likeness = Likeness::of(self, item);
        self.list_about(
            visitor,
            &[subject],
            request,
            ListKind::Similar,
            |ranking, filter, leaning| {
                likeness.fill(ranking, filter, leaning);
                fill_with_popular(ranking, filter, self.dataset);
                let by_content = |other: Item| likeness.content.likeness(other);
                fill_with_unchosen(
                    ranking,
                    filter,
                    self.dataset,
                    [item].into_iter(),
                    by_content,
                );
            },
        )
    }
}

struct Likeness<'a> {
    recommender: Recommender<'a>,
    item: Item<'a>,
    /// By who chose both, live, and by what came near it at the last training.
    by_people: HashMap<ItemKey, f32>,
    row: Option<usize>,
    people_weight: f32,
    content: ItemContent<'a>,
}

impl<'a> Likeness<'a> {
    fn of(recommender: &Recommender<'a>, item: Item<'a>) -> Likeness<'a> {
        let mut by_people = HashMap::new();
        add_scaled(
            &mut by_people,
            chosen_together(recommender, item),
            TOGETHER_WEIGHT,
        );
        if let Some(sequences) = recommender
            .ranker
            .and_then(|ranker| ranker.sources.get::<Sequences>())
        {
            add_scaled(
                &mut by_people,
                sequences.after.row(item.key).collect(),
                SEQUENCE_WEIGHT / 2.0,
            );
            add_scaled(
                &mut by_people,
                sequences.near.row(item.key).collect(),
                SEQUENCE_WEIGHT / 2.0,
            );
        }
        let is_chosen = recommender.dataset.trends().people(item.key) > 0;
        if !is_chosen {
            by_people.clear();
        }
        let content = ItemContent::of(recommender, item);
        Likeness {
            recommender: *recommender,
            item,
            by_people,
            row: recommender
                .ranker
                .filter(|_| is_chosen)
                .and_then(|ranker| ranker.space.row(item.key)),
            people_weight: if content.is_empty() {
                1.0
            } else {
                people_weight(recommender.dataset, item)
            },
            content,
        }
    }

    fn fill(&self, ranking: &mut Ranking<'a>, filter: &mut Filter<'a, '_>, leaning: &Leaning) {
        for (named, places) in ROUNDS {
            if ranking.room() == 0 {
                break;
            }
            let others = self
                .candidates(filter, named)
                .into_iter()
                .filter_map(|key| filter.admit(key));
            let scored = others.map(|other| (f64::from(self.score(other)), other));
            let scored = scored.filter(|entry| entry.0 > 0.0);
            // These scores lie closer together than chances do, so the visitor moves them less.
            let leaned = scored.map(|(score, other)| {
                (
                    score * filter.boost_of(other) * leaning.factor(other).sqrt(),
                    other,
                )
            });
            let needed = if ranking.may_refuse() {
                usize::MAX
            } else {
                ranking.room().min(places)
            };
            let best = best_of(leaned, needed);
            ranking.append(filter, best, places);
        }
    }

    fn candidates(&self, filter: &Filter, named: usize) -> Vec<ItemKey> {
        let dataset = self.recommender.dataset;
        if let Some(members) = filter.members_if_few(SMALL_POOL) {
            return members.iter().collect();
        }
        if dataset.item_count() <= SMALL_POOL {
            return dataset.items().map(|item| item.key).collect();
        }
        let mut best = TopN::new(4 * named);
        for (&key, &score) in &self.by_people {
            if f64::from(score) >= best.floor() && filter.allows(key) {
                best.offer(score.into(), key);
            }
        }
        let mut keys: Vec<ItemKey> = best.into_unsorted().collect();
        keys.extend(filter.newest_lifted(SMALL_POOL));
        if let Some((ranker, row)) = self.recommender.ranker.zip(self.row) {
            let mut best = TopN::new(named);
            ranker
                .space
                .neighbours(row, &mut best, |key| filter.allows(key));
            keys.extend(best.into_unsorted());
        }
        if let Some((words, vocabulary)) = self.content.words.as_ref().zip(
            self.recommender
                .ranker
                .and_then(|ranker| ranker.sources.get::<Vocabulary>()),
        ) {
            for (term, _) in words.leading_terms(4) {
                keys.extend(vocabulary.items.row(term).take(named).map(|entry| entry.0));
            }
        }
        let mut by_vectors = Nominations::new(filter, named);
        self.content.nominate_by_vectors(&mut by_vectors);
        keys.extend(by_vectors.keys);
        let mut tagged: Vec<_> = self
            .item
            .tags()
            .iter()
            .filter_map(|tag| dataset.catalogue().tagged(tag))
            .collect();
        tagged.sort_by_key(|items| items.len());
        for items in tagged.into_iter().take(3) {
            keys.extend(items.iter().rev().take(named));
        }
        for key in &mut keys {
            *key = dataset.groups().lead_of(*key);
        }
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    fn score(&self, other: Item) -> f32 {
        let people = self.recommender.dataset.trends().people(other.key) as f32;
        let mut score = 0.0;
        if people > 0.0 {
            score += self.by_people.get(&other.key).unwrap_or(&0.0);
            if let Some((ranker, own)) = self.recommender.ranker.zip(self.row)
                && let Some(row) = ranker.space.row(other.key)
            {
                score += FACTORS_WEIGHT * ranker.space.cosine(own, row).max(0.0) * people
                    / (people + DAMPING);
            }
        }
        let by_vectors = NEAR_VECTOR_WEIGHT * self.content.by_vectors(other).powi(2);
        CONTENT_WEIGHT * self.content.likeness(other) + by_vectors + self.people_weight * score
    }
}

/// What the item's people count against its content, from 0 to 1.
fn people_weight(dataset: &Dataset, item: Item) -> f32 {
    let share_of_a_person = |visit: &Visit| {
        let history = dataset.history(visit.user);
        let actions = history.events.len() + history.stored_rating_count();
        (FOCUSED_ACTIONS / actions as f32).clamp(LEAST_SHARE_OF_A_PERSON, 1.0)
    };
    let people = dataset.latest_people(item.key);
    if people.len() as f32 * LEAST_SHARE_OF_A_PERSON >= TELLING_PEOPLE {
        return 1.0;
    }
    let told = people.iter().map(share_of_a_person).sum::<f32>() / TELLING_PEOPLE;
    told.min(1.0).powi(3)
}

/// For each other item, about how many of this item's latest people chose it too.
fn chosen_together(recommender: &Recommender, item: Item) -> Vec<(ItemKey, f32)> {
    let people = recommender.dataset.latest_people(item.key);
    let reach = (ACTIONS_READ / 2 / people.len().max(1)).min(256);
    let mut votes: HashMap<ItemKey, (f32, UserKey)> = HashMap::with_capacity(16 * people.len());
    let placeholders = &recommender.dataset.placeholders().items;
    for visit in people {
        let history = recommender.dataset.history(visit.user);
        let mut is_against = false;
        let mut own_votes = Vec::new();
        visit_around(
            recommender.dataset,
            recommender.ranker,
            history,
            visit.time,
            reach,
            |other, steps, stance| match stance {
                Stance::Against => is_against |= other == item.key,
                Stance::For(_) if other == item.key || placeholders.contains(&other) => {}
                Stance::For(strength) => {
                    own_votes.push((other, strength / (1.0 + 0.05 * steps.unsigned_abs() as f32)))
                }
            },
        );
        // Somebody who does everything says little by doing any one thing.
        let weight =
            1.0 / (1.0 + (history.events.len() + history.ratings.len()) as f32 / 100.0).sqrt();
        for (other, vote) in own_votes.into_iter().filter(|_| !is_against) {
            let (sum, last_voter) = votes.entry(other).or_insert((0.0, UserKey::MAX));
            if *last_voter != visit.user {
                *sum += weight * vote;
                *last_voter = visit.user;
            }
        }
    }
    votes
        .into_iter()
        .map(|(other, (sum, _))| (other, sum))
        .collect()
}

/// Adds the scores, scaled so that the highest counts `weight`.
fn add_scaled(sums: &mut HashMap<ItemKey, f32>, scores: Vec<(ItemKey, f32)>, weight: f32) {
    let highest = scores
        .iter()
        .map(|entry| entry.1)
        .fold(f32::MIN_POSITIVE, f32::max);
    sums.reserve(scores.len());
    for (item, score) in scores {
        *sums.entry(item).or_default() += weight * score / highest;
    }
}
