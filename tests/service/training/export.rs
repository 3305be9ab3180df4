//! An exported model, loaded by the manual's own Python code.

use std::process::Command;

use serde_json::json;

use crate::app::{Planted, TestApp};

#[test]
#[ignore = "needs Python with safetensors and numpy: run scripts/test"]
fn python_gets_the_services_predictions() {
    let app = TestApp::start();
    app.import(Planted::default().csv());
    app.rate("Zoë, a/b", "50%\u{2028}", 4.5);
    app.train();
    let export = app.get("/v1/models/1/export");
    std::fs::write(app.folder().join("model.safetensors"), &export.body).unwrap();

    let pairs = [
        ("Zoë, a/b", "50%\u{2028}"),
        ("Zoë, a/b", "i3"),
        ("u0", "i0"),
        ("u77", "i59"),
        ("u119", "i20"),
    ];
    let manual = include_str!("../../../docs/model-export.md");
    let code = manual
        .split("```python")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let script = format!(
        "{code}\nprint([predict(*pair) for pair in {}])",
        json!(pairs)
    );
    let output = Command::new("python3")
        .args(["-c", &script])
        .current_dir(app.folder())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );

    let ratings: Vec<f64> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(ratings.len(), pairs.len());
    for ((user, item), rating) in pairs.into_iter().zip(ratings) {
        let served = app.predict(user, item)["rating"].as_f64().unwrap();
        assert!(
            (rating - served).abs() < 1e-5,
            "{user} and {item}: {rating} against {served}"
        );
    }
}
