//! Changing users' properties.

use super::Editor;
use crate::data::{Properties, UserEdit, UserKey};

impl Editor {
    /// Replaces all of the user's properties.
    pub fn set_user_properties(&mut self, user: UserKey, properties: &Properties) {
        if self.data.user_id(user).is_none() {
            return;
        }
        let all = &mut self.data.user_properties;
        all.set(user, properties, &mut self.shared_property_sets);
        self.note_whether_unused(user);
    }

    pub fn edit_user(&mut self, user: UserKey, edit: UserEdit) {
        let mut properties = self.data.user_properties(user);
        edit.apply_to(&mut properties);
        self.set_user_properties(user, &properties);
    }
}
