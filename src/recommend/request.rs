//! What a caller can ask of a list. Ids, tags and types that name nothing are ignored everywhere.

use crate::data::Horizon;

/// Which items may appear, and which page of them is wanted.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub n: usize,
    pub offset: usize,
    /// Empty means no filter.
    pub tags: Vec<String>,
    pub tag_match: TagMatch,
    pub exclude_tags: Vec<String>,
    pub exclude: Vec<String>,
    /// If given, only these items are ranked.
    pub candidates: Option<Vec<String>>,
    /// Each multiplies the chance of the items with its tag, by zero or more.
    pub boosts: Vec<(String, f64)>,
}

impl Selection {
    pub fn top(n: usize) -> Selection {
        Selection {
            n,
            ..Selection::default()
        }
    }

    /// The length of the ranking whose end is the page.
    pub fn wanted(&self) -> usize {
        self.offset.saturating_add(self.n)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum TagMatch {
    #[default]
    Any,
    All,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum RankBy {
    /// How likely the user is to choose the item and like it.
    #[default]
    Relevance,
    /// The predicted rating alone.
    Rating,
}

/// What becomes of the items that the user has an event for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Seen {
    #[default]
    Exclude,
    Include,
    Only,
}

#[derive(Debug, Clone, Default)]
pub struct ListRequest {
    pub user: Option<String>,
    /// Item ids and ratings for this request alone. They replace the user's stored ratings of the same items.
    pub ratings: Vec<(String, f64)>,
    /// Item ids and folded types for this request alone, oldest first. They follow the user's stored events.
    pub events: Vec<(String, String)>,
    pub selection: Selection,
    pub include_rated: bool,
    pub seen: Seen,
    /// Folded. Empty means that every type counts as seen.
    pub seen_types: Vec<String>,
    pub rank_by: RankBy,
    /// From 0 to 1.
    pub diversity: f64,
    pub explain: bool,
}

impl ListRequest {
    /// A user's first ten, with no options.
    pub fn top_ten(user: &str) -> ListRequest {
        ListRequest {
            user: Some(user.into()),
            selection: Selection::top(10),
            ..ListRequest::default()
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct PopularRequest {
    /// Without one, the mix of horizons that predicts best.
    pub period: Option<Horizon>,
    /// Folded. Counts only the people with an event of this type, and lists only items that have any.
    pub kind: Option<String>,
    pub selection: Selection,
}
