//! Which file of a crate uses which, read from its source. A name counts for the file that defines it, however it is
//! re-exported. Tests are left out.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Item, ItemMacro, UseTree, Visibility};

/// Each file's module path, as `sim/bodies/scene`, with those of the files that it uses. `lib.rs` is the empty path.
pub type Uses = BTreeMap<String, BTreeSet<String>>;

type Path = Vec<String>;

#[derive(Default)]
struct Module {
    /// The path that each imported name stands for.
    imports: BTreeMap<String, Path>,
    /// The paths in its code and its private imports.
    mentions: Vec<Path>,
}

struct Crate(BTreeMap<Path, Module>);

/// `source` gives the text of the file at a path within `src`, if there is one.
pub fn read(source: &dyn Fn(&str) -> Option<String>) -> Uses {
    let mut modules = Crate(BTreeMap::new());
    modules.load(Vec::new(), source);
    let used_by = |(path, module): (&Path, &Module)| {
        let homes = module.mentions.iter().filter_map(|mention| modules.home(path, mention, true));
        (path.join("/"), homes.filter(|home| home != path).map(|home| home.join("/")).collect())
    };
    modules.0.iter().map(used_by).collect()
}

impl Crate {
    fn load(&mut self, path: Path, source: &dyn Fn(&str) -> Option<String>) {
        let stem = if path.is_empty() { "lib".into() } else { path.join("/") };
        let text = source(&format!("{stem}.rs")).or_else(|| source(&format!("{stem}/mod.rs"))).expect(&stem);
        let mut module = Module::default();
        for item in syn::parse_file(&text).expect(&stem).items {
            match item {
                _ if item.to_token_stream().to_string().starts_with("# [cfg (test)]") => {}
                Item::Mod(child) if child.content.is_none() => {
                    self.load([&path[..], &[child.ident.to_string()]].concat(), source)
                }
                // An exported macro is named at the root, wherever it is defined.
                Item::Macro(ItemMacro { ident: Some(name), attrs, .. })
                    if attrs.iter().any(|attribute| attribute.path().is_ident("macro_export")) =>
                {
                    let home = [&["crate".into()], &path[..]].concat();
                    self.0.entry(Vec::new()).or_default().imports.insert(name.to_string(), home);
                }
                Item::Use(import) => {
                    for (name, target) in flatten(&import.tree, &[]) {
                        if matches!(import.vis, Visibility::Inherited) {
                            module.mentions.push(target.clone());
                        }
                        module.imports.insert(name, target);
                    }
                }
                _ => collect_paths(item.to_token_stream(), &mut module.mentions),
            }
        }
        let entry = self.0.entry(path).or_default();
        entry.imports.extend(module.imports);
        entry.mentions = module.mentions;
    }

    /// The module that defines what `path` names in the module `here`. `None` if the path starts outside the crate.
    fn home(&self, here: &[String], path: &[String], is_start: bool) -> Option<Path> {
        let Some((first, rest)) = path.split_first() else { return Some(here.to_vec()) };
        let child = [here, std::slice::from_ref(first)].concat();
        match (first.as_str(), self.0[here].imports.get(first)) {
            ("crate", _) => self.home(&[], rest, false),
            ("super", _) => self.home(here.split_last()?.1, rest, false),
            ("self", _) => self.home(here, rest, is_start),
            _ if self.0.contains_key(&child) && !(is_start && rest.is_empty()) => self.home(&child, rest, false),
            (_, Some(target)) if target[0] != *first || self.0.contains_key(&child) => {
                self.home(here, &[target, rest].concat(), true)
            }
            _ => (!is_start).then(|| here.to_vec()),
        }
    }
}

/// Each name that a `use` brings in, with its path.
fn flatten(tree: &UseTree, prefix: &[String]) -> Vec<(String, Path)> {
    let joined = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &joined(&path.ident)),
        UseTree::Name(name) if name.ident == "self" => vec![(prefix[prefix.len() - 1].clone(), prefix.to_vec())],
        UseTree::Name(name) => vec![(name.ident.to_string(), joined(&name.ident))],
        UseTree::Rename(rename) => vec![(rename.rename.to_string(), joined(&rename.ident))],
        UseTree::Glob(_) => vec![("*".into(), prefix.to_vec())],
        UseTree::Group(group) => group.items.iter().flat_map(|tree| flatten(tree, prefix)).collect(),
    }
}

/// Every path in the tokens, so those in macros too. Of lone names, only types count: the rest may be variables.
fn collect_paths(tokens: TokenStream, paths: &mut Vec<Path>) {
    let (mut found, mut colons) = (Vec::<Path>::new(), 0);
    for token in tokens {
        match (&token, found.last_mut()) {
            (TokenTree::Ident(name), Some(path)) if colons == 2 => path.push(name.to_string()),
            (TokenTree::Ident(name), _) => found.push(vec![name.to_string()]),
            // The braces of a `use` within a function.
            (TokenTree::Group(group), Some(prefix)) if colons == 2 => {
                let names = group.stream().into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
                paths.extend(names.map(|name| [&prefix[..], &[name.to_string()]].concat()));
                prefix.clear();
            }
            (TokenTree::Group(group), _) => collect_paths(group.stream(), paths),
            _ => {}
        }
        colons = if matches!(&token, TokenTree::Punct(punct) if punct.as_char() == ':') { colons + 1 } else { 0 };
    }
    paths.extend(
        found.into_iter().filter(|path| path.len() > 1 || path.iter().any(|name| name.starts_with(char::is_uppercase))),
    );
}
