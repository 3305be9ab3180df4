//! The files in `deploy/`, as far as they can be checked without a cluster.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

use super::rig::Postgres;
use crate::app::{Planted, TestApp};

const MANIFESTS: [&str; 3] = [
    "deploy/kubernetes/servers.yaml",
    "deploy/kubernetes/shared.yaml",
    "deploy/kubernetes/trainer.yaml",
];

#[track_caller]
fn run(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program)
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap_or_else(|_| panic!("{program} is not installed: run scripts/test"));
    let report = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{report}");
    report
}

fn resources() -> Vec<Value> {
    let script = "import json, sys, yaml\n\
                  print(json.dumps([part for name in sys.argv[1:] for part in yaml.safe_load_all(open(name))]))";
    let json = run("python3", &[&["-c", script], &MANIFESTS[..]].concat());
    serde_json::from_str(&json).unwrap()
}

fn find<'a>(resources: &'a [Value], kind: &str, name: &str) -> &'a Value {
    let is_it = |found: &&Value| found["kind"] == kind && found["metadata"]["name"] == name;
    resources.iter().find(is_it).unwrap()
}

#[test]
#[ignore = "needs kubernetes-validate: run scripts/test"]
fn the_manifests_fit_the_schemas_of_an_old_and_a_new_kubernetes() {
    let options = ["--strict", "-k", "1.27", "-k", "1.37"];
    let report = run("kubernetes-validate", &[&options[..], &MANIFESTS].concat());
    // A resource of an unknown kind gets only a warning.
    let passes = report.matches(" passed for ").count();
    assert_eq!(passes, 2 * resources().len(), "{report}");
}

#[test]
#[ignore = "needs PostgreSQL and Python: run scripts/test"]
fn with_the_settings_of_the_manifests_one_pod_trains_for_the_others() {
    let resources = resources();
    let postgres = Postgres::start();
    let url = postgres.url(&postgres.create_database());
    let start = |name: &str| {
        let pod = &find(&resources, "Deployment", name)["spec"]["template"];
        let container = &pod["spec"]["containers"][0];
        let mut builder = TestApp::builder().set("auth.admin_key", "from-the-secret");
        let shared = &find(&resources, "ConfigMap", "swarmrec")["data"];
        for (name, value) in shared.as_object().unwrap() {
            builder = builder.env(name, value.as_str().unwrap());
        }
        for variable in container["env"].as_array().unwrap() {
            let value = variable["value"].as_str().unwrap_or(&url);
            builder = builder.env(variable["name"].as_str().unwrap(), value);
        }
        let replica = builder.start();
        for probe in ["livenessProbe", "readinessProbe"] {
            let path = container[probe]["httpGet"]["path"].as_str().unwrap();
            replica.anonymous().get(path).ok();
        }
        let labels = &pod["metadata"]["labels"];
        let is_selected = |selector: &Value| {
            let mut wanted = selector.as_object().unwrap().iter();
            wanted.all(|(label, value)| labels[label] == *value)
        };
        let selections = [
            &find(&resources, "Service", "swarmrec")["spec"]["selector"],
            &find(&resources, "PodDisruptionBudget", "swarmrec-server")["spec"]["selector"]["matchLabels"],
            &find(&resources, "Service", "swarmrec-pods")["spec"]["selector"],
        ];
        (replica, selections.map(is_selected))
    };
    let (server, selections) = start("swarmrec-server");
    assert_eq!(selections, [true, true, true]);
    let (trainer, selections) = start("swarmrec-trainer");
    assert_eq!(selections, [false, false, true]);

    server.import(Planted::default().csv());
    server.train();
    assert_eq!(server.status()["trainer"], false);
    assert_eq!(trainer.status()["trainer"], true);

    let exported = server.get("/metrics").text();
    let rules = include_str!("../../../deploy/prometheus/alerts.yml");
    let words = rules.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let series: BTreeSet<&str> = words.filter(|word| word.starts_with("swarmrec_")).collect();
    assert!(series.len() >= 10);
    for name in series {
        let is_sample = |line: &str| line.split(['{', ' ']).next() == Some(name);
        assert!(exported.lines().any(is_sample), "{name} is not exported");
    }
}

#[test]
#[ignore = "needs promtool: run scripts/test"]
fn each_alert_fires_when_it_should() {
    run(
        "promtool",
        &["test", "rules", "deploy/prometheus/alerts.test.yml"],
    );
    let cases = include_str!("../../../deploy/prometheus/alerts.test.yml");
    for line in include_str!("../../../deploy/prometheus/alerts.yml").lines() {
        if let Some((_, alert)) = line.split_once("- alert: ") {
            assert!(
                cases.contains(&format!("\"{alert}\"")),
                "{alert} has no test"
            );
        }
    }
}

/// Debian 12's nginx is too old to run the result.
#[test]
fn nginx_is_told_to_look_up_every_replica() {
    let script = "deploy/nginx-with-lookups";
    let config = run("sh", &[script, "config/nginx.conf", "127.0.0.1:5353"]);
    let shipped = include_str!("../../../config/nginx.conf");
    let changed: Vec<&str> = config
        .lines()
        .filter(|line| !shipped.lines().any(|old| old == *line))
        .map(str::trim)
        .collect();
    let (resolver, servers) = changed.split_at(2);
    assert_eq!(resolver[0], "resolver 127.0.0.1:5353 valid=2s;");
    assert_eq!(servers.len(), shipped.matches("server replica").count());
    assert!(servers.iter().all(|line| line.ends_with(" resolve;")));
}
