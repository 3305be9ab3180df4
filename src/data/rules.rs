//! The settings that decide what the data means.

use super::Scale;

/// What the events of one type say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The user chose the item, as by a view. Every type that no setting names has this role.
    Interest,
    /// The user chose the item, and an undoing event can take that back.
    Purchase,
    /// The user does not want the item.
    Negative,
    /// It takes back a purchase, as a return does.
    Undo,
    /// The item was on the user's screen.
    Shown,
}

impl Role {
    pub fn is_pick(self) -> bool {
        matches!(self, Role::Interest | Role::Purchase)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Rules {
    pub scale: Scale,
    pub negative_types: Vec<String>,
    pub undo_types: Vec<String>,
    pub shown_types: Vec<String>,
    pub purchase_types: Vec<String>,
    /// The ids that programs send in place of a missing one.
    pub placeholder_ids: Vec<String>,
    /// Whether the ids that move like a crawler teach nothing.
    pub ignores_crawlers: bool,
    /// Keeps the items without a catalogue entry out of lists.
    pub catalogue_only: bool,
    /// Keeps no trends and no index of people, for data that will never answer a list.
    pub without_lists: bool,
}

impl Rules {
    /// By name, so it also answers for a type that no stored event has. A type that several settings name takes the
    /// first of their roles, which lets a site keep `return` among its negative types.
    pub fn role_of(&self, type_name: &str) -> Role {
        let roles = [
            (Role::Negative, &self.negative_types),
            (Role::Undo, &self.undo_types),
            (Role::Shown, &self.shown_types),
            (Role::Purchase, &self.purchase_types),
        ];
        let mut roles = roles.into_iter();
        let named = roles.find(|(_, names)| names.iter().any(|name| name == type_name));
        named.map_or(Role::Interest, |(role, _)| role)
    }

    pub(super) fn is_placeholder_name(&self, id: &str) -> bool {
        let mut names = self.placeholder_ids.iter();
        names.any(|name| name.eq_ignore_ascii_case(id))
    }
}
