//! What the latest people with the user's last items did around them. Live.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::source::{Nominations, Source, SourceDefinition, squash, weighing};
use crate::data::{History, Item, ItemKey, Second, UserKey};
use crate::recommend::like_minded::{Stance, visit_around};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[
        // Just after the shared item, and just before it or with it.
        weighing(0.25, 0.0),
        weighing(0.1, 0.0),
        // Anywhere near it, among the most recent people.
        weighing(0.25, 0.0),
        // Turned down by any of them.
        weighing(-0.1, 0.0),
    ],
    consult,
};

/// The most picks whose people are read. Together with the candidate limits, it bounds the work on any data.
const PICKS: usize = 16;
const FLOOR: f32 = 1e-3;

/// Somebody who shares a pick with the user.
#[derive(Clone, Copy)]
struct Neighbour {
    user: UserKey,
    /// By the last few picks, whenever they were shared; and by more picks, shared very lately.
    likeness: [f32; 2],
    /// The newest of the user's picks that they share, by its place, and when they chose it.
    anchor: (usize, Second),
}

#[derive(Clone, Copy)]
struct Votes {
    scores: [f32; 4],
    /// Each person votes once.
    last_voter: UserKey,
    /// The strongest vote, and the place of the pick that it came by.
    strongest: (f32, usize),
}

struct NeighbourSource {
    votes: HashMap<ItemKey, Votes>,
    totals: [f32; 4],
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let span = evidence.ranker.sequences.as_ref()?.span;
    let neighbours = closest(
        find_neighbours(evidence, span as f32),
        evidence.limits.neighbours,
    );
    if neighbours.is_empty() {
        return None;
    }
    let mut source = NeighbourSource {
        votes: HashMap::with_capacity(8 * neighbours.len()),
        totals: [1e-20; 4],
    };
    // Each history lies somewhere else in memory. Short loops let the processor fetch many at once.
    let histories: Vec<History> = neighbours
        .iter()
        .map(|neighbour| evidence.dataset.history(neighbour.user))
        .collect();
    let lengths: Vec<usize> = histories
        .iter()
        .map(|history| history.events.len() + history.ratings.len() + history.unrated.len())
        .collect();
    for ((mut neighbour, history), length) in neighbours.into_iter().zip(histories).zip(lengths) {
        // Somebody who does everything says little by doing any one thing.
        let busyness = (length as f32).sqrt();
        neighbour.likeness = neighbour.likeness.map(|likeness| likeness / busyness);
        source.count_votes(evidence, neighbour, history);
    }
    // Each is a share of its own kind of vote, but the last of all approving ones.
    let [after, before, wide, _] = source.totals;
    source.totals = [after + before, after + before, wide, wide];
    Some(Box::new(source))
}

fn find_neighbours(evidence: &Evidence, span: f32) -> Vec<Neighbour> {
    let Evidence {
        dataset, profile, ..
    } = evidence;
    let recent = profile
        .weights(0.37, PICKS)
        .into_iter()
        .chain(std::iter::repeat(0.0));
    let weights = recent.zip(profile.weights(0.82, PICKS));
    let now = dataset.now();
    let rates = [3.0, 100.0].map(|parts| parts / span.max(3600.0));
    let mut neighbours: Vec<Neighbour> = Vec::new();
    let mut places: HashMap<UserKey, u32> =
        HashMap::with_capacity(128 * profile.picks.len().min(PICKS));
    for (place, (pick, (recent, lasting))) in profile.picks.iter().zip(weights).enumerate() {
        // An older pick weighs less, so fewer of its people could be among the likest.
        let people = dataset.latest_people(pick.item);
        let read = evidence.limits.people / (1 + place / 2).min(4);
        for visit in &people[people.len().saturating_sub(read)..] {
            let at = *places.entry(visit.user).or_insert(neighbours.len() as u32) as usize;
            if at == neighbours.len() {
                neighbours.push(Neighbour {
                    user: visit.user,
                    likeness: [0.0; 2],
                    anchor: (place, visit.time),
                });
            }
            let age = now.saturating_sub(visit.time) as f32;
            neighbours[at].likeness[0] += recent / (1.0 + age * rates[0]).powi(2);
            neighbours[at].likeness[1] += lasting / (1.0 + age * rates[1]).powi(2);
        }
    }
    neighbours.retain(|neighbour| Some(neighbour.user) != profile.user);
    neighbours
}

/// The `count` likest by either measure, in order of key.
fn closest(mut neighbours: Vec<Neighbour>, count: usize) -> Vec<Neighbour> {
    if neighbours.len() > 2 * count {
        for measure in 0..2 {
            let order = |a: &Neighbour, b: &Neighbour| {
                b.likeness[measure]
                    .total_cmp(&a.likeness[measure])
                    .then(b.user.cmp(&a.user))
            };
            neighbours[measure * count..].select_nth_unstable_by(count, order);
        }
        neighbours.truncate(2 * count);
    }
    neighbours.sort_unstable_by_key(|neighbour| neighbour.user);
    neighbours
}

impl NeighbourSource {
    fn count_votes(&mut self, evidence: &Evidence, neighbour: Neighbour, history: History) {
        let Neighbour {
            user,
            likeness: [close, wide],
            anchor,
        } = neighbour;
        let shared = evidence.profile.picks[anchor.0].item;
        visit_around(
            evidence.dataset,
            Some(evidence.ranker),
            history,
            anchor.1,
            evidence.limits.reach,
            |item, steps, stance| {
                if item == shared {
                    return;
                }
                let fresh = Votes {
                    scores: [0.0; 4],
                    last_voter: UserKey::MAX,
                    strongest: (0.0, 0),
                };
                let votes = self.votes.entry(item).or_insert(fresh);
                let distance = steps.unsigned_abs().max(1) as f32;
                let wide = wide / (1.0 + 0.1 * distance);
                match stance {
                    Stance::Against => votes.scores[3] += wide,
                    Stance::For(_) if votes.last_voter == user => {}
                    Stance::For(strength) => {
                        votes.last_voter = user;
                        let close = strength * close / (distance * distance.sqrt());
                        let side = usize::from(steps <= 0);
                        votes.scores[side] += close;
                        self.totals[side] += close;
                        votes.scores[2] += strength * wide;
                        self.totals[2] += strength * wide;
                        if close + wide > votes.strongest.0 {
                            votes.strongest = (close + wide, anchor.0);
                        }
                    }
                }
            },
        );
    }
}

impl Source for NeighbourSource {
    fn nominate(&self, nominations: &mut Nominations) {
        nominations.best_of(
            self.votes
                .iter()
                .map(|(&item, votes)| (item, votes.scores[0] + 0.5 * votes.scores[1])),
        );
        nominations.best_of(
            self.votes
                .iter()
                .map(|(&item, votes)| (item, votes.scores[2])),
        );
    }

    fn describe(&self, item: Item, features: &mut [f32]) {
        if let Some(votes) = self.votes.get(&item.key) {
            for ((feature, score), total) in features.iter_mut().zip(votes.scores).zip(self.totals)
            {
                *feature = squash(score / total, FLOOR);
            }
        }
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        if let Some(votes) = self
            .votes
            .get(&item.key)
            .filter(|votes| votes.strongest.0 > 0.0)
        {
            let share = (votes.scores[0] + votes.scores[1]) / self.totals[0]
                + votes.scores[2] / self.totals[2];
            credits[votes.strongest.1] += 0.5 * share / (share + 0.05);
        }
    }
}
