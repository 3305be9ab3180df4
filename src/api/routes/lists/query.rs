//! The query parameters that every list takes, read together.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterIn};

use super::context::{Context, ContextQuery};
use super::options::{HistoryQuery, RankingQuery, SelectionQuery};
use super::placement::ShelfQuery;
use super::template::ListTemplate;
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::extract::{Id, Query};
use crate::api::problem::{Problem, Result};
use crate::api::routes::fields::Fields;
use crate::api::routes::filters::{FilterOptions, FilterQuery};
use crate::recommend::ListRequest;

pub struct ListQuery {
    caller: Caller,
    selection: SelectionQuery,
    filtering: FilterQuery,
    context: ContextQuery,
    history: HistoryQuery,
}

impl<S: Sync> FromRequestParts<S> for ListQuery {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<ListQuery> {
        Ok(ListQuery {
            caller: Caller::from_request_parts(parts, state).await?,
            selection: Query::from_request_parts(parts, state).await?.0,
            filtering: Query::from_request_parts(parts, state).await?.0,
            context: Query::from_request_parts(parts, state).await?.0,
            history: Query::from_request_parts(parts, state).await?.0,
        })
    }
}

impl IntoParams for ListQuery {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let parts = [
            SelectionQuery::into_params(|| None),
            FilterQuery::into_params(|| None),
            ContextQuery::into_params(|| None),
            HistoryQuery::into_params(|| None),
        ];
        parts.concat()
    }
}

impl ListQuery {
    /// Also returns what the reply shows of each item. `has_subject` says whether the list has an `@item`.
    pub fn checked(
        self,
        api: &Api,
        user: Option<String>,
        has_subject: bool,
    ) -> Result<(ListRequest, Option<Fields>)> {
        if let Some(user) = &user {
            self.caller.may_act_for(user)?;
        }
        let context = Context::from_query(self.context)?;
        let template = ListTemplate {
            selection: self.selection,
            filtering: self.filtering.into(),
            candidates: None,
            history: self.history,
            ranking: RankingQuery::default(),
        };
        let (mut request, fields) = template.checked(api, &self.caller, context, has_subject)?;
        request.user = user;
        Ok((request, fields))
    }

    /// The part that a request may add to a placement.
    pub fn for_placement(self) -> Result<ShelfQuery> {
        let filtering = FilterOptions::from(self.filtering);
        Ok(ShelfQuery {
            n: self.selection.n,
            offset: self.selection.offset,
            exclude: self.selection.exclude,
            parameters: filtering.parameters,
            context: Context::from_query(self.context)?,
            fault: filtering.fault,
            ..ShelfQuery::default()
        })
    }
}

/// For the lists whose path names no user.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UserQuery {
    /// Leaves out what this user has had, and leans to their taste. A user token may name only its own user.
    #[param(inline)]
    user: Option<Id>,
}

impl UserQuery {
    pub fn id(self) -> Option<String> {
        self.user.map(|id| id.0)
    }
}
