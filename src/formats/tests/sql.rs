use super::*;

const POSTGRES: &str = "--\n-- PostgreSQL database dump\n--\n\n\\restrict abc\n\nSET client_encoding = 'UTF8';\n\
    CREATE FUNCTION public.f() RETURNS void AS $$ BEGIN SELECT 1; INSERT INTO ratings VALUES (9, 9, 9, 9); END $$;\n\
    COPY public.users (id, email) FROM stdin;\n1\to'hara@example.org\n\\.\n\n\
    COPY public.ratings (id, \"user\", item_id, rating, rated_at) FROM stdin;\n\
    7\t1\t10\t4.5\t2024-01-31 12:00:00+00\n8\t2\t20\t3\t2024-02-01 08:30:00+00\n\\.\n";

const MYSQL: &str = "-- MySQL dump 10.13\n\n/*!40101 SET NAMES utf8mb4 */;\n\
    CREATE TABLE `ratings` (\n  `stars` decimal(2,1),\n  `note` text,\n  `user_id` int,\n  `movie_id` int,\n  \
    `time` datetime,\n  PRIMARY KEY (`user_id`,`movie_id`)\n) ENGINE=InnoDB;\n\
    INSERT INTO `ratings` VALUES (4.5,'it\\'s; (fine)',1,10,'2024-01-31 12:00:00'),(3.0,NULL,2,20,'2024-02-01 08:30:00');\n";

const SQLITE: &str = "PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n\
    CREATE TABLE IF NOT EXISTS \"r\"(user TEXT, item, rating REAL, note, ts);\n\
    INSERT INTO r VALUES('1',10,4.5,replace('a\\nb','\\n',char(10)),1706702400);\n\
    INSERT INTO r VALUES('2',20,3.0,'it''s \\',1706776200);\nCOMMIT;\n";

#[test]
fn dumps_of_three_databases() {
    all_give(&TIMED, &[POSTGRES, MYSQL, SQLITE]);
    all_give(
        &UNTIMED,
        &["INSERT INTO public.r (item, \"user\", rating) VALUES\n(10, 1, 4.5),\n(20, N'2', 3);\n"],
    );
}

#[test]
fn the_table_and_its_columns_are_not_guessed() {
    let two = format!("{SQLITE}INSERT INTO old (user, item, rating) VALUES ('a', 'b', -1);\n");
    asks_for("table", &two);
    assert_eq!(rows(&two, "table=r"), TIMED);
    assert_eq!(rows(&two, "table=old"), ["a|b|-1"]);
    assert!(
        refusal(&two, &options("table=new"))
            .message
            .contains("\"r\", \"old\"")
    );
    let unnamed = "INSERT INTO r VALUES (7,1,10,4.5),(8,2,20,3);\n";
    asks_for("columns", unnamed);
    assert_eq!(rows(unnamed, "columns=2,3,4"), UNTIMED);
}

#[test]
fn faults_in_dumps() {
    is_bad(POSTGRES.trim_end_matches("\\.\n"), 16, "cut off");
    is_bad(MYSQL.trim_end_matches(";\n"), 12, "cut off");
    is_bad(POSTGRES.replace("8\t2", "8\t\\N"), 15, "missing value");
    is_bad(
        "INSERT INTO r (user, item, rating) VALUES\n(1, 10, 4),\n(lower('A'), 20, 3);",
        3,
        "string or a number",
    );
}
