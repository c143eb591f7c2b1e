//! The rules of the source's layout that the compiler does not enforce.

use std::path::Path;

/// A module may import only those before it.
const LAYERS: [&str; 14] = [
    "text",
    "infra",
    "domain",
    "auth",
    "http_cache",
    "graphql",
    "transport",
    "transfer",
    "federation",
    "site",
    "sample",
    "config",
    "server",
    "cli",
];

/// Each file's path under `src`, and its code without comments and tests.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let paths = walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let read = |path: std::path::PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        (path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/"), code.join("\n"))
    };
    let sources: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs"))
        .map(read)
        .collect();
    assert!(sources.len() > 100);
    sources
}

fn files_with(code: &str) -> Vec<String> {
    let mut found: Vec<String> = sources()
        .into_iter()
        .filter(|(_, text)| text.contains(code))
        .map(|(path, _)| path)
        .collect();
    found.sort();
    found
}

#[test]
fn imports_point_down() {
    for (path, code) in sources().iter().filter(|(path, _)| path != "lib.rs" && path != "main.rs") {
        let layer = LAYERS.iter().position(|layer| path.split(['/', '.']).next() == Some(layer));
        let layer = layer.unwrap_or_else(|| panic!("{path} is in no layer"));
        for rest in code.split("crate::").skip(1) {
            let names = if rest.starts_with('{') {
                rest.split('}').next()
            } else {
                rest.split([':', ';', ')']).next()
            };
            let mut names = names.unwrap().split(|c: char| !c.is_alphanumeric());
            assert_eq!(names.find(|name| LAYERS[layer + 1..].contains(name)), None, "in {path}");
        }
    }
    let from_http = |(path, code): &(String, String)| {
        path.starts_with("transport/http/") && code.contains("socket")
    };
    assert!(!sources().iter().any(from_http), "`socket` imports `http`");
}

#[test]
fn only_the_domain_reaches_the_database_and_it_knows_no_door() {
    let is_inner =
        |path: &String| ["text/", "infra/", "domain/"].iter().any(|layer| path.starts_with(layer));

    assert!(files_with("sea_orm").iter().all(is_inner));
    assert!(!files_with("axum::").iter().chain(&files_with("async_graphql")).any(is_inner));
}

#[test]
fn the_time_comes_from_the_clock() {
    assert_eq!(files_with("Timestamp::now"), ["infra/clock.rs", "infra/ids.rs"]);
}

#[test]
fn only_the_policy_compares_users_and_comment_policies() {
    for rule in
        ["CommentPolicy::Closed", "== CommentPolicy::", "is_operator()", "actor.user_id() =="]
    {
        let outside =
            |path: &String| path.starts_with("domain/") && !path.starts_with("domain/policy/");
        assert_eq!(files_with(rule).into_iter().find(outside), None, "{rule}");
    }
}
