//! Requests generated from the OpenAPI document, with the answers checked against it.

use std::process::Command;

use serde_json::Value;

use super::ADMIN_KEY;
use crate::app::TestApp;

/// A far `min_seq` rightly gets 503, and `wait` rightly takes long. Other tests cover both.
fn leave_out_waiting(value: &mut Value) {
    match value {
        Value::Array(entries) => {
            entries.retain(|entry| entry["name"] != "min_seq" && entry["name"] != "wait");
            entries.iter_mut().for_each(leave_out_waiting);
        }
        Value::Object(fields) => {
            fields.remove("min_seq");
            fields.values_mut().for_each(leave_out_waiting);
        }
        _ => {}
    }
}

#[test]
#[ignore = "needs schemathesis: run scripts/test"]
fn schemathesis_finds_nothing() {
    let mut app = TestApp::builder().set("auth.admin_key", ADMIN_KEY).start();
    app.import("user,item,rating\nada,dune,4\nada,emma,2\nbob,dune,5\nbob,solaris,3\n");
    app.train();
    app.terminate();
    let app = app.to_builder().set("training.enabled", false).start();

    let mut document = app.get("/openapi.json").ok();
    leave_out_waiting(&mut document);
    std::fs::write(app.folder().join("openapi.json"), document.to_string()).unwrap();
    let output = Command::new("schemathesis")
        .args([
            "--config-file",
            concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/tests/service/api/schemathesis.toml"
            ),
        ])
        .args([
            "run",
            "openapi.json",
            "--url",
            &app.url(),
            "--header",
            &format!("Authorization: Bearer {ADMIN_KEY}"),
        ])
        .current_dir(app.folder())
        .output()
        .expect("schemathesis is not on the PATH");
    let [report, errors] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success(), "{report}{errors}");
}
