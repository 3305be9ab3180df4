//! How often each item came near the user's picks, at the last training. The logarithm of each pair's count is taken
//! before the sum over the picks, so that several of the user's items outvote one strong pair.

use super::evidence::Evidence;
use super::features::declare_features;
use super::nominations::Nominations;
use super::sequences::Sequences;
use super::source::{Source, SourceDefinition};
use crate::data::Item;
use crate::model::logarithms;
use crate::recommend::item_map::ItemMap;

declare_features! {
    source: "pairs";
    /// How often the item came right after the last pick.
    next_last: with_times 0.0, without_times 0.0;
    /// How often it came at any time soon after it, and soon before it.
    after_last: with_times 0.1, without_times 0.0;
    before_last: with_times 0.0, without_times 0.0;
    /// The same for either direction, but zero for a pair that only one person made.
    often_last: with_times 0.0, without_times 0.0;
    /// The same four for the last few picks.
    next_recent: with_times 0.0, without_times 0.0;
    after_recent: with_times 0.2, without_times 0.0;
    before_recent: with_times 0.0, without_times 0.0;
    often_recent: with_times 0.0, without_times 0.0;
    /// The same four for many picks.
    next_lasting: with_times 0.0, without_times 0.0;
    after_lasting: with_times 0.2, without_times 0.0;
    before_lasting: with_times 0.1, without_times 0.0;
    often_lasting: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

/// How quickly picks fade, by each step back: for the last pick, the last few, and many.
const DECAYS: [f32; 3] = [0.0, 0.6, 0.9];
/// The logarithm that one person gives a pair.
const ONE_PERSON: f32 = 3.0;
/// A pick this far back has half as much of its row read as the newest.
const HALVING_PICKS: usize = 8;

/// For each of the [`DECAYS`], the weighted mean of each of the table's four logarithms.
type Means = [[f32; 4]; 3];

struct PairSource(ItemMap<Means>);

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        dataset,
        ranker,
        profile,
        limits,
        ..
    } = evidence;
    let sequences = ranker.sources.get::<Sequences>();
    let table = sequences
        .filter(|_| !profile.picks.is_empty())?
        .pairs
        .as_ref()?;
    let weights = DECAYS.map(|decay| profile.weights(decay, limits.paired_picks));
    let [.., lasting] = &weights;
    let mut means: ItemMap<Means> = ItemMap::new(dataset, limits.pairs * lasting.len().min(4));
    for (place, pick) in profile.picks.iter().take(lasting.len()).enumerate() {
        let weights = weights
            .each_ref()
            .map(|it| it.get(place).copied().unwrap_or(0.0));
        let read = limits.pairs * HALVING_PICKS / (HALVING_PICKS + place);
        for (item, counts) in table.row(pick.item).take(read) {
            let [next, after, before, either] = logarithms(counts);
            let logarithms = [next, after, before, (either - ONE_PERSON).max(0.0)];
            let means = means.entry(item);
            for at in 0..DECAYS.len() {
                means[at] =
                    std::array::from_fn(|count| means[at][count] + weights[at] * logarithms[count]);
            }
        }
    }
    Some(Box::new(PairSource(means)))
}

impl PairSource {
    fn features(means: &Means) -> Features {
        let [
            [next_last, after_last, before_last, often_last],
            [next_recent, after_recent, before_recent, often_recent],
            [next_lasting, after_lasting, before_lasting, often_lasting],
        ] = *means;
        Features {
            next_last,
            after_last,
            before_last,
            often_last,
            next_recent,
            after_recent,
            before_recent,
            often_recent,
            next_lasting,
            after_lasting,
            before_lasting,
            often_lasting,
        }
    }
}

impl Source for PairSource {
    fn nominate(&self, nominations: &mut Nominations) {
        nominations.best_of(self.0.scores(|means| {
            let it = PairSource::features(means);
            it.after_recent + it.after_lasting + it.before_recent.midpoint(it.before_lasting)
        }));
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        if let Some(means) = self.0.get(item.key) {
            PairSource::features(means).write_to(row);
        }
    }
}
