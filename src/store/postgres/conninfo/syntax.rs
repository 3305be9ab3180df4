//! The two forms of a connection string: a URL, and `keyword=value` pairs.

use percent_encoding::percent_decode_str;

use super::parameters::{ParameterOrigin, Parameters, refuse};
use crate::store::Result;

const STRAY_AT: &str = "its URL has more than one @; write one in a name or password as %40";

pub fn is_connection_string(text: &str) -> bool {
    let is_keyword = |word: &str| word.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    after_scheme(text).is_some()
        || text
            .split_once('=')
            .is_some_and(|(word, _)| is_keyword(word.trim()))
}

pub fn parse(text: &str) -> Result<Parameters> {
    match after_scheme(text) {
        Some(url) => parse_url(url),
        None => parse_pairs(text),
    }
}

fn after_scheme(text: &str) -> Option<&str> {
    text.strip_prefix("postgres://")
        .or(text.strip_prefix("postgresql://"))
}

/// `[user[:password]@][host][:port][,…][/dbname][?name=value[&…]]`
fn parse_url(url: &str) -> Result<Parameters> {
    let (credentials, rest) = split_credentials(url);
    let (address, query) = rest.split_once('?').unwrap_or((rest, ""));
    if !credentials.is_empty() && address.contains('@') {
        // Part of the password would be taken for the host, and could end up in a message.
        return Err(refuse(STRAY_AT));
    }
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (hosts, dbname) = address.split_once('/').unwrap_or((address, ""));
    let (hosts, ports) = split_hosts(hosts)?;

    let mut parameters = Parameters::default();
    for (keyword, value) in [
        ("user", user),
        ("password", password),
        ("host", &hosts),
        ("port", &ports),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            parameters.add(keyword, &decode(value), ParameterOrigin::ConnectionString)?;
        }
    }
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        add_from_query(&mut parameters, pair)?;
    }
    Ok(parameters)
}

/// To libpq an @ after the first slash is data. But generated passwords have slashes, so where its
/// reading makes no sense, the slash is taken for part of the password.
fn split_credentials(url: &str) -> (&str, &str) {
    let Some((before, after)) = url.split_once('@') else {
        return ("", url);
    };
    let Some((hosts, _)) = before.split_once('/') else {
        return (before, after);
    };
    let hosts = hosts.split('?').next().unwrap_or_default();
    let has_bad_port = split_hosts(hosts)
        .is_ok_and(|(_, ports)| ports.chars().any(|c| !c.is_ascii_digit() && c != ','));
    let has_second_path = hosts.contains(':') && !before.contains('?') && after.contains('/');
    if has_bad_port || has_second_path {
        (before, after)
    } else {
        ("", url)
    }
}

/// `a:1,[::1]` becomes `a,::1` and `1,`.
fn split_hosts(list: &str) -> Result<(String, String)> {
    let mut hosts = Vec::new();
    let mut ports = Vec::new();
    for entry in list.split(',') {
        let (host, port) = match entry.strip_prefix('[') {
            None => entry.split_once(':').unwrap_or((entry, "")),
            Some(bracketed) => match bracketed.split_once(']') {
                Some((host, "")) => (host, ""),
                Some((host, port)) if port.starts_with(':') => (host, &port[1..]),
                _ => return Err(refuse("an IPv6 host must look like [::1] or [::1]:5432")),
            },
        };
        hosts.push(host);
        ports.push(port);
    }
    Ok((hosts.join(","), ports.join(",")))
}

fn add_from_query(parameters: &mut Parameters, pair: &str) -> Result<()> {
    let Some((name, value)) = pair.split_once('=') else {
        return Err(refuse(
            "a parameter of its URL has no =; write an & or ? in a password as %26 or %3F",
        ));
    };
    let name = percent_decode_str(name).decode_utf8_lossy();
    let value = decode(value);
    if name != "ssl" || value != b"true" {
        return parameters.add(&name, &value, ParameterOrigin::ConnectionString);
    }
    // JDBC's way to ask for TLS. It must not undo a stricter mode.
    match parameters.text("sslmode") {
        Some("verify-ca" | "verify-full") => Ok(()),
        _ => parameters.add("sslmode", b"require", ParameterOrigin::ConnectionString),
    }
}

fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

/// `host=db port = 5432 password='it\'s'`
fn parse_pairs(text: &str) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let Some((keyword, after)) = rest.split_once('=') else {
            return Err(refuse(
                "a word in its connection string has no =; put a value with spaces in single quotes",
            ));
        };
        let (value, after) = take_value(after.trim_ascii_start())?;
        parameters.add(
            keyword.trim_ascii_end(),
            value.as_bytes(),
            ParameterOrigin::ConnectionString,
        )?;
        rest = after.trim_ascii_start();
    }
    Ok(parameters)
}

/// The value at the start of `text`, and what follows it.
fn take_value(text: &str) -> Result<(String, &str)> {
    let is_quoted = text.starts_with('\'');
    let mut characters = text[usize::from(is_quoted)..].chars();
    let mut value = String::new();
    loop {
        match characters.next() {
            Some('\\') => value.extend(characters.next()),
            Some('\'') if is_quoted => break,
            Some(space) if space.is_ascii_whitespace() && !is_quoted => break,
            Some(character) => value.push(character),
            None if is_quoted => {
                return Err(refuse("a quote in its connection string is not closed"));
            }
            None => break,
        }
    }
    Ok((value, characters.as_str()))
}
