//! `swarmrec placement`.

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::named::{Call, Collection, Named, NamedFile, marked};
use super::status::labelled;
use crate::cli::terminal::{Align, table};

const PLACEMENTS: Collection = Collection {
    path: "/v1/placements",
    noun: "placement",
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List all placements
    List(Call),
    /// Show one placement's list, options and pins. With --json, in the form that `put` takes
    Show(Named),
    /// Create or replace a placement
    #[command(after_help = r#"The file holds such as {"list": "together", "options": {"n": 4}}"#)]
    Put(NamedFile),
    /// Delete a placement. What it earned stays in reports
    Delete(Named),
}

impl Command {
    pub async fn run(self) -> Result<()> {
        match self {
            Command::List(call) => call.show(PLACEMENTS.path, describe_all).await,
            Command::Show(named) => named.call.show(&named.path_in(PLACEMENTS), describe).await,
            Command::Put(file) => file.put_into(PLACEMENTS, "Saved").await,
            Command::Delete(named) => named.delete_from(PLACEMENTS).await,
        }
    }
}

#[derive(Deserialize)]
struct Placements {
    placements: Vec<Placement>,
}

#[derive(Deserialize)]
struct Placement {
    name: String,
    list: String,
    options: Map<String, Value>,
    pins: Vec<Pin>,
    experiment: Option<String>,
    #[serde(default)]
    generated: bool,
}

#[derive(Deserialize)]
struct Pin {
    item: String,
    slot: u64,
    from: Option<String>,
    until: Option<String>,
}

impl Pin {
    fn describe(&self) -> String {
        let mut text = format!("{} in slot {}", self.item, self.slot);
        text.extend(self.from.iter().map(|from| format!(" from {from}")));
        text.extend(self.until.iter().map(|until| format!(" until {until}")));
        text
    }
}

fn describe_all(Placements { placements }: &Placements) -> String {
    if placements.is_empty() {
        return "There are no placements. `swarmrec placement put` makes one.".into();
    }
    let row = |placement: &Placement| {
        let filter = placement.options.get("filter").and_then(Value::as_str);
        [
            marked(&placement.name, placement.generated),
            placement.list.clone(),
            placement.pins.len().to_string(),
            placement.experiment.clone().unwrap_or_default(),
            filter.unwrap_or_default().into(),
        ]
    };
    let heading = ["Placement", "List", "Pins", "Experiment", "Filter"].map(String::from);
    let mut aligns = [Align::Left; 5];
    aligns[2] = Align::Right;
    table(
        aligns,
        [heading].into_iter().chain(placements.iter().map(row)),
    )
}

fn describe(placement: &Placement) -> String {
    let mut rows = vec![
        ("Placement", marked(&placement.name, placement.generated)),
        ("List", placement.list.clone()),
    ];
    let options = placement.options.iter();
    rows.extend(options.map(|(name, value)| ("Option", format!("{name}: {value}"))));
    rows.extend(placement.pins.iter().map(|pin| ("Pin", pin.describe())));
    rows.extend(placement.experiment.clone().map(|it| ("Experiment", it)));
    labelled(rows)
}
