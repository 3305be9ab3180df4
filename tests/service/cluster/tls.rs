//! The URLs that managed databases hand out, against a server that takes nothing but TLS.

use super::rig::{PASSWORD, Postgres, Sandbox};
use crate::app::TestApp;

/// Makes NAME.crt and NAME.key: an authority, or with `issuer` a certificate for localhost.
fn certify(sandbox: &Sandbox, name: &str, issuer: Option<&str>) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} \
         -keyout {name}.key -out {name}.crt"
    );
    if let Some(issuer) = issuer {
        arguments += &format!(
            " -CA {issuer}.crt -CAkey {issuer}.key -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost"
        );
    }
    sandbox.run("openssl", &arguments.split_whitespace().collect::<Vec<_>>());
}

#[test]
#[ignore = "needs PostgreSQL and OpenSSL: run scripts/test"]
fn each_sslmode_trusts_what_it_should() {
    let sandbox = Sandbox::new();
    for (name, issuer) in [("ours", None), ("theirs", None), ("server", Some("ours")), ("app", Some("ours"))]
    {
        certify(&sandbox, name, issuer);
    }
    let rules = "local all all trust\nhostssl db1 all all scram-sha-256 clientcert=verify-full\n\
                 hostssl all all all scram-sha-256\n";
    sandbox.write("hba.conf", rules);
    let folder = sandbox.path("").display().to_string();
    let settings = format!(
        "ssl = on\nssl_cert_file = '{folder}server.crt'\nssl_key_file = '{folder}server.key'\n\
         ssl_ca_file = '{folder}ours.crt'\nhba_file = '{folder}hba.conf'"
    );
    let postgres = Postgres::start_in(sandbox, &settings);
    postgres.create_database();
    postgres.create_database();
    let replica = |host: &str, rest: &str| {
        let rest = rest.replace("=./", &format!("={folder}"));
        TestApp::builder().database(&format!("postgresql://app:{PASSWORD}@{host}:{}/{rest}", postgres.port))
    };

    for (host, rest) in [
        ("127.0.0.1", "db0"),
        ("127.0.0.1", "db0?sslmode=require&channel_binding=require"),
        ("127.0.0.1", "db0?sslmode=verify-ca&sslrootcert=./ours.crt"),
        ("localhost", "db0?sslmode=verify-full&sslrootcert=./ours.crt"),
        ("localhost", "db0?sslmode=verify-full&sslrootcert=./server.crt"),
        ("localhost", "db1?sslmode=require&sslcert=./app.crt&sslkey=./app.key"),
    ] {
        replica(host, rest).start().rate("ann", "i1", 5.0);
    }
    let system =
        replica("localhost", "db0?sslrootcert=system").env("SSL_CERT_FILE", format!("{folder}ours.crt"));
    system.start().rate("ann", "i1", 5.0);

    for (host, rest, cause) in [
        ("127.0.0.1", "db0?sslmode=disable", "no encryption"),
        ("127.0.0.1", "db0?sslmode=verify-full&sslrootcert=./ours.crt", "not valid for name"),
        ("localhost", "db0?sslmode=verify-full", "sslrootcert"),
        ("localhost", "db0?sslmode=verify-ca&sslrootcert=./theirs.crt", "invalid peer certificate"),
        ("localhost", "db0?sslmode=require&sslrootcert=./theirs.crt", "invalid peer certificate"),
        ("localhost", "db0?sslmode=verify-full&sslrootcert=./missing.crt", "missing.crt"),
        ("localhost", "db1?sslmode=require", "client certificate"),
    ] {
        let output = replica(host, rest).refused();
        assert!(output.contains(cause) && !output.contains(PASSWORD), "{rest}: {output}");
    }
}
