//! The demo's films and viewers, and what each viewer thinks of each film.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::genres::{GENRES, WORDS};
use crate::data::{Details, Second};

pub const DAY: Second = 86_400;
pub const FIRST_YEAR: u32 = 1965;
const FIRST_MODERN_YEAR: u32 = 1995;

pub type Random = Xoshiro256PlusPlus;

/// Bell-shaped, from -1.5 to 1.5.
fn noise(random: &mut Random) -> f64 {
    (0..3).map(|_| random.random_range(-0.5..0.5)).sum()
}

pub struct Film {
    /// Its place in the catalogue.
    pub number: usize,
    pub id: String,
    pub details: Details,
    pub genre: usize,
    pub year: u32,
    pub is_classic: bool,
    pub quality: f64,
    /// How much more than others it is watched.
    pub fame: f64,
}

impl Film {
    pub fn new(number: usize, random: &mut Random) -> Film {
        let genre = number % GENRES.len();
        let within = number / GENRES.len();
        // Each opening meets three different endings.
        let title = GENRES[genre].title(within, within + 3 * (within / WORDS));
        let year = random.random_range(FIRST_YEAR..2025);
        let is_classic = year < FIRST_MODERN_YEAR;
        let tags = [
            GENRES[genre].tag,
            if is_classic { "Classic" } else { "Modern" },
        ]
        .map(String::from)
        .into();
        let quality = 0.7 * noise(random);
        Film {
            number,
            id: (number + 1).to_string(),
            details: Details {
                title: Some(format!("{title} ({year})")),
                tags,
                ..Details::default()
            },
            genre,
            year,
            is_classic,
            quality,
            fame: (0.5 * quality + 0.4 * noise(random)).exp(),
        }
    }
}

pub struct Viewer {
    pub id: String,
    /// For each genre, the stars that it adds.
    pub liking: [f64; GENRES.len()],
    /// The stars that a classic adds, and a modern film loses.
    pub nostalgia: f64,
    pub generosity: f64,
    pub appetite: f64,
}

impl Viewer {
    pub fn new(number: usize, random: &mut Random) -> Viewer {
        let favourite = number % GENRES.len();
        let mut any_genre = || random.random_range(0..GENRES.len());
        let disliked = any_genre();
        let mut second = any_genre();
        if random.random_bool(0.4) {
            second = GENRES
                .iter()
                .position(|genre| genre.tag == GENRES[favourite].neighbour)
                .unwrap_or(second);
        }
        let mut liking = [-0.3; GENRES.len()];
        liking[disliked] = -1.5;
        liking[second] = 0.9;
        liking[favourite] = 1.5;
        let appetite = random.random_range(0.6..1.4);
        Viewer {
            id: (number + 1).to_string(),
            liking,
            nostalgia: 0.5 * noise(random),
            generosity: 0.5 * noise(random),
            appetite,
        }
    }

    /// People mostly watch what they expect to like.
    pub fn chance_of_watching(&self, film: &Film) -> f64 {
        let interest = 0.04 + 0.16 * self.liking[film.genre].max(0.0).powi(2);
        (interest * film.fame * self.appetite).min(0.9)
    }

    pub fn stars(&self, film: &Film, random: &mut Random) -> f64 {
        let era = if film.is_classic {
            self.nostalgia
        } else {
            -self.nostalgia
        };
        let stars = 3.0
            + self.generosity
            + self.liking[film.genre]
            + film.quality
            + era
            + 0.9 * noise(random);
        stars.round().clamp(1.0, 5.0)
    }
}
