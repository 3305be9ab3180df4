//! The choices of algorithm and fitness, by the names that users give them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// How the factors are trained. `adhpl` is the default; the others are there to compare it with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Algorithm {
    Sgd,
    Adam,
    Plfa,
    A2bas,
    Sgde,
    Hpl,
    #[default]
    Adhpl,
    Als,
    Auto,
}

impl Algorithm {
    /// In the order of the paper's Table II, followed by our two.
    pub const ALL: [Algorithm; 9] = {
        use Algorithm::*;
        [Sgd, Adam, Plfa, A2bas, Sgde, Hpl, Adhpl, Als, Auto]
    };

    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Sgd => "sgd",
            Algorithm::Adam => "adam",
            Algorithm::Plfa => "plfa",
            Algorithm::A2bas => "a2bas",
            Algorithm::Sgde => "sgde",
            Algorithm::Hpl => "hpl",
            Algorithm::Adhpl => "adhpl",
            Algorithm::Als => "als",
            Algorithm::Auto => "auto",
        }
    }

    /// Whether it has a second layer, which refines PLFA's factors row by row.
    pub fn refines(self) -> bool {
        !matches!(self, Algorithm::Sgd | Algorithm::Adam | Algorithm::Plfa)
    }
}

/// What the second layer minimises for each row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fitness {
    #[default]
    Learned,
    Paper,
}

impl Fitness {
    pub const ALL: [Fitness; 2] = [Fitness::Learned, Fitness::Paper];

    pub fn name(self) -> &'static str {
        match self {
            Fitness::Learned => "learned",
            Fitness::Paper => "paper",
        }
    }
}

macro_rules! by_name {
    ($choice:ident, $what:literal) => {
        impl fmt::Display for $choice {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(self.name())
            }
        }

        impl FromStr for $choice {
            type Err = String;

            fn from_str(text: &str) -> Result<$choice, String> {
                let found = $choice::ALL
                    .into_iter()
                    .find(|choice| choice.name() == text);
                let names = || $choice::ALL.map($choice::name).join(", ");
                found.ok_or_else(|| {
                    format!("there is no {} {text:?}; use one of {}", $what, names())
                })
            }
        }
    };
}

by_name!(Algorithm, "algorithm");
by_name!(Fitness, "fitness");
