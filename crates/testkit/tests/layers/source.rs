//! Which modules of a crate use which, read from its tokens so that macros hide nothing.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path from the crate's root.
pub type Module = Vec<String>;

/// Every layer adds methods to these, and calling one takes no import.
const EXTENDED_TYPES: [&str; 2] = ["Caller", "Service"];
const ITEM_KEYWORDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];

#[derive(Default)]
struct File {
    /// From the crate's root, of whatever it names by `crate`, `super` or `self`.
    paths: Vec<Vec<String>>,
    items: BTreeSet<String>,
    /// Of the extended types, each by type and name.
    methods_defined: BTreeSet<(String, String)>,
    methods_called: BTreeSet<(String, String)>,
}

pub struct Crate(BTreeMap<Module, File>);

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

impl Crate {
    pub fn read(folder: &str) -> Crate {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let file = |path: PathBuf| {
            (path.strip_prefix(&folder).unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap())
        };
        let files: Vec<(String, String)> = sources(&folder).into_iter().map(file).collect();
        Crate::of(files.iter().map(|(name, code)| (name.as_str(), code.as_str())))
    }

    pub fn of<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Crate {
        let parse = |(name, code): (&str, &str)| {
            let segments = name.trim_end_matches(".rs").split('/').filter(|segment| !matches!(*segment, "lib" | "mod"));
            let module: Module = segments.map(str::to_owned).collect();
            let mut file = File::default();
            file.scan(&module, code.parse().unwrap(), None);
            (module, file)
        };
        Crate(files.into_iter().map(parse).collect())
    }

    /// Pairs of a module and one that it uses.
    pub fn uses(&self) -> BTreeSet<(Module, Module)> {
        let mut uses = BTreeSet::new();
        for (user, file) in &self.0 {
            uses.extend(file.paths.iter().map(|path| (user.clone(), self.home(path))));
            let homes = self.0.iter().filter(|(_, other)| !other.methods_defined.is_disjoint(&file.methods_called));
            uses.extend(homes.map(|(home, _)| (user.clone(), home.clone())));
        }
        uses
    }

    /// The module that defines what the path names, following what a parent exports for its children.
    fn home(&self, path: &[String]) -> Module {
        let length = (0..=path.len()).rev().find(|&length| self.0.contains_key(&path[..length])).unwrap();
        let module = &path[..length];
        let file = &self.0[module];
        let Some(name) = path.get(length).filter(|name| !file.items.contains(*name)) else { return module.to_vec() };
        let is_export = |export: &&Vec<String>| match export.split_last() {
            Some((last, from)) if from != module && last == "*" => {
                self.0.get(from).is_some_and(|file| file.items.contains(name))
            }
            Some((last, from)) => from != module && last == name,
            None => false,
        };
        match file.paths.iter().find(is_export) {
            Some(export) => self.home(&[&export[..export.len() - 1], std::slice::from_ref(name)].concat()),
            None => module.to_vec(),
        }
    }
}

fn word(token: Option<&TokenTree>) -> String {
    match token {
        Some(TokenTree::Group(_)) | None => String::new(),
        Some(token) => token.to_string(),
    }
}

/// The paths that start here: one, or those of a `use` tree.
fn paths_at(tokens: &[TokenTree]) -> Vec<Vec<String>> {
    if let Some(TokenTree::Group(group)) = tokens.first() {
        let inside: Vec<TokenTree> = group.stream().into_iter().collect();
        return inside.split(|token| word(Some(token)) == ",").flat_map(paths_at).collect();
    }
    let first = word(tokens.first());
    if word(tokens.get(1)) != ":" || word(tokens.get(2)) != ":" {
        return if first.is_empty() { Vec::new() } else { vec![vec![first]] };
    }
    paths_at(&tokens[3..]).into_iter().map(|rest| [vec![first.clone()], rest].concat()).collect()
}

fn from_root(module: &Module, path: Vec<String>) -> Vec<String> {
    let mut whole = module.clone();
    for segment in path {
        match segment.as_str() {
            "crate" => whole.clear(),
            "super" => drop(whole.pop()),
            "self" => {}
            _ => whole.push(segment),
        }
    }
    whole
}

impl File {
    /// `own_type` is the extended type whose `impl` the tokens are in.
    fn scan(&mut self, module: &Module, stream: TokenStream, own_type: Option<&str>) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let back = |at: usize, steps: usize| word(at.checked_sub(steps).and_then(|at| tokens.get(at)));
        for (at, token) in tokens.iter().enumerate() {
            if let TokenTree::Group(group) = token {
                if group.delimiter() == Delimiter::Parenthesis && back(at, 2) == "." {
                    let receiver = back(at, 3);
                    let by_name = EXTENDED_TYPES.into_iter().find(|name| name.to_lowercase() == receiver);
                    let type_name = if receiver == "self" { own_type } else { by_name };
                    self.methods_called.extend(type_name.map(|name| (name.to_owned(), back(at, 1))));
                }
                let opened = EXTENDED_TYPES.into_iter().find(|name| back(at, 2) == "impl" && back(at, 1) == *name);
                self.scan(module, group.stream(), opened.or(own_type));
                continue;
            }
            let text = token.to_string();
            let starts_path = matches!(text.as_str(), "crate" | "super" | "self") && word(tokens.get(at + 1)) == ":";
            if starts_path && back(at, 2) != ":" {
                self.paths.extend(paths_at(&tokens[at..]).into_iter().map(|path| from_root(module, path)));
            }
            match own_type {
                Some(name) if back(at, 1) == "fn" => drop(self.methods_defined.insert((name.to_owned(), text))),
                None if ITEM_KEYWORDS.contains(&back(at, 1).as_str()) => drop(self.items.insert(text)),
                _ => {}
            }
        }
    }
}
