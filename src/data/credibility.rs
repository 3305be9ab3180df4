//! Which of an item's people to believe.
//!
//! Any page can make new ids, so passersby and newcomers are *unproven*. What really draws them draws regulars too, in
//! about the proportion in which they come to the site. An item that has far more of one standing is *pushed* by them,
//! and none of them counts for it. On a news site, where most readers are new, that seldom happens.

use super::{Dataset, FADING, HORIZONS, Horizon, ItemKey, Standing, UserKey};
use crate::kernels::TopN;

/// An item is pushed if, at some horizon, it has this many times the usual people of a standing, and this many more.
const PUSHING_RATIO: f64 = 6.0;
const PUSHING_PEOPLE: f64 = 2.5;
/// The last day's proportion is usual too, so that a site that starts to send its visitors' views is believed at once.
/// It is damped by this many proven people, since a few ids can make all of a quiet day's traffic.
const DAY_DAMPING: f64 = 1000.0;
/// So are the unproven people of the average item that has any, so that a crowd which spreads over the site is
/// believed. The average is damped by this many items that have none.
const SPREAD_DAMPING: f64 = 100.0;
/// A push is reported where it has this many people, and twice as many as the item has without them.
const REPORTED_PEOPLE: f64 = 11.5;
/// How many items with the most unproven people are looked at for a report, for each standing and horizon.
const SUSPECTS: usize = 20;

type Counts = [f64; HORIZONS];

/// The judge of the counts that one list, or one training, goes by.
pub struct Credibility<'a> {
    dataset: &'a Dataset,
    /// The highest standing first.
    doubted: Vec<Doubted>,
}

/// A standing that may push an item.
struct Doubted {
    /// Its place in [`Standing::UNPROVEN`].
    place: usize,
    /// The whole site's people of this standing, and those of any higher one.
    own: Counts,
    higher: Counts,
    /// How many items have people of this standing.
    items: f64,
}

/// An item's counts, without the people who push it.
pub struct CredibleCounts {
    pub counts: Counts,
    /// The people who were left out.
    pub pushing: Counts,
    /// For each standing in [`Standing::UNPROVEN`], whether it was.
    is_left_out: [bool; Standing::UNPROVEN.len()],
}

impl CredibleCounts {
    pub fn is_pushed(&self) -> bool {
        self.is_left_out.contains(&true)
    }

    pub fn is_pushed_by(&self, standing: Standing) -> bool {
        let mut standings = Standing::UNPROVEN.into_iter().zip(self.is_left_out);
        standings.any(|(own, is_left_out)| own == standing && is_left_out)
    }
}

fn plus(counts: Counts, others: Counts) -> Counts {
    std::array::from_fn(|at| counts[at] + others[at])
}

fn minus(counts: Counts, others: Counts) -> Counts {
    std::array::from_fn(|at| (counts[at] - others[at]).max(0.0))
}

impl<'a> Credibility<'a> {
    /// For the list of somebody who has picks. A passerby's list does not doubt newcomers: what those just did after
    /// the same item is the only guide there is.
    pub fn for_list_of(dataset: &'a Dataset, standing: Standing) -> Credibility<'a> {
        let standings = if standing == Standing::Passerby { 1 } else { 2 };
        let mut higher = dataset.trends().totals();
        let mut doubted = Vec::new();
        for (place, trends) in dataset.unproven_trends().iter().enumerate().take(standings) {
            let (own, items) = (trends.totals(), trends.chosen().len() as f64);
            higher = minus(higher, own);
            if own[FADING] > PUSHING_PEOPLE {
                doubted.push(Doubted {
                    place,
                    own,
                    higher,
                    items,
                });
            }
        }
        doubted.reverse();
        Credibility { dataset, doubted }
    }

    /// Believes everybody.
    pub fn trusting(dataset: &'a Dataset) -> Credibility<'a> {
        Credibility {
            dataset,
            doubted: Vec::new(),
        }
    }

    /// Whether the user is among those who may push an item.
    #[inline]
    pub fn doubts(&self, user: UserKey) -> bool {
        let mut doubted = self.doubted.iter();
        doubted.any(|it| Standing::UNPROVEN[it.place] == self.dataset.standing(user))
    }

    #[inline]
    pub fn of(&self, item: ItemKey) -> CredibleCounts {
        let mut credible = CredibleCounts {
            counts: self.dataset.trends().counts(item),
            pushing: [0.0; HORIZONS],
            is_left_out: Default::default(),
        };
        let trends = self.dataset.unproven_trends();
        let is_crowd = |it: &Doubted| f64::from(trends[it.place].people(item)) > PUSHING_PEOPLE;
        if !self.doubted.iter().any(is_crowd) {
            return credible;
        }
        let mut unproven = [[0.0; HORIZONS]; Standing::UNPROVEN.len()];
        for doubted in &self.doubted {
            unproven[doubted.place] = trends[doubted.place].counts(item);
        }
        // Those who are believed vouch for the standings below theirs.
        let mut believed = unproven.into_iter().fold(credible.counts, minus);
        for doubted in &self.doubted {
            let own = unproven[doubted.place];
            if doubted.pushes(own, believed) {
                credible.pushing = plus(credible.pushing, own);
                credible.is_left_out[doubted.place] = true;
            } else {
                believed = plus(believed, own);
            }
        }
        credible.counts = minus(credible.counts, credible.pushing);
        credible
    }

    /// Every pushed item, in order of key.
    pub fn pushed_items(&self) -> Vec<ItemKey> {
        let [passersby, newcomers] = self.dataset.unproven_trends();
        let items = (passersby.chosen() | newcomers.chosen()).into_iter();
        items.filter(|&item| self.of(item).is_pushed()).collect()
    }

    /// The items that were clearly pushed within about a week, the worst first, each with how many pushed it.
    /// It reads only the few with the most unproven people.
    pub fn pushed_lately(&self) -> Vec<(f64, ItemKey)> {
        const RECENT: [Horizon; 3] = [Horizon::Hour, Horizon::Day, Horizon::Week];
        let mut suspects = Vec::new();
        for trends in self.dataset.unproven_trends() {
            for horizon in RECENT {
                let (highest, _) = trends.highest(horizon, SUSPECTS);
                suspects.extend(highest.into_iter().map(|(_, item)| item));
            }
        }
        suspects.sort_unstable();
        suspects.dedup();
        suspects.retain(|item| !self.dataset.placeholders().items.contains(item));
        let mut pushed = TopN::new(SUSPECTS);
        for item in suspects {
            let CredibleCounts {
                counts, pushing, ..
            } = self.of(item);
            let is_clear = |&at: &usize| pushing[at] >= REPORTED_PEOPLE.max(2.0 * counts[at]);
            let horizons = RECENT.map(|horizon| horizon as usize).into_iter();
            if let Some(people) = horizons
                .filter(is_clear)
                .map(|at| pushing[at])
                .reduce(f64::max)
            {
                pushed.offer(people, item);
            }
        }
        pushed.into_sorted()
    }
}

impl Doubted {
    /// Whether an item's people of this standing are far more than usual beside its `believed` ones. They are left out
    /// of what is usual, so that a crowd cannot vouch for itself.
    fn pushes(&self, of_item: Counts, believed: Counts) -> bool {
        let elsewhere = minus(self.own, of_item);
        let proportion = |horizon: Horizon, damping: f64| {
            elsewhere[horizon as usize] / (self.higher[horizon as usize] + damping)
        };
        let proportion = proportion(Horizon::Ever, 1.0).max(proportion(Horizon::Day, DAY_DAMPING));
        (0..HORIZONS).any(|at| {
            let average = elsewhere[at] / (self.items + SPREAD_DAMPING);
            let usual = average.max(proportion * (believed[at] + 1.0));
            of_item[at] > PUSHING_RATIO * usual + PUSHING_PEOPLE
        })
    }
}
