//! The settings that apply to files and data.

use super::{Limits, Settings};
use crate::data::Rules;
use crate::formats::{DetailLimits, ReadLimits, ReadOptions};

impl Settings {
    /// What a dataset needs to know to read its ratings and events.
    pub fn rules(&self) -> Rules {
        Rules {
            scale: self.ratings,
            negative_types: self.events.negative_types.clone(),
            undo_types: self.events.undo_types.clone(),
            shown_types: self.events.shown_types.clone(),
            purchase_types: self.events.purchase_types.clone(),
            placeholder_ids: self.events.placeholder_ids.clone(),
            ignores_crawlers: self.events.ignore_crawlers,
            catalogue_only: self.items.catalogue_only,
            without_lists: false,
        }
    }

    /// The options that a user chose for a file, under the configured scale and limits.
    pub fn read_options(&self, chosen: ReadOptions) -> ReadOptions {
        let Limits {
            import_bytes,
            line_bytes,
            listed_errors,
            ..
        } = self.limits;
        let details = self.limits.details();
        let limits = ReadLimits {
            file_bytes: import_bytes,
            line_bytes,
            errors: listed_errors,
            details,
        };
        ReadOptions {
            scale: self.ratings,
            limits,
            rules: self.rules(),
            named_types: self.events.named_types(),
            ..chosen
        }
    }
}

impl Limits {
    pub fn details(&self) -> DetailLimits {
        DetailLimits {
            title_bytes: self.title_bytes,
            tags: self.tags,
            tag_bytes: self.tag_bytes,
            properties: self.properties,
            property_bytes: self.property_bytes,
            aliases: self.aliases,
        }
    }
}
