//! Every user's list in one stream.

use serde_json::{Value, json};

use super::site;

#[test]
fn the_stream_has_each_users_own_list_and_keeps_text_as_text() {
    let app = site::trained();
    app.record("=cmd()", "jazz-1", "view");
    app.put(
        "/v1/items/jazz-0",
        json!({"title": "=1+1, \"two\"\nlines", "tags": ["jazz"]}),
    )
    .ok();
    let options = "n=3&exclude_tag=used&explain=true";
    let stream = app.get(&format!(
        "/v1/recommendations/export?format=jsonl&{options}"
    ));
    let lines: Vec<Value> = stream
        .text()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(
        (lines.len(), stream.header("x-user-count")),
        (401, Some("401"))
    );
    for line in lines.iter().step_by(40) {
        let user = crate::app::segment(line["user"].as_str().unwrap());
        assert_eq!(
            line["items"],
            app.get(&format!("/v1/users/{user}/recommendations?{options}"))
                .ok()["items"]
        );
    }
    let csv = app.get("/v1/recommendations/export?n=2").text();
    assert!(csv.starts_with("user,rank,item,score,rating,title\n"));
    assert!(
        csv.contains("\n\"'=cmd()\",2,jazz-") && csv.contains(",,\"'=1+1, \"\"two\"\"\nlines\"\n"),
        "{csv}"
    );
}
