//! Checks the layout of `src/`: folders depend only downward, and no folder has an import circle.
//!
//! The members of a folder are its files, `mod.rs` among them, and its subfolders. A file that names an item depends on
//! the file that defines it, whichever `mod.rs` passes it on.

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::Import;

/// For each member of a folder, the other members that it uses, each with one import that shows it.
type Graph<'a> = BTreeMap<&'a str, BTreeMap<&'a str, &'a Import>>;

/// The two members of one folder that an import leads between. From `a/b.rs` to `a/c/d.rs` they are `a/b.rs` and `a/c/`.
fn members(import: &Import) -> (&str, &str) {
    let from = import.from.split_inclusive('/');
    let to = import.to.split_inclusive('/');
    let mut shared = 0;
    for (from, to) in from.zip(to) {
        if from != to {
            return (
                &import.from[..shared + from.len()],
                &import.to[..shared + to.len()],
            );
        }
        shared += from.len();
    }
    unreachable!("an import leads to another file")
}

/// Whether a chain of imports leads from one member to another.
fn leads_to(graph: &Graph, start: &str, goal: &str) -> bool {
    let mut seen = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(member) = waiting.pop() {
        if seen.insert(member) {
            waiting.extend(graph.get(member).into_iter().flat_map(BTreeMap::keys));
        }
    }
    seen.contains(goal)
}

fn describe(import: &Import) -> String {
    format!("{} uses {} ({})", import.from, import.to, import.name)
}

/// Every step that is part of a circle.
fn steps_in_circles(imports: &[Import]) -> Vec<String> {
    let mut graph = Graph::new();
    for import in imports {
        let (from, to) = members(import);
        graph.entry(from).or_default().entry(to).or_insert(import);
    }
    let mut steps = Vec::new();
    for (from, used) in &graph {
        for (to, import) in used {
            if leads_to(&graph, to, from) {
                steps.push(describe(import));
            }
        }
    }
    steps
}

/// The imports that lead to a higher row of the table of folders, whose rows start as `` | `api/` | `` does.
fn upward_imports(imports: &[Import], table: &str) -> Vec<String> {
    let rows: Vec<&str> = table
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .collect();
    let row_of = |file: &str| match file.split_inclusive('/').next() {
        Some("lib.rs") => None,
        folder => {
            let row = rows.iter().position(|&row| Some(row) == folder);
            assert!(
                row.is_some(),
                "the table has no row for the folder of {file}"
            );
            row
        }
    };
    imports
        .iter()
        .filter(|import| row_of(&import.to) < row_of(&import.from))
        .map(describe)
        .collect()
}

/// Cargo runs tests in the package's folder.
fn imports_of_src() -> Vec<Import> {
    imports::find(&|file| std::fs::read_to_string(format!("src/{file}")).ok())
}

fn imports_of(files: &[(&str, &str)]) -> Vec<Import> {
    let files: BTreeMap<&str, &str> = files.iter().copied().collect();
    imports::find(&|file| files.get(file).map(ToString::to_string))
}

#[test]
fn no_folder_has_an_import_circle() {
    let steps = steps_in_circles(&imports_of_src());
    assert!(
        steps.is_empty(),
        "these form circles:\n{}",
        steps.join("\n")
    );
}

#[test]
fn folders_use_only_those_below_them_in_the_architecture_page() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let upward = upward_imports(&imports_of_src(), &page);
    assert!(
        upward.is_empty(),
        "these lead upward:\n{}",
        upward.join("\n")
    );
}

/// A crate in which `shop/cart.rs` uses the subfolder `shop/stock/`, whose `shelf.rs` holds `code`.
fn shop_with(code: &str) -> Vec<Import> {
    imports_of(&[
        ("lib.rs", "mod shop;"),
        (
            "shop/mod.rs",
            "mod cart; mod stock; pub use cart::{Cart as Basket, cart};",
        ),
        (
            "shop/cart.rs",
            "pub struct Cart(super::stock::Shelf); pub fn cart() {}",
        ),
        (
            "shop/stock/mod.rs",
            "mod shelf; pub use self::shelf::Shelf;",
        ),
        ("shop/stock/shelf.rs", code),
    ])
}

#[test]
fn a_planted_circle_is_found_however_it_is_written() {
    for code in [
        "use crate::shop::cart::Cart;",
        "use crate::shop::{Basket as _};",
        "use crate::shop::{self}; fn fill(_: shop::Basket) {}",
        "fn fill() { super::super::cart(); }",
        "fn fill() { use super::super::Basket; }",
        "fn fill() { vec![(1, crate::shop::Basket::new())]; }",
        "#[schema(value_type = crate::shop::Basket)] struct Shelf;",
        "mod inner { type Carts = Vec<super::super::super::Basket>; }",
        "#[cfg(not(test))] use crate::shop::Basket;",
    ] {
        let steps = steps_in_circles(&shop_with(code));
        assert_eq!(steps.len(), 2, "{code}: {steps:?}");
        assert!(steps[0].starts_with("shop/cart.rs uses shop/stock/shelf.rs"));
        assert!(steps[1].starts_with("shop/stock/shelf.rs uses shop/cart.rs"));
    }
}

#[test]
fn tests_comments_and_other_crates_make_no_circle() {
    for code in [
        "#[cfg(test)] mod tests { use crate::shop::Basket; }",
        "impl Shelf { #[cfg(test)] fn fill(_: crate::shop::Basket) {} }",
        "/// See [`crate::shop::Basket`].\nstruct Shelf;",
        "use cart::cart; fn fill() { cart(); }",
    ] {
        assert_eq!(steps_in_circles(&shop_with(code)), [""; 0], "{code}");
    }
}

#[test]
fn a_planted_upward_import_is_found() {
    let imports = imports_of(&[
        ("lib.rs", "mod api; mod data; pub use api::run;"),
        ("api/mod.rs", "pub fn run() {}"),
        ("data/mod.rs", "use crate::api::run;"),
    ]);
    assert_eq!(
        upward_imports(&imports, "| `api/` | Routes |\n| `data/` | Memory |"),
        ["data/mod.rs uses api/mod.rs (crate::api::run)"]
    );
    assert_eq!(upward_imports(&imports, "| `data/` |\n| `api/` |"), [""; 0]);
}
