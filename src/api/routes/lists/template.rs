//! A list's options apart from who will see it, wherever they were written: in a query, a body or a placement.

use super::context::Context;
use super::options::{HistoryQuery, RankingQuery, SelectionQuery};
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::problem::Result;
use crate::api::routes::fields::Fields;
use crate::api::routes::filters::FilterOptions;
use crate::recommend::ListRequest;

#[derive(Clone)]
pub struct ListTemplate {
    pub selection: SelectionQuery,
    pub filtering: FilterOptions,
    pub candidates: Option<Vec<String>>,
    pub history: HistoryQuery,
    pub ranking: RankingQuery,
}

impl ListTemplate {
    /// A request without a user, and what the reply shows of each item. `has_subject` says whether the list has an `@item`.
    pub fn checked(
        self,
        api: &Api,
        caller: &Caller,
        context: Context,
        has_subject: bool,
    ) -> Result<(ListRequest, Option<Fields>)> {
        let (mut request, fields) =
            (self.selection).checked(self.filtering, context, api, caller, has_subject)?;
        request.selection.candidates = self.candidates;
        self.history.apply_to(&mut request);
        self.ranking.apply_to(&mut request);
        Ok((request, fields))
    }
}
