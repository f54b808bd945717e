//! The modules depend on each other one way only.

use crate::support::{ROOT, read};
use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use std::path::Path;

/// Each module's path from the crate's root, and its code without tests and comments.
fn modules(folder: &Path, path: &[String]) -> Vec<(Vec<String>, String)> {
    let mut found = Vec::new();
    for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let own = if ["mod", "lib"].contains(&name) { path.to_vec() } else { [path, &[name.into()]].concat() };
        if file.is_dir() {
            found.extend(modules(&file, &own));
        } else if file.extension().unwrap() == "rs" && !name.ends_with("tests") && !["testing", "main"].contains(&name)
        {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.split("\nmod tests {").next().unwrap().lines();
            found.push((own, code.filter(|line| !line.trim().starts_with("//") && !line.contains("(in ")).join("\n")));
        }
    }
    found
}

/// The paths that follow each use of a prefix, with lists written out.
fn paths_after<'a>(code: &'a str, prefix: &str) -> Vec<Vec<&'a str>> {
    let after = |rest: &'a str| {
        let (stem, rest) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap());
        let list = rest.strip_prefix('{').map_or("", |list| list.split('}').next().unwrap());
        list.split(',')
            .map(|item| stem.split("::").chain(item.trim().split("::")).filter(|part| !part.is_empty()).collect())
    };
    code.split(prefix).skip(1).flat_map(after).collect()
}

/// Pairs of modules with one parent, of which the first uses the second or something within it.
fn uses_between_siblings() -> Vec<(String, String)> {
    let all = modules(&Path::new(ROOT).join("src"), &[]);
    let code_of = |path: &[String]| all.iter().find(|(own, _)| own == path).map(|(_, code)| code);
    // Follows a path as far as it names modules, and then through re-exports.
    let resolve = |mut module: Vec<String>, path: &[&str]| {
        let mut parts = path.iter().peekable();
        while let Some(&&part) = parts.peek() {
            let child = [&module[..], &[part.into()]].concat();
            if code_of(&child).is_some() {
                module = child;
                parts.next();
                continue;
            }
            let exports = paths_after(code_of(&module).unwrap(), " use ");
            let is_child = |name: &str| code_of(&[&module[..], &[name.into()]].concat()).is_some();
            let Some(export) = exports.iter().find(|export| export.last() == Some(&part) && is_child(export[0])) else {
                break;
            };
            module.push(export[0].into());
        }
        module
    };
    let mut pairs = Vec::new();
    for (own, code) in all.iter().filter(|(own, _)| !own.is_empty()) {
        for (prefix, start) in [("crate::", &[][..]), ("super::", &own[..own.len() - 1])] {
            for used in paths_after(code, prefix).iter().map(|path| resolve(start.to_vec(), path)) {
                let parting = own.iter().zip(&used).position(|(a, b)| a != b);
                pairs.extend(parting.map(|depth| (own[..=depth].join("/"), used[..=depth].join("/"))));
            }
        }
    }
    pairs
}

#[test]
fn no_modules_form_a_circle() {
    let pairs = uses_between_siblings();
    assert!(pairs.contains(&("check/sizes".into(), "check/portfolio".into())));
    let graph: DiGraphMap<&str, ()> = pairs.iter().map(|(a, b)| (a.as_str(), b.as_str())).collect();
    let circles = petgraph::algo::tarjan_scc(&graph).into_iter().filter(|modules| modules.len() > 1).collect_vec();
    assert!(circles.is_empty(), "{circles:?}");
}

#[test]
fn a_folder_uses_only_those_above_it_in_the_manual() {
    let manual = read("docs/architecture.md");
    let row =
        |folder: &str| manual.find(&format!("\n| `{folder}` |")).unwrap_or_else(|| panic!("{folder} is not listed"));
    for (user, used) in uses_between_siblings().iter().filter(|(user, _)| !user.contains('/')) {
        assert!(row(used) < row(user), "`{user}` uses `{used}`");
    }
}

/// A path into the source is written in backticks, and either ends in `.rs` or `/`, or starts with a top folder.
#[test]
fn the_paths_that_the_docs_name_exist() {
    let is_path = |word: &&str| {
        let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "_./".contains(c));
        let is_in_top_folder =
            ["benchmarks/", "cluster/", "docs/", "tests/", ".ci/"].iter().any(|it| word.starts_with(it));
        is_plain
            && word.len() > 1
            && *word != "std/"
            && (word.ends_with(".rs") || word.ends_with('/') || is_in_top_folder)
    };
    let root = Path::new(ROOT);
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().unwrap() == "md");
    let mut named = 0;
    for page in pages.chain(["README.md", "CONTRIBUTING.md"].map(|name| root.join(name))) {
        let prose = std::fs::read_to_string(&page).unwrap().split("```").step_by(2).join("");
        for path in prose.split('`').skip(1).step_by(2).filter(is_path) {
            assert!(root.join(path).exists() || root.join("src").join(path).exists(), "{page:?} names `{path}`");
            named += 1;
        }
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(link.contains("://") || page.with_file_name(link).exists(), "{page:?} links to {link}");
        }
    }
    assert!(named > 40, "only {named} paths were recognized");
}
