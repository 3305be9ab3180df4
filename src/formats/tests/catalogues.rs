use super::*;
use crate::formats::read_items;

#[track_caller]
fn items(file: &str, query: &str) -> Vec<String> {
    let items = read_items(file.as_bytes(), &options(query))
        .unwrap_or_else(|error| panic!("{error}\nin {file}"))
        .data;
    let line = |(id, details): (String, crate::ratings::Details)| {
        let hidden = if details.available { "" } else { " hidden" };
        format!("{id} <{}> {}{hidden}", details.title.unwrap_or("none".into()), details.tags.join("+"))
    };
    items.into_iter().map(line).collect()
}

#[track_caller]
fn fault(file: &str) -> String {
    read_items(file.as_bytes(), &options("")).unwrap_err().message
}

#[test]
fn one_catalogue_in_many_forms() {
    for file in [
        "movieId,title,genres\r\n1,\"Heist, The (1995)\",Crime|Film Noir\r\n2,Up,\r\n",
        "Catalogue\n\nName;Price;Category;SKU\nHeist, The (1995);9,50;Crime | Film Noir|Crime;1\nUp;3;;2\n",
        "1::Heist, The (1995)::Crime|Film Noir\n2::Up::\n",
        "1,\"Heist, The (1995)\",Crime|Film Noir\n2,Up,\n",
        "id,tags,title\n1,\"['Crime', 'Film Noir']\",Heist, The (1995)\n2,[],Up\n",
        "id\ttitle\ttags\n1\tHeist, The (1995)\t{Crime,\"Film Noir\"}\n2\tUp\t\\N\n",
        r#"[{"item":1,"title":"Heist, The (1995)","tags":["Crime","Film Noir"]},{"item":"2","title":"Up","tags":null}]"#,
        r#"{"genres":[{"id":8,"name":"Crime"},{"name":"Film Noir"}],"id":1,"title":"Heist, The (1995)"}
           {"id":2,"title":"Up"}"#,
        "INSERT INTO films (id, title, genres) VALUES (1, 'Heist, The (1995)', 'Crime|Film Noir'), (2, 'Up', NULL);",
    ] {
        assert_eq!(items(file, ""), ["1 <Heist, The (1995)> Crime+Film Noir", "2 <Up> "], "{file}");
    }
}

#[test]
fn titles_keep_their_quotes_and_colons() {
    let file = "007::\"Cats\" Live::Music\n2::A::B: C::Drama\n3::Ends with:::War\n4::::War\n5::\"Open::War\n";
    let expected = [
        "007 <\"Cats\" Live> Music",
        "2 <A::B: C> Drama",
        "3 <Ends with:> War",
        "4 <none> War",
        "5 <\"Open> War",
    ];
    assert_eq!(items(file, ""), expected);
    assert_eq!(
        items("id,title\n1,\"6\"\" of\nsnow\"\n2,\"Cats\" Live\n3,NA\n", ""),
        ["1 <6\" of\nsnow> ", "2 <\"Cats\" Live> ", "3 <NA> "]
    );
}

#[test]
fn availability() {
    let file = "item,title,available\n1,A,TRUE\n2,B,no\n3,C,0\n4,D,\n";
    assert_eq!(items(file, ""), ["1 <A> ", "2 <B>  hidden", "3 <C>  hidden", "4 <D> "]);
    assert_eq!(items(r#"{"item":1,"available":false}"#, ""), ["1 <none>  hidden"]);
    assert!(fault("item,available\n1,soon\n").contains("line 2: available is \"soon\""));
}

#[test]
fn columns_and_separators_can_be_chosen() {
    assert_eq!(items("1,Up,a;b\n2,Heat,c;d\n", "tag_separator=;"), ["1 <Up> a+b", "2 <Heat> c+d"]);
    let netflix = "1,2003,Dinosaur Planet\n2,2004,Up, Up and Away\n3,1997,Character\n";
    assert!(fault(netflix).contains("columns=ITEM,TITLE"));
    assert_eq!(items(netflix, "columns=1,3")[1], "2 <Up, Up and Away> ");
    assert_eq!(items("k;kinds\n1;a, b\n", "columns=k,-,kinds&tag_separator=,"), ["1 <none> a+b"]);
    assert_eq!(
        items("1|Toy Story (1995)|01-Jan-1995||0|1\n2|Heat (1995)|01-Jan-1995||1|0\n", "")[1],
        "2 <Heat (1995)> "
    );
}

#[test]
fn what_is_no_catalogue() {
    assert!(fault("userId,movieId,rating\n1,10,4\n").contains("columns="));
    assert!(fault("1::10::4::1706702400\n2::20::3::1706702400\n").contains("columns="));
    assert!(fault("nr,bezeichnung\n1,Tisch\n").contains("columns="));
    assert!(fault("oak,Oak table\nelm,Elm chair\n").contains("header="));
    assert!(fault("id,title,tags\n1,Heist, The,Crime\n").contains("this row has 4"));
}

#[test]
fn titles_and_tags_have_limits() {
    let tags = |count: usize| (0..count).map(|tag| tag.to_string()).collect::<Vec<_>>().join("|");
    let file = |title: &str, tags: &str| format!("id,title,tags\n1,{title},{tags}\n");
    assert_eq!(items(&file(&"x".repeat(1024), &tags(100)), "").len(), 1);
    assert!(fault(&file(&"x".repeat(1025), "")).contains("1025 bytes; the limit is 1024"));
    assert!(fault(&file("x", &tags(101))).contains("101 tags; the limit is 100"));
    assert!(fault(&file("x", &"é".repeat(129))).contains("258 bytes; the limit is 256"));
    assert!(fault(&file("x\0", "")).contains("U+0000"));
}
