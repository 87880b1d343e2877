//! Imports point down the manual's table of layers, and never go round in a circle.
//!
//! A name counts as coming from the file that defines it, whichever files export it again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};

use crate::support::project;

/// The path of a module or an item, from the crate's root.
type Name = Vec<String>;

/// What one file refers to, outside its tests.
#[derive(Default)]
struct File {
    /// By the name that each import has here.
    imports: BTreeMap<String, Name>,
    paths: Vec<Name>,
    children: Vec<String>,
}

impl File {
    fn import(&mut self, mut path: Name, tree: &syn::UseTree) {
        let (name, alias) = match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(path.clone(), tree));
            }
            syn::UseTree::Glob(_) => return self.paths.push(path),
            syn::UseTree::Name(plain) => (&plain.ident, None),
            syn::UseTree::Rename(renamed) => (&renamed.ident, Some(renamed.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        self.imports
            .insert(alias.unwrap_or(path[path.len() - 1].clone()), path.clone());
        self.paths.push(path);
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        let is_for_tests = ["tests", "testing"].iter().any(|name| module.ident == name);
        if module.content.is_none() && !is_for_tests {
            self.children.push(module.ident.to_string());
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(
                path.segments
                    .iter()
                    .map(|step| step.ident.to_string())
                    .collect(),
            );
        }
        visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<Name, File>);

impl Crate {
    fn read(source: &Path) -> Self {
        let (mut files, mut unread) = (BTreeMap::new(), vec![Name::new()]);
        while let Some(module) = unread.pop() {
            let stem = source.join(module.join("/"));
            let places = [
                stem.join("lib.rs"),
                stem.join("mod.rs"),
                stem.with_extension("rs"),
            ];
            let text = places.iter().find_map(|path| fs::read_to_string(path).ok());
            let mut file = File::default();
            file.visit_file(&syn::parse_file(&text.unwrap()).unwrap());
            unread.extend(
                file.children
                    .iter()
                    .map(|child| [&module[..], std::slice::from_ref(child)].concat()),
            );
            files.insert(module, file);
        }
        Self(files)
    }

    /// The file that defines what `path` means in the file `module`. It is that file for another crate's name.
    fn home(&self, module: &[String], path: &[String]) -> Name {
        let (file, Some((first, rest))) = (&self.0[module], path.split_first()) else {
            return module.into();
        };
        match (first.as_str(), file.imports.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("super", _) => self.home(&module[..module.len() - 1], rest),
            ("self", _) => self.home(module, rest),
            _ if file.children.contains(first) => self.home(&[module, &path[..1]].concat(), rest),
            (_, Some(import)) if import[0] != *first => self.home(module, &[import, rest].concat()),
            _ => module.into(),
        }
    }

    /// Which part of a folder uses which other, where a part is a file or a folder within it.
    /// A file's use of the `mod.rs` files above it is none.
    fn uses(&self) -> BTreeSet<(Name, Name)> {
        let mut uses = BTreeSet::new();
        for (user, file) in &self.0 {
            for used in file.paths.iter().map(|path| self.home(user, path)) {
                if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    uses.insert((user[..=fork].into(), used[..=fork].into()));
                }
            }
        }
        uses
    }

    /// The uses that lie on a circle, or between two.
    fn circles(&self) -> Vec<String> {
        let mut uses = self.uses();
        loop {
            let (users, used): (BTreeSet<_>, BTreeSet<_>) = uses.iter().cloned().unzip();
            let before = uses.len();
            uses.retain(|(from, to)| used.contains(from) && users.contains(to));
            if uses.len() == before {
                let describe =
                    |(from, to): &(Name, Name)| format!("{} uses {}", from.join("/"), to.join("/"));
                return uses.iter().map(describe).collect();
            }
        }
    }
}

#[test]
fn no_layer_uses_one_above_it() {
    let manual = include_str!("../../docs/architecture.md");
    let layers: Vec<_> = manual
        .lines()
        .filter_map(|line| line.strip_prefix("| `src/")?.split('/').next())
        .collect();
    let folders = fs::read_dir(project("src"))
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), layers.len());

    let depth = |part: &Name| layers.iter().position(|layer| part[..] == [*layer]);
    let uses = Crate::read(&project("src")).uses();
    let between_layers = uses
        .iter()
        .filter_map(|(user, used)| depth(user).zip(depth(used)));
    assert!(between_layers.clone().count() > 40);
    for (user, used) in between_layers {
        assert!(user < used, "{} uses {}", layers[user], layers[used]);
    }
}

#[test]
fn no_imports_go_round_in_a_circle() {
    assert_eq!(Crate::read(&project("src")).circles(), [""; 0]);
}

#[test]
fn a_circle_is_found_through_exports_and_folders() {
    let circles_with = |last_file: &str| {
        let workspace = crate::support::Workspace::new();
        workspace.write("lib.rs", "mod a; mod b; pub use a::A; pub struct Shared;");
        workspace.write(
            "a.rs",
            "use crate::{Shared, b}; pub struct A(b::B, Shared);",
        );
        workspace.write("b/mod.rs", "mod c; pub use c::B;");
        workspace.write("b/c.rs", last_file);
        Crate::read(&workspace.path("")).circles()
    };
    assert_eq!(circles_with("pub struct B(crate::Shared);"), [""; 0]);
    assert_eq!(
        circles_with("pub struct B(Box<crate::A>);"),
        ["a uses b", "b uses a"]
    );
}
