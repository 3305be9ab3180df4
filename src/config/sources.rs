//! Where settings come from. Every value is kept as text until its key is read, so `007` stays `007`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::SettingsError;

pub const DEFAULTS: &str = include_str!("../../config/default.toml");
const PREFIX: &str = "SWARMREC_";

struct GivenSetting {
    /// `None` for a table.
    text: Option<String>,
    is_list: bool,
    /// A file and line, or a variable's name.
    origin: String,
}

#[derive(Default)]
pub struct Sources {
    given: BTreeMap<String, GivenSetting>,
    /// Variables with the prefix but no `__`: the clients' own, Kubernetes' service links, or slips.
    other_variables: Vec<String>,
    /// The keys that were read, which is what makes a key known.
    pub known: Vec<&'static str>,
}

impl Sources {
    pub fn gather(
        file: Option<&Path>,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Sources, SettingsError> {
        let mut sources = Sources::default();
        sources.add_file("the defaults", DEFAULTS)?;
        if let Some(path) = file {
            let name = path.display().to_string();
            let text = std::fs::read_to_string(path).map_err(|error| {
                SettingsError(format!("cannot read the settings file {name}: {error}"))
            })?;
            sources.add_file(&name, &text)?;
        }
        for (name, value) in environment {
            sources.add_variable(name.to_string_lossy().into_owned(), value)?;
        }
        Ok(sources)
    }

    fn add_file(&mut self, name: &str, file: &str) -> Result<(), SettingsError> {
        // The parser's own report quotes the line, which may hold a secret.
        let sections = DeTable::parse(file).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let key = key_on_line(file, at)
                .map(|key| format!(" at the key {key}"))
                .unwrap_or_default();
            SettingsError(format!(
                "{} is not valid TOML{key}: {}",
                place(name, file, at),
                error.message()
            ))
        })?;
        let mut add = |key: String, value: &Spanned<DeValue<'_>>| {
            let text = text_of(value, file);
            let is_list = value.get_ref().is_array();
            let origin = place(name, file, value.span().start);
            if is_list || text.as_deref() != Some("") {
                self.given.insert(
                    key,
                    GivenSetting {
                        text,
                        is_list,
                        origin,
                    },
                );
            }
        };
        for (section, value) in sections.get_ref() {
            match value.get_ref() {
                DeValue::Table(keys) => {
                    keys.iter()
                        .for_each(|(key, value)| add(format!("{section}.{key}"), value));
                }
                _ => add(section.to_string(), value),
            }
        }
        Ok(())
    }

    fn add_variable(&mut self, name: String, value: OsString) -> Result<(), SettingsError> {
        let Some(path) = name.strip_prefix(PREFIX).filter(|_| !value.is_empty()) else {
            return Ok(());
        };
        if !path.contains("__") {
            self.other_variables.push(name);
            return Ok(());
        }
        let key = path.to_lowercase().replace("__", ".");
        let text = value
            .into_string()
            .map_err(|_| SettingsError(format!("{key} ({name}) is not UTF-8")))?;
        self.given.insert(
            key,
            GivenSetting {
                text: Some(text),
                is_list: false,
                origin: name,
            },
        );
        Ok(())
    }

    /// Reads a key that has a default. `parse` says what is wrong, as the end of a sentence.
    pub fn get<T>(
        &mut self,
        key: &'static str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, SettingsError> {
        self.optional(key, parse)?
            .ok_or_else(|| SettingsError(format!("{key} needs a value")))
    }

    pub fn optional<T>(
        &mut self,
        key: &'static str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, SettingsError> {
        self.take(key, |given| match &given.text {
            Some(text) if !given.is_list => parse(text),
            _ => Err("must be a single value".into()),
        })
    }

    /// Reads a TOML array, or text with commas.
    pub fn list<T>(
        &mut self,
        key: &'static str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, SettingsError> {
        let list = self.take(key, |given| {
            let entries = given
                .text
                .as_ref()
                .ok_or("must be a list of texts")?
                .split(',');
            entries
                .map(str::trim)
                .filter(|entry| !entry.is_empty())
                .map(&parse)
                .collect()
        });
        list.map(Option::unwrap_or_default)
    }

    fn take<T>(
        &mut self,
        key: &'static str,
        parse: impl Fn(&GivenSetting) -> Result<T, String>,
    ) -> Result<Option<T>, SettingsError> {
        self.known.push(key);
        let Some(given) = self.given.remove(key) else {
            return Ok(None);
        };
        parse(&given)
            .map(Some)
            .map_err(|fault| SettingsError(format!("{key} ({}) {fault}", given.origin)))
    }

    /// Refuses whatever was given but not read.
    pub fn refuse_unknown(&self) -> Result<(), SettingsError> {
        if let Some((key, GivenSetting { origin, .. })) = self.given.first_key_value() {
            return Err(SettingsError(format!(
                "{key:?} ({origin}) is not a setting; {}",
                self.hint(key)
            )));
        }
        // Ignoring SWARMREC_AUTH_ADMIN_KEY would leave a service open that its operator believes locked.
        for key in &self.known {
            let name =
                |separator| format!("{PREFIX}{}", key.replace('.', separator).to_uppercase());
            if self.other_variables.contains(&name("_")) {
                return Err(SettingsError(format!(
                    "{} is not a setting; {key} is {}",
                    name("_"),
                    name("__")
                )));
            }
        }
        Ok(())
    }

    fn hint(&self, unknown: &str) -> String {
        let (section, name) = unknown.split_once('.').unwrap_or(("", unknown));
        let known = || self.known.iter().filter_map(|key| key.split_once('.'));
        let siblings: Vec<&str> = known()
            .filter(|key| key.0 == section)
            .map(|key| key.1)
            .collect();
        if let Some((section, _)) = known().find(|key| key.1 == name) {
            format!("did you mean {section}.{name}?")
        } else if siblings.is_empty() {
            let mut sections: Vec<&str> = known().map(|key| key.0).collect();
            sections.dedup();
            format!("the sections are {}", sections.join(", "))
        } else {
            format!("[{section}] has {}", siblings.join(", "))
        }
    }
}

fn text_of(value: &Spanned<DeValue<'_>>, file: &str) -> Option<String> {
    match value.get_ref() {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Table(_) => None,
        DeValue::Array(entries) => {
            let texts: Option<Vec<String>> =
                entries.iter().map(|entry| text_of(entry, file)).collect();
            Some(texts?.join(","))
        }
        _ => file.get(value.span()).map(String::from),
    }
}

fn place(name: &str, file: &str, offset: usize) -> String {
    format!(
        "{name}, line {}",
        1 + file
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count()
    )
}

/// The key that the line around `offset` assigns, if the defaults know it: anything else may be part of a secret.
fn key_on_line(file: &str, offset: usize) -> Option<&str> {
    let start = file.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    let key = file[start..].lines().next()?.split_once('=')?.0.trim();
    let assigned = DEFAULTS
        .lines()
        .filter_map(|line| line.trim_start_matches("# ").split_once(" = "));
    assigned.map(|(known, _)| known).find(|known| *known == key)
}
