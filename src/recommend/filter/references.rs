//! What `@item` and `@user` stand for in one list's filters.

use smallvec::SmallVec;

use super::comparison::scalars_of;
use crate::data::{Dataset, Item, Owner, Properties, Scalar, Value};
use crate::recommend::language::Expression;
use crate::recommend::request::ListRequest;

pub struct References<'a> {
    /// The item whose page it is.
    subject: Option<Item<'a>>,
    /// The user's properties under the request's context. `None` unless a filter reads it.
    user: Option<Properties>,
}

impl<'a> References<'a> {
    /// For a search, which has neither.
    pub const NONE: &'static References<'static> = &References {
        subject: None,
        user: None,
    };

    pub fn of(
        dataset: &Dataset,
        request: &ListRequest,
        subject: Option<Item<'a>>,
    ) -> References<'a> {
        let user = request.selection.reads_user().then(|| {
            let key = request.user.as_deref().and_then(|id| dataset.user_key(id));
            let mut user = key.map_or_else(Properties::default, |key| dataset.user_properties(key));
            for (name, value) in request.context.iter() {
                user.set(name.into(), value.clone());
            }
            user
        });
        References { subject, user }
    }

    fn of_user(&self, name: &str) -> Option<&Value> {
        self.user.as_ref()?.get(name)
    }

    /// What the owner has under a name. It is empty if the value is missing.
    pub fn scalars(&self, owner: Owner, name: &str) -> SmallVec<[Scalar<'_>; 4]> {
        let scalars = match owner {
            Owner::Item => self.subject.map(|item| scalars_of(item, name)),
            Owner::User => {
                let value = self.of_user(name);
                value.map(|value| value.borrowed().scalars().collect())
            }
        };
        scalars.unwrap_or_default()
    }

    /// How many of the user's values the filter compares with, counting each use.
    pub fn user_values_in(&self, filter: &Expression) -> usize {
        let names = filter.names_of(Owner::User).into_iter();
        let values = names.filter_map(|name| self.of_user(name));
        values.map(|value| value.texts().len()).sum()
    }
}
