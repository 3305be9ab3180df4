//! The parameters as they were given, and where each came from. No error quotes a value.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use crate::store::{Result, StoreError};

/// Looks up a variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;

/// Each keyword that is known, with its variable.
const KEYWORDS: &[(&str, Option<&str>)] = &[
    ("application_name", Some("PGAPPNAME")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("dbname", Some("PGDATABASE")),
    ("fallback_application_name", None),
    ("gssencmode", Some("PGGSSENCMODE")),
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("keepalives", None),
    ("keepalives_count", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("min_protocol_version", Some("PGMINPROTOCOLVERSION")),
    ("options", Some("PGOPTIONS")),
    ("passfile", Some("PGPASSFILE")),
    ("password", Some("PGPASSWORD")),
    ("port", Some("PGPORT")),
    ("replication", None),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
    ("service", Some("PGSERVICE")),
    ("servicefile", Some("PGSERVICEFILE")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslsni", Some("PGSSLSNI")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("tcp_user_timeout", None),
    ("user", Some("PGUSER")),
    // swarmrec's own.
    ("schema", None),
];

/// These change nothing here. Text always travels as UTF-8, Kerberos and encrypted keys are refused when they
/// are met, and the last two are hints for other clients that some hosts put in their URLs.
const WITHOUT_EFFECT: [&str; 9] = [
    "client_encoding",
    "gssdelegation",
    "gsslib",
    "krbsrvname",
    "max_protocol_version",
    "sslcompression",
    "sslpassword",
    "pgbouncer",
    "supa",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParameterOrigin {
    ConnectionString,
    ServiceFile,
    Variable(&'static str),
}

struct Given {
    bytes: Vec<u8>,
    text: String,
    origin: ParameterOrigin,
}

#[derive(Default)]
pub struct Parameters(BTreeMap<&'static str, Given>);

pub fn refuse(cause: impl Into<String>) -> StoreError {
    StoreError::Misconfigured(cause.into())
}

pub fn in_home(environment: Environment, name: &str) -> Option<PathBuf> {
    Some(PathBuf::from(environment("HOME")?).join(name))
}

/// Gathering.
impl Parameters {
    /// In a connection string the last value counts. Elsewhere the first does, after any from the string.
    pub fn add(&mut self, name: &str, value: &[u8], origin: ParameterOrigin) -> Result<()> {
        let (name, value) = match (name, value) {
            ("requiressl", [b'1', ..]) => ("sslmode", &b"require"[..]),
            ("requiressl", _) => ("sslmode", &b"prefer"[..]),
            ("keepalives_retries", _) => ("keepalives_count", value),
            _ if WITHOUT_EFFECT.contains(&name) => return Ok(()),
            _ => (name, value),
        };
        let Some(&(keyword, _)) = KEYWORDS.iter().find(|(keyword, _)| *keyword == name) else {
            return Err(unknown(name));
        };
        if value.contains(&0) {
            return Err(refuse(format!("{keyword} has a NUL in it")));
        }
        self.insert(keyword, value.to_vec(), origin);
        Ok(())
    }

    pub fn fill_in_variables(&mut self, environment: Environment) {
        for (keyword, _) in KEYWORDS {
            self.fill_in_variable(keyword, environment);
        }
        const OLD_SSL_SWITCH: &str = "PGREQUIRESSL";
        if environment(OLD_SSL_SWITCH).is_some_and(|value| value.into_vec().starts_with(b"1")) {
            self.insert(
                "sslmode",
                b"require".into(),
                ParameterOrigin::Variable(OLD_SSL_SWITCH),
            );
        }
    }

    pub fn fill_in_variable(&mut self, name: &str, environment: Environment) {
        if let Some(&(keyword, Some(variable))) = KEYWORDS.iter().find(|known| known.0 == name)
            && let Some(value) = environment(variable)
        {
            self.insert(
                keyword,
                value.into_vec(),
                ParameterOrigin::Variable(variable),
            );
        }
    }

    fn insert(&mut self, keyword: &'static str, bytes: Vec<u8>, origin: ParameterOrigin) {
        if origin == ParameterOrigin::ConnectionString || !self.0.contains_key(keyword) {
            let text = String::from_utf8_lossy(&bytes).into_owned();
            self.0.insert(
                keyword,
                Given {
                    bytes,
                    text,
                    origin,
                },
            );
        }
    }
}

fn unknown(name: &str) -> StoreError {
    let is_word = name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    if is_word {
        refuse(format!("the parameter {name:?} is not supported"))
    } else {
        // It may be a piece of a password.
        refuse("a parameter has no valid name; percent-encode the password")
    }
}

/// Reading. An empty value stands for the default.
impl Parameters {
    pub fn text(&self, keyword: &str) -> Option<&str> {
        Some(&self.given(keyword)?.text)
    }

    pub fn bytes(&self, keyword: &str) -> Option<&[u8]> {
        Some(&self.given(keyword)?.bytes)
    }

    pub fn path(&self, keyword: &str) -> Option<PathBuf> {
        Some(OsString::from_vec(self.bytes(keyword)?.to_vec()).into())
    }

    pub fn origin(&self, keyword: &str) -> Option<ParameterOrigin> {
        Some(self.given(keyword)?.origin)
    }

    /// `None` also for zero and less, which ask for the default.
    pub fn positive(&self, keyword: &str) -> Result<Option<u32>> {
        let number = self.integer(keyword)?.filter(|&number| number > 0);
        Ok(number.map(i32::unsigned_abs))
    }

    pub fn integer(&self, keyword: &str) -> Result<Option<i32>> {
        let number = self.text(keyword).map(|text| text.trim().parse());
        number
            .transpose()
            .map_err(|_| self.fault(keyword, "must be a whole number"))
    }

    /// Here an empty value is a fault, as it is to libpq: `sslmode=` must not quietly override PGSSLMODE.
    pub fn choice<T: Copy>(&self, keyword: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(given) = self.0.get(keyword) else {
            return Ok(None);
        };
        for &(name, choice) in choices {
            if name.eq_ignore_ascii_case(&given.text) {
                return Ok(Some(choice));
            }
        }
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        Err(self.fault(keyword, &format!("must be one of {}", names.join(", "))))
    }

    /// `fault` ends a sentence that starts with the keyword.
    pub fn fault(&self, keyword: &str, fault: &str) -> StoreError {
        refuse(match self.origin(keyword) {
            Some(ParameterOrigin::Variable(name)) => format!("{keyword} ({name}) {fault}"),
            Some(ParameterOrigin::ServiceFile) => {
                format!("{keyword} (in the service file) {fault}")
            }
            _ => format!("{keyword} {fault}"),
        })
    }

    fn given(&self, keyword: &str) -> Option<&Given> {
        debug_assert!(KEYWORDS.iter().any(|known| known.0 == keyword));
        self.0.get(keyword).filter(|given| !given.bytes.is_empty())
    }
}
