//! Finds which file of a crate uses which. Code that is compiled only for tests is left out.

use std::collections::BTreeMap;

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, UseTree, Visibility};

/// A path such as `super::jobs::Job`, by its segments.
type Path = Vec<String>;

/// One file's use of something that another file defines.
pub struct Import {
    /// Like `to`, it is relative to `src/`.
    pub from: String,
    pub to: String,
    /// The path as it stands in the code.
    pub name: String,
}

/// `read` gives the text of a file by its path below `src/`, if there is such a file.
pub fn find(read: &dyn Fn(&str) -> Option<String>) -> Vec<Import> {
    let mut scanner = Scanner {
        read,
        modules: Modules::default(),
        current: Path::new(),
    };
    let root = read("lib.rs").expect("there is no lib.rs");
    scanner.scan_file("lib.rs".into(), &root);

    let modules = scanner.modules;
    let mut imports = Vec::new();
    for (place, module) in &modules.0 {
        for path in &module.mentions {
            let Some(owner) = modules.owner(place, path) else {
                continue;
            };
            let to = &modules.0[&owner].file;
            if *to != module.file {
                imports.push(Import {
                    from: module.file.clone(),
                    to: to.clone(),
                    name: path.join("::"),
                });
            }
        }
    }
    imports
}

#[derive(Default)]
struct Module {
    file: String,
    /// What each name that a `use` brings in stands for.
    aliases: BTreeMap<String, Path>,
    /// Every path in its code.
    mentions: Vec<Path>,
}

/// By their paths from the crate's root.
#[derive(Default)]
struct Modules(BTreeMap<Path, Module>);

impl Modules {
    /// The module that defines what `path` names when it stands in the module `place`. That is `place` itself for
    /// whatever is local or comes from another crate. `None` if the path only names a module.
    fn owner(&self, place: &[String], path: &[String]) -> Option<Path> {
        let (first, rest) = path.split_first()?;
        let child = [place, std::slice::from_ref(first)].concat();
        let alias = self.0[place].aliases.get(first);
        match first.as_str() {
            "crate" => self.owner(&[], rest),
            "super" => self.owner(place.split_last()?.1, rest),
            "self" => self.owner(place, rest),
            "*" => panic!("name what you import from {}", self.0[place].file),
            // A function may have the name of a module, and then only the module has something after it.
            _ if self.0.contains_key(&child) && (alias.is_none() || !rest.is_empty()) => {
                self.owner(&child, rest)
            }
            // `use anyhow::anyhow` leads to another crate, and not back to itself.
            _ => match alias.filter(|alias| alias[0] != *first || self.0.contains_key(&child)) {
                Some(alias) => self.owner(place, &[alias, rest].concat()),
                None => Some(place.to_vec()),
            },
        }
    }
}

/// Walks the crate along its `mod` declarations, as the compiler does.
struct Scanner<'a> {
    read: &'a dyn Fn(&str) -> Option<String>,
    modules: Modules,
    current: Path,
}

impl Scanner<'_> {
    fn module(&mut self) -> &mut Module {
        self.modules.0.entry(self.current.clone()).or_default()
    }

    fn scan_file(&mut self, file: String, text: &str) {
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        self.module().file = file;
        self.visit_file(&syntax);
    }

    /// Notes each name in a `use`. One that is only passed on to other files is no mention.
    fn scan_use(&mut self, mut path: Path, tree: &UseTree, is_passed_on: bool) {
        let (segment, rename) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.scan_use(path, &step.tree, is_passed_on);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.scan_use(path.clone(), tree, is_passed_on);
                }
                return;
            }
            UseTree::Glob(_) => {
                path.push("*".into());
                return self.module().mentions.push(path);
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(renamed) => (&renamed.ident, Some(renamed.rename.to_string())),
        };
        if segment != "self" {
            path.push(segment.to_string());
        }
        let name = rename.unwrap_or_else(|| path[path.len() - 1].clone());
        self.module().aliases.insert(name, path.clone());
        if !is_passed_on {
            self.module().mentions.push(path);
        }
    }
}

impl Visit<'_> for Scanner<'_> {
    fn visit_item(&mut self, item: &syn::Item) {
        let attributes = match item {
            syn::Item::Const(item) => &item.attrs[..],
            syn::Item::Fn(item) => &item.attrs,
            syn::Item::Impl(item) => &item.attrs,
            syn::Item::Mod(item) => &item.attrs,
            syn::Item::Use(item) => &item.attrs,
            _ => &[],
        };
        if !attributes.iter().any(is_only_for_tests) {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !method.attrs.iter().any(is_only_for_tests) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_mod(&mut self, declaration: &syn::ItemMod) {
        let outer_file = self.module().file.clone();
        self.current.push(declaration.ident.to_string());
        if declaration.content.is_some() {
            self.module().file = outer_file;
            visit::visit_item_mod(self, declaration);
        } else {
            let stem = self.current.join("/");
            let (text, file) = [format!("{stem}.rs"), format!("{stem}/mod.rs")]
                .into_iter()
                .find_map(|file| Some(((self.read)(&file)?, file)))
                .unwrap_or_else(|| panic!("there is no file for the module {stem}"));
            self.scan_file(file, &text);
        }
        self.current.pop();
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_passed_on =
            self.module().file.ends_with("/mod.rs") && !matches!(item.vis, Visibility::Inherited);
        self.scan_use(Path::new(), &item.tree, is_passed_on);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments = path
            .segments
            .iter()
            .map(|segment| segment.ident.to_string());
        self.module().mentions.push(segments.collect());
        visit::visit_path(self, path);
    }

    /// The arguments of macros and attributes have no grammar, so any names joined by `::` count as a path.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let mut path = Path::new();
        let mut is_joined = false;
        for token in tokens.clone() {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => {
                    is_joined |= mark.spacing() == Spacing::Joint;
                    continue;
                }
                TokenTree::Ident(name) => {
                    if !is_joined {
                        self.module().mentions.push(std::mem::take(&mut path));
                    }
                    path.push(name.to_string());
                }
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                _ => {}
            }
            is_joined = false;
        }
        self.module().mentions.push(path);
    }
}

/// The fuzzer's code counts as tests too.
fn is_only_for_tests(attribute: &Attribute) -> bool {
    attribute.meta.require_list().is_ok_and(|list| {
        let condition = list.tokens.to_string().replace(' ', "");
        list.path.is_ident("cfg")
            && ["test", "any(fuzzing,test)", "any(test,fuzzing)"].contains(&condition.as_str())
    })
}
