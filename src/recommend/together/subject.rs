//! All that is known of what goes with one item: the candidates for its page, and their features.

use std::sync::LazyLock;

use super::indirect::add_through_companions;
use super::recent::{Pair, count_recent};
use crate::data::{HORIZONS, Horizon, Item, ItemKey, Role};
use crate::learning::baskets::BasketKind;
use crate::model::{FeatureRows, Network, counts_of, logarithm_of, logarithms};
use crate::recommend::Recommender;
use crate::recommend::content::ItemContent;
use crate::recommend::filter::Filter;
use crate::recommend::item_map::ItemMap;
use crate::recommend::order::{Candidates, gather};
use crate::recommend::sources::{
    Baskets, Feature, FollowUps, Nominations, Sequences, basket_count, declare_features, fading,
    squash,
};
use crate::recommend::top_items::{self, CountOrder};
use crate::recommend::trending::Trending;

declare_features! {
    source: "together";
    /// The logarithms of the pair's four counts of baskets, up to this moment.
    plain: with_times 0.1, without_times 0.1;
    damped: with_times 0.45, without_times 0.45;
    season: with_times 0.25, without_times 0.25;
    lately: with_times 0.1, without_times 0.1;
    /// How often the subject's last people chose the item in the same sitting.
    sittings: with_times 0.05, without_times 0.05;
    /// How often the item came soon after the subject, and soon before it.
    after: with_times 0.1, without_times 0.1;
    before: with_times 0.05, without_times 0.05;
    /// How often it followed a purchase of the subject.
    after_purchase: with_times 0.3, without_times 0.3;
    /// How often it was in a basket with the subject's closest companions.
    through_companions: with_times 0.1, without_times 0.1;
    /// The cosine between the two items' interest factors.
    factors: with_times 1.0, without_times 1.0;
    /// How alike their words are, and their vectors.
    words: with_times 0.3, without_times 0.3;
    vectors: with_times 1.0, without_times 1.0;
    /// The item's share of the people who bought or chose anything, at each horizon.
    share_hour: with_times 0.0, without_times 0.0;
    share_day: with_times 0.0, without_times 0.0;
    share_week: with_times 0.05, without_times 0.05;
    share_month: with_times 0.05, without_times 0.05;
    share_year: with_times 0.0, without_times 0.0;
    /// How many people have ever done so.
    people: with_times 0.0, without_times 0.0;
    /// Its popularity if it has never been in a basket with the subject. Nothing else orders such items.
    unpaired_popularity: with_times 0.55, without_times 0.55;
    /// How many baskets the subject has been in, ever and lately. These are the same for all candidates.
    subject_baskets: with_times 0.0, without_times 0.0;
    subject_lately: with_times 0.0, without_times 0.0;
}

/// The weights that serve until there are enough baskets to fit a network on.
pub static BUILT_IN_TOGETHER_BLEND: LazyLock<Network> =
    LazyLock::new(|| Feature::blend(Features::ALL, true));

/// The counts of people that make an item's popularity. A burst of an hour or a day is no part of it, since what is
/// in demand just now should not be held back.
const POPULARITY: [(Horizon, f64); 3] = [
    (Horizon::Week, 1.0),
    (Horizon::Month, 0.2),
    (Horizon::Year, 0.01),
];
/// An item with much less than this share of all popularity crowds no pages, and is hardly held back.
const POPULAR_SHARE: f32 = 0.001;
/// How many of what came soon before or after the subject are read.
const SEQUENCE_PAIRS: usize = 60;

/// An item whose page it is, or one of a basket's items.
pub struct Subject<'a> {
    recommender: Recommender<'a>,
    item: Item<'a>,
    pairs: ItemMap<Pair>,
    content: ItemContent<'a>,
    /// Of purchases where baskets are orders, since what is only looked at is not what sells.
    trending: Trending<'a>,
    kind: BasketKind,
}

impl<'a> Subject<'a> {
    /// `item` is the lead of its group.
    pub fn new(recommender: &Recommender<'a>, item: Item<'a>) -> Subject<'a> {
        let dataset = recommender.dataset;
        let sources = recommender.ranker.map(|ranker| &ranker.sources);
        let baskets = sources.and_then(|it| it.get::<Baskets>());
        let purchases = dataset
            .types()
            .iter()
            .filter(|it| it.role == Role::Purchase && it.events > 0);
        let purchases = purchases.max_by_key(|it| it.events);
        let untrained = if purchases.is_some() {
            BasketKind::Order
        } else {
            BasketKind::Sitting
        };
        let mut kind = baskets.map_or(untrained, |it| it.kind);

        let mut pairs = count_recent(recommender, item.key, kind, baskets);
        // Before any training, sittings stand in for an item that has been in no order with another.
        let is_ordered = pairs
            .get(item.key)
            .is_some_and(|own| own.baskets[basket_count::PLAIN] > 0.0);
        if baskets.is_none() && kind == BasketKind::Order && !is_ordered {
            kind = BasketKind::Sitting;
            pairs = count_recent(recommender, item.key, kind, None);
        }
        // What the model learned about an item no longer counts once all its people are gone.
        if let Some(sources) = sources.filter(|_| dataset.trends().people(item.key) > 0) {
            if let Some(Baskets {
                until,
                span,
                pairs: trained,
                ..
            }) = baskets
            {
                let left = fading(dataset.now().saturating_sub(*until), *span);
                for (other, counts) in trained.row(item.key) {
                    let (sums, counts) = (&mut pairs.entry(other).baskets, counts_of(counts));
                    *sums = std::array::from_fn(|at| sums[at] + left[at] * counts[at]);
                }
            }
            let sequences = sources.get::<Sequences>().and_then(|it| it.pairs.as_ref());
            for (other, counts) in sequences
                .into_iter()
                .flat_map(|it| it.row(item.key))
                .take(SEQUENCE_PAIRS)
            {
                let (pair, logarithms) = (pairs.entry(other), logarithms(counts));
                (pair.after, pair.before) = (logarithms[1], logarithms[2]);
            }
            if let Some((follow_ups, purchases)) = sources.get::<FollowUps>().zip(purchases) {
                for (other, count) in follow_ups.after(purchases.key, item.key) {
                    pairs.entry(other).after_purchase = count;
                }
            }
        }
        if let Some(baskets) = baskets {
            add_through_companions(&mut pairs, baskets, item.key);
        }
        let of_orders = purchases.filter(|_| kind == BasketKind::Order);
        Subject {
            recommender: *recommender,
            item,
            pairs,
            kind,
            content: ItemContent::of(recommender, item),
            trending: Trending::new(dataset, of_orders.map_or(dataset.trends(), |it| &it.trends)),
        }
    }

    /// Each kind of evidence names about `depth` items. `extra` are candidates too, if the filter agrees.
    pub fn candidates(
        &self,
        filter: &Filter<'a, '_>,
        depth: usize,
        extra: &[ItemKey],
    ) -> Candidates<'a> {
        let dataset = self.recommender.dataset;
        let (mut items, is_complete) =
            gather(dataset, filter, depth, extra, |it| self.nominate(it));
        // Of an item without people nothing is known, unless its content is like the subject's.
        items.retain(|&item| {
            dataset.trends().people(item.key) > 0 || self.content.likeness(item) > 0.0
        });
        let width = Features::ALL.len();
        let mut values = vec![0.0; items.len() * width];
        let own = self.pairs.get(self.item.key).copied().unwrap_or_default();
        for (&item, row) in items.iter().zip(values.chunks_exact_mut(width)) {
            self.describe(item, &own).write_to(row);
        }
        Candidates {
            items,
            features: FeatureRows::whole(width, values),
            is_complete,
        }
    }

    /// How many baskets have held both items.
    pub fn baskets_with(&self, item: Item) -> f32 {
        self.pairs
            .get(item.key)
            .map_or(0.0, |pair| pair.baskets[basket_count::PLAIN])
    }

    /// The logarithm of how many people have lately bought or chosen the item.
    pub fn log_popularity(&self, item: Item) -> f32 {
        self.popularity_of(self.trending.trends.counts(item.key))
    }

    fn popularity_of(&self, counts: [f64; HORIZONS]) -> f32 {
        let floor = 1.0 + POPULAR_SHARE * popularity(self.trending.totals);
        squash(popularity(counts), floor)
    }

    /// From 0 to 1.
    pub fn content_likeness(&self, item: Item) -> f32 {
        self.content.likeness(item)
    }

    fn nominate(&self, nominations: &mut Nominations) {
        let Nominations { filter, depth, .. } = *nominations;
        let scores: [fn(&Pair) -> f32; 4] = [
            |pair| pair.baskets[basket_count::PLAIN],
            |pair| pair.baskets[basket_count::SEASON] + 0.1 * pair.baskets[basket_count::DAMPED],
            |pair| pair.baskets[basket_count::LATELY] + pair.sittings,
            |pair| pair.after + pair.before + pair.after_purchase,
        ];
        scores
            .into_iter()
            .for_each(|score| nominations.best_of(self.pairs.scores(score)));
        // What is seldom in a basket without the subject gains from the division by popularity.
        let shared = self
            .pairs
            .iter()
            .filter(|it| it.1.baskets[basket_count::PLAIN] > 1.5);
        let people = |item| self.trending.trends.count(item, Horizon::Month) as f32 + 5.0;
        nominations.best_of(
            shared.map(|(item, pair)| (item, pair.baskets[basket_count::SEASON] / people(item))),
        );
        self.content.nominate(nominations);
        let horizons = [Horizon::Day, Horizon::Month];
        for horizon in horizons {
            let order = CountOrder {
                trends: self.trending.trends,
                horizon,
            };
            let found = top_items::first_allowed(&order, filter, depth / 2);
            nominations
                .keys
                .extend(found.into_iter().map(|(_, key)| key));
        }
    }

    fn describe(&self, item: Item, own: &Pair) -> Features {
        let pair = self.pairs.get(item.key).copied().unwrap_or_default();
        let [plain, damped, season, lately] = pair.baskets.map(logarithm_of);
        let counts = self.trending.trends.counts(item.key);
        let shares = self.trending.shares_of(counts);
        let share = |horizon: Horizon| squash(shares[horizon as usize] as f32, 1e-5);
        // News is read together because it is new. A few large orders in one hour say nothing of what goes with what.
        let burst = |horizon| {
            if self.kind == BasketKind::Order {
                0.0
            } else {
                share(horizon)
            }
        };
        let space = self.recommender.ranker.map(|ranker| &ranker.space);
        let cosine = space
            .and_then(|space| Some(space.cosine(space.row(self.item.key)?, space.row(item.key)?)));
        Features {
            plain,
            damped,
            season,
            lately,
            sittings: logarithm_of(pair.sittings),
            after: pair.after,
            before: pair.before,
            after_purchase: squash(pair.after_purchase, 0.5),
            through_companions: squash(pair.through_companions, 0.01),
            factors: cosine.unwrap_or(0.0),
            words: squash(self.content.by_words(item), 0.1),
            vectors: self.content.by_vectors(item),
            share_hour: burst(Horizon::Hour),
            share_day: burst(Horizon::Day),
            share_week: share(Horizon::Week),
            share_month: share(Horizon::Month),
            share_year: share(Horizon::Year),
            people: squash(counts[Horizon::Ever as usize] as f32, 1.0),
            unpaired_popularity: if plain > 0.0 {
                0.0
            } else {
                self.popularity_of(counts)
            },
            subject_baskets: logarithm_of(own.baskets[basket_count::DAMPED]),
            subject_lately: logarithm_of(own.baskets[basket_count::LATELY]),
        }
    }
}

fn popularity(counts: [f64; HORIZONS]) -> f32 {
    let weighted = POPULARITY.map(|(horizon, weight)| weight * counts[horizon as usize]);
    weighted.iter().sum::<f64>() as f32
}
