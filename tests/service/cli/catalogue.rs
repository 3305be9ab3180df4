//! The commands that move a catalogue in and out.

use serde_json::json;

use super::{Run, command, has, run};
use crate::app::TestApp;

#[test]
fn a_feed_goes_in_with_the_chosen_properties_and_comes_out_again() {
    let app = TestApp::start();
    let url = app.url();
    let import =
        |flags: &str, file| Run::of(&mut command(&url, &format!("import --items {flags}")), file);
    import("-", "id,title\na,A\nb,B\nc,C\n").ok();
    let feed = "id,title,price,cost\na,A,4.5,1\n";
    import("--missing hide -", feed).fails(&["over half", "--force"]);
    let report = import("--missing hide --properties price --force -", feed).ok();
    has(&report, &["price (number)", "Hidden      2"]);

    let exported = run(&url, "export --items --json").ok();
    let first: serde_json::Value = serde_json::from_str(exported.lines().next().unwrap()).unwrap();
    assert_eq!(first["properties"], json!({"price": 4.5}));
    has(&run(&url, "export --items").ok(), &["\nb,B,,false,"]);
}
