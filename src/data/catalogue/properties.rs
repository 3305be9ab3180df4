//! An item's or a user's properties, and the rules for their names.
//!
//! A nested object is held flat: `{"stock": {"DE": 3}}` is the one property `stock.DE`, which lies *under* `stock`.
//! As in JSON, a name cannot both have a value and have names under it.

use super::value::Value;

const MOST_NAME_BYTES: usize = 128;
const MOST_NAME_LEVELS: usize = 8;

pub const GROUP: &str = "group";
pub const ALIASES: &str = "aliases";

/// What a filter may name beside the properties, so no property has one of these names or lies under it.
/// They hold texts alone, even where one looks like a number or a date.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnField {
    Id,
    Title,
    Tags,
    Group,
    Aliases,
}

impl OwnField {
    pub fn named(name: &str) -> Option<OwnField> {
        Some(match name {
            "id" => OwnField::Id,
            "title" => OwnField::Title,
            "tags" => OwnField::Tags,
            GROUP => OwnField::Group,
            ALIASES => OwnField::Aliases,
            _ => return None,
        })
    }
}

/// Whether a name may hold this character, beside the dots between its levels.
pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '-')
        || unicode_normalization::char::is_combining_mark(character)
}

/// Whose properties they are. A user has no own fields, and so may have a property called `group` or `tags`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Owner {
    #[default]
    Item,
    User,
}

impl Owner {
    /// Says why a text cannot name one of its properties.
    pub fn check_name(self, name: &str) -> Result<(), String> {
        check_name(name, self)
    }
}

/// Says why a text cannot name a property of an item.
pub fn check_property_name(name: &str) -> Result<(), String> {
    check_name(name, Owner::Item)
}

fn check_name(name: &str, owner: Owner) -> Result<(), String> {
    let odd = name
        .chars()
        .find(|&character| character != '.' && !is_name_character(character));
    let fault = if name.len() > MOST_NAME_BYTES {
        format!("has over {MOST_NAME_BYTES} bytes; shorten it")
    } else if let Some(character) = odd {
        format!("contains {character:?}; use letters, digits, _ and -, with a dot between levels")
    } else if name.split('.').any(str::is_empty) {
        "is empty, or has an empty level; name each level, as in stock.DE".into()
    } else if name.split('.').count() > MOST_NAME_LEVELS {
        format!("has over {MOST_NAME_LEVELS} levels; nest less deeply")
    } else if owner == Owner::User {
        return Ok(());
    } else if OwnField::named(name).is_some() {
        "is that of one of the item's own fields; choose another".into()
    } else if name.split('.').next().and_then(OwnField::named).is_some() {
        "lies under one of the item's own fields; write _ for the first dot".into()
    } else {
        return Ok(());
    };
    Err(format!("the name {name:?} {fault}"))
}

/// Whether `name` is `parent` itself, or lies under it.
pub fn is_within(name: &str, parent: &str) -> bool {
    name.strip_prefix(parent)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Named values, in order of name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Properties(Vec<(String, Value)>);

impl Properties {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.place_of(name).ok().map(|place| &self.0[place].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn borrowed(&self) -> impl Iterator<Item = (&str, Value<&str>)> {
        self.iter().map(|(name, value)| (name, value.borrowed()))
    }

    /// Whether there is a value above the name or under it, which setting the name would remove.
    pub fn conflicts_with(&self, name: &str) -> bool {
        let (Ok(place) | Err(place)) = self.place_of(&format!("{name}."));
        let mut parents = name.match_indices('.').map(|(end, _)| &name[..end]);
        self.0
            .get(place)
            .is_some_and(|next| is_within(&next.0, name))
            || parents.any(|parent| self.get(parent).is_some())
    }

    /// Gives the name this value, in place of whatever stood at it, under it or above it.
    pub fn set(&mut self, name: String, value: Value) {
        self.remove(&name);
        let (Ok(place) | Err(place)) = self.place_of(&name);
        self.0.insert(place, (name, value));
    }

    /// Removes the name and all under it. A value above it goes too, as when a merge patch meets one with an object.
    pub fn remove(&mut self, name: &str) {
        for (end, _) in name.match_indices('.') {
            if let Ok(place) = self.place_of(&name[..end]) {
                self.0.remove(place);
            }
        }
        let (Ok(start) | Err(start)) = self.place_of(name);
        let sharing_the_start = self.0[start..].partition_point(|own| own.0.starts_with(name));
        self.0
            .extract_if(start..start + sharing_the_start, |own| {
                is_within(&own.0, name)
            })
            .for_each(drop);
    }

    fn place_of(&self, name: &str) -> Result<usize, usize> {
        self.0.binary_search_by(|own| own.0.as_str().cmp(name))
    }
}

impl FromIterator<(String, Value)> for Properties {
    fn from_iter<Pairs: IntoIterator<Item = (String, Value)>>(pairs: Pairs) -> Properties {
        let pairs = pairs.into_iter();
        let mut properties = Properties(Vec::with_capacity(pairs.size_hint().0));
        pairs.for_each(|(name, value)| properties.set(name, value));
        properties
    }
}

impl IntoIterator for Properties {
    type Item = (String, Value);
    type IntoIter = std::vec::IntoIter<(String, Value)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_a_value_or_names_under_it() {
        let names_after = |names: &[&str]| {
            let pairs = names
                .iter()
                .map(|&name| (name.into(), Value::Boolean(true)));
            let properties = Properties::from_iter(pairs);
            Vec::from_iter(properties.into_iter().map(|(name, _)| name))
        };
        assert_eq!(
            names_after(&["stock.DE", "stock-code", "stock.FR", "stocks", "stock"]),
            ["stock", "stock-code", "stocks"]
        );
        assert_eq!(names_after(&["a", "a.b.c", "a.d"]), ["a.b.c", "a.d"]);
    }

    #[test]
    fn a_name_is_one_that_a_filter_can_spell() {
        for name in [
            "stock.DE",
            "größe",
            "कीमत",
            "2xl",
            "a-b_c",
            &"x".repeat(128),
        ] {
            assert_eq!(check_property_name(name), Ok(()));
        }
        let too_long = "x".repeat(129);
        for name in [
            "",
            "a b",
            "a..b",
            "tags",
            "title.de",
            "a.b.c.d.e.f.g.h.i",
            &too_long,
        ] {
            assert!(check_property_name(name).is_err(), "{name}");
        }
    }
}
