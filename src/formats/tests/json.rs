use super::*;

const FIRST: &str = r#"{"user":1,"item":"10","rating":4.5}"#;
const SECOND: &str = r#"{"rating":"3","note":{"a":["]}\""]},"item":20.0,"user":"2"}"#;

#[test]
fn records_in_any_container() {
    all_give(
        &UNTIMED,
        &[
            &format!("[{FIRST},{SECOND}]"),
            &format!("\u{feff}// exported\r\n[\r\n  {FIRST},\r\n  {SECOND},\r\n]\r\n"),
            &format!("[{FIRST}]\n[{SECOND}]\n"),
            &format!("{FIRST}\n\n{SECOND}"),
            &format!("{FIRST}{SECOND}"),
            &format!("{}\n{SECOND}\n", FIRST.replace(',', ",\n")),
            &format!("{{\"count\": 2, \"ratings\": [{FIRST}, {SECOND}], \"next\": null}}"),
            "[[1,10,4.5],[2,20,3]]",
            "[1,10,4.5]\n[2,20,3]\n",
            r#"[["item","user","rating"],[10,1,4.5],[20,2,3]]"#,
        ],
    );
}

#[test]
fn what_pandas_mongodb_and_amazon_write() {
    all_give(
        &TIMED,
        &[
            r#"{"user":{"0":1,"1":2},"item":{"0":10,"1":20},"rating":{"0":4.5,"1":3.0},"time":{"0":1706702400000,"1":1706776200000}}"#,
            r#"{"time":[1706702400,1706776200],"user":[1,2],"item":[10,20],"rating":[4.5,3]}"#,
            r#"{"columns":["item","user","rating","time"],"index":[0,1],"data":[[10,1,4.5,1706702400],[20,2,3,1706776200]]}"#,
            r#"{"_id":{"$oid":"a"},"user":{"$numberLong":"1"},"item":10,"rating":4.5,"date":{"$date":"2024-01-31T12:00:00Z"}}
           {"_id":{"$oid":"b"},"user":2,"item":20,"rating":3,"date":{"$date":{"$numberLong":"1706776200000"}}}"#,
            r#"{"helpful":[0,0],"reviewerID":"1","asin":"10","reviewerName":"A","overall":4.5,"unixReviewTime":1706702400,"reviewTime":"01 31, 2024"}
           {"reviewerID":"2","asin":"20","overall":3.0,"unixReviewTime":1706776200,"reviewTime":"02 1, 2024"}"#,
            r#"{"rating":4.5,"title":"Good","images":[{"url":"x"}],"asin":"10","parent_asin":"9","user_id":"1","timestamp":1706702400000}
           {"rating":3,"title":"Fair","images":[],"asin":"20","parent_asin":"9","user_id":"2","timestamp":1706776200000}"#,
        ],
    );
}

#[test]
fn a_time_may_first_occur_far_into_the_file() {
    let file = format!("{FIRST}\n").repeat(500)
        + r#"{"user":2,"item":20,"rating":3,"timestamp":1706776200}"#;
    assert_eq!(rows(file, "")[500], TIMED[1]);
}

#[test]
fn unknown_keys_must_be_chosen() {
    let file = r#"[{"s":1,"d":10,"y":4.5},{"y":3,"d":20,"s":2}]"#;
    asks_for("columns", file);
    assert_eq!(rows(file, "columns=s,d,y"), UNTIMED);
}

#[test]
fn bad_records_are_reported_with_their_lines() {
    for (record, words) in [
        (r#"{"user":2,"item":20}"#, "rating is missing"),
        (
            r#"{"user":true,"item":20,"rating":1}"#,
            "string or a number",
        ),
        (r#"{"user":2,"user":3,"item":20,"rating":1}"#, "twice"),
        (r#"{"user":2,"item":20,"rating":NaN}"#, "rating is missing"),
        (r#"{"user":2,"item":20,"rating":four}"#, "not valid JSON"),
        (r#"{"user":"\ud800","item":20,"rating":1}"#, "Unicode"),
        ("7", "object or array"),
    ] {
        is_bad(format!("{FIRST}\n{record}\n"), 2, words);
        is_bad(format!("[\n{FIRST},\n{record}\n]"), 3, words);
        assert_eq!(
            rows(format!("{FIRST}\n{record}\n{SECOND}\n"), "on_error=skip"),
            UNTIMED
        );
    }

    is_bad(
        r#"{"user":{"0":1,"1":2},"item":{"1":20,"0":10},"rating":{"0":4,"1":3}}"#,
        1,
        "not a column",
    );
}

#[test]
fn an_array_that_is_cut_anywhere_is_refused_even_when_skipping() {
    let file = format!("[{FIRST},{SECOND}]");
    for end in 1..file.len() {
        assert!(
            refusal(&file[..end], &options("on_error=skip"))
                .message
                .contains("cut off"),
            "{}",
            &file[..end]
        );
    }
}
