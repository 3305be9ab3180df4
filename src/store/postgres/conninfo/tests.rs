//! Readings that need no server. `tests/service/cluster/libpq.rs` compares the rest with psql.

use std::ffi::OsString;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{ConnectionOptions, TcpOptions, is_connection_string, read_with};
use crate::store::Result;
use crate::store::postgres::tls::Mode;

fn read(text: &str, variables: &[(&str, &str)]) -> Result<ConnectionOptions> {
    read_with(text, &|name| {
        let found = variables.iter().find(|(known, _)| *known == name);
        found.map(|(_, value)| OsString::from(value))
    })
}

/// `user|password|dbname|host:port,…`
fn summary(text: &str) -> String {
    let options = read(text, &[("PGUSER", "env"), ("PGPORT", "7")]).unwrap();
    let login = options.login(&options.hosts[0]);
    let hosts = options.hosts.iter();
    let hosts: Vec<String> = hosts.map(|at| format!("{}:{}", at.name, at.port)).collect();
    let password = String::from_utf8_lossy(login.get_password().unwrap_or_default());
    let user = login.get_user().unwrap();
    let dbname = login.get_dbname().unwrap();
    format!("{user}|{password}|{dbname}|{}", hosts.join(","))
}

#[test]
fn each_part_of_a_string_is_found() {
    for (text, expected) in [
        ("postgres://h", "env||env|h:7"),
        ("postgresql://me:a?b%40c@h:1/db", "me|a?b@c|db|h:1"),
        ("postgres://me:a+b%zz@h/db?port=2", "me|a+b%zz|db|h:2"),
        ("postgres://me:a/b@h/db", "me|a/b|db|h:7"),
        ("postgres://me:12/b@h/db", "me|12/b|db|h:7"),
        ("postgres://me:/b@h/db", "me|/b|db|h:7"),
        (
            "postgres://h:1/db?user=me@x&password=a/b",
            "me@x|a/b|db|h:1",
        ),
        ("postgres://me:p@h/db?application_name=a@b", "me|p|db|h:7"),
        ("postgres://h:1/d@b", "env||d@b|h:1"),
        ("postgres://[::1]:1,b,c:3/db", "env||db|::1:1,b:5432,c:3"),
        ("postgres://h/db?host=a,b&dbname=x", "env||x|a:7,b:7"),
        ("postgres://%2Frun%2Fpg/db", "env||db|/run/pg:7"),
        ("postgres:///db?hostaddr=127.0.0.2", "env||db|127.0.0.2:7"),
        (
            " host = h  password='a \\'b' user=m\\ e",
            "m e|a 'b|m e|h:7",
        ),
        ("host=h port='' password=a=b://c", "env|a=b://c|env|h:5432"),
    ] {
        assert!(is_connection_string(text), "{text}");
        assert_eq!(summary(text), expected, "{text}");
    }
    for other in ["swarmrec.db", "sqlite://a=b.db", "mysql://h/db?a=b"] {
        assert!(!is_connection_string(other), "{other}");
    }
}

#[test]
fn takes_the_urls_of_managed_databases() {
    for (query, mode) in [
        ("", Mode::Prefer),
        ("sslmode=require&channel_binding=require", Mode::Require),
        ("sslmode=require&pgbouncer=true&supa=x", Mode::Require),
        ("ssl=true", Mode::Require),
        ("requiressl=1", Mode::Require),
        ("sslmode=verify-full&ssl=true", Mode::VerifyFull),
        ("sslmode=verify-ca&options=endpoint%3Dep-1", Mode::VerifyCa),
        ("sslrootcert=system", Mode::VerifyFull),
        ("sslmode=require&sslnegotiation=direct", Mode::Require),
    ] {
        let options = read(&format!("postgres://me@h/db?{query}"), &[]).unwrap();
        assert_eq!(options.tls.mode, mode, "{query}");
    }
}

#[test]
fn times_have_the_units_of_libpq_and_zero_is_the_default() {
    let text = "user=me connect_timeout=0 keepalives_idle=30 keepalives_interval=0 \
                keepalives_retries=4 tcp_user_timeout=1500";
    let options = read(text, &[("PGCONNECT_TIMEOUT", "9")]).unwrap();
    let expected = TcpOptions {
        keepalives: true,
        keepalives_idle: Some(Duration::from_secs(30)),
        keepalives_interval: None,
        keepalives_count: Some(4),
        user_timeout: Some(Duration::from_millis(1500)),
    };
    assert_eq!((options.connect_timeout, options.tcp), (None, expected));
}

#[test]
fn a_refusal_names_the_cause_and_never_the_password() {
    let refusal = |text: &str, variables: &[(&str, &str)], cause: &str| {
        let message = read(text, variables).err().expect(text).to_string();
        assert!(
            message.contains(cause) && !message.contains("secret"),
            "{text}: {message}"
        );
    };
    for (text, cause) in [
        ("postgres://me:x@secret@h/db", "%40"),
        ("postgres://me:x@secret/y@h/db", "%40"),
        ("postgres://me:x@y?secret@h/db?a=b", "percent-encode"),
        ("postgres://me:secret/db", "port"),
        ("postgres://h/db?password=a&secret", "%26"),
        ("postgres://me:secret%00@h/db", "NUL"),
        ("postgres://[::1/db", "IPv6"),
        ("password=my secret", "quotes"),
        ("password=my secret host=h", "valid name"),
        ("password='secret", "not closed"),
        ("password=secret colour=red", "colour"),
        ("oauth_issuer=secret", "oauth_issuer"),
        ("sslmode=strict", "verify-full"),
        ("sslmode=''", "sslmode"),
        ("sslmode=require sslrootcert=system", "verify-full"),
        ("sslnegotiation=direct", "sslmode=require"),
        ("sslcertmode=require", "sslcertmode"),
        ("ssl_max_protocol_version=TLSv1.1", "TLSv1.2"),
        ("host=a,b port=1,2,3", "port"),
        ("host=a,b hostaddr=127.0.0.1", "hostaddr"),
        ("host=/run requirepeer=postgres", "requirepeer"),
        ("replication=database", "replication"),
        ("connect_timeout=1.5", "connect_timeout"),
        ("schema=$user", "schema"),
    ] {
        refusal(text, &[], cause);
    }
    for (variable, value) in [
        ("PGSSLMODE", "strict"),
        ("PGGSSENCMODE", "require"),
        ("PGREQUIREAUTH", "md5"),
        ("PGMINPROTOCOLVERSION", "3.2"),
        ("PGTARGETSESSIONATTRS", "master"),
    ] {
        refusal("host=h", &[(variable, value)], variable);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_password_comes_through_either_form(password in "[a-cé@:/?&=%,'\\\\ \\[\\]]{1,12}") {
        let encoded = percent_encoding::utf8_percent_encode(&password, percent_encoding::NON_ALPHANUMERIC);
        let quoted = password.replace('\\', "\\\\").replace('\'', "\\'");
        for text in [format!("postgres://me:{encoded}@h/db"), format!("user=me password='{quoted}' host=h dbname=db")] {
            prop_assert_eq!(summary(&text), format!("me|{password}|db|h:7"));
        }
    }
}
