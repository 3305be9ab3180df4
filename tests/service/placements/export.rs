//! Every user's list of a placement, as for e-mails.

use serde_json::{Value, json};

use super::{open_shop, save};
use crate::app::TestApp;

#[test]
fn an_export_gives_each_user_the_placements_list_and_enters_them_in_its_experiment() {
    let app = TestApp::start();
    open_shop(&app);
    let options = json!({"n": 2, "filter": "price > $least", "fields": ["price"]});
    let pins = json!([{"item": "shirt-red", "slot": 1}]);
    save(
        &app,
        "mail",
        json!({"list": "personal", "options": options, "pins": pins}),
    );
    let variants = json!([{"name": "=best, \"sellers\"", "list": "popular"}, {"name": "short", "options": {"n": 1}}]);
    let experiment = json!({"placement": "mail", "goal": "clicks", "variants": variants});
    app.put("/v1/experiments/mails", experiment).ok();

    let path = "/v1/recommendations/export?placement=mail&param=least:20";
    let file = app.get(&format!("{path}&format=jsonl")).text();
    assert_eq!(app.get("/v1/reports").ok()["placements"][0]["lists"], 45);
    let variants = &app.get("/v1/experiments/mails").ok()["variants"];
    assert_eq!(
        variants[0]["users"].as_u64().unwrap() + variants[1]["users"].as_u64().unwrap(),
        45
    );
    for line in file
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        let user = line["user"].as_str().unwrap();
        let list = app
            .get(&format!(
                "/v1/placements/mail/list?user={user}&param=least:20"
            ))
            .ok();
        for field in ["items", "list", "variant"] {
            assert_eq!(line[field], list[field]);
        }
    }

    let table = app.get(&format!("{path}&format=csv")).text();
    assert!(table.starts_with("user,rank,item,score,rating,title,price,list,variant\n"));
    assert!(table.contains(",short\n") && !table.contains(",=best") && !table.contains("\"=best"));
    app.get(&format!("{path}&filter=price>1"))
        .refused(422, &["filter", "placement"]);
    app.get("/v1/recommendations/export?placement=nowhere")
        .problem(404);
    save(&app, "related", json!({"list": "similar"}));
    app.get("/v1/recommendations/export?placement=related")
        .refused(422, &["about an item"]);
}
