//! The rules of the source's layout that neither the crates' privacy nor clippy enforces.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The path of each Rust file under `folder`, and its code without comments and tests.
pub fn sources(folder: &str) -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = walkdir::WalkDir::new(root.join(folder)).into_iter();
    let read = |path: std::path::PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        (path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/"), code.join("\n"))
    };
    files
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs"))
        .map(read)
        .collect()
}

fn files_with(code: &str) -> Vec<String> {
    let all = sources("src").into_iter().chain(sources("crates"));
    let found = all.filter(|(_, text)| text.contains(code)).map(|(path, _)| path);
    Vec::from_iter(BTreeSet::from_iter(found))
}

/// The floor of each module of `domain`, counted from the bottom, as its `lib.rs` lists them.
fn floors() -> BTreeMap<String, usize> {
    let parts = include_str!("../../crates/domain/src/lib.rs").split("// Floor:").enumerate();
    let modules = parts.flat_map(|(floor, part)| {
        let names = part.lines().filter_map(|line| {
            line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';')
        });
        names.map(move |name| (name.to_owned(), floor))
    });
    modules.collect()
}

/// The first segment of each path that follows `prefix`, also within braces.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let word = |text: &str| {
        String::from_iter(text.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_'))
    };
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        names.push(word(rest));
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => names.push(word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

/// Which modules of `domain` each of them names.
fn imports() -> Imports {
    let floors = floors();
    let mut imports = Imports::new();
    for (path, code) in sources("crates/domain/src").iter().filter(|it| !it.0.ends_with("lib.rs")) {
        let path = path.strip_prefix("crates/domain/src/").unwrap();
        let module = path.split(['/', '.']).next().unwrap();
        let depth = path.trim_end_matches("/mod.rs").split('/').count();
        let names = ["crate::".to_owned(), "super::".repeat(depth)]
            .into_iter()
            .flat_map(|root| names_after(&root, code))
            .map(|name| match name.as_str() {
                "App" | "Settings" | "freshness" => "app".to_owned(),
                "Actor" | "Identity" => "policy".to_owned(),
                _ => name,
            });
        let others = names.filter(|name| name != module && floors.contains_key(name));
        imports.entry(module.to_owned()).or_default().extend(others);
    }
    imports
}

/// The shortest way from `start` back to itself.
fn cycle_through<'a>(imports: &'a Imports, start: &'a str) -> Option<Vec<&'a str>> {
    let mut ways = std::collections::VecDeque::from([vec![start]]);
    let mut seen = BTreeSet::new();
    while let Some(way) = ways.pop_front() {
        for next in &imports[*way.last().unwrap()] {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            } else if seen.insert(next) {
                ways.push_back(longer);
            }
        }
    }
    None
}

#[test]
fn the_domains_imports_point_down() {
    let (floors, imports) = (floors(), imports());
    assert!(imports["reactions"].contains("webhooks") && imports["posts"].contains("app"));

    for (module, others) in &imports {
        let above = Vec::from_iter(others.iter().filter(|other| floors[*other] > floors[module]));
        assert!(above.is_empty(), "`{module}` imports {above:?} from a higher floor");
    }
}

#[test]
fn the_domains_imports_have_no_cycle() {
    let imports = imports();
    let cycles = imports.keys().filter_map(|module| cycle_through(&imports, module));

    assert_eq!(Vec::from_iter(cycles.map(|cycle| cycle.join(" → "))), [""; 0]);
}

#[test]
fn no_door_can_reach_the_database_and_the_domain_knows_no_door() {
    let dependencies = |folder: &str| {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("Cargo.toml");
        let manifest = std::fs::read_to_string(path).unwrap();
        let section = manifest.split("\n[dependencies]").nth(1).unwrap();
        section.split("\n[").next().unwrap().to_owned()
    };

    for door in [".", "crates/site", "crates/web", "crates/federation", "crates/transfer"] {
        assert!(!dependencies(door).contains("sea-orm"), "{door}");
    }
    for inner in ["crates/domain", "crates/infra"] {
        let all = dependencies(inner);
        assert!(all.contains("sea-orm") && !all.contains("axum") && !all.contains("graphql"));
    }
}

#[test]
fn the_time_comes_from_the_clock() {
    let expected = ["crates/infra/src/clock.rs", "crates/infra/src/ids.rs"];
    assert_eq!(files_with("Timestamp::now"), expected);
}

#[test]
fn events_are_announced_only_as_a_reaction() {
    assert_eq!(
        files_with(".announce("),
        ["blogs", "drafts", "mod"].map(|file| format!("crates/domain/src/announcing/{file}.rs"))
    );
}
