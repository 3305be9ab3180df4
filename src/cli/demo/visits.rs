//! The demo's month: visits in which people meet the shop's lists, look at a few films, and buy some.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cast::{Film, Random, Viewer};
use super::genres::{GENRES, WORDS};
use super::placements::{ADD_ON_PRICE, CART, FILM_PAGE, FOR_YOU, HOME, HOME_LENGTH, ServedLists};
use super::{calendar, editions};
use crate::data::{Day, EventBatch, ListId, PlacementKey, Second, Timestamp};

const VISITS: usize = 1200;
/// The visits that fall within the experiment. Like all else they go by number, so that the date changes only times.
const EXPERIMENT_VISITS: Range<usize> = 200..1000;
const MOST_VIEWS: usize = 6;
/// Even the longest visit ends before the next begins, so the events come out in order of time.
const STEP_SECONDS: Range<Second> = 10..40;
/// Films whose titles open alike are a series, and lie this far apart in the catalogue.
const TO_SEQUEL: usize = WORDS * GENRES.len();
/// Every so many visits a little-known film is the talk of the town. The talk fades in about as many.
const HIT_VISITS: usize = VISITS / 10;
/// The share of visits that start at the hit, when it is new.
const HIT_SHARE: f64 = 0.4;
/// The chance of a click on a film in a list, as a share of the chance that the viewer would watch it.
const CLICK_SHARE: f64 = 0.7;
const RETURN_SHARE: f64 = 0.04;
/// A returned disc is back so many visits after its purchase, which takes a few days.
const RETURN_DELAY: Range<usize> = 80..300;

/// Views, carts, purchases and returns, the oldest first and none after `end`, and the lists that were served.
pub fn generate(
    films: &[Film],
    viewers: &[Viewer],
    end: Second,
    random: &mut Random,
) -> (EventBatch, ServedLists) {
    let times = calendar::visit_times(VISITS, end);
    let for_sale = films.iter().filter(|film| editions::dvd_stock(film) > 0);
    let newest = for_sale.max_by_key(|film| film.year);
    let mut shop = Shop {
        films,
        random,
        events: EventBatch::default(),
        served: ServedLists {
            counts: BTreeMap::new(),
            first_lists: BTreeMap::new(),
            experiment_start: Timestamp::from_second(times[EXPERIMENT_VISITS.start]),
            experiment_end: Timestamp::from_second(times[EXPERIMENT_VISITS.end] - 1),
            promoted: newest.expect("some films are in stock").id.clone(),
        },
        sales: vec![0; films.len()],
        returns: BTreeMap::new(),
        time: 0,
    };
    let little_known = Vec::from_iter(films.iter().filter(|film| film.fame < 1.0));
    let mut hit = little_known[0];
    for (number, &time) in times.iter().enumerate() {
        shop.time = time;
        let hit_age = number % HIT_VISITS;
        if hit_age == 0 {
            hit = little_known.choose(shop.random).expect("fame varies");
        }
        let talk = HIT_SHARE * (-(hit_age as f64) / HIT_VISITS as f64).exp();
        let viewer = viewers.choose(shop.random).expect("there are viewers");
        let is_guest = shop.random.random_bool(0.3);
        let visit = Visit {
            number,
            user: if is_guest {
                format!("guest-{}", number + 1)
            } else {
                viewer.id.clone()
            },
            viewer,
            is_guest,
        };
        shop.take_returns(number);
        shop.serve_passersby();
        let first = if shop.random.random_bool(talk) {
            Some((hit, None))
        } else {
            shop.open_home(&visit)
        };
        if let Some(first) = first {
            shop.browse(&visit, first);
        } else if is_guest {
            // Nothing else is stored of a guest who leaves at once, so the service would soon write again to forget their id.
            shop.served.first_lists.remove(&visit.user);
        }
    }
    (shop.events, shop.served)
}

struct Visit<'a> {
    number: usize,
    user: String,
    viewer: &'a Viewer,
    /// A guest has a taste like any viewer's, but no account, and so no ratings from which a list could know it.
    is_guest: bool,
}

/// A film, and the list in which the visitor met it, if any.
type Found<'a> = (&'a Film, Option<ListId>);

/// There is no model before its events exist, so its lists stand in for the service's.
struct Shop<'a> {
    films: &'a [Film],
    random: &'a mut Random,
    events: EventBatch,
    served: ServedLists,
    /// How often each film has been bought so far.
    sales: Vec<u32>,
    /// The users and their discs, by the number of the visit before which they come back.
    returns: BTreeMap<usize, Vec<(String, &'a Film)>>,
    time: Second,
}

impl<'a> Shop<'a> {
    fn now(&self) -> Timestamp {
        Timestamp::from_second(self.time)
    }

    fn record(&mut self, user: &str, (film, list): Found, kind: &str) {
        self.time += self.random.random_range(STEP_SECONDS);
        self.events.push(user, &film.id, kind, self.now());
        if let Some(list) = list {
            self.events.set_last_list(list);
        }
    }

    fn serve(&mut self, placement: &str, variant: Option<u8>) -> ListId {
        let (placement, day) = (PlacementKey::of(placement), Day::of(self.now()));
        *self.served.counts.entry((placement, day)).or_default() += 1;
        ListId::new(placement, variant, day)
    }

    /// Most lists go to people who have no id, and who leave without a click.
    fn serve_passersby(&mut self) {
        for (placement, most) in [(HOME, 14), (FILM_PAGE, 16)] {
            for _ in 0..self.random.random_range(0..=most) {
                self.serve(placement, None);
            }
        }
    }

    fn take_returns(&mut self, visit: usize) {
        for (user, film) in self.returns.remove(&visit).unwrap_or_default() {
            self.record(&user, (film, None), "return");
        }
    }

    /// The lot comes from the demo's seed. An experiment's own would depend on the moment at which the demo starts.
    fn variant_for(&mut self, visit: &Visit) -> Option<u8> {
        let drawn = (self.random.random_range(0..2), self.now());
        EXPERIMENT_VISITS.contains(&visit.number).then(|| {
            let first_list = self.served.first_lists.entry(visit.user.clone());
            first_list.or_insert(drawn).0
        })
    }

    fn film_for(&mut self, viewer: &Viewer) -> &'a Film {
        self.films
            .choose_weighted(self.random, |film| viewer.chance_of_watching(film))
            .expect("every film has a chance")
    }

    fn best_sellers(&self) -> Vec<&'a Film> {
        let mut films = Vec::from_iter(self.films);
        films.sort_by_key(|film| Reverse(self.sales[film.number]));
        films.truncate(HOME_LENGTH);
        films
    }

    /// A visitor clicks on the list, searches for a film of their own, or leaves.
    fn open_home(&mut self, visit: &Visit) -> Option<Found<'a>> {
        let variant = self.variant_for(visit);
        let list = self.serve(HOME, variant);
        let is_personal = variant == Some(FOR_YOU) || visit.number >= EXPERIMENT_VISITS.end;
        let shown = if is_personal && !visit.is_guest {
            Vec::from_iter((0..HOME_LENGTH).map(|_| self.film_for(visit.viewer)))
        } else {
            self.best_sellers()
        };
        let clicked = shown.into_iter().find(|film| {
            let chance = CLICK_SHARE * visit.viewer.chance_of_watching(film);
            self.random.random_bool(chance)
        });
        match clicked {
            Some(film) => Some((film, Some(list))),
            None => (self.random.random_bool(0.5)).then(|| (self.film_for(visit.viewer), None)),
        }
    }

    /// After a film that they fancy, people often look at its sequel, which the film's page lists.
    fn browse(&mut self, visit: &Visit, mut found: Found<'a>) {
        for _ in 0..self.random.random_range(2..=MOST_VIEWS) {
            let film = found.0;
            self.record(&visit.user, found, "view");
            let list = self.serve(FILM_PAGE, None);
            let is_fancied = visit.viewer.stars(film, self.random) >= 4.0;
            if is_fancied && self.random.random_bool(0.4) {
                self.open_cart(visit, film);
            }
            let sequel = self.films.get(film.number + TO_SEQUEL);
            found = match sequel.filter(|_| is_fancied && self.random.random_bool(0.6)) {
                Some(sequel) => (sequel, self.random.random_bool(0.7).then_some(list)),
                None => (self.film_for(visit.viewer), None),
            };
        }
    }

    fn open_cart(&mut self, visit: &Visit, film: &'a Film) {
        self.record(&visit.user, (film, None), "cart");
        let list = self.serve(CART, None);
        let offer = self.film_for(visit.viewer);
        let is_offered = offer.number != film.number
            && editions::dvd_price(offer) < ADD_ON_PRICE
            && editions::dvd_stock(offer) > 0;
        let add_on = (is_offered && self.random.random_bool(0.25)).then_some(offer);
        if let Some(add_on) = add_on {
            self.record(&visit.user, (add_on, Some(list)), "cart");
        }
        if self.random.random_bool(0.6) {
            for bought in [film].into_iter().chain(add_on) {
                self.sell(visit, bought);
            }
        }
    }

    fn sell(&mut self, visit: &Visit, film: &'a Film) {
        self.record(&visit.user, (film, None), "purchase");
        self.events.set_last_value(editions::dvd_price(film));
        self.sales[film.number] += 1;
        if self.random.random_bool(RETURN_SHARE) {
            let due = visit.number + self.random.random_range(RETURN_DELAY);
            let returned = (visit.user.clone(), film);
            self.returns.entry(due).or_default().push(returned);
        }
    }
}
