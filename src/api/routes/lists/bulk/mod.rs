//! Every user's list, in one stream.

mod source;

use std::io::Write;
use std::time::Duration;

use axum::http::{HeaderName, HeaderValue, Uri};
use axum::response::Response;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use self::source::{ExportSource, UserList};
use super::list::ListEntry;
use super::options::RankingQuery;
use super::query::ListQuery;
use crate::api::State;
use crate::api::capacity::blocking;
use crate::api::extract::{Id, MIN_SEQ, Query, query_pairs};
use crate::api::problem::{Code, Result};
use crate::api::reply::encode;
use crate::api::routes::fields::Fields;
use crate::api::routes::files::{self, ExportQuery, File};
use crate::data::{Dataset, GUEST_PREFIX, Item, ListId, Nested, UserKey, Value};
use crate::formats::ExportFormat;
use crate::recommend;

const CSV_HEADER: &str = "user,rank,item,score,rating,title";
/// How many users the stream will have, for a progress bar.
const USER_COUNT: HeaderName = HeaderName::from_static("x-user-count");
/// The entries in one piece of the stream, which is all that is held in memory.
const ENTRIES_PER_CHUNK: usize = 10_000;
/// The estimated work for one piece. When the client leaves, only the piece in hand is finished.
const COST_PER_CHUNK: Duration = Duration::from_millis(200);

#[derive(Serialize)]
struct Line<'a> {
    user: &'a str,
    items: Vec<ListEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    list: Option<ListId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PlacementChoice {
    /// Gives each user this placement's list, with its `list` and their `variant`. The lists count as served.
    /// Only `format`, `n`, `offset`, `exclude`, `param` and `context` go with it.
    #[param(inline)]
    placement: Option<Id>,
}

fn refuse_options_beside_placement(uri: &Uri) -> Result<()> {
    let allowed = [
        "placement",
        "format",
        "n",
        "offset",
        "exclude",
        "param",
        "context",
        MIN_SEQ,
    ];
    match query_pairs(uri)?.iter().find(|pair| !allowed.contains(&&*pair.0)) {
        Some((name, _)) => Err(Code::InvalidParameter.because(format!(
            "the query parameter {name} does not go with placement; leave it out, or put it in the placement's options"
        ))),
        None => Ok(()),
    }
}

/// Export every user's list
///
/// All lists come from the data and the model as they were when the request came. In JSON Lines, a line is
/// `{"user", "items"}`. In CSV, a row is one item of one list, with a column for each of `fields`.
/// Guests' orders, crawlers and placeholder ids get no list. `X-User-Count` says how many users do.
#[utoipa::path(
    get, path = "/v1/recommendations/export", tag = "Recommendations",
    params(ExportQuery, PlacementChoice, ListQuery, RankingQuery),
    responses((status = OK, description = "The file.", content(
        (inline(File) = "text/csv", example = "user,rank,item,score,rating,title\nada,1,solaris,0.08,4.4,Solaris\n"),
        (inline(File) = "application/x-ndjson"),
    )), (status = NOT_FOUND, description = "There is no such placement.")),
)]
pub async fn export_lists(
    api: State,
    Query(ExportQuery { format }): Query<ExportQuery>,
    Query(PlacementChoice { placement }): Query<PlacementChoice>,
    uri: Uri,
    query: ListQuery,
    Query(ranking): Query<RankingQuery>,
) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let source = if let Some(Id(name)) = placement {
        refuse_options_beside_placement(&uri)?;
        ExportSource::of_placement(
            api.0.clone(),
            snapshot.clone(),
            name,
            query.for_placement()?,
        )?
    } else {
        let (mut request, fields) = query.checked(&api, None, false)?;
        ranking.apply_to(&mut request);
        ExportSource::of_options(snapshot.clone(), request, fields)
    };
    let header = (format == ExportFormat::Csv).then(|| csv_header(&source));
    let pool = api.service.background_pool()?;
    let dataset = snapshot.dataset.clone();
    let user_count = blocking(move || {
        let users = dataset.user_keys();
        Ok(users.filter_map(|user| recipient(&dataset, user)).count())
    })
    .await?;
    let affordable = COST_PER_CHUNK.div_duration_f64(source.cost_of_one()) as usize;
    let step = (ENTRIES_PER_CHUNK / source.plain.request.selection.n.max(10))
        .min(affordable)
        .max(pool.threads());
    let firsts = (0..snapshot.dataset.user_key_end()).step_by(step);
    let chunk_from = move |first: UserKey| {
        let users = (first..first.saturating_add(step as UserKey)).into_par_iter();
        let pieces: Vec<Vec<u8>> = pool.run(|| {
            recommend::sort_popular_orders(&snapshot.dataset);
            users
                .map(|user| write_list(&snapshot.dataset, &source, user, format))
                .collect()
        });
        pieces.concat()
    };
    let chunks = header.into_iter().chain(firsts.map(chunk_from));
    let mut response = files::download("recommendations", format, chunks);
    response
        .headers_mut()
        .insert(USER_COUNT, HeaderValue::from(user_count));
    Ok(response)
}

/// The user's id, if they have a rating or an event and are somebody to whom a list can be sent.
fn recipient(dataset: &Dataset, user: UserKey) -> Option<&str> {
    let id = dataset.user_id(user)?;
    let is_customer = dataset.standing(user).teaches() && !id.starts_with(GUEST_PREFIX);
    (is_customer && !dataset.history(user).is_empty()).then_some(id)
}

/// Nothing for a key that is no [`recipient`].
fn write_list(
    dataset: &Dataset,
    source: &ExportSource,
    user: UserKey,
    format: ExportFormat,
) -> Vec<u8> {
    let fields = source.fields.as_ref();
    let mut out = Vec::new();
    let Some(id) = recipient(dataset, user) else {
        return out;
    };
    let UserList {
        entries,
        id: list,
        variant,
    } = source.list_of(id);
    if format == ExportFormat::Jsonl {
        out = encode(&Line {
            user: id,
            items: ListEntry::all(entries, dataset, fields),
            list,
            variant,
        });
        out.push(b'\n');
        return out;
    }
    let user = format.quote(id);
    let variant = variant.as_deref().map(|name| format.quote(name));
    let origin = list.map(|list| format!(",{list},{}", variant.unwrap_or_default()));
    let origin = origin.unwrap_or_default();
    for (rank, entry) in (source.plain.request.selection.offset + 1..).zip(entries) {
        let item = format.quote(entry.item.id());
        let rating = entry
            .prediction
            .map(|prediction| prediction.rating.to_string())
            .unwrap_or_default();
        let title = entry
            .item
            .title()
            .map(|title| format.quote(title))
            .unwrap_or_default();
        let more = fields
            .map(|fields| csv_cells(fields, entry.item))
            .unwrap_or_default();
        writeln!(
            out,
            "{user},{rank},{item},{},{rating},{title}{more}{origin}",
            entry.score
        )
        .expect("a vector takes any write");
    }
    out
}

/// With `fields=*`, all properties share one column, as JSON.
fn csv_header(source: &ExportSource) -> Vec<u8> {
    let more: String = match source.fields.as_ref().map(Fields::names) {
        None => String::new(),
        Some(None) => ",properties".into(),
        Some(Some(names)) => {
            let cells = names.iter().map(|name| ExportFormat::Csv.quote(name));
            cells.map(|cell| format!(",{cell}")).collect()
        }
    };
    let origin = if source.is_placement() {
        ",list,variant"
    } else {
        ""
    };
    format!("{CSV_HEADER}{more}{origin}\n").into()
}

/// The cells under the further columns of [`csv_header`], each behind its comma.
fn csv_cells(fields: &Fields, item: Item) -> String {
    let cell = |shown: Option<&Nested>| {
        let json = || String::from_utf8_lossy(&encode(&shown)).into_owned();
        let text = match shown {
            None => String::new(),
            Some(Nested::Value(Value::Number(_) | Value::Boolean(_))) => json(),
            Some(Nested::Value(Value::Text(text))) => ExportFormat::Csv.quote(text).into(),
            Some(_) => ExportFormat::Csv.quote(&json()).into(),
        };
        format!(",{text}")
    };
    match (fields.names(), fields.of(item).0) {
        (Some(names), Nested::Object(shown)) => names
            .iter()
            .map(|name| cell(shown.get(name.as_str())))
            .collect(),
        (_, all) => cell(Some(&all)),
    }
}
