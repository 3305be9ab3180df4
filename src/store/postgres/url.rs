//! Connection URLs as libpq reads them, with the TLS parameters that tokio-postgres does not know.

use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::SslMode;

use super::errors::describe;
use super::tls::{Check, Tls};
use crate::store::{Result, StoreError};

/// Hints for other clients, which some hosts put in their URLs.
const IGNORED: [&str; 4] = ["gssencmode", "pgbouncer", "sslsni", "supa"];

pub fn parse(url: &str) -> Result<(Config, Tls)> {
    if url.matches('@').count() > 1 {
        // Part of the password would be taken for the host, and could end up in a message.
        return Err(refuse("its URL has more than one @; write one in a name or password as %40"));
    }
    let after_password = url.find('@').unwrap_or(0);
    let (address, query) = match url[after_password..].find('?') {
        Some(at) => (&url[..after_password + at], &url[after_password + at + 1..]),
        None => (url, ""),
    };
    let (mut tls, mut mode, mut passed_on) = (Tls::default(), None, Vec::new());
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        let value = percent_decode_str(value).decode_utf8_lossy().into_owned();
        match name {
            "sslmode" => mode = Some(value),
            "ssl" if value == "true" => mode = mode.or(Some("require".into())),
            "sslrootcert" => tls.roots = Some(value),
            "sslcert" => tls.certificate = Some(value),
            "sslkey" => tls.key = Some(value),
            _ if IGNORED.contains(&name) => {}
            _ => passed_on.push(pair),
        }
    }
    let config = format!("{address}?{}", passed_on.join("&")).parse::<Config>();
    let mut config = config.map_err(|error| refuse(&describe(&error)))?;
    let (ssl_mode, check) = security(mode.as_deref(), tls.roots.as_deref())?;
    config.ssl_mode(ssl_mode);
    fill_in_defaults(&mut config);
    Ok((config, Tls { check, roots: tls.roots.filter(|roots| roots != "system"), ..tls }))
}

fn security(mode: Option<&str>, roots: Option<&str>) -> Result<(SslMode, Check)> {
    Ok(match (mode, roots) {
        (Some("verify-full"), _) | (None, Some("system")) => (SslMode::Require, Check::IssuerAndName),
        (Some("disable"), _) => (SslMode::Disable, Check::Nothing),
        // Anybody can get some certificate from a public authority, so the name has to be checked too.
        (_, Some("system")) | (Some("verify-ca"), None) => {
            return Err(refuse("use sslmode=verify-full, or name your own authority with sslrootcert=FILE"));
        }
        (Some("verify-ca" | "require"), Some(_)) => (SslMode::Require, Check::Issuer),
        (Some("require"), None) => (SslMode::Require, Check::Nothing),
        (None | Some("prefer" | "allow"), Some(_)) => (SslMode::Prefer, Check::Issuer),
        (None | Some("prefer" | "allow"), None) => (SslMode::Prefer, Check::Nothing),
        _ => return Err(refuse("sslmode must be disable, allow, prefer, require, verify-ca or verify-full")),
    })
}

fn fill_in_defaults(config: &mut Config) {
    if config.get_application_name().is_none() {
        config.application_name("swarmrec");
    }
    if config.get_connect_timeout().is_none() {
        // Leaves time to try a second host.
        config.connect_timeout(Duration::from_secs(2));
    }
    if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
        config.password(password);
    }
}

fn refuse(cause: &str) -> StoreError {
    StoreError::Misconfigured(cause.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_urls_of_managed_databases() {
        for (query, mode, check) in [
            ("", SslMode::Prefer, Check::Nothing),
            ("?sslmode=require&channel_binding=require", SslMode::Require, Check::Nothing),
            ("?sslmode=require&pgbouncer=true&supa=base-pooler.x", SslMode::Require, Check::Nothing),
            ("?ssl=true", SslMode::Require, Check::Nothing),
            ("?sslmode=require&sslrootcert=ca.pem", SslMode::Require, Check::Issuer),
            ("?sslmode=verify-full&options=endpoint%3Dep-1", SslMode::Require, Check::IssuerAndName),
            ("?sslrootcert=system", SslMode::Require, Check::IssuerAndName),
        ] {
            let (config, tls) = parse(&format!("postgresql://me:a?b%40c@localhost:6543/db{query}")).unwrap();
            assert_eq!((config.get_ssl_mode(), tls.check), (mode, check), "{query}");
            assert_eq!((config.get_password(), config.get_dbname()), (Some(&b"a?b@c"[..]), Some("db")));
        }
    }

    #[test]
    fn a_refusal_names_the_cause_and_never_the_password() {
        for (url, cause) in [
            ("postgres://me:x@secret@localhost/db", "%40"),
            ("postgres://me:secret@localhost:port/db", "port"),
            ("postgres://me:secret@localhost/db?sslmode=strict", "verify-full"),
            ("postgres://me:secret@localhost/db?sslmode=verify-ca", "sslrootcert"),
            ("postgres://localhost/db?password=secret&colour=red", "colour"),
        ] {
            let message = parse(url).unwrap_err().to_string();
            assert!(message.contains(cause) && !message.contains("secret"), "{message}");
        }
    }
}
