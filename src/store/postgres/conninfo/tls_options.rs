//! The parameters that start with `ssl`, and the files in `~/.postgresql` that stand in for them.

use std::path::PathBuf;

use rustls::SupportedProtocolVersion;
use rustls::version::{TLS12, TLS13};

use super::parameters::{Environment, ParameterOrigin, Parameters, in_home, refuse};
use crate::store::Result;
use crate::store::postgres::tls::{Identity, Mode, Tls};

pub fn read(parameters: &Parameters, environment: Environment) -> Result<Tls> {
    let trusts_system = parameters.text("sslrootcert") == Some("system");
    let mode = read_mode(parameters, trusts_system)?;
    let mut roots = None;
    if !trusts_system {
        roots = parameters
            .path("sslrootcert")
            .or(own_file(environment, "root.crt"));
    }
    let negotiations = [("postgres", false), ("direct", true)];
    let is_direct = parameters.choice("sslnegotiation", &negotiations)? == Some(true);
    if is_direct && matches!(mode, Mode::Disable | Mode::Allow | Mode::Prefer) {
        return Err(parameters.fault("sslnegotiation", "can be direct only with sslmode=require"));
    }
    if mode != Mode::Disable && (roots.is_some() || mode == Mode::VerifyFull) {
        refuse_revocation_lists(parameters, environment)?;
    }
    Ok(Tls {
        mode,
        roots,
        identity: read_identity(parameters, environment)?,
        versions: read_versions(parameters)?,
        sends_name: parameters
            .text("sslsni")
            .is_none_or(|on| on.starts_with('1')),
        is_direct,
    })
}

fn own_file(environment: Environment, name: &str) -> Option<PathBuf> {
    in_home(environment, &format!(".postgresql/{name}")).filter(|path| path.exists())
}

fn read_mode(parameters: &Parameters, trusts_system: bool) -> Result<Mode> {
    let modes = [
        ("disable", Mode::Disable),
        ("allow", Mode::Allow),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require),
        ("verify-ca", Mode::VerifyCa),
        ("verify-full", Mode::VerifyFull),
    ];
    match (parameters.choice("sslmode", &modes)?, trusts_system) {
        (None, true) => Ok(Mode::VerifyFull),
        (None, false) => Ok(Mode::Prefer),
        (Some(mode @ (Mode::Disable | Mode::VerifyFull)), _) | (Some(mode), false) => Ok(mode),
        // Anybody can get some certificate from a public authority, so the name has to be checked too.
        (Some(_), true) => Err(parameters.fault(
            "sslmode",
            "must be verify-full with sslrootcert=system; or name your own authority with sslrootcert=FILE",
        )),
    }
}

/// libpq would consult them, so going on without them could trust a certificate that it refuses.
fn refuse_revocation_lists(parameters: &Parameters, environment: Environment) -> Result<()> {
    const FAULT: &str = "names a revocation list, and those are not supported";
    for keyword in ["sslcrl", "sslcrldir"] {
        if parameters.path(keyword).is_some_and(|path| path.exists()) {
            return Err(parameters.fault(keyword, FAULT));
        }
    }
    let is_overridden = parameters.text("sslcrl").or(parameters.text("sslcrldir"));
    match (is_overridden, own_file(environment, "root.crl")) {
        (None, Some(path)) => Err(refuse(format!(
            "{}, the default of sslcrl, {FAULT}",
            path.display()
        ))),
        _ => Ok(()),
    }
}

fn read_identity(parameters: &Parameters, environment: Environment) -> Result<Option<Identity>> {
    let uses = [("allow", true), ("disable", false)];
    if parameters.choice("sslcertmode", &uses)? == Some(false) {
        return Ok(None);
    }
    let is_variable = matches!(
        parameters.origin("sslcert"),
        Some(ParameterOrigin::Variable(_))
    );
    let certificate = match parameters.path("sslcert") {
        // Images point PGSSLCERT at nothing, to keep libpq out of a home folder that it may not read.
        Some(path) if is_variable && !path.exists() => None,
        Some(path) => Some(path),
        None => own_file(environment, "postgresql.crt"),
    };
    let key = parameters
        .path("sslkey")
        .or(own_file(environment, "postgresql.key"));
    Ok(certificate.map(|certificate| Identity { certificate, key }))
}

fn read_versions(parameters: &Parameters) -> Result<Vec<&'static SupportedProtocolVersion>> {
    let minors = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let bound = |keyword| match parameters.text(keyword) {
        Some(_) => parameters.choice(keyword, &minors),
        None => Ok(None),
    };
    let lowest = bound("ssl_min_protocol_version")?.unwrap_or(2);
    let highest = bound("ssl_max_protocol_version")?.unwrap_or(3);
    let mut versions = Vec::new();
    for (minor, version) in [(3, &TLS13), (2, &TLS12)] {
        if (lowest..=highest).contains(&minor) {
            versions.push(version);
        }
    }
    if versions.is_empty() {
        let fault = "must be at least TLSv1.2, and not below ssl_min_protocol_version";
        return Err(parameters.fault("ssl_max_protocol_version", fault));
    }
    Ok(versions)
}
