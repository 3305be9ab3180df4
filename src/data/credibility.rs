//! How many of an item's people to believe.
//!
//! Any page can make new ids, so passersby and newcomers are *unproven*. What really draws them draws regulars too, in
//! about the proportion in which the two come to the site. So an item's unproven people count up to a few times that
//! proportion, and no further. An item that is far past that limit is *pushed*, and none of them counts. On a news
//! site, where most readers are new, the limit is seldom reached.

use super::{Dataset, FADING, HORIZONS, Horizon, ItemKey, Standing, UserKey};
use crate::kernels::TopN;

/// An item may have this many times the site's usual number of unproven people for each proven one.
const SLACK: f64 = 3.0;
/// The last day's proportion counts too, so that a site that starts to send its visitors' views is believed at once.
/// It is damped by this many proven people, since a few ids can make all of a quiet day's traffic.
const DAY_DAMPING: f64 = 1000.0;
/// It may also have that many times the unproven people of the average item that has any, so that a crowd which
/// spreads over the site is believed. The average is damped by this many items that have none.
const SPREAD_DAMPING: f64 = 100.0;
/// A doubtful item is pushed if at least this many of its people are not believed.
const PUSHING_PEOPLE: f64 = 4.5;
/// A push is reported where those who are not believed are this many times the others, and one more.
const FLAGRANT: f64 = 2.0;
/// How many items with the most unproven people are looked at, for each standing and horizon.
const SUSPECTS: usize = 20;

type Counts = [f64; HORIZONS];

/// The judge of the counts that one list, or one training, goes by.
pub struct Credibility<'a> {
    dataset: &'a Dataset,
    /// The standings that are doubted, the highest first.
    doubted: Vec<Doubted>,
}

struct Doubted {
    /// The standing's place in [`Standing::UNPROVEN`].
    place: usize,
    /// The whole site's people of this standing, and those of any higher one.
    own: Counts,
    higher: Counts,
    /// How many items have people of this standing.
    items: f64,
}

/// An item's counts, without the people who are not believed.
pub struct CredibleCounts {
    pub counts: Counts,
    /// How many were left out, at each horizon.
    pub disbelieved: Counts,
    /// What one of its unproven people is worth, from 0 to 1, at the horizon where that is least.
    pub trust: f64,
}

impl CredibleCounts {
    /// Whether, at some horizon, most of the item's unproven people are not believed.
    pub fn is_doubtful(&self) -> bool {
        self.trust < 0.5
    }

    fn is_pushed(&self) -> bool {
        self.is_doubtful() && self.disbelieved.iter().any(|&it| it >= PUSHING_PEOPLE)
    }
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
            let own = trends.totals();
            higher = minus(higher, own);
            if own[FADING] > 0.0 {
                let items = trends.chosen().len() as f64;
                doubted.insert(
                    0,
                    Doubted {
                        place,
                        own,
                        higher,
                        items,
                    },
                );
            }
        }
        Credibility { dataset, doubted }
    }

    /// Believes everybody.
    pub fn trusting(dataset: &'a Dataset) -> Credibility<'a> {
        Credibility {
            dataset,
            doubted: Vec::new(),
        }
    }

    /// Whether the user is among those who may not be believed.
    #[inline]
    pub fn doubts(&self, user: UserKey) -> bool {
        let mut doubted = self.doubted.iter();
        doubted.any(|it| Standing::UNPROVEN[it.place] == self.dataset.standing(user))
    }

    #[inline]
    pub fn of(&self, item: ItemKey) -> CredibleCounts {
        let capped = self.capped(item);
        if !capped.is_pushed() {
            return capped;
        }
        // Even the usual few would stand out on a quiet day, so a push gains nothing at all.
        let all = self.dataset.trends().counts(item);
        let counts = self.unproven(item).into_iter().flatten().fold(all, minus);
        CredibleCounts {
            counts,
            disbelieved: minus(all, counts),
            trust: 0.0,
        }
    }

    /// The item's people of each unproven standing that is doubted, if it has any.
    #[inline]
    fn unproven(&self, item: ItemKey) -> [Option<Counts>; Standing::UNPROVEN.len()] {
        let mut unproven = [None; Standing::UNPROVEN.len()];
        for doubted in &self.doubted {
            let trends = &self.dataset.unproven_trends()[doubted.place];
            unproven[doubted.place] = (trends.people(item) > 0).then(|| trends.counts(item));
        }
        unproven
    }

    /// The item's counts, with its unproven people up to their limit.
    #[inline]
    fn capped(&self, item: ItemKey) -> CredibleCounts {
        let all = self.dataset.trends().counts(item);
        let unproven = self.unproven(item);
        let mut disbelieved = [0.0; HORIZONS];
        let mut trust: f64 = 1.0;
        // Those who are believed vouch for the standings below theirs.
        let mut believed = unproven.into_iter().flatten().fold(all, minus);
        for doubted in &self.doubted {
            let Some(own) = unproven[doubted.place] else {
                continue;
            };
            let usual = doubted.usual_proportion(own);
            for at in 0..HORIZONS {
                let average = (doubted.own[at] - own[at]) / (doubted.items + SPREAD_DAMPING);
                let most = SLACK * average.max(usual * (believed[at] + 1.0));
                if own[at] > most {
                    disbelieved[at] += own[at] - most;
                    trust = trust.min(most / own[at]);
                }
                believed[at] += own[at].min(most);
            }
        }
        CredibleCounts {
            counts: minus(all, disbelieved),
            disbelieved,
            trust,
        }
    }

    /// Every pushed item, in order of key.
    pub fn pushed_items(&self) -> Vec<ItemKey> {
        let [passersby, newcomers] = self.dataset.unproven_trends();
        let items = (passersby.chosen() | newcomers.chosen()).into_iter();
        items
            .filter(|&item| self.capped(item).is_pushed())
            .collect()
    }

    /// The items that were pushed within about a week, the worst first, each with the people who are not believed.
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
        let mut pushed = TopN::new(SUSPECTS);
        for item in suspects {
            let credible = self.capped(item);
            let is_flagrant =
                |&at: &usize| credible.disbelieved[at] >= FLAGRANT * (credible.counts[at] + 1.0);
            let horizons = RECENT.map(|horizon| horizon as usize).into_iter();
            let people = horizons
                .filter(is_flagrant)
                .map(|at| credible.disbelieved[at]);
            let is_product = !self.dataset.placeholders().items.contains(&item);
            if let Some(people) = people
                .reduce(f64::max)
                .filter(|_| is_product && credible.is_pushed())
            {
                pushed.offer(people, item);
            }
        }
        pushed.into_sorted()
    }
}

impl Doubted {
    /// How many people of this standing the site has for each of a higher one. The item's own are left out, so that
    /// a crowd cannot make itself usual.
    fn usual_proportion(&self, of_item: Counts) -> f64 {
        let proportion = |horizon: Horizon, damping: f64| {
            let at = horizon as usize;
            (self.own[at] - of_item[at]).max(0.0) / (self.higher[at] + damping)
        };
        proportion(Horizon::Ever, 1.0).max(proportion(Horizon::Day, DAY_DAMPING))
    }
}
