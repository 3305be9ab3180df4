//! `swarmrec report`.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::connection::Connection;
use super::experiments::{EXPERIMENTS, Experiment};
use super::output::{NOT_SWARMREC, OutputOptions, print_warnings, understand};
use super::status::Live;
use super::target::Target;
use crate::cli::terminal::{Align, grouped, printable, table};
use crate::data::Day;

#[derive(clap::Args)]
pub struct Arguments {
    /// The first day in UTC, such as 2027-02-01 [default: 30 days up to the last]
    #[arg(long, value_name = "DAY")]
    from: Option<Day>,
    /// The last day, which counts too [default: today]
    #[arg(long, value_name = "DAY")]
    to: Option<Day>,
    /// Only this placement, and its experiments
    #[arg(long, value_name = "NAME")]
    placement: Option<String>,
    /// Add a table with a row for each day
    #[arg(long)]
    days: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let reply = self.fetch(&Connection::open(&self.target)?).await;
        let describe = |report: &Report| report.describe(self.days);
        print_warnings(&self.output.show(reply, describe)?.warnings);
        Ok(())
    }

    /// The service's report, with `experiments` and `live` added from their own routes.
    async fn fetch(&self, connection: &Connection) -> Result<Value> {
        let query = [
            ("from", self.from.map(|day| day.to_string())),
            ("to", self.to.map(|day| day.to_string())),
            ("placement", self.placement.clone()),
        ];
        let query = Vec::from_iter(query.into_iter().filter(|pair| pair.1.is_some()));
        let request = connection.request(Method::GET, "/v1/reports").query(&query);
        let mut report: Map<String, Value> = understand(&connection.call(request).await?)?;

        let listed = connection.get(EXPERIMENTS.path).await?;
        let mut experiments = listed["experiments"]
            .as_array()
            .context(NOT_SWARMREC)?
            .clone();
        if let Some(placement) = &self.placement {
            experiments.retain(|experiment| experiment["placement"] == *placement);
        }
        report.insert("experiments".into(), experiments.into());
        let status = connection.get("/v1/status").await?;
        report.insert("live".into(), status["live"].clone());
        Ok(report.into())
    }
}

#[derive(Deserialize)]
struct Report {
    from: String,
    to: String,
    window_days: f64,
    placements: Vec<PlacementRow>,
    site: Site,
    #[serde(default)]
    warnings: Vec<String>,
    experiments: Vec<Experiment>,
    live: Live,
}

#[derive(Deserialize)]
struct PlacementRow {
    placement: String,
    #[serde(default)]
    generated: bool,
    #[serde(default)]
    deleted: bool,
    #[serde(default)]
    is_source: bool,
    #[serde(flatten)]
    figures: Figures,
    days: Vec<DayRow>,
}

#[derive(Deserialize)]
struct Site {
    #[serde(flatten)]
    figures: Figures,
    days: Vec<DayRow>,
}

#[derive(Deserialize)]
struct DayRow {
    day: String,
    #[serde(flatten)]
    figures: Figures,
}

/// The site's have no lists and no clicks.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
struct Figures {
    lists: u64,
    clicks: u64,
    purchases: u64,
    revenue: f64,
}

impl Figures {
    fn plus(self, other: Figures) -> Figures {
        Figures {
            lists: self.lists + other.lists,
            clicks: self.clicks + other.clicks,
            purchases: self.purchases + other.purchases,
            revenue: self.revenue + other.revenue,
        }
    }

    /// The cells under [`heading`].
    fn row(self, label: String, [last_but_one, last]: [String; 2]) -> [String; 8] {
        let rate = 100.0 * self.clicks as f64 / self.lists as f64;
        let rate = (self.lists > 0).then(|| format!("{rate:.1}%"));
        [
            label,
            grouped(self.lists),
            grouped(self.clicks),
            rate.unwrap_or_default(),
            grouped(self.purchases),
            amount(self.revenue),
            last_but_one,
            last,
        ]
    }
}

fn heading(first: &str, [last_but_one, last]: [&str; 2]) -> [String; 8] {
    [
        first,
        "Lists",
        "Clicks",
        "Click rate",
        "Purchases",
        "Revenue",
        last_but_one,
        last,
    ]
    .map(String::from)
}

/// `1234.5` as `1,234.50`. Revenue has no currency.
fn amount(revenue: f64) -> String {
    let text = format!("{:.2}", revenue.abs());
    let (whole, cents) = text.split_once('.').unwrap_or((&text, "00"));
    let whole = whole.parse().map_or(whole.into(), grouped);
    let sign = if revenue <= -0.005 { "-" } else { "" };
    format!("{sign}{whole}.{cents}")
}

impl Report {
    fn describe(&self, with_days: bool) -> String {
        let title = printable(&format!("From {} to {}, in UTC", self.from, self.to));
        let mut parts = vec![format!("{title}\n{}", self.by_placement()), self.totals()];
        parts.extend(with_days.then(|| self.by_day()));
        parts.extend(self.experiments.iter().map(Experiment::describe));
        parts.extend(self.live.describe().map(|it| format!("Live hits: {it}")));
        parts.join("\n")
    }

    fn by_placement(&self) -> String {
        if self.placements.is_empty() {
            return "No list was served. `swarmrec placement put` names a place for one.\n".into();
        }
        let site_revenue = self.site.figures.revenue;
        let row = |row: &PlacementRow| {
            let share = 100.0 * row.figures.revenue / site_revenue;
            let share = (site_revenue > 0.0).then(|| format!("{share:.1}%"));
            let notes = [
                (row.generated, "generated"),
                (row.deleted, "deleted"),
                (row.is_source, "lists without a placement"),
            ];
            let notes = Vec::from_iter(notes.iter().filter(|it| it.0).map(|it| it.1));
            let more = [share.unwrap_or_default(), notes.join(", ")];
            row.figures.row(row.placement.clone(), more)
        };
        let mut aligns = [Align::Right; 8];
        (aligns[0], aligns[7]) = (Align::Left, Align::Left);
        let heading = heading("Placement", ["Of the site's", "Note"]);
        table(
            aligns,
            [heading].into_iter().chain(self.placements.iter().map(row)),
        )
    }

    fn totals(&self) -> String {
        let rows = self.placements.iter().map(|row| row.figures);
        let credited = rows.fold(Figures::default(), Figures::plus);
        let row = |label: &str, figures: Figures| {
            [
                label.into(),
                grouped(figures.purchases),
                amount(figures.revenue),
            ]
        };
        let totals = table(
            [Align::Left, Align::Right, Align::Right],
            [
                ["", "Purchases", "Revenue"].map(String::from),
                row("Credited above", credited),
                row("The whole site", self.site.figures),
            ],
        );
        let unit = if self.window_days == 1.0 {
            "day"
        } else {
            "days"
        };
        format!(
            "{totals}A purchase is credited to its buyer's last click on the item within {} {unit}.\n\
             Credited revenue is not added revenue: some would have bought anyway. Only an experiment shows what a list adds.\n",
            self.window_days
        )
    }

    /// The placements' figures are summed, and stand beside the site's.
    fn by_day(&self) -> String {
        let mut sums: BTreeMap<&str, Figures> = BTreeMap::new();
        for DayRow { day, figures } in self.placements.iter().flat_map(|row| &row.days) {
            let sum = sums.entry(day).or_default();
            *sum = sum.plus(*figures);
        }
        let row = |DayRow { day, figures: site }: &DayRow| {
            let sum = sums.get(day.as_str()).copied().unwrap_or_default();
            sum.row(day.clone(), [grouped(site.purchases), amount(site.revenue)])
        };
        let mut aligns = [Align::Right; 8];
        aligns[0] = Align::Left;
        let heading = heading("Day", ["Site's purchases", "Site's revenue"]);
        table(
            aligns,
            [heading].into_iter().chain(self.site.days.iter().map(row)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_has_groups_two_decimals_and_no_negative_zero() {
        let amounts = [0.0, -0.001, 999.999, -1_234_567.5].map(amount);
        assert_eq!(amounts, ["0.00", "0.00", "1,000.00", "-1,234,567.50"]);
    }
}
