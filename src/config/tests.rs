use std::io::Write;
use std::time::Duration;

use super::sources::DEFAULTS;
use super::*;
use crate::training::FactorCount;

fn load(file: &str, environment: &[(&str, &str)]) -> Result<Settings, String> {
    let mut saved = tempfile::NamedTempFile::new().unwrap();
    saved.write_all(file.as_bytes()).unwrap();
    let environment = environment
        .iter()
        .map(|(name, value)| (name.into(), value.into()));
    Settings::load_with(Some(saved.path()), environment).map_err(|error| error.to_string())
}

#[test]
fn the_default_file_explains_every_key() {
    let mut sources = Sources::gather(None, []).unwrap();
    Settings::read(&mut sources).unwrap().check().unwrap();
    let mut section = "";
    let mut previous = "";
    let mut explained = Vec::new();
    for line in DEFAULTS.lines() {
        if line.starts_with('[') {
            section = line.trim_matches(['[', ']']);
        } else if let Some((key, _)) = line.trim_start_matches("# ").split_once(" = ") {
            assert!(
                previous.starts_with('#') && !previous.contains(" = "),
                "{key} has no comment"
            );
            explained.push(format!("{section}.{key}"));
        }
        previous = line;
    }
    assert_eq!(explained, sources.known);
}

#[test]
fn the_readers_own_limits_are_the_default_files() {
    let options = crate::formats::ReadOptions::default();
    assert_eq!(
        load("", &[]).unwrap().read_options(options.clone()).limits,
        options.limits
    );
}

#[test]
fn the_environment_overrides_the_file_unless_it_is_empty() {
    let file =
        "\u{feff}[training]\nfactors = 8\nseed = 1_000\nrefresh_seconds = 0.5\nalgorithm = \"\"";
    let environment = [
        ("SWARMREC_TRAINING__FACTORS", "50"),
        ("SWARMREC_TRAINING__SEED", ""),
    ];
    let training = load(file, &environment).unwrap().training;
    assert_eq!(
        (training.factors, training.seed),
        (FactorCount::Fixed(50), 1000)
    );
    assert_eq!(training.refresh, Duration::from_millis(500));
    assert_eq!(training.algorithm, "adhpl".parse().unwrap());
}

#[test]
fn other_variables_are_not_settings() {
    let environment = [
        ("SWARMREC_URL", "x"),
        ("SWARMREC_KEY", "x"),
        ("SWARMREC_SERVICE_HOST", "x"),
    ];
    assert!(load("", &environment).unwrap().auth.admin_key.is_none());
}

#[test]
fn origins_are_spelled_as_browsers_send_them() {
    let expected = ["https://shop.example", "http://localhost:3000"];
    let environment = [(
        "SWARMREC_HTTP__CORS_ORIGINS",
        "https://Shop.example:443/, http://localhost:3000,",
    )];
    assert_eq!(load("", &environment).unwrap().http.cors_origins, expected);
    assert_eq!(
        load(&format!("http.cors_origins = {expected:?}"), &[])
            .unwrap()
            .http
            .cors_origins,
        expected
    );
}

#[test]
fn secrets_stay_text_and_stay_hidden() {
    let file = "[auth]\nwrite_key = 1_000e5\nread_key = 123456789012345678901234567890";
    let environment = [
        ("SWARMREC_AUTH__ADMIN_KEY", "00731\n"),
        ("SWARMREC_DATABASE__URL", "postgres://u:hunter2@h/d"),
    ];
    let settings = load(file, &environment).unwrap();
    let Auth {
        admin_key,
        write_key,
        read_key,
        ..
    } = &settings.auth;
    let keys = [admin_key, write_key, read_key].map(|key| key.as_ref().unwrap().expose());
    assert_eq!(keys, ["00731", "1_000e5", "123456789012345678901234567890"]);
    let shown = format!("{settings:?}");
    assert!(
        keys.iter()
            .chain(&["hunter2"])
            .all(|secret| !shown.contains(secret)),
        "{shown}"
    );

    for file in [
        "admin_key = hunter2",
        "admin_key = ['hunter2']",
        "admin_key = \"hunter2",
        "hunter2==",
    ] {
        let error = load(&format!("[auth]\n{file}"), &[]).unwrap_err();
        assert!(
            error.contains("line 2") && !error.contains("hunter2"),
            "{error}"
        );
    }
}

#[test]
fn a_fault_names_its_key() {
    for (file, expected) in [
        ("training.factors = 0", "training.factors"),
        (
            "training.factors = 1.5",
            "must be a whole number from 1 to 256",
        ),
        ("training.algorithm = 'svd'", "adhpl"),
        ("training.auto = 'maybe'", "training.auto"),
        ("training.time_limit = nan", "training.time_limit"),
        ("training.factor = 5", "[training] has enabled, auto"),
        ("listen = '127.0.0.1:1'", "did you mean http.listen?"),
        ("server.port = 1", "the sections are http, auth"),
        ("http.listen = 8080", "http.listen"),
        ("http.cors_origins = ['shop.example']", "http.cors_origins"),
        ("[http]\nlisten = 127.0.0.1:80", "at the key listen"),
        ("ratings = { min = 5, max = 1 }", "below ratings.min"),
        (
            "auth = { admin_key = 'k', read_key = 'k' }",
            "must differ from auth.admin_key",
        ),
        ("log.level = 'inof'", "log.level"),
    ] {
        let error = load(file, &[]).unwrap_err();
        assert!(error.contains(expected), "{file}: {error}");
    }
    let error = load("", &[("SWARMREC_AUTH_ADMIN_KEY", "k")]).unwrap_err();
    assert!(
        error.ends_with("auth.admin_key is SWARMREC_AUTH__ADMIN_KEY"),
        "{error}"
    );
}
