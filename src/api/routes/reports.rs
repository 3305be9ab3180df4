//! What each placement has earned, day by day.

use std::ops::RangeInclusive;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::api::State;
use crate::api::capacity::Effort;
use crate::api::extract::{Id, Query};
use crate::api::problem::{Code, Result};
use crate::api::reply::encode;
use crate::data::{Day, PlacementError, PlacementKey, Placements};
use crate::reports::{Earned, Earnings};
use crate::service::ListCounts;

const DEFAULT_DAYS: i32 = 30;
const MOST_DAYS: i32 = 366;
/// About how long writing one day of one row takes.
const NANOSECONDS_PER_DAY: u64 = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReportQuery {
    /// The first day, in UTC. Without it, the report has 30 days. It may have 366.
    #[param(value_type = Option<String>, format = Date, example = "2027-02-01")]
    from: Option<String>,
    /// The last day, which counts too. Without it, today.
    #[param(value_type = Option<String>, format = Date, example = "2027-02-28")]
    to: Option<String>,
    /// Only this placement's row.
    #[param(inline)]
    placement: Option<Id>,
}

impl ReportQuery {
    fn days(&self) -> Result<RangeInclusive<Day>> {
        let read = |name: &str, text: &Option<String>| {
            let fault =
                |why| Code::InvalidParameter.because(format!("the query parameter {name}: {why}"));
            text.as_deref()
                .map(str::parse::<Day>)
                .transpose()
                .map_err(fault)
        };
        let from = read("from", &self.from)?;
        let to = read("to", &self.to)?.unwrap_or_else(|| Day::today().max(from.unwrap_or(Day(0))));
        let from = from.unwrap_or(to.plus(1 - DEFAULT_DAYS));
        match to.0 - from.0 + 1 {
            1..=MOST_DAYS => Ok(from..=to),
            ..=0 => Err(Code::InvalidParameter
                .because(format!("from is {from}, which is after to, {to}; swap them"))),
            days => Err(Code::OverLimit.because(format!(
                "from {from} to {to} are {days} days, and the limit is {MOST_DAYS}; ask for a year at a time"
            ))),
        }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "from": "2027-02-01", "to": "2027-02-01", "window_days": 7,
    "placements": [{
        "placement": "cart", "lists": 5200, "clicks": 310, "purchases": 41, "revenue": 1630.5,
        "days": [{"day": "2027-02-01", "lists": 5200, "clicks": 310, "purchases": 41, "revenue": 1630.5}],
    }],
    "site": {"purchases": 380, "revenue": 17240.0, "days": [{"day": "2027-02-01", "purchases": 380, "revenue": 17240.0}]},
}))]
pub struct Report<'a> {
    #[schema(value_type = String, format = Date)]
    from: Day,
    #[schema(value_type = String, format = Date)]
    to: Day,
    /// For how long after a click a purchase is credited to it.
    window_days: f64,
    /// The highest revenue first. Every placement has a row, and so has each kind of list that was asked for without one.
    placements: Vec<PlacementReport<'a>>,
    site: SiteReport,
    /// Present if some lists may be missing from the counts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
pub struct PlacementReport<'a> {
    placement: &'a str,
    /// Present if the demo made it up.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    generated: bool,
    /// Present if the placement has been deleted.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    deleted: bool,
    /// Present if the row is that of the lists with this `source` and no placement.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    is_source: bool,
    /// How many were served.
    lists: u64,
    /// Each user's first event for an item with one `list`, other than a shown, negative or undoing one.
    clicks: u64,
    /// Those whose user's last click on the item or its group was here, less those that were taken back.
    purchases: u64,
    /// The values of those purchases. It is credited, not added: only an experiment shows what would have been lost.
    revenue: f64,
    /// Every day of the period, oldest first.
    days: Vec<PlacementDay>,
}

#[derive(Serialize, ToSchema)]
pub struct PlacementDay {
    #[schema(value_type = String, format = Date)]
    day: Day,
    lists: u64,
    clicks: u64,
    purchases: u64,
    revenue: f64,
}

/// All purchases that were not taken back, credited or not.
#[derive(Serialize, ToSchema)]
pub struct SiteReport {
    purchases: u64,
    revenue: f64,
    days: Vec<SiteDay>,
}

#[derive(Serialize, ToSchema)]
pub struct SiteDay {
    #[schema(value_type = String, format = Date)]
    day: Day,
    purchases: u64,
    revenue: f64,
}

/// Report what the lists earned
///
/// Clicks and purchases count on the day of their own timestamp. A return takes its purchase out of that purchase's day.
#[utoipa::path(
    get, path = "/v1/reports", tag = "Placements", params(ReportQuery),
    responses(
        (status = OK, description = "The report.", body = Report),
        (status = NOT_FOUND, description = "There has never been such a placement."),
    ),
)]
pub async fn report(api: State, Query(query): Query<ReportQuery>) -> Result<Response> {
    let days = query.days()?;
    let dataset = api.service.snapshot()?.dataset.clone();
    let placements = dataset.placements().clone();
    let only = query.placement.map(|id| id.0);
    if let Some(name) =
        (only.as_ref()).filter(|&name| !placements.reported_names().any(|it| it == name))
    {
        return Err(PlacementError::NoSuchPlacement(name.clone()).into());
    }
    let (earnings, lists) = tokio::try_join!(
        api.service.earnings(dataset, days.clone()),
        api.service.list_counts(days.clone())
    )?;
    let figures = Figures {
        days: (days.start().0..=days.end().0).map(Day).collect(),
        earnings,
        lists,
    };
    let window_days = api.service.settings().reports.window.as_secs_f64() / 86_400.0;
    let cells = figures.days.len() * placements.placements.len();
    let answer = move || {
        let stale =
            "the database does not answer, so the lists that other processes served may be missing";
        Ok(encode(&Report {
            from: *days.start(),
            to: *days.end(),
            window_days,
            placements: figures.rows(&placements, only.as_deref()),
            site: figures.site(),
            warnings: Vec::from_iter(figures.lists.is_stale.then_some(stale)),
        }))
    };
    let effort = Effort::of_each(cells, NANOSECONDS_PER_DAY);
    api.capacity.reply(effort, answer).await
}

struct Figures {
    days: Vec<Day>,
    earnings: Earnings,
    lists: ListCounts,
}

impl Figures {
    fn rows<'a>(&self, placements: &'a Placements, only: Option<&str>) -> Vec<PlacementReport<'a>> {
        let names = placements.reported_names();
        let names = names.filter(|&name| only.is_none_or(|only| only == name));
        let mut rows: Vec<_> = names.map(|name| self.row(placements, name)).collect();
        let is_in_use = |row: &PlacementReport| row.lists + row.clicks + row.purchases > 0;
        rows.retain(|row| only.is_some() || !(row.deleted || row.is_source) || is_in_use(row));
        rows.sort_by(|a, b| {
            let by_name = a.placement.cmp(b.placement);
            (b.revenue.total_cmp(&a.revenue)).then(b.clicks.cmp(&a.clicks).then(by_name))
        });
        rows
    }

    fn row<'a>(&self, placements: &Placements, name: &'a str) -> PlacementReport<'a> {
        let key = PlacementKey::of(name);
        let mut total = Earned::default();
        let mut of_day = |&day: &Day| {
            let earned = self.earnings.by_placement.get(&(key, day));
            let earned = earned.copied().unwrap_or_default();
            total += earned;
            PlacementDay {
                day,
                lists: self.lists.counts.get(&(key, day)).copied().unwrap_or(0),
                clicks: earned.clicks,
                purchases: earned.purchases,
                revenue: earned.revenue.value(),
            }
        };
        let days: Vec<PlacementDay> = self.days.iter().map(&mut of_day).collect();
        let placement = placements.placements.get(name);
        PlacementReport {
            placement: name,
            generated: placement.is_some_and(|it| it.is_generated),
            deleted: placement.is_some_and(|it| it.definition.is_none()),
            is_source: placement.is_none(),
            lists: days.iter().map(|day| day.lists).sum(),
            clicks: total.clicks,
            purchases: total.purchases,
            revenue: total.revenue.value(),
            days,
        }
    }

    fn site(&self) -> SiteReport {
        let mut total = Earned::default();
        let mut of_day = |&day: &Day| {
            let earned = self.earnings.site.get(&day).copied().unwrap_or_default();
            total += earned;
            SiteDay {
                day,
                purchases: earned.purchases,
                revenue: earned.revenue.value(),
            }
        };
        let days = self.days.iter().map(&mut of_day).collect();
        SiteReport {
            purchases: total.purchases,
            revenue: total.revenue.value(),
            days,
        }
    }
}
