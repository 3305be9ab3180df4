//! `swarmrec recommend`.

use anyhow::Result;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::Output;
use super::connection::Connection;
use super::target::Target;
use crate::cli::terminal::{Align, table};

/// These are also the request's body, in which any id is safe from what proxies do to paths.
#[derive(clap::Args, Serialize)]
pub struct Arguments {
    /// The user's id
    #[arg(allow_negative_numbers = true)]
    user: String,
    /// How many items to list
    #[arg(short, long, default_value_t = 10)]
    n: usize,
    /// How many to skip
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: usize,
    /// Only items with this tag; repeat it to allow several
    #[arg(long = "tag", value_name = "TAG")]
    tags: Vec<String>,
    /// Leave this item out; may be repeated
    #[arg(long, value_name = "ITEM")]
    exclude: Vec<String>,
    /// Also list items that the user has rated
    #[arg(long)]
    include_rated: bool,
    /// What orders the list
    #[arg(long, value_name = "ORDER", default_value = "relevance", value_parser = ["relevance", "rating"])]
    rank_by: String,
    /// Show which of the user's ratings spoke for each item
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    #[serde(skip)]
    output: Output,
    #[command(flatten)]
    #[serde(skip)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        let request = connection.request(Method::POST, "/v1/recommendations").json(&self);
        self.output.show(connection.call(request).await, describe).map(drop)
    }
}

#[derive(Deserialize)]
struct List {
    items: Vec<Entry>,
    source: String,
    model: Option<u64>,
}

/// An item in a list, or one of its reasons.
#[derive(Deserialize)]
struct Entry {
    item: String,
    rating: f64,
    title: Option<String>,
    #[serde(default)]
    tags: Vec<String>,
    #[serde(default)]
    because: Vec<Entry>,
}

fn describe(list: &List) -> String {
    if list.items.is_empty() {
        return "No item is left to recommend. Import some ratings, or loosen the filters.".into();
    }
    let reason =
        |reason: &Entry| format!("{} [{}]", reason.title.as_ref().unwrap_or(&reason.item), reason.rating);
    let rows = list.items.iter().map(|entry| {
        let because: Vec<String> = entry.because.iter().map(reason).collect();
        let (rating, title) = (format!("{:.2}", entry.rating), entry.title.clone().unwrap_or_default());
        [entry.item.clone(), rating, title, entry.tags.join(", "), because.join("; ")]
    });
    let heading = ["Item", "Rating", "Title", "Tags", "Because"].map(String::from);
    let aligns = [Align::Left, Align::Right, Align::Left, Align::Left, Align::Left];
    let remark = match (list.source.as_str(), list.model) {
        (_, None) => "There is no model yet, so the list is not personal. `swarmrec train` makes one.",
        ("popular", _) => {
            "These are the popular items: this user has liked nothing yet, or personal lists do not yet beat them."
        }
        _ => "",
    };
    format!("{}\n{remark}", table(aligns, [heading].into_iter().chain(rows)))
}
