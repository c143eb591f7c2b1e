//! All that the site can do, the API can.
//!
//! The site reads and writes only through `domain` and `transfer`. So each of their use cases, lists and
//! input fields that the site uses must be used by the API too, or have a line in `parity.txt`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use apollo_compiler::Schema;

use crate::layers::sources;

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The name that follows each `prefix` in `code`.
fn names_after<'a>(prefix: &'a str, code: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix).skip(1).filter_map(|rest| rest.split(|c| !is_in_name(c)).next())
}

/// Something that a door can use.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Ability {
    /// By its module or type, and its name.
    Call(String, String),
    /// By its struct and its name.
    Input(String, String),
}

impl Ability {
    fn name(&self) -> String {
        match self {
            Self::Call(owner, name) => format!("{owner}::{name}"),
            Self::Input(owner, name) => format!("{owner}.{name}"),
        }
    }

    fn is_used_in(&self, code: &str) -> bool {
        let has_word = |text: &str, word: &str| text.split(|c| !is_in_name(c)).any(|it| it == word);
        let in_braces = |opening: String, name: &str| {
            code.split(&opening).skip(1).any(|rest| has_word(up_to_closing_brace(rest), name))
        };
        match self {
            Self::Call(owner, name) => {
                names_after(&format!("{owner}::"), code).any(|called| called == name)
                    || in_braces(format!("{owner}::{{"), name)
            }
            Self::Input(owner, name) => in_braces(format!("{owner} {{"), name),
        }
    }
}

fn up_to_closing_brace(text: &str) -> &str {
    let mut depth = 1;
    let end = text.find(|character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        depth == 0
    });
    &text[..end.unwrap_or(text.len())]
}

/// Every function that can reach the database, every list, and every field of a use case's input.
fn abilities() -> BTreeSet<Ability> {
    let mut all = BTreeSet::new();
    for (path, code) in
        sources("crates/domain/src").into_iter().chain(sources("crates/transfer/src"))
    {
        let code = format!("\n{code}");
        let module =
            path.trim_end_matches(".rs").trim_end_matches("/mod").rsplit('/').next().unwrap();
        let call = |owner: &str, name: &str| Ability::Call(owner.into(), name.into());
        all.extend(names_after("\npub async fn ", &code).map(|name| call(module, name)));
        for block in code.split("\nimpl ").skip(1) {
            let owner = block.split(|c| !is_in_name(c)).next().unwrap();
            let opening = if owner == "List" { "pub fn " } else { "pub async fn " };
            let methods = block.split("\n}").next().unwrap();
            all.extend(names_after(opening, methods).map(|name| call(owner, name)));
        }
        for block in code.split("\npub struct ").skip(1) {
            let owner = block.split(|c| !is_in_name(c)).next().unwrap();
            let ends = ["Changes", "Settings", "Fields", "Filter", "Credentials", "Grant"];
            if owner.starts_with("New") || ends.iter().any(|end| owner.ends_with(end)) {
                let fields = names_after("\n    pub ", block.split("\n}").next().unwrap());
                all.extend(fields.map(|name| Ability::Input(owner.into(), name.into())));
            }
        }
    }
    all
}

fn code_of(folder: &str) -> String {
    sources(folder).into_iter().map(|(_, code)| code + "\n").collect()
}

/// The names of the abilities that the `site` uses and the `api` does not.
fn only_on_site(site: &str, api: &str) -> BTreeSet<String> {
    let only = abilities().into_iter().filter(|it| it.is_used_in(site) && !it.is_used_in(api));
    only.map(|ability| ability.name()).collect()
}

/// For each line of `parity.txt`, its ability and the rest.
fn explained() -> BTreeMap<String, String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/api/parity.txt");
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let pairs = lines.map(|line| line.split_once(' ').expect(line));
    pairs.map(|(ability, rest)| (ability.to_owned(), rest.trim().to_owned())).collect()
}

#[test]
fn the_api_can_do_all_that_the_site_can() {
    let only = only_on_site(&code_of("crates/site/src"), &code_of("src/graphql"));
    let explained = BTreeSet::from_iter(explained().into_keys());

    let (missing, stale) = (Vec::from_iter(&only - &explained), Vec::from_iter(&explained - &only));

    assert!(missing.is_empty(), "add {missing:#?} to the API, or explain them in parity.txt");
    assert!(stale.is_empty(), "remove {stale:#?} from parity.txt");
}

#[test]
fn each_explanation_names_fields_that_exist() {
    let schema = Schema::parse(include_str!("../../schema.graphql"), "schema.graphql").unwrap();

    for (ability, fields) in explained().iter().filter(|(_, rest)| !rest.starts_with("HTTP: ")) {
        for field in fields.split_whitespace() {
            let (ty, name) = field.split_once('.').expect(field);
            let is_input =
                schema.get_input_object(ty).is_some_and(|it| it.fields.contains_key(name));
            assert!(is_input || schema.type_field(ty, name).is_ok(), "{ability}: no {field}");
        }
    }
}

#[test]
fn a_use_case_a_list_or_a_setting_that_only_the_site_has_is_noticed() {
    let api = "users::update_user(app, actor, id, UserChanges { is_admin, ..Default::default() })";
    let site = "use domain::accounts::registration::{self, create};
        List::domain_requests(actor);
        users::update_user(app, actor, id, UserChanges { is_admin, password })";

    assert_eq!(
        Vec::from_iter(only_on_site(site, api)),
        ["List::domain_requests", "UserChanges.password", "registration::create"]
    );
}
