//! The fields of a ratings file and of a catalogue, and the names under which people keep them.

use std::collections::BTreeMap;

use super::ReadError;
use super::error::{Excerpt, listed};

/// For each field of a schema, the position of its column.
pub type Columns = [Option<usize>; 4];

#[derive(Debug, PartialEq)]
pub struct Schema {
    pub fields: [Field; 4],
    /// How many of the first fields a file must have.
    pub required: usize,
    /// The form of the `columns` option.
    pub usage: &'static str,
}

#[derive(Debug, PartialEq)]
pub struct Field {
    pub name: &'static str,
    /// Groups of names, the most telling first. `@` stands for a noun for a user, and `#` for one for an item.
    names: &'static [&'static str],
}

const USER_NOUNS: &str = "user customer cust reviewer member client visitor account person rater reader \
                          profile student player shopper buyer listener viewer usuario utilisateur benutzer";
const ITEM_NOUNS: &str = "item product prod movie film book article song track video game business anime joke \
                          recipe content show place restaurant hotel course album app beer wine listing produkt";

pub static RATINGS: Schema = Schema {
    fields: [
        Field {
            name: "user",
            names: &["userid", "@id id@ uid", "@ @s @idx @key @no @uuid", "@name authorid"],
        },
        Field {
            name: "item",
            names: &[
                "itemid",
                "#id id# iid asin",
                "# #s #idx #key #no #code #uuid sku isbn parentasin",
                "#name #title artistid",
                "title artist",
            ],
        },
        Field {
            name: "rating",
            names: &[
                "rating",
                "ratings stars star starrating overall @rating #rating reviewrating ratingvalue myrating",
                "score rate @score reviewscore reviewoverall grade vote bewertung",
                "value preference",
            ],
        },
        Field {
            name: "timestamp",
            names: &[
                "timestamp",
                "unixreviewtime unixtime unixtimestamp timestampms epoch ts tstamp datetime ratedat ratedon \
                 ratingtimestamp",
                "time date ratingdate ratingtime daterated reviewdate reviewtime reviewedat eventtime datum",
                "updatedat updated updatedon modifiedat modified lastmodified dateupdated",
                "createdat created createdon createddate datecreated dateadded insertedat",
            ],
        },
    ],
    required: 3,
    usage: "USER,ITEM,RATING[,TIME]",
};

pub static ITEMS: Schema = Schema {
    fields: [
        Field { name: "item", names: &["#id id# iid id item", "asin sku isbn parentasin #code #key", "#"] },
        Field {
            name: "title",
            names: &["title", "#title #name primarytitle", "name", "originaltitle label"],
        },
        Field {
            name: "tags",
            names: &["tags", "genres genre tag", "categories category", "keywords labels"],
        },
        Field {
            name: "available",
            names: &["available isavailable availability", "instock active isactive enabled"],
        },
    ],
    required: 1,
    usage: "ITEM,TITLE[,TAGS[,AVAILABLE]]",
};

/// Drops case, punctuation, a table's name in front, and a unit or type behind.
fn simplify(name: &str) -> String {
    let name = name.split(['(', '（', ':']).next().unwrap_or(name);
    let name = name.strip_prefix("ratings.").unwrap_or(name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((before, after)) = pattern.split_once(['@', '#']) else { return pattern == name };
    let nouns = if pattern.contains('@') { USER_NOUNS } else { ITEM_NOUNS };
    let noun = name.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
    noun.is_some_and(|noun| nouns.split(' ').any(|known| known == noun))
}

impl Field {
    /// How well a column's name fits, with 0 the best.
    pub fn rank(&self, name: &str) -> Option<usize> {
        const LONGEST_NAME: usize = 64;
        let name = (name.len() <= LONGEST_NAME).then(|| simplify(name))?;
        self.names.iter().position(|group| group.split(' ').any(|pattern| matches(pattern, &name)))
    }

    /// The columns that fit best.
    fn candidates(&self, names: &[String]) -> Vec<usize> {
        let ranks: Vec<Option<usize>> = names.iter().map(|name| self.rank(name)).collect();
        let best = ranks.iter().flatten().min().copied();
        (0..names.len()).filter(|&at| best.is_some() && ranks[at] == best).collect()
    }
}

impl Schema {
    pub fn is_ratings(&self) -> bool {
        std::ptr::eq(self, &RATINGS)
    }

    /// A row's values under the names of their fields.
    pub fn label(&self, values: [Option<String>; 4]) -> BTreeMap<&'static str, String> {
        self.fields.iter().zip(values).filter_map(|(field, value)| Some((field.name, value?))).collect()
    }

    pub fn knows(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.rank(name).is_some())
    }

    /// Whether these are the names of the required columns, or of those that the user has chosen by name.
    pub fn is_header(&self, names: &[String], chosen: Option<&[String]>) -> bool {
        let mut named = chosen.into_iter().flatten().filter(|choice| is_name(choice)).peekable();
        if named.peek().is_some() {
            return named.all(|choice| find(names, choice).is_some());
        }
        self.fields[..self.required].iter().all(|field| names.iter().any(|name| field.rank(name).is_some()))
    }

    /// Finds each field's column among `names`, which are the header or else the first row.
    pub fn columns(&self, names: &[String], chosen: Option<&[String]>) -> Result<Columns, ReadError> {
        let found = match chosen {
            Some(chosen) => self.chosen(names, chosen),
            None => self.recognised(names),
        };
        found.map_err(|cause| self.ask_for_columns(&cause, names))
    }

    pub fn ask_for_columns(&self, cause: &str, names: &[String]) -> ReadError {
        let message = format!(
            "{cause}. The file's columns are {}; choose among them with columns={}, by name or by position from 1",
            listed(names),
            self.usage
        );
        ReadError::ambiguous(message, "columns", names)
    }

    fn recognised(&self, names: &[String]) -> Result<Columns, String> {
        let mut columns = [None; 4];
        for (at, field) in self.fields.iter().enumerate() {
            columns[at] = match field.candidates(names)[..] {
                [] if at < self.required => {
                    return Err(format!("no column has a known name for the {}", field.name));
                }
                [] => None,
                [column] => Some(column),
                [one, other, ..] => {
                    let (one, other) = (Excerpt(&names[one]), Excerpt(&names[other]));
                    return Err(format!("both {one} and {other} could be the {}", field.name));
                }
            };
        }
        if columns[1..] == [None; 3] && names.len() > 1 {
            return Err("no column has a known name for the title or the tags".into());
        }
        Ok(columns)
    }

    fn chosen(&self, names: &[String], chosen: &[String]) -> Result<Columns, String> {
        let mut columns = [None; 4];
        for (at, field) in self.fields.iter().enumerate() {
            let Some(choice) = chosen.get(at).filter(|choice| !is_gap(choice)) else {
                if at < self.required {
                    return Err(format!("the option columns leaves out the {}", field.name));
                }
                continue;
            };
            let column = match choice.parse::<usize>() {
                Ok(position) => position.checked_sub(1).filter(|&column| column < names.len()),
                Err(_) => find(names, choice),
            };
            let column = column.ok_or_else(|| format!("there is no column {}", Excerpt(choice)))?;
            // A catalogue may well use one column as both id and title.
            if self.is_ratings() && columns.contains(&Some(column)) {
                return Err(format!("the option columns names {} twice", Excerpt(choice)));
            }
            columns[at] = Some(column);
        }
        Ok(columns)
    }
}

fn is_gap(choice: &str) -> bool {
    matches!(choice, "" | "-")
}

/// Whether a part of the `columns` option is a name, and not a position.
pub fn is_name(choice: &str) -> bool {
    !is_gap(choice) && choice.parse::<usize>().is_err()
}

fn find(names: &[String], choice: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name == choice);
    exact.or_else(|| names.iter().position(|name| name.to_lowercase() == choice.to_lowercase()))
}
