//! Imports run one way: no file of a crate depends on itself through others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The path of a module below its crate's root, or of an item as a file spells it.
type Names = Vec<String>;

#[derive(Default)]
struct File {
    /// What each `use` brings in, by the name it gets here.
    imports: Vec<(String, Names)>,
    /// The paths spelt out in code.
    mentions: Vec<Names>,
}

/// Words and single marks, without comments, strings and the file's own tests.
fn tokens(text: &str) -> Vec<String> {
    let (mut rest, mut tokens) = (text.split("#[cfg(test)]\nmod tests {").next().unwrap(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let until = |from: usize, end: &str| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let skipped = match first {
            '/' if rest.starts_with("//") => until(0, "\n"),
            'r' if rest.starts_with("r##\"") => until(4, "\"##"),
            'r' if rest.starts_with("r#\"") => until(3, "\"#"),
            '\'' if rest.starts_with("'\"'") => 3,
            '\\' => 2,
            '"' => {
                let mut escaped = false;
                let ends = |c: char| {
                    !std::mem::replace(&mut escaped, false)
                        && (c == '"' || {
                            escaped = c == '\\';
                            false
                        })
                };
                2 + rest[1..].find(ends).unwrap()
            }
            _ if first.is_whitespace() => first.len_utf8(),
            _ => 0,
        };
        let length = match first {
            _ if skipped > 0 => skipped,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ if rest.starts_with("::") => 2,
            _ => first.len_utf8(),
        };
        tokens.extend((skipped == 0).then(|| rest[..length].to_owned()));
        rest = &rest[length..];
    }
    tokens
}

fn parse(text: &str) -> File {
    let (tokens, mut file) = (tokens(text), File::default());
    let mut at = 0;
    while at < tokens.len() {
        if tokens[at] == "use" && tokens[at + 1] != "<" {
            let (mut stems, mut path, mut alias) = (vec![Names::new()], Names::new(), None);
            while tokens[at] != ";" {
                at += 1;
                match tokens[at].as_str() {
                    "::" => {}
                    "self" if !path.is_empty() => {}
                    "as" => (alias, at) = (Some(tokens[at + 1].clone()), at + 1),
                    "{" => stems.push(path.clone()),
                    mark @ ("," | "}" | ";") => {
                        if !["}", ","].contains(&tokens[at - 1].as_str()) {
                            file.imports.push((alias.take().unwrap_or(path[path.len() - 1].clone()), path));
                        }
                        stems.truncate(stems.len() - usize::from(mark == "}"));
                        path = stems[stems.len() - 1].clone();
                    }
                    name => path.push(name.into()),
                }
            }
        }
        let mut path = vec![tokens[at].clone()];
        while tokens.get(at + 1).is_some_and(|token| token == "::") {
            at += 2;
            path.push(tokens[at].clone());
        }
        file.mentions.extend((path.len() > 1).then_some(path));
        at += 1;
    }
    file
}

fn read(folder: &Path, module: &Names, files: &mut BTreeMap<Names, File>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own: Names =
            module.iter().cloned().chain((!["lib", "main", "mod"].contains(&stem)).then(|| stem.into())).collect();
        if path.is_dir() {
            read(&path, &own, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.insert(own, parse(&std::fs::read_to_string(&path).unwrap().replace('\r', "")));
        }
    }
}

/// The file that defines what `path` names in `from`, looking through re-exports. Other crates count as `from`.
fn home(files: &BTreeMap<Names, File>, from: &Names, path: &[String]) -> Names {
    let mut module = from.clone();
    for (place, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        let import = files[&module].imports.iter().find(|(own, target)| own == name && target[0] != *name);
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if files.contains_key(&child) => module = child,
            _ => {
                return import
                    .map_or(module.clone(), |(_, to)| home(files, &module, &[to, &path[place + 1..]].concat()));
            }
        }
    }
    module
}

/// The files that lie on a cycle.
fn cycles(files: &BTreeMap<Names, File>) -> Vec<String> {
    let direct = |module: &Names| -> BTreeSet<Names> {
        let paths = files[module].imports.iter().map(|(_, path)| path).chain(&files[module].mentions);
        paths.map(|path| home(files, module, path)).filter(|other| other != module).collect()
    };
    let edges: BTreeMap<&Names, BTreeSet<Names>> = files.keys().map(|module| (module, direct(module))).collect();
    let reaches = |start: &Names, goal: &Names| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(module) = open.pop() {
            open.extend(edges[module].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let all = edges.iter().flat_map(|(&from, targets)| targets.iter().map(move |to| (from, to)));
    all.filter(|(from, to)| reaches(to, from))
        .map(|(from, to)| format!("/{} -> /{}", from.join("/"), to.join("/")))
        .collect()
}

#[test]
fn no_crate_has_an_import_cycle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut found = Vec::new();
    for name in [".", "netlist", "mapper", "egraph", "miner", "cellgen", "kit", "flow", "harness"] {
        let mut files = BTreeMap::new();
        read(&root.join(name).join("src"), &Names::new(), &mut files);
        found.extend(cycles(&files).into_iter().map(|edge| format!("{name}: {edge}")));
    }
    assert!(found.is_empty(), "these imports lie on cycles:\n{}", found.join("\n"));
}

#[test]
fn a_cycle_through_a_re_export_is_seen() {
    let crate_with = |b: &str| {
        let texts = [("", "mod a; mod b; pub use a::{A, other::*};"), ("a", "pub struct A(crate::b::B);"), ("b", b)];
        texts.map(|(name, text)| (name.split_terminator('/').map(String::from).collect(), parse(text))).into()
    };
    assert_eq!(cycles(&crate_with("use super::{A as Alias}; pub struct B;")), ["/a -> /b", "/b -> /a"]);
    assert!(cycles(&crate_with("// use super::A;\npub struct B; const S: &str = \"\\\"crate::A\";")).is_empty());
}
