//! An order export with guests and values, from the file to the export and back.

use std::fs;

use super::{Run, command, has, run};
use crate::app::TestApp;

const ORDERS: &str = "InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID\n\
    500,mug,6,2024-01-31 12:00,2.55,17.0\n\
    501,mug,1,2024-02-01 08:00,2.55,\n\
    C502,mug,-2,2024-02-02 08:30,2.55,17.0\n\
    501,lamp,1,2024-02-01 08:00,,\n";

const EXPORTED: [&str; 5] = [
    "\"order:501\",lamp,purchase,2024-02-01T08:00:00Z,",
    "\"order:501\",mug,purchase,2024-02-01T08:00:00Z,2.55",
    "17,mug,purchase,2024-01-31T12:00:00Z,15.3",
    "17,mug,return,2024-02-02T08:30:00Z,-5.1",
    "user,item,type,timestamp,value",
];

fn exported(app: &TestApp) -> Vec<String> {
    let export = run(&app.url(), "export --events --values").ok();
    let mut lines: Vec<String> = export.lines().map(String::from).collect();
    lines.sort_unstable();
    lines
}

#[test]
fn guests_and_values_are_stored_and_survive_an_export() {
    let app = TestApp::start();
    let url = app.url();
    let import = |flags: &str| {
        let line = format!("import - --events {flags}");
        Run::of(&mut command(&url, &line), ORDERS).ok()
    };
    has(
        &import("--dry-run"),
        &[
            "value = Quantity × UnitPrice",
            "Z  15.3\n",
            "With --guests=keep",
        ],
    );
    has(&import("--guests keep"), &["Accepted  4"]);
    assert_eq!(exported(&app), EXPORTED);

    for format in ["csv", "jsonl"] {
        let file = run(&url, &format!("export --events --values --format {format}")).ok();
        let copy = TestApp::start();
        Run::of(&mut command(&copy.url(), "import - --events"), &file).ok();
        assert_eq!(exported(&copy), EXPORTED, "{format}");
    }
    assert_eq!(run(&url, "export --values").code, Some(2));
}

#[test]
fn a_start_up_import_keeps_guests_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("orders.csv");
    fs::write(&path, ORDERS).unwrap();
    let flags = [
        "--import",
        path.to_str().unwrap(),
        "--events",
        "--guests=keep",
    ];
    let builder = flags
        .iter()
        .fold(TestApp::builder(), |builder, flag| builder.arg(flag));
    assert_eq!(exported(&builder.start()), EXPORTED);
}

#[test]
fn deleting_a_type_makes_room_for_a_file() {
    let app = TestApp::start();
    let url = app.url();
    let import =
        |flags: &str, file: &str| Run::of(&mut command(&url, &format!("import - {flags}")), file);
    let junk = String::from_iter((0..63).map(|n| format!("ada,mug,junk/{n}\n")));
    import(
        "--events",
        &format!("user,item,type\n{junk}ada,mug,purchase\n"),
    )
    .ok();
    let another = "user,item,type\nada,mug,share\n";
    has(
        &import("--events --dry-run", another).ok(),
        &["DELETE /v1/event-types/"],
    );
    import("--events", another).fails(&["DELETE /v1/event-types/"]);

    has(
        &run(&url, "delete-event-type Junk/7").ok(),
        &["junk/7", "it had: 1"],
    );
    has(
        &run(&url, "delete-event-type junk/7").ok(),
        &["No event has"],
    );
    import("--events", another).ok();
    assert_eq!(app.status()["events"], 64);
}
