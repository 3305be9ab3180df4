//! Which list is asked for, and the request that fetches it.

use anyhow::Result;
use reqwest::{Method, RequestBuilder};

use super::options::ListOptions;
use crate::cli::client::connection::{Connection, path_segment};

/// Without any of these flags, the list is the user's personal one.
#[derive(clap::Args)]
#[group(id = "kind", multiple = false, conflicts_with_all = ["all", "output", "format", "explain", "rank_by"])]
pub struct KindFlags {
    /// List what is bought, or read in one sitting, with this item; repeat it for a basket
    #[arg(long, value_name = "ITEM", allow_negative_numbers = true)]
    together: Vec<String>,
    /// List the items that are like this one
    #[arg(long, value_name = "ITEM", allow_negative_numbers = true)]
    similar: Option<String>,
    /// List what most people choose
    #[arg(long)]
    popular: bool,
}

/// A placement sets these itself.
const FIXED_BY_PLACEMENT: [&str; 14] = [
    "tags",
    "tag_match",
    "exclude_tags",
    "boosts",
    "filter",
    "boost_where",
    "max_per",
    "fields",
    "include_rated",
    "seen",
    "seen_types",
    "rank_by",
    "diversity",
    "explain",
];

#[derive(clap::Args)]
pub struct PlacementFlags {
    /// List what this placement shows. It takes only -n, --offset, --exclude, --param, --context and --item
    #[arg(long, value_name = "NAME", conflicts_with = "kind", conflicts_with_all = FIXED_BY_PLACEMENT)]
    pub placement: Option<String>,
    /// With --placement, the item whose page it is; repeat it for a basket
    #[arg(long, requires = "placement", conflicts_with_all = ["all", "kind"], allow_negative_numbers = true)]
    item: Vec<String>,
}

impl PlacementFlags {
    pub fn chosen(&self) -> Option<Kind<'_>> {
        let name = self.placement.as_deref()?;
        let items = &self.item;
        Some(Kind::Placement { name, items })
    }
}

#[derive(Clone, Copy)]
pub enum Kind<'a> {
    /// It holds the user's id.
    Personal(&'a str),
    Together(&'a [String]),
    Similar(&'a str),
    Popular,
    Placement {
        name: &'a str,
        items: &'a [String],
    },
}

impl KindFlags {
    /// `None` if no single list is asked for.
    pub fn chosen<'a>(&'a self, user: Option<&'a str>) -> Option<Kind<'a>> {
        if let Some(item) = &self.similar {
            Some(Kind::Similar(item))
        } else if !self.together.is_empty() {
            Some(Kind::Together(&self.together))
        } else if self.popular {
            Some(Kind::Popular)
        } else {
            user.map(Kind::Personal)
        }
    }
}

impl Kind<'_> {
    pub fn request(
        self,
        connection: &Connection,
        user: Option<&str>,
        options: &ListOptions,
    ) -> Result<RequestBuilder> {
        let of_item = |item, list| format!("/v1/items/{}/{list}", path_segment(item));
        let mut query = options.query();
        let path = match self {
            Kind::Personal(user) => return Ok(personal_request(connection, user, options)),
            Kind::Together([item]) => of_item(item.as_str(), "together"),
            Kind::Together(basket) => {
                let mut body = options.typed_body()?;
                body["items"] = basket.into();
                body["user"] = user.into();
                return Ok(connection.request(Method::POST, "/v1/together").json(&body));
            }
            Kind::Similar(item) => of_item(item, "similar"),
            Kind::Popular => "/v1/popular".into(),
            Kind::Placement { name, items } => {
                query.extend(
                    items
                        .iter()
                        .map(|item| ("item".into(), item.as_str().into())),
                );
                format!("/v1/placements/{}/list", path_segment(name))
            }
        };
        query.extend(user.map(|user| ("user".into(), user.into())));
        Ok(connection.request(Method::GET, &path).query(&query))
    }
}

/// A body is preferred, since any id in it is safe from what proxies do to paths.
fn personal_request(connection: &Connection, user: &str, options: &ListOptions) -> RequestBuilder {
    if let Some(mut body) = options.body() {
        body["user"] = user.into();
        return connection
            .request(Method::POST, "/v1/recommendations")
            .json(&body);
    }
    let segment = path_segment(user);
    connection
        .request(Method::GET, &format!("/v1/users/{segment}/recommendations"))
        .query(&options.query())
}
