//! What a user can say about a file, and the limits on it.

use encoding_rs::Encoding;

use super::error::Excerpt;
use super::known::KnownExports;
use super::schema::{EVENTS, ITEMS, RATINGS, property_name};
use super::stored::Stored;
use crate::data::{Rules, Scale, check_id, fold_type, is_within};

/// An option as the API, the command line and their help texts show it.
#[derive(Debug, Clone, Copy)]
pub struct OptionSpec {
    pub name: &'static str,
    /// The name on the command line, after `--`.
    pub flag: &'static str,
    /// A placeholder for the value.
    pub value: &'static str,
    pub help: &'static str,
}

/// Every name that [`ReadOptions::set`] takes.
pub const READ_OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        name: "on_error",
        flag: "on-error",
        value: "fail|skip",
        help: "Whether a bad row refuses the whole file (the default) or is left out",
    },
    OptionSpec {
        name: "columns",
        flag: "columns",
        value: "USER,ITEM,RATING[,TIME]",
        help: "The columns to read, by name or by position from 1. For events: \
               USER,ITEM[,TYPE[,TIME]]. For a catalogue: \
               ITEM,TITLE[,TAGS[,AVAILABLE]], with - for one that it lacks. For users: USER",
    },
    OptionSpec {
        name: "type",
        flag: "type",
        value: "NAME",
        help: "The type of the events that name none (default view, and purchase for orders)",
    },
    OptionSpec {
        name: "user",
        flag: "user",
        value: "ID",
        help: "The user of every row, for a file of one person's ratings or events",
    },
    OptionSpec {
        name: "guests",
        flag: "guests",
        value: "skip|keep",
        help: "Whether an order that names no customer is left out (the default), or its events are stored under the \
               user order:NUMBER",
    },
    OptionSpec {
        name: "header",
        flag: "header",
        value: "true|false",
        help: "Whether the first row names the columns",
    },
    OptionSpec {
        name: "delimiter",
        flag: "delimiter",
        value: "comma|semicolon|tab|space|pipe|::",
        help: "What stands between the cells of a row",
    },
    OptionSpec {
        name: "encoding",
        flag: "encoding",
        value: "NAME",
        help: "The text encoding, such as utf-8 or windows-1250",
    },
    OptionSpec {
        name: "decimal",
        flag: "decimal",
        value: "point|comma",
        help: "The decimal mark of ratings, amounts and properties; the other one then groups thousands",
    },
    OptionSpec {
        name: "dates",
        flag: "dates",
        value: "day_first|month_first|unix|excel",
        help: "How to read a date such as 03/04/2024, or a number in the time column",
    },
    OptionSpec {
        name: "ids",
        flag: "ids",
        value: "exact|whole",
        help: "exact keeps every id as written, also NULL, 1.0 and spaces around it; whole reads 1.0 as 1",
    },
    OptionSpec {
        name: "tag_separator",
        flag: "tag-separator",
        value: "TEXT",
        help: "What stands between an item's tags (default |)",
    },
    OptionSpec {
        name: "table",
        flag: "table",
        value: "NAME",
        help: "The table to read from an SQL dump, the sheet of a workbook, or the file in a zip archive",
    },
    OptionSpec {
        name: "merge",
        flag: "merge",
        value: "true|false",
        help: "Whether items or users keep the fields that the file lacks, and tags add up (default false)",
    },
    OptionSpec {
        name: "properties",
        flag: "properties",
        value: "all|none|NAME,…",
        help: "Which other columns of a file of items or users become properties (default all)",
    },
    OptionSpec {
        name: "missing",
        flag: "missing",
        value: "keep|hide",
        help: "Whether the items that a catalogue lacks stay as they are (the default) or become unavailable",
    },
    OptionSpec {
        name: "force",
        flag: "force",
        value: "true|false",
        help: "Whether to hide the missing items even if they are over half of the available ones (default false)",
    },
];

/// How to read a file. Whatever is left unset is detected.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub scale: Scale,
    pub limits: ReadLimits,
    /// What the settings say that each type of event means.
    pub rules: Rules,
    /// The types that do not count towards the limit on types.
    pub named_types: Vec<String>,
    pub stored: Stored,
    pub known_exports: &'static KnownExports,
    pub skip_bad_rows: bool,
    pub event_type: Option<String>,
    pub user: Option<String>,
    pub keep_guests: bool,
    pub columns: Option<Vec<String>>,
    pub header: Option<bool>,
    pub delimiter: Option<Delimiter>,
    pub encoding: Option<&'static Encoding>,
    pub decimal: Option<Decimal>,
    pub dates: Option<Dates>,
    pub ids: Option<Ids>,
    pub tag_separator: Option<String>,
    pub table: Option<String>,
    pub merge: bool,
    pub properties: Option<PropertyChoice>,
    pub hide_missing: bool,
    pub force: bool,
}

impl ReadOptions {
    /// Sets one of [`READ_OPTIONS`] from its text.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let Some(spec) = READ_OPTIONS.iter().find(|spec| spec.name == name) else {
            let known: Vec<&str> = READ_OPTIONS.iter().map(|spec| spec.name).collect();
            return Err(format!(
                "{} is not an option for files; they are {}",
                Excerpt(name),
                known.join(", ")
            ));
        };
        self.assign(name, value).ok_or_else(|| {
            format!(
                "{name} cannot be {}; give {}. {}",
                Excerpt(value),
                spec.value,
                spec.help
            )
        })
    }

    fn assign(&mut self, name: &str, value: &str) -> Option<()> {
        match name {
            "on_error" => self.skip_bad_rows = pick(value, [("fail", false), ("skip", true)])?,
            "columns" => {
                let columns: Vec<String> = value
                    .split(',')
                    .map(|column| column.trim().into())
                    .collect();
                let schemas = [&RATINGS, &EVENTS, &ITEMS];
                let fits = schemas
                    .iter()
                    .any(|schema| columns.len() <= schema.order.len());
                self.columns = Some((fits && !columns[0].is_empty()).then_some(columns)?);
            }
            "type" => self.event_type = Some(fold_type(value).ok()?),
            "user" if check_id(value).is_ok() => self.user = Some(value.into()),
            "guests" => self.keep_guests = pick(value, [("skip", false), ("keep", true)])?,
            "merge" => self.merge = value.parse().ok()?,
            "properties" => self.properties = Some(PropertyChoice::parse(value)?),
            "missing" => self.hide_missing = pick(value, [("keep", false), ("hide", true)])?,
            "force" => self.force = value.parse().ok()?,
            "header" => self.header = Some(value.parse().ok()?),
            "delimiter" => self.delimiter = Some(Delimiter::named(value)?),
            "encoding" => {
                self.encoding = Some(Encoding::for_label_no_replacement(value.as_bytes())?)
            }
            "decimal" => {
                self.decimal = Some(pick(
                    value,
                    [Decimal::Point, Decimal::Comma].map(|d| (d.name(), d)),
                )?)
            }
            "dates" => {
                self.dates = Some(pick(value, Dates::ALL.map(|dates| (dates.name(), dates)))?)
            }
            "ids" => self.ids = Some(pick(value, [("exact", Ids::Exact), ("whole", Ids::Whole)])?),
            "tag_separator" if !value.is_empty() => self.tag_separator = Some(value.into()),
            "table" if !value.is_empty() => self.table = Some(value.into()),
            _ => return None,
        }
        Some(())
    }
}

fn pick<T, const N: usize>(value: &str, choices: [(&str, T); N]) -> Option<T> {
    choices
        .into_iter()
        .find(|(name, _)| *name == value)
        .map(|(_, choice)| choice)
}

/// Which other columns of a file of items or users become properties.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PropertyChoice {
    All,
    /// Each name as it was given, and folded as a column's would be. `none` is the empty list.
    Named(Vec<[String; 2]>),
}

impl PropertyChoice {
    fn parse(text: &str) -> Option<PropertyChoice> {
        let spellings = |name: &str| {
            let folded = Some(property_name(name.trim())).filter(|name| !name.is_empty())?;
            Some([name.trim().to_owned(), folded])
        };
        Some(match text {
            "all" => PropertyChoice::All,
            "none" => PropertyChoice::Named(Vec::new()),
            _ => PropertyChoice::Named(text.split(',').map(spellings).collect::<Option<_>>()?),
        })
    }

    /// Whether the property is wanted, by its own name or one above it.
    pub(super) fn includes(&self, name: &str) -> bool {
        self.has_any(|wanted| is_within(name, wanted))
    }

    /// Whether the property or any under it is wanted. All lie under the empty name.
    pub(super) fn touches(&self, name: &str) -> bool {
        self.includes(name) || self.has_any(|wanted| name.is_empty() || is_within(wanted, name))
    }

    fn has_any(&self, test: impl Fn(&str) -> bool) -> bool {
        match self {
            PropertyChoice::All => true,
            PropertyChoice::Named(names) => names.iter().flatten().any(|name| test(name)),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Delimiter {
    pub(super) name: &'static str,
    pub(super) text: &'static str,
}

impl Delimiter {
    pub(super) const COLONS: Delimiter = Delimiter::new("::", "::");
    pub(super) const SEMICOLON: Delimiter = Delimiter::new("semicolon", ";");
    pub(super) const COMMA: Delimiter = Delimiter::new("comma", ",");
    pub(super) const TAB: Delimiter = Delimiter::new("tab", "\t");
    /// Any run of spaces and tabs.
    pub(super) const SPACE: Delimiter = Delimiter::new("space", " ");
    /// Those that are least likely to be part of a cell come first.
    pub(super) const ALL: [Delimiter; 6] = [
        Delimiter::COLONS,
        Delimiter::TAB,
        Delimiter::SEMICOLON,
        Delimiter::COMMA,
        Delimiter::new("pipe", "|"),
        Delimiter::SPACE,
    ];

    const fn new(name: &'static str, text: &'static str) -> Delimiter {
        Delimiter { name, text }
    }

    pub(super) fn named(name: &str) -> Option<Delimiter> {
        Delimiter::ALL
            .into_iter()
            .find(|delimiter| name == delimiter.name || name == delimiter.text)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub(super) fn name(self) -> &'static str {
        match self {
            Decimal::Point => "point",
            Decimal::Comma => "comma",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dates {
    DayFirst,
    MonthFirst,
    Unix,
    Excel,
}

impl Dates {
    const ALL: [Dates; 4] = [
        Dates::DayFirst,
        Dates::MonthFirst,
        Dates::Unix,
        Dates::Excel,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Dates::DayFirst => "day_first",
            Dates::MonthFirst => "month_first",
            Dates::Unix => "unix",
            Dates::Excel => "excel",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ids {
    Exact,
    Whole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ReadLimits {
    /// After decompression.
    pub file_bytes: u64,
    /// Also the limit on a row that spans lines, and on one record of a JSON array.
    pub line_bytes: usize,
    /// How many bad rows are listed.
    pub errors: usize,
    pub details: DetailLimits,
}

impl Default for ReadLimits {
    fn default() -> ReadLimits {
        ReadLimits {
            file_bytes: 8 << 30,
            line_bytes: 1 << 20,
            errors: 100,
            details: DetailLimits::default(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DetailLimits {
    pub title_bytes: usize,
    pub tags: usize,
    pub tag_bytes: usize,
    pub properties: usize,
    /// Of the texts of all of an item's properties.
    pub property_bytes: usize,
    pub aliases: usize,
}

impl Default for DetailLimits {
    fn default() -> DetailLimits {
        DetailLimits {
            title_bytes: 1024,
            tags: 100,
            tag_bytes: 256,
            properties: 300,
            property_bytes: 64 << 10,
            aliases: 2500,
        }
    }
}
