//! What a caller can ask of a list. Ids that name nothing are ignored everywhere.

/// Which items may appear, and which page of them is wanted.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub n: usize,
    pub offset: usize,
    /// An item needs any one of these; empty means no filter.
    pub tags: Vec<String>,
    pub exclude: Vec<String>,
    /// If given, only these items are ranked.
    pub candidates: Option<Vec<String>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum RankBy {
    /// How likely the user is to choose the item and like it.
    #[default]
    Relevance,
    /// The predicted rating alone.
    Rating,
}

#[derive(Debug, Clone, Default)]
pub struct ListRequest {
    pub user: Option<String>,
    /// Item ids and ratings for this request alone. They replace the user's stored ratings of the same items.
    pub ratings: Vec<(String, f64)>,
    pub selection: Selection,
    pub include_rated: bool,
    pub rank_by: RankBy,
    pub explain: bool,
}
