//! One user's list, as a table.

use serde::Deserialize;

use crate::cli::terminal::{Align, table};

#[derive(Deserialize)]
pub struct List {
    items: Vec<ListedItem>,
    source: String,
    model: Option<u64>,
}

#[derive(Deserialize)]
struct ListedItem {
    item: String,
    rating: Option<f64>,
    title: Option<String>,
    #[serde(default)]
    tags: Vec<String>,
    #[serde(default)]
    because: Vec<Reason>,
    #[serde(default)]
    trending: bool,
}

#[derive(Deserialize)]
struct Reason {
    item: Option<String>,
    title: Option<String>,
    rating: Option<f64>,
    #[serde(rename = "type")]
    kind: Option<String>,
    tag: Option<String>,
}

impl Reason {
    /// Such as `Dune [4.5]` or `Dune [purchase, also science fiction]`. A trend has no item, and is told by the entry.
    fn describe(&self) -> Option<String> {
        let name = self.title.as_ref().or(self.item.as_ref())?;
        let facts = [
            self.rating.map(|rating| rating.to_string()),
            self.kind.clone(),
            self.tag.as_ref().map(|tag| format!("also {tag}")),
        ];
        let facts: Vec<String> = facts.into_iter().flatten().collect();
        Some(format!("{name} [{}]", facts.join(", ")))
    }
}

impl ListedItem {
    fn row(&self) -> [String; 5] {
        let mut because: Vec<String> = self.because.iter().filter_map(Reason::describe).collect();
        because.extend(self.trending.then(|| "trending".into()));
        [
            self.item.clone(),
            self.rating
                .map_or(String::new(), |rating| format!("{rating:.2}")),
            self.title.clone().unwrap_or_default(),
            self.tags.join(", "),
            because.join("; "),
        ]
    }
}

pub fn describe(list: &List) -> String {
    if list.items.is_empty() {
        return "No item is left to recommend. Import some ratings or events, or loosen the filters.".into();
    }
    let heading = ["Item", "Rating", "Title", "Tags", "Because"].map(String::from);
    let rows = list.items.iter().map(ListedItem::row);
    let mut aligns = [Align::Left; 5];
    aligns[1] = Align::Right;
    let remark = match (list.source.as_str(), list.model) {
        (_, None) => {
            "There is no model yet, so the list is not personal. `swarmrec train` makes one."
        }
        ("popular", _) => {
            "These are the popular items: this user has shown no interest yet, or personal lists do not yet beat them."
        }
        _ => "",
    };
    format!(
        "{}\n{remark}",
        table(aligns, [heading].into_iter().chain(rows))
    )
}
