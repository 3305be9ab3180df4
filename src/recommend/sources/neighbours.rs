//! What the latest people with the user's last items did around them. Live.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::sequences::Sequences;
use super::source::{Source, SourceDefinition};
use crate::data::{Credibility, History, Item, Second, Standing, UserKey};
use crate::recommend::item_map::ItemMap;
use crate::recommend::like_minded::{Stance, visit_around};

declare_features! {
    source: "neighbours";
    /// The share of the votes that came just after the shared item.
    after: with_times 0.25, without_times 0.0;
    /// The share that came just before it, or with it.
    before: with_times 0.1, without_times 0.0;
    /// The share that came anywhere near it, among the most recent people.
    near: with_times 0.25, without_times 0.0;
    /// How many turned the item down, relative to all approving votes.
    against: with_times -0.1, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

/// The most picks whose people are read. Together with the candidate limits, it bounds the work on any data.
const PICKS: usize = 16;
const FLOOR: f32 = 1e-3;

/// Somebody who shares a pick with the user.
#[derive(Clone, Copy)]
struct Neighbour {
    user: UserKey,
    /// Their likeness to the user by the last few picks, whenever those were shared.
    close_likeness: f32,
    /// Their likeness by more of the picks, if those were shared very lately.
    wide_likeness: f32,
    /// The place of the newest of the user's picks that they share.
    shared_pick: usize,
    /// When they chose that item.
    shared_at: Second,
    /// Whether they may be pushing an item. It is looked up only for those who vote.
    is_doubted: bool,
}

/// Sums of approving votes, by where the item stood relative to the shared one.
#[derive(Clone, Copy, Default)]
struct Approval {
    after: f32,
    before: f32,
    near: f32,
}

/// The neighbours' votes on one item.
#[derive(Clone, Copy, Default)]
struct Votes {
    approval: Approval,
    /// The part of it that came from newcomers, unless the list believes them all.
    doubted: Approval,
    against: f32,
    /// Each person votes once.
    last_voter: Option<UserKey>,
    strongest_vote: f32,
    /// The place of the user's pick through which the strongest vote came.
    strongest_pick: usize,
}

struct NeighbourSource<'e> {
    credibility: &'e Credibility<'e>,
    votes: ItemMap<Votes>,
    /// The sums over all items, which start just above zero since they are divided by.
    total: Approval,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let span = evidence.ranker.sources.get::<Sequences>()?.span;
    let mut neighbours = closest(
        find_neighbours(evidence, span as f32),
        evidence.limits.neighbours,
    );
    if neighbours.is_empty() {
        return None;
    }
    let mut source = NeighbourSource {
        credibility: &evidence.credibility,
        votes: ItemMap::new(evidence.dataset, 8 * neighbours.len()),
        total: Approval {
            after: 1e-20,
            before: 1e-20,
            near: 1e-20,
        },
    };
    // Each history lies somewhere else in memory. Short loops let the processor fetch many at once.
    let histories: Vec<History> = neighbours
        .iter()
        .map(|neighbour| evidence.dataset.history(neighbour.user))
        .collect();
    let lengths: Vec<usize> = histories.iter().map(History::action_count).collect();
    for neighbour in &mut neighbours {
        neighbour.is_doubted = evidence.credibility.doubts(neighbour.user);
    }
    for ((mut neighbour, history), length) in neighbours.into_iter().zip(histories).zip(lengths) {
        // Somebody who does everything says little by doing any one thing.
        let busyness = (length as f32).sqrt();
        neighbour.close_likeness /= busyness;
        neighbour.wide_likeness /= busyness;
        source.count_votes(evidence, neighbour, history);
    }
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
    let [slow_fading, fast_fading] = [3.0, 100.0].map(|parts| parts / span.max(3600.0));
    let mut places: HashMap<UserKey, u32> =
        HashMap::with_capacity(evidence.limits.people * profile.picks.len().min(PICKS).isqrt() * 2);
    let mut neighbours: Vec<Neighbour> = Vec::with_capacity(places.capacity());
    for (place, (pick, (recent, lasting))) in profile.picks.iter().zip(weights).enumerate() {
        // An older pick weighs less, so fewer of its people could be among the likest.
        let people = dataset.latest_people(pick.item);
        let read = evidence.limits.people / (1 + place / 2).min(4);
        for visit in &people[people.len().saturating_sub(read)..] {
            let at = *places.entry(visit.user).or_insert(neighbours.len() as u32) as usize;
            if at == neighbours.len() {
                neighbours.push(Neighbour {
                    user: visit.user,
                    close_likeness: 0.0,
                    wide_likeness: 0.0,
                    shared_pick: place,
                    shared_at: visit.time,
                    is_doubted: false,
                });
            }
            let age = now.saturating_sub(visit.time) as f32;
            neighbours[at].close_likeness += recent / (1.0 + age * slow_fading).powi(2);
            neighbours[at].wide_likeness += lasting / (1.0 + age * fast_fading).powi(2);
        }
    }
    neighbours.retain(|neighbour| Some(neighbour.user) != profile.user);
    neighbours
}

/// The `count` likest by either measure, in order of key.
fn closest(mut neighbours: Vec<Neighbour>, count: usize) -> Vec<Neighbour> {
    if neighbours.len() > 2 * count {
        let measures: [fn(&Neighbour) -> f32; 2] =
            [|one| one.close_likeness, |one| one.wide_likeness];
        for (round, likeness) in measures.into_iter().enumerate() {
            // The bits of numbers that are not negative are in their order, so one comparison settles ties too.
            let rank = |it: &Neighbour| {
                Reverse(u64::from(likeness(it).to_bits()) << 32 | u64::from(it.user))
            };
            neighbours[round * count..].select_nth_unstable_by_key(count, rank);
        }
        neighbours.truncate(2 * count);
    }
    neighbours.sort_unstable_by_key(|neighbour| neighbour.user);
    neighbours
}

impl NeighbourSource<'_> {
    fn count_votes(&mut self, evidence: &Evidence, neighbour: Neighbour, history: History) {
        let Neighbour {
            user,
            close_likeness,
            wide_likeness,
            shared_pick,
            shared_at,
            is_doubted,
        } = neighbour;
        let shared = evidence.profile.picks[shared_pick].item;
        visit_around(
            evidence.dataset,
            Some(evidence.ranker),
            history,
            shared_at,
            evidence.limits.reach,
            |item, steps, stance| {
                if item == shared {
                    return;
                }
                let votes = self.votes.entry(item);
                let distance = steps.unsigned_abs().max(1) as f32;
                let wide = wide_likeness / (1.0 + 0.1 * distance);
                match stance {
                    Stance::Against => votes.against += wide,
                    Stance::For(_) if votes.last_voter == Some(user) => {}
                    Stance::For(strength) => {
                        votes.last_voter = Some(user);
                        let close = strength * close_likeness / (distance * distance.sqrt());
                        let doubted = is_doubted.then_some(&mut votes.doubted);
                        for sums in [&mut votes.approval, &mut self.total]
                            .into_iter()
                            .chain(doubted)
                        {
                            if steps > 0 {
                                sums.after += close;
                            } else {
                                sums.before += close;
                            }
                            sums.near += strength * wide;
                        }
                        if close + wide > votes.strongest_vote {
                            votes.strongest_vote = close + wide;
                            votes.strongest_pick = shared_pick;
                        }
                    }
                }
            },
        );
    }
}

impl Source for NeighbourSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let close = |votes: &Votes| votes.approval.after + 0.5 * votes.approval.before;
        nominations.best_of(self.votes.scores(close));
        nominations.best_of(self.votes.scores(|votes| votes.approval.near));
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        if let Some(votes) = self.votes.get(item.key) {
            let close_total = self.total.after + self.total.before;
            let mut approval = votes.approval;
            if votes.doubted.near > 0.0
                && self
                    .credibility
                    .of(item.key)
                    .is_pushed_by(Standing::Newcomer)
            {
                approval.after -= votes.doubted.after;
                approval.before -= votes.doubted.before;
                approval.near -= votes.doubted.near;
            }
            Features {
                after: squash(approval.after / close_total, FLOOR),
                before: squash(approval.before / close_total, FLOOR),
                near: squash(approval.near / self.total.near, FLOOR),
                against: squash(votes.against / self.total.near, FLOOR),
            }
            .write_to(row);
        }
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        if let Some(votes) = self
            .votes
            .get(item.key)
            .filter(|votes| votes.strongest_vote > 0.0)
        {
            let share = (votes.approval.after + votes.approval.before)
                / (self.total.after + self.total.before)
                + votes.approval.near / self.total.near;
            credits[votes.strongest_pick] += 0.5 * share / (share + 0.05);
        }
    }
}
