//! Modes and certificates, side by side with psql.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ServerConfig, ServerConnection};

use super::rig::{Attempt, Postgres, Sandbox};
use crate::app::TestApp;

const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";
const P521: &str = "ec -pkeyopt ec_paramgen_curve:P-521";
const AUTHORITY: &str = "basicConstraints=critical,CA:TRUE";
const FOR_LOCALHOST: &str = "subjectAltName=DNS:localhost";

/// A server that takes only TLS, but for `db2`. `db1` also wants a client certificate.
struct Lab(Postgres);

/// How to make a certificate. One with no extensions is of version 1, as in PostgreSQL's manual.
#[derive(Clone, Copy)]
struct Recipe<'a> {
    /// Its own name for a self-signed one.
    issuer: &'a str,
    common_name: &'a str,
    key: &'a str,
    extensions: &'a str,
    days: i32,
}

const SERVER: Recipe = Recipe {
    issuer: "ours",
    common_name: "localhost",
    key: P256,
    extensions: "",
    days: 2,
};

fn authority<'a>(name: &'a str, issuer: &'a str) -> Recipe<'a> {
    Recipe {
        issuer,
        common_name: name,
        extensions: AUTHORITY,
        ..SERVER
    }
}

/// Makes NAME.crt, followed by its issuer's chain, and NAME.key.
fn certify(sandbox: &Sandbox, name: &str, recipe: Recipe) {
    let Recipe {
        issuer,
        common_name,
        key,
        extensions,
        days,
    } = recipe;
    let openssl = |line: String| sandbox.run("openssl", &line.split(' ').collect::<Vec<_>>());
    openssl(format!(
        "req -new -nodes -newkey {key} -subj /CN={common_name} -keyout {name}.key -out request"
    ));
    let mut signing = format!("x509 -req -in request -text -days {days}");
    let mut chain = String::new();
    if issuer == name {
        signing += &format!(" -signkey {name}.key");
    } else {
        signing += &format!(" -CA {issuer}.crt -CAkey {issuer}.key");
        chain = std::fs::read_to_string(sandbox.path(&format!("{issuer}.crt"))).unwrap();
    }
    if !extensions.is_empty() {
        sandbox.write("extensions", extensions);
        signing += " -extfile extensions";
    }
    sandbox.write(
        &format!("{name}.crt"),
        &format!("{}\n{chain}", openssl(signing)),
    );
}

impl Lab {
    fn start() -> Lab {
        let sandbox = Sandbox::new();
        certify(&sandbox, "ours", authority("ours", "ours"));
        let server = Recipe {
            extensions: FOR_LOCALHOST,
            ..SERVER
        };
        certify(&sandbox, "server", server);
        let rules = "local all all trust\nhostssl db1 all all scram-sha-256 clientcert=verify-full\n\
                     hostssl db2 all all reject\nhostnossl db2 all all scram-sha-256\nhostssl all all all scram-sha-256\n";
        sandbox.write("hba.conf", rules);
        let folder = sandbox.path("").display().to_string();
        let settings = format!(
            "ssl = on\nssl_cert_file = '{folder}server.crt'\nssl_key_file = '{folder}server.key'\n\
             ssl_ca_file = '{folder}ours.crt'\nhba_file = '{folder}hba.conf'"
        );
        let postgres = Postgres::start_in(sandbox, &settings);
        postgres.create_database();
        Lab(postgres)
    }

    fn certify(&self, name: &str, recipe: Recipe) {
        certify(&self.0.sandbox, name, recipe);
    }

    fn serve(&self, recipe: Recipe) {
        self.certify("server", recipe);
        self.0.sandbox.run("pg_ctl", &["reload", "-D", "data"]);
    }

    fn with_variables(&self, parameters: &str, variables: &str) -> Attempt<'_> {
        let base =
            "host=localhost hostaddr=127.0.0.1 port={port} user=app password={password} dbname=db0";
        let text = format!("{base} {parameters}").replace("=./", "={folder}/");
        Attempt::new(&self.0, &text, variables)
    }

    fn with(&self, parameters: &str) -> Attempt<'_> {
        self.with_variables(parameters, "")
    }

    fn verifying(&self, parameters: &str) -> Attempt<'_> {
        self.with(&format!(
            "sslmode=verify-full sslrootcert=./ours.crt {parameters}"
        ))
    }
}

#[test]
#[ignore = "needs PostgreSQL and OpenSSL: run scripts/test"]
fn each_sslmode_trusts_what_it_should() {
    let lab = Lab::start();
    lab.0.create_database();
    lab.0.create_database();
    lab.certify("theirs", authority("ours", "theirs"));
    for (parameters, session) in [
        ("", "TLSv1.3"),
        ("sslmode=allow", "TLSv1.3"),
        ("dbname=db2", "plain"),
        ("dbname=db2 sslmode=allow", "plain"),
        ("sslmode=require channel_binding=require sslsni=0", "TLS"),
        ("ssl_max_protocol_version=TLSv1.2", "TLSv1.2"),
        ("host=other sslmode=verify-ca sslrootcert=./ours.crt", "TLS"),
        ("sslmode=verify-full sslrootcert=./ours.crt", "TLS"),
    ] {
        lab.with(parameters).connects(session);
    }
    for (parameters, cause) in [
        ("sslmode=disable", "no encryption"),
        ("dbname=db2 sslmode=require", "rejects connection"),
        ("sslmode=verify-full", "sslrootcert"),
        ("sslmode=verify-ca", "sslrootcert"),
        ("sslmode=verify-ca sslrootcert=./theirs.crt", "invalid peer"),
        ("sslmode=require sslrootcert=./theirs.crt", "invalid peer"),
        (
            "sslmode=verify-full sslrootcert=./missing.crt",
            "missing.crt",
        ),
        ("dbname=db1 sslmode=require", "client certificate"),
    ] {
        lab.with(parameters).fails(cause);
    }
    lab.verifying("host=127.0.0.1").fails("not valid for name");
    let verifying = "PGSSLMODE=verify-full PGSSLROOTCERT={folder}/ours.crt PGSSLCERT={folder}/none";
    lab.with_variables("", verifying).connects("TLS");
    lab.with_variables("host=other", verifying)
        .fails("not valid for name");
    lab.verifying("sslcrl=./ours.key").is_unsupported("sslcrl");

    // These go beyond the psql of every version.
    let system = lab.with_variables("sslrootcert=system", "SSL_CERT_FILE={folder}/ours.crt");
    system.swarmrec().start();
    let sandbox = &lab.0.sandbox;
    sandbox.run("openssl", &["x509", "-in", "server.crt", "-out", "pinned"]);
    lab.verifying("sslrootcert=./pinned").swarmrec().start();

    let client = Recipe {
        common_name: "app",
        ..SERVER
    };
    lab.certify("app", client);
    lab.certify(
        "large",
        Recipe {
            key: P521,
            ..client
        },
    );
    lab.with("dbname=db1 sslcert=./large.crt sslkey=./large.key")
        .connects("CN=app");
    lab.with("dbname=db1 sslcert=./app.crt sslkey=./large.key")
        .fails("not the key of sslcert");
    let encrypt = "pkey -in app.key -aes128 -passout pass:word -out locked.key";
    sandbox.run("openssl", &encrypt.split(' ').collect::<Vec<_>>());
    lab.with("dbname=db1 sslcert=./app.crt sslkey=./locked.key sslpassword=word")
        .is_unsupported("sslpassword");

    sandbox.run("mkdir", &[".postgresql"]);
    sandbox.run("cp", &["app.crt", ".postgresql/postgresql.crt"]);
    sandbox.run("cp", &["app.key", ".postgresql/postgresql.key"]);
    lab.with("dbname=db1").connects("CN=app");
    sandbox.run("cp", &["theirs.crt", ".postgresql/root.crt"]);
    lab.with("sslmode=require").fails("invalid peer");
}

#[test]
#[ignore = "needs PostgreSQL and OpenSSL: run scripts/test"]
fn certificates_that_psql_takes_are_taken() {
    const OLD_TLS: &str = "ssl_max_protocol_version=TLSv1.2";
    let lab = Lab::start();
    let middle = authority("middle", "ours");
    lab.certify(
        "middle",
        Recipe {
            key: P521,
            ..middle
        },
    );
    for (issuer, key, extensions) in [
        ("ours", "rsa:2048", ""),
        ("middle", P521, ""),
        ("middle", P521, FOR_LOCALHOST),
        ("ours", "ed25519", "subjectAltName=IP:127.0.0.2"),
        ("ours", P256, AUTHORITY),
    ] {
        lab.serve(Recipe {
            issuer,
            key,
            extensions,
            ..SERVER
        });
        lab.with("channel_binding=require").connects("TLSv1.3");
        lab.verifying(OLD_TLS).connects("TLSv1.2");
    }

    lab.serve(Recipe {
        issuer: "server",
        common_name: "*.shop.test",
        ..SERVER
    });
    let naming = |host| lab.verifying(&format!("sslrootcert=./server.crt host={host}"));
    naming("DB.shop.test").connects("TLS");
    for host in ["shop.test", "a.b.shop.test", "db.shop.test.other"] {
        naming(host).fails("not valid for name");
    }
}

#[test]
#[ignore = "needs PostgreSQL and OpenSSL: run scripts/test"]
fn certificates_that_psql_refuses_are_refused() {
    let lab = Lab::start();
    lab.certify("forger", authority("ours", "forger"));
    let expired = authority("expired", "ours");
    lab.certify(
        "expired",
        Recipe {
            days: -1,
            ..expired
        },
    );
    for (name, extensions) in [
        ("old_leaf", ""),
        ("leaf", "basicConstraints=CA:FALSE"),
        (
            "signer",
            "basicConstraints=CA:TRUE\nkeyUsage=digitalSignature",
        ),
        (
            "fenced",
            "basicConstraints=CA:TRUE\nnameConstraints=permitted;DNS:other.test",
        ),
        ("last", "basicConstraints=CA:TRUE,pathlen:0"),
    ] {
        lab.certify(
            name,
            Recipe {
                extensions,
                ..authority(name, "ours")
            },
        );
    }
    lab.certify("too_deep", authority("too_deep", "last"));
    for issuer in [
        "forger", "expired", "old_leaf", "leaf", "signer", "fenced", "too_deep",
    ] {
        let common_name = "db.shop.test";
        lab.serve(Recipe {
            issuer,
            common_name,
            ..SERVER
        });
        lab.verifying("host=db.shop.test").fails("UnknownIssuer");
    }

    for name in ["large", "large_forger"] {
        lab.certify(
            name,
            Recipe {
                key: P521,
                ..authority("large", name)
            },
        );
    }
    lab.serve(Recipe {
        issuer: "large_forger",
        ..SERVER
    });
    lab.verifying("sslrootcert=./large.crt")
        .fails("UnknownIssuer");

    for (extensions, days, cause) in [
        ("", -1, "Expired"),
        ("subjectAltName=DNS:other", 2, "not valid for name"),
        ("extendedKeyUsage=clientAuth", 2, "InvalidPurpose"),
        ("1.2.3.4=critical,ASN1:NULL", 2, "CriticalExtension"),
    ] {
        lab.serve(Recipe {
            extensions,
            days,
            ..SERVER
        });
        lab.verifying("").fails(cause);
    }
}

/// PostgreSQL will not start with a key that is not its certificate's, so a stand-in plays the server.
#[test]
#[ignore = "needs OpenSSL: run scripts/test"]
fn a_server_must_hold_the_key_of_its_version_1_certificate() {
    let sandbox = Sandbox::new();
    certify(&sandbox, "ours", authority("ours", "ours"));
    certify(&sandbox, "server", SERVER);
    #[expect(deprecated, reason = "it is the provider that the service has")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let certificate = CertificateDer::from_pem_file(sandbox.path("server.crt")).unwrap();
    let key = PrivateKeyDer::from_pem_file(sandbox.path("ours.key")).unwrap();
    let key = provider.key_provider.load_private_key(key).unwrap();
    let mismatched = SingleCertAndKey::from(CertifiedKey::new(vec![certificate], key));
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(mismatched));

    for version in ["TLSv1.2", "TLSv1.3"] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let mut tls = ServerConnection::new(Arc::new(config.clone())).unwrap();
        std::thread::spawn(move || {
            let (mut client, _) = listener.accept().unwrap();
            client.read_exact(&mut [0; 8]).unwrap();
            client.write_all(b"S").unwrap();
            tls.complete_io(&mut client).ok();
        });
        let roots = sandbox.path("ours.crt");
        let text = format!(
            "host=127.0.0.1 port={port} user=app sslmode=verify-ca sslrootcert={} ssl_max_protocol_version={version}",
            roots.display()
        );
        let refusal = TestApp::builder().database(&text).refused();
        assert!(refusal.contains("BadSignature"), "{refusal}");
    }
}
