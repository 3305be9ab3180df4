//! The interest factors: over the whole history, and over its last few items.

use super::evidence::{Evidence, RECENT_DECAY};
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use crate::data::Item;
use crate::kernels::TopN;
use crate::model::Interest;

declare_features! {
    source: "interest";
    /// The logarithm of the interest that the whole history shows.
    lasting: with_times 0.4, without_times 1.2;
    /// That interest itself.
    lasting_linear: with_times 0.0, without_times 0.0;
    /// The logarithm of the interest that the last few picks show.
    recent: with_times 0.3, without_times 0.8;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

/// An item with this many people has half of what its words say added to its own factors.
const WORDS_PEOPLE: f32 = 2.0;
/// Past this many, the words no longer matter.
const MOST_WORDS_PEOPLE: u32 = 20;
const FLOOR: f32 = 0.01;

struct InterestSource<'e> {
    evidence: &'e Evidence<'e, 'e>,
    lasting: Option<&'e Interest>,
    /// `None` where the history has no order, or none of its last items has factors.
    recent: Option<Interest>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        ranker, profile, ..
    } = evidence;
    let mut recent = None;
    if profile.is_ordered() {
        let weights = profile.weights(RECENT_DECAY, 30);
        let heaviest = weights.iter().copied().fold(0.0, f32::max);
        let targets = profile
            .picks
            .iter()
            .zip(weights)
            .map(|(pick, weight)| (pick.item, weight / heaviest));
        recent = ranker.space.place(ranker.tuning.confidence, targets);
    }
    let lasting = evidence.interest.as_ref();
    (lasting.is_some() || recent.is_some()).then(|| {
        Box::new(InterestSource {
            evidence,
            lasting,
            recent,
        }) as _
    })
}

impl Source for InterestSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        // Where it is the only personal source, it has to name more.
        let is_alone = !self.evidence.ranker.has_times && self.recent.is_none();
        let filter = nominations.filter;
        let superset = filter.superset();
        let pool = nominations.pool(self.evidence.dataset);
        for interest in self.lasting.into_iter().chain(&self.recent) {
            let mut best = TopN::new(if is_alone {
                nominations.depth * 4 / 3
            } else {
                nominations.depth
            });
            let space = &self.evidence.ranker.space;
            // A long search turns down most items, which the one set does sooner than the whole filter.
            let admits = |key| superset.is_none_or(|it| it.contains(key)) && filter.allows(key);
            match &pool {
                Some(pool) => space.rank_among(interest, pool, &mut best, admits),
                None => space.rank(interest, &mut best, admits),
            }
            nominations.add(best);
        }
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let Evidence {
            dataset,
            ranker,
            words,
            profile,
            ..
        } = self.evidence;
        let mut words_share = 0.0;
        if words.is_some() {
            let people = dataset.trends().people(item.key);
            words_share = if people > MOST_WORDS_PEOPLE {
                0.0
            } else {
                WORDS_PEOPLE / (WORDS_PEOPLE + people as f32)
            };
        }
        let factors_row = ranker.space.row(item.key);
        let value = |interest: &Interest| {
            let own = factors_row.map_or(0.0, |row| ranker.space.interest(interest, row));
            match words {
                Some(words) if words_share > 0.0 => {
                    own + words_share * words.interest(item, interest)
                }
                _ => own,
            }
        };
        let lasting = self.lasting.map_or(0.0, value);
        let recent = if profile.is_ordered() {
            self.recent.as_ref().map_or(0.0, value)
        } else {
            lasting
        };
        Features {
            lasting: squash(lasting, FLOOR),
            lasting_linear: lasting.clamp(-1.0, 2.0),
            recent: squash(recent, FLOOR),
        }
        .write_to(row);
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        let Evidence {
            ranker, profile, ..
        } = self.evidence;
        for interest in self.lasting.into_iter().chain(&self.recent) {
            let parts = ranker.space.split(interest, item.key);
            let whole: f32 = parts.iter().map(|part| part.1).sum();
            if whole <= 0.0 {
                continue;
            }
            // The parts are in the order of the picks, less those without factors.
            let mut parts = parts.into_iter().peekable();
            for (pick, credit) in profile.picks.iter().zip(&mut *credits) {
                if let Some((_, part)) = parts.next_if(|part| part.0 == pick.item) {
                    *credit += part.max(0.0) / (whole + 5.0 * FLOOR);
                }
            }
        }
    }
}
