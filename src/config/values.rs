//! Parsers for single values. Each error reads as the end of a sentence that starts with the key.

use std::fmt::Display;
use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use super::Secret;

const YEAR_SECONDS: f64 = 365.0 * 86_400.0;

fn within<T: FromStr + PartialOrd + Display>(
    what: &'static str,
    range: RangeInclusive<T>,
) -> impl Fn(&str) -> Result<T, String> {
    move |text| {
        let value = text
            .trim()
            .replace('_', "")
            .parse()
            .ok()
            .filter(|value| range.contains(value));
        value.ok_or_else(|| {
            format!(
                "must be {what} from {} to {}, not {text:?}",
                range.start(),
                range.end()
            )
        })
    }
}

pub fn whole<T: FromStr + PartialOrd + Display>(
    range: RangeInclusive<T>,
) -> impl Fn(&str) -> Result<T, String> {
    within("a whole number", range)
}

pub fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> {
    within("a number", range)
}

pub fn seconds(least: f64) -> impl Fn(&str) -> Result<Duration, String> {
    move |text| {
        within("a number of seconds", least..=YEAR_SECONDS)(text).map(Duration::from_secs_f64)
    }
}

pub fn days(text: &str) -> Result<Duration, String> {
    number(1e-6..=1e6)(text).map(|days| Duration::from_secs_f64(days * 86_400.0))
}

pub fn one_of<T: Copy>(choices: &[(&str, T)]) -> impl Fn(&str) -> Result<T, String> {
    move |text| match choices
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text.trim()))
    {
        Some(&(_, choice)) => Ok(choice),
        None => {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            Err(format!("must be one of {}, not {text:?}", names.join(", ")))
        }
    }
}

pub fn switch(text: &str) -> Result<bool, String> {
    one_of(&[("true", true), ("false", false), ("1", true), ("0", false)])(text)
}

pub fn named<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.trim()
        .parse()
        .map_err(|error| format!("is not valid: {error}"))
}

pub fn secret(text: &str) -> Result<Secret, String> {
    Ok(text.to_owned().into())
}

/// A key travels in a header, which drops surrounding space, such as the line end of a mounted secret.
pub fn access_key(text: &str) -> Result<Secret, String> {
    match text.trim() {
        key if key.is_empty() || key.chars().any(char::is_control) => {
            Err("must be one line of text that is not blank".into())
        }
        key => secret(key),
    }
}

/// An IP address or a host name, with a port.
pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let addresses = text.trim().to_socket_addrs().ok();
    addresses
        .and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6))
        .ok_or_else(|| {
            format!("must be an address and a port, such as 127.0.0.1:8080, not {text:?}")
        })
}

/// Spells an origin as browsers send it, so that `https://Shop.example:443/` matches.
pub fn origin(text: &str) -> Result<String, String> {
    let is_bare = |url: &url::Url| {
        let has_more =
            url.query().is_some() || url.fragment().is_some() || !url.username().is_empty();
        url.host_str().is_some_and(|host| !host.contains('*')) && url.path().len() <= 1 && !has_more
    };
    match url::Url::parse(text) {
        Ok(url) if is_bare(&url) => Ok(url[..url::Position::AfterPort].to_owned()),
        _ if text == "*" => Ok(text.to_owned()),
        _ => Err(format!(
            "must list origins such as https://shop.example, with no path, not {text:?}"
        )),
    }
}

/// A bare word must be a level: as a filter, a slip such as `inof` would name a module and silence the log.
pub fn log_filter(text: &str) -> Result<String, String> {
    let is_level = |word: &str| word.parse::<tracing::level_filters::LevelFilter>().is_ok();
    let text = text.trim();
    let is_clear = text
        .split(',')
        .all(|directive| directive.contains('=') || is_level(directive));
    if is_clear && tracing_subscriber::EnvFilter::try_new(text).is_ok() {
        Ok(text.to_owned())
    } else {
        Err(format!(
            "must be error, warn, info, debug, trace or a filter like warn,swarmrec=debug, not {text:?}"
        ))
    }
}
