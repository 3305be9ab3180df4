//! Connection strings, variables and files mean what they mean to psql.

use super::rig::{Attempt, Postgres, Sandbox};

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn strings_variables_and_files_lead_to_the_same_session() {
    let sandbox = Sandbox::new();
    let folder = sandbox.path("").display().to_string();
    let folder = folder.trim_end_matches('/');
    let sockets = format!("unix_socket_directories = '{folder}, @{folder}'");
    let postgres = Postgres::start_in(sandbox, &sockets);
    postgres.create_database();
    postgres.sql("postgres", "CREATE DATABASE app OWNER app");
    postgres.sql(
        "postgres",
        r#"CREATE ROLE "a@b" LOGIN PASSWORD 'x:y\ ''z' IN ROLE app"#,
    );
    let attempt = |text, variables| Attempt::new(&postgres, text, variables);
    let write = |name, content, mode| {
        let content = Attempt::fill_in(&postgres, content);
        postgres.sandbox.write(name, &content);
        postgres.sandbox.run("chmod", &[mode, name]);
    };

    let plain = "app|db0|127.0.0.1|plain|anonymous|-";
    let everything =
        "PGHOST=127.0.0.1 PGPORT={port} PGUSER=app PGPASSWORD={password} PGDATABASE=db0";
    let wrong = "PGHOST={folder} PGPORT=1 PGUSER=x PGPASSWORD=x PGDATABASE=x PGSSLMODE=require";
    for (text, variables, session) in [
        ("postgres://", everything, plain),
        ("dbname=''", everything, "app|app|"),
        (
            "postgres://app:{password}@127.0.0.1/db0?port={port}&sslmode=prefer",
            wrong,
            plain,
        ),
        (
            "postgres://?target_session_attrs=primary&keepalives=1&keepalives_idle=30&keepalives_interval=5\
             &keepalives_count=3&tcp_user_timeout=9000&client_encoding=LATIN1&connect_timeout=10\
             &gssencmode=disable&krbsrvname=x&sslcompression=0&replication=false&requirepeer=x",
            everything,
            plain,
        ),
        ("host=db.invalid hostaddr=127.0.0.1", everything, plain),
        (
            r"user = a@b password='x:y\\ \'z' application_name=my\ shop",
            everything,
            "a@b|db0|127.0.0.1|plain|anonymous|my shop",
        ),
        (
            "postgres://app@/db0?host={folder}&port={port}&sslmode=verify-ca",
            "PGAPPNAME=shop",
            "socket|plain|anonymous|shop",
        ),
        (
            "host=@{folder} port={port} user=app",
            "PGSSLMODE=require PGOPTIONS=-capplication_name=x",
            "app|app|socket",
        ),
        ("host={folder}/none,127.0.0.1", everything, plain),
    ] {
        attempt(text, variables).connects(session);
    }
    for demand in [
        "PGSSLMODE=verify-full",
        "PGSSLMODE=require",
        "PGREQUIRESSL=1",
    ] {
        let variables = format!("{everything} {demand}");
        Attempt::new(&postgres, "postgres://", &variables).fails("does not support TLS");
    }
    for (demand, cause) in [
        ("PGCHANNELBINDING=require", "channel binding"),
        ("PGGSSENCMODE=require", "PGGSSENCMODE"),
        ("PGOPTIONS=-cno_such_setting=1", "no_such_setting"),
        ("PGSERVICE=missing", "PGSERVICE"),
    ] {
        Attempt::new(&postgres, "postgres://", &format!("{everything} {demand}")).fails(cause);
    }

    let passwords = "# a comment\n127.0.0.1:1:*:app:wrong\nlocalhost:*:*:*:wrong\n\
                     *:*:other:*:wrong\n127.0.0.1:{port}:*:app:{password}\n*:*:*:a@b:x\\:y\\\\ 'z\r\n*:*:*:*:wrong\n";
    let without_password = "postgres://app@127.0.0.1:{port}/db0";
    attempt(without_password, "").fails("password");
    write("open", passwords, "644");
    attempt(without_password, "PGPASSFILE={folder}/open").fails("chmod 600");
    write(".pgpass", passwords, "600");
    attempt(without_password, "").connects(plain);
    attempt(without_password, "PGPASSWORD=wrong").fails("authentication failed");
    attempt("postgres://127.0.0.1:{port}/db0?user=a@b", "").connects("a@b|db0");

    let own = "[other]\ndbname=x\n\n[shop]\n# a comment\n host=127.0.0.1\nport={port}\nuser=app\ndbname=db0\n\
               dbname=x\n[last]\napplication_name=x\n";
    let system = "[shop]\nuser=x\n[system]\nhost={folder}\nport={port}\nuser=app\n";
    write(".pg_service.conf", own, "600");
    write("pg_service.conf", system, "600");
    attempt("service=shop", "PGUSER=x PGDATABASE=x").connects(plain);
    attempt("postgres:///app", "PGSERVICE=shop").connects("app|app|127.0.0.1");
    attempt("service=system", "").connects("app|app|socket");
    attempt("service=shop", "PGSERVICEFILE={folder}/none").fails("service file");
}
