//! The exports of review apps and of rating sites.

use super::*;

const REVIEWS: [&str; 2] = ["ann@example.test|mug|5", "cy@example.test|lamp|2"];

#[test]
fn an_id_or_an_address_beats_a_name_and_a_filled_column_an_empty_one() {
    all_give(
        &REVIEWS,
        &[
            // Judge.me, with and without Shopify's own number; Shopify's app; Yotpo; WooCommerce's API
            "title,body,rating,reviewer_name,reviewer_email,product_id,product_handle\nGreat,Warm,5,Ann,ann@example.test,,mug\nPoor,Dim,2,Cy,cy@example.test,,lamp\n",
            "title,body,rating,reviewer_name,reviewer_email,product_id,product_handle\nGreat,Warm,5,Ann,ann@example.test,81,mug\nPoor,Dim,2,Cy,cy@example.test,82,lamp\n",
            "product_handle,state,rating,title,author,email,body\nmug,published,5,Great,Ann,ann@example.test,Warm\nlamp,published,2,Poor,Cy,cy@example.test,Dim\n",
            "product_id,product_title,review_title,review_score,display_name,email\nmug,Mug,Great,5,Ann,ann@example.test\nlamp,Lamp,Poor,2,Cy,cy@example.test\n",
            r#"[{"id":1,"product_id":"mug","reviewer":"Ann","reviewer_email":"ann@example.test","rating":5},
                {"id":2,"product_id":"lamp","reviewer":"Cy","reviewer_email":"cy@example.test","rating":2}]"#,
            "Customer,E-Mail,item_id,SKU,Stars\nAnn B,ann@example.test,,mug,5\nCy D,cy@example.test,,lamp,2\n",
            r#"{"user_id":null,"email":"ann@example.test","item":"mug","rating":5}
               {"user_id":null,"email":"cy@example.test","item":"lamp","rating":2}"#,
        ],
    );
    assert_eq!(
        rows("user,email,item,rating\n0,ann@example.test,mug,5\n", ""),
        ["0|mug|5"]
    );
    assert_eq!(rows("user,title,rating\n1,Up,5\n", ""), ["1|Up|5"]);
    asks_for("columns", "user,title,body,rating\n1,Great,Warm,5\n");
    asks_for(
        "columns",
        "customer_name,contact,item,rating\nAnn,ann@example.test,mug,5\n",
    );
}

#[test]
fn woocommerce_reviews_tell_guests_apart_and_leave_out_replies() {
    let file = "comment_ID,comment_post_ID,comment_author,comment_author_email,comment_date,comment_date_gmt,comment_content,comment_approved,comment_parent,user_id,rating,title\n\
        1,10,Ann,ann@example.test,2024-01-31 13:00:00,2024-01-31 12:00:00,Warm,1,0,7,5,Great\n\
        2,10,Shop,shop@example.test,2024-01-31 14:00:00,2024-01-31 13:00:00,Thanks,1,1,1,,\n\
        3,10,Bot,bot@example.test,2024-01-31 14:00:00,2024-01-31 13:00:00,Buy,spam,0,0,1,\n\
        4,20,Cy,cy@example.test,2024-02-01 09:30:00,2024-02-01 08:30:00,Dim,1,0,0,2,Poor\n";
    let imported = read(file, "");
    assert_eq!(
        lines(&imported.data),
        [
            "7|10|5|2024-01-31T12:00:00Z",
            "cy@example.test|20|2|2024-02-01T08:30:00Z"
        ]
    );
    assert_eq!((imported.accepted, imported.skipped), (2, 2));
}

#[test]
fn one_persons_export_needs_their_id() {
    for (file, expected) in [
        (
            "Const,Your Rating,Date Rated,Title,IMDb Rating\ntt01,8,2024-01-31,Up,7.1\n",
            "ada|tt01|8|2024-01-31T00:00:00Z",
        ),
        (
            "Date,Name,Year,Letterboxd URI,Rating\n2024-01-31,Up,2009,https://example.test/a,4.5\n",
            "ada|https://example.test/a|4.5|2024-01-31T00:00:00Z",
        ),
        (
            "Book Id,Title,Author,ISBN,My Rating,Average Rating,Date Added\n5,Emma,Austen,\"=\"\"01\"\"\",4,3.9,2024/01/31\n6,Dune,Herbert,,0,4.2,2024/01/31\n",
            "ada|5|4|2024-01-31T00:00:00Z",
        ),
        ("title,rating\nUp,4\n", "ada|Up|4"),
    ] {
        assert_eq!(rows(file, "user=ada"), [expected]);
        assert!(
            refusal(file, &options("")).message.contains("user=ID"),
            "{file}"
        );
    }
    for query in ["user=ada", "user=ada&columns=1,2", "user=ada&columns=-,1,2"] {
        assert_eq!(rows("10,4\n20,3\n", query), ["ada|10|4", "ada|20|3"]);
    }
    let shared = "user,item,rating\n1,10,4\n";
    assert!(
        refusal(shared, &options("user=ada"))
            .message
            .contains("names users")
    );
}

#[test]
fn a_quote_in_an_unquoted_file_swallows_no_rows() {
    let expected = [
        "1|A1|5|2024-01-03T00:00:00Z",
        "2|A2|4|2024-01-02T00:00:00Z",
        "3|A3|1|2024-01-01T00:00:00Z",
    ];
    for delimiter in ["\t", ",", ";", "|"] {
        for texts in [
            ["\"Good", "Fine", "Just 9\""],
            ["\"Good", "A 9\" pan", "Fine"],
            ["Fine", "\"Good", "Fine"],
        ] {
            let [a, b, c] = texts;
            let file = format!(
                "user,item,stars,body,date\n1,A1,5,{a},2024-01-03\n2,A2,4,{b},2024-01-02\n3,A3,1,{c},2024-01-01\n"
            );
            assert_eq!(rows(file.replace(',', delimiter), ""), expected, "{file}");
        }
    }
    let long = format!(
        "user\titem\trating\ttext\n1\t1\t5\t\"Good\n{}3\t3\t3\t\"Last\n",
        "2\t2\t4\tFine\n".repeat(120_000)
    );
    assert_eq!(read(long, "").accepted, 120_002);
    let prose = "user,item,rating,text\n1,10,4.5,\"Fine\nwarm, light, cheap, blue\"\n2,20,3,\n";
    assert_eq!(rows(prose, ""), UNTIMED);
    let imported = read(
        "user,item,rating,text\n1,10,4,\"a, b\n2,20,3,c\n3,30,3,9\" d\n",
        "on_error=skip",
    );
    assert_eq!((imported.accepted, imported.skipped), (2, 1));
}

#[test]
fn a_matrix_is_not_read_as_rows() {
    for file in [
        "3,-7.5,8.5,-9.5,99,4.5\n2,4.25,99,99,99,1\n",
        "ada,5,,3,,4\nbo,,2,,1,\n",
        "user,Alien,Up,Heat\nada,5,,3\nbo,1,2,\n",
        "user,101,102,103\n1,4,5,3\n2,1,2,5\n",
    ] {
        let error = refusal(file, &options("on_error=skip"));
        assert!(error.message.contains("one rating a row"), "{error}");
    }
}

#[test]
fn times_in_the_future_are_counted() {
    let format = read(
        "user,item,rating,date\n1,1,4,2570-01-01\n1,2,4,2571-01-01\n1,3,4,\n",
        "",
    )
    .format;
    assert!(says(
        &format,
        "such as 2570-01-01T00:00:00Z, which are stored as now: 2."
    ));
    assert!(!format.preview[0].contains_key("timestamp"));
}

fn spread(counts: &[(f64, usize)]) -> Format {
    let rows = counts
        .iter()
        .map(|(value, count)| format!("a,b,{value}\n").repeat(*count));
    read(
        String::from("user,item,rating\n") + &rows.collect::<String>(),
        "",
    )
    .format
}

#[test]
fn the_reply_says_when_ratings_look_like_counts_or_hold_a_marker() {
    let stars = [(1.0, 6), (2.0, 10), (3.0, 25), (4.0, 35), (5.0, 20)];
    let values = spread(&stars).values.unwrap();
    assert_eq!(
        (
            values.min,
            values.max,
            values.commonest[0].value,
            values.commonest[0].count
        ),
        (1.0, 5.0, 4.0, 35)
    );
    let with = |more: &[(f64, usize)]| [&stars[..], more].concat();
    let plays: Vec<(f64, usize)> = (1..60)
        .map(|n| (f64::from(n * n), 1 + 300 / (n * n) as usize))
        .collect();
    for (counts, words) in [
        (vec![(1.0, 3200), (2.0, 1)], "look like counts"),
        (vec![(1.0, 50)], "look like counts"),
        (plays, "look like counts"),
        (vec![(1.0, 70), (2.0, 30)], "look like counts"),
        (
            (1..90)
                .map(|n| (f64::from(n) * 1.5, 1 + 2000 / (n * n) as usize))
                .collect(),
            "look like counts",
        ),
        (with(&[(-99.0, 1)]), "-99 (1 of 97)"),
        (
            with(&[(45.0, 1), (900000000.0, 1)]),
            "45 (1 of 98), 900000000 (1 of 98)",
        ),
        (with(&[(99.0, 200)]), "99 (200 of 296)"),
        (with(&[(0.0, 160)]), "160 of 256 ratings are 0"),
        (with(&[(-1.0, 9)]), "9 of 105 ratings are -1"),
    ] {
        let format = spread(&counts);
        assert!(says(&format, words), "{words}: {:?}", format.notes);
    }
    for counts in [
        with(&[(0.0, 4)]),
        vec![(1.0, 1), (4.0, 10), (5.0, 20)],
        vec![(0.0, 30), (1.0, 70)],
        vec![(-1.0, 30), (1.0, 70)],
        vec![(1.0, 45), (2.0, 5), (3.0, 5), (4.0, 10), (5.0, 35)],
        vec![(20.0, 2), (40.0, 9), (60.0, 20), (80.0, 30), (100.0, 20)],
    ] {
        assert_eq!(spread(&counts).notes, [""; 0], "{counts:?}");
    }
}

#[test]
fn reviews_of_the_shop_itself_or_by_nobody_are_left_out() {
    let file = "title,rating,author,email,product_handle\nGreat,5,Ann,ann@example.test,mug\n\
        Quick,5,Ann,ann@example.test,\nFine,4,Anonymous,,mug\n";
    let imported = read(file, "");
    assert_eq!(lines(&imported.data), REVIEWS[..1]);
    assert!(imported.skipped == 2 && says(&imported.format, "e-mail address"));
}

#[test]
fn each_shop_has_its_own_marks_for_what_is_no_review_of_a_product() {
    let from_the_api = "product_id,status,reviewer,reviewer_email,review,rating\nmug,approved,Ann,ann@example.test,Warm,5\n\
        mug,spam,Bot,bot@example.test,Buy,1\nmug,approved,Cy,cy@example.test,Is it big?,0\n";
    let from_an_app = "review_content,review_score,product_id,display_name,email\nWarm,5,mug,Ann,ann@example.test\n\
        Quick,5,-1,Cy,cy@example.test\nKind,4,yotpo_site_reviews,Cy,cy@example.test\n";
    for file in [from_the_api, from_an_app] {
        let imported = read(file, "");
        assert_eq!(lines(&imported.data), REVIEWS[..1]);
        assert_eq!(imported.skipped, 2);
    }
    assert_eq!(
        rows("user,item,rating,status\n1,-1,0,spam\n", ""),
        ["1|-1|0"]
    );
}
