//! Hunts for unpublished posts through every public field of the schema.

use std::collections::{BTreeSet, HashMap};

use crate::support::*;

/// Builds queries from introspection, so that a field added later is searched too.
struct Hunter {
    types: HashMap<String, Value>,
    /// The values to try for an argument, by its field and name, its type, or its name. With none, it
    /// is left out.
    guesses: HashMap<&'static str, Vec<String>>,
    asked: BTreeSet<String>,
}

fn named(ty: &Value) -> &str {
    ty["name"].as_str().unwrap_or_else(|| named(&ty["ofType"]))
}

impl Hunter {
    /// Each way to call a field: with its required arguments, and one optional one at a time.
    fn calls(&self, field: &Value) -> Vec<String> {
        let (mut calls, mut optional) = (vec![String::new()], vec![String::new()]);
        for argument in field["args"].as_array().unwrap() {
            let name = argument["name"].as_str().unwrap();
            let full_name = format!("{}.{name}", field["name"].as_str().unwrap());
            let guesses = [&full_name, named(&argument["type"]), name]
                .into_iter()
                .find_map(|key| self.guesses.get(key))
                .unwrap_or_else(|| panic!("no guess for the argument {name}"));
            let given: Vec<String> =
                guesses.iter().map(|guess| format!("{name}: {guess} ")).collect();
            match argument["type"]["kind"] == "NON_NULL" && argument["defaultValue"].is_null() {
                true => {
                    calls = calls
                        .iter()
                        .flat_map(|call| given.iter().map(move |more| format!("{call}{more}")))
                        .collect()
                }
                false => optional.extend(given),
            }
        }
        let all =
            calls.iter().flat_map(|call| optional.iter().map(move |more| format!("{call}{more}")));
        let name = field["name"].as_str().unwrap();
        all.map(
            |arguments| {
                if arguments.is_empty() { name.to_owned() } else { format!("{name}({arguments})") }
            },
        )
        .collect()
    }

    /// One selection for each path from `ty` to a leaf, that goes on from at most `hops` things
    /// with IDs.
    fn paths(&mut self, ty: &str, hops: usize) -> Vec<String> {
        let about = self.types[ty].clone();
        if about["kind"] == "INTERFACE" {
            let objects = each(&about["possibleTypes"], "/name");
            let on = |object: &String| {
                self.paths(object, hops)
                    .iter()
                    .map(|path| format!("... on {object} {{ {path} }}"))
                    .collect::<Vec<_>>()
            };
            return objects.iter().flat_map(on).collect();
        }
        let is_node = about["interfaces"].as_array().is_some_and(|all| !all.is_empty());
        let (mut leaves, mut paths) = (String::new(), Vec::new());
        for field in about["fields"].as_array().unwrap() {
            let inner = named(&field["type"]);
            let is_leaf = self.types[inner]["fields"].is_null();
            if is_node && hops == 0 && !is_leaf {
                continue;
            }
            self.asked.insert(format!("{ty}.{}", field["name"].as_str().unwrap()));
            for call in self.calls(field) {
                if is_leaf {
                    let alias = if call.contains('(') {
                        format!("at{}:", leaves.len())
                    } else {
                        String::new()
                    };
                    leaves += &format!("{alias} {call} ");
                } else {
                    paths.extend(
                        self.paths(inner, hops - usize::from(is_node))
                            .iter()
                            .map(|path| format!("{call} {{ {path} }}")),
                    );
                }
            }
        }
        // A path gets an alias, so its first field must not have one.
        paths.extend((!leaves.is_empty()).then(|| format!("__typename {leaves}")));
        paths
    }
}

#[tokio::test]
async fn an_unpublished_post_changes_no_answer_that_an_outsider_can_get() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (stranger, writer) = (app.user("eve").await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let public = ada
        .post_id(&blog, json!({ "title": "Open secret", "tags": ["shared"], "category": "shared" }))
        .await;
    ada.comment(&public, "Hi").await;
    let hidden = |extra: Value| {
        let mut input = json!({ "title": "Secret", "body": "secret", "tags": ["shared", "secret"], "category": "secret" });
        input.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        ada.post_id(&blog, input)
    };
    let start = ada.live_cursor().await;
    let withdrawn = hidden(json!({})).await;
    let comment = stranger.comment(&withdrawn, "secret").await;
    ada.must(&format!(r#"unpublishPost(id: "{withdrawn}")"#)).await;
    let cursor = ada.live_cursor().await;
    let posts = [
        withdrawn,
        hidden(json!({ "draft": true })).await,
        hidden(json!({ "publishAt": in_millis(86_400_000) })).await,
    ];

    let secret_tag = ada.field(&format!(r#"post(id: "{}") {{ tags {{ id }} }}"#, posts[1])).await["tags"][1]["id"].clone();

    let quoted =
        |values: &[&str]| values.iter().map(|value| json!(value).to_string()).collect::<Vec<_>>();
    let filters = [
        "status: DRAFT",
        "status: SCHEDULED",
        "statuses: [DRAFT, SCHEDULED, PUBLISHED]",
        r#"statuses: [SCHEDULED], publishedFrom: "2001-01-01T00:00:00Z""#,
        r#"search: "secret", statuses: [DRAFT, SCHEDULED, PUBLISHED], kinds: [POST, PAGE]"#,
        r#"tag: "secret""#,
        r#"tag: "shared""#,
        r#"category: "secret""#,
        r#"author: "ada", status: DRAFT"#,
    ];
    let mut guesses = HashMap::from([
        ("id", quoted(&[&posts[0], &posts[1], &posts[2], &comment, &public, &blog])),
        ("blogId", quoted(&[&blog])),
        ("postId", quoted(&[&posts[0], &posts[1], &posts[2]])),
        ("UserStatus", Vec::new()),
        ("slug", quoted(&["notes", "secret", "secret-2", "secret-3"])),
        ("domain", vec![r#""notes.example""#.to_owned()]),
        (
            "url",
            quoted(&[
                "/blogs/notes/secret/",
                "/tags/secret/",
                &format!("/posts/{}/shared/", posts[1]),
            ]),
        ),
        ("key", quoted(&[""])),
        ("token", quoted(&["x"])),
        ("invitation", quoted(&["x"])),
        ("username", quoted(&["ada"])),
        ("query", quoted(&["secret"])),
        ("status", vec!["DRAFT".into(), "SCHEDULED".into()]),
        ("ids", vec![json!([posts[0], posts[1], posts[2], comment, secret_tag]).to_string()]),
        ("TermKind", vec!["TAG".into(), "CATEGORY".into()]),
        ("PostOrder", ["OLDEST", "RECENTLY_UPDATED", "MOST_VIEWED"].map(String::from).to_vec()),
        ("Boolean", vec!["true".into()]),
        ("postChanges.after", quoted(&[&start])),
        ("prefix", quoted(&["sec"])),
        ("filter", filters.map(|filter| format!("{{ {filter} }}")).to_vec()),
    ]);
    guesses.extend(
        [
            "first",
            "last",
            "after",
            "before",
            "words",
            "maxWidth",
            "days",
            "body",
            "format",
            "search",
            "JobStatus",
        ]
        .map(|name| (name, Vec::new())),
    );
    let type_ref = "type { kind name ofType { name ofType { name ofType { name } } } }";
    let about = format!(
        "name kind interfaces {{ name }} possibleTypes {{ name }} fields {{ name {type_ref} args {{ name defaultValue {type_ref} }} }}"
    );
    let schema = ada.field(&format!("__schema {{ types {{ {about} }} }}")).await;
    let types = schema["types"]
        .as_array()
        .unwrap()
        .iter()
        .map(|ty| (ty["name"].as_str().unwrap().to_owned(), ty.clone()));
    let mut hunter = Hunter { types: types.collect(), guesses, asked: BTreeSet::new() };
    let mut paths = hunter.paths("Query", 1);
    // A query may use these only a few times, so they are not asked of each item of a list.
    let scans = ["Preview {", "mailings {", "latestImport {", "fediverse {", "statistics"];
    let is_of_one = |path: &str| {
        ["blog(", "post(", "user(", "viewer "].iter().any(|root| path.starts_with(root))
    };
    paths.retain(|path| is_of_one(path) || !scans.iter().any(|scan| path.contains(scan)));
    for ty in [
        "Query",
        "User",
        "Account",
        "Blog",
        "Post",
        "Comment",
        "Revision",
        "SearchEdge",
        "TermCount",
    ] {
        for field in each(&hunter.types[ty]["fields"], "/name") {
            assert!(
                hunter.asked.contains(&format!("{ty}.{field}")),
                "{ty}.{field} was not searched"
            );
        }
    }
    let aliased = |(number, path): (usize, &String)| format!("a{number}: {path} ");
    let batches: Vec<String> = paths
        .chunks(10)
        .map(|chunk| format!("{{ {} }}", chunk.iter().enumerate().map(aliased).collect::<String>()))
        .collect();
    let hunt = async |client: &Client| {
        let mut answers = Vec::new();
        for query in &batches {
            let answer = client.ask(query).await;
            assert!(answer.body.get("data").is_some(), "{}", answer.body);
            let mut data = answer.body["data"].clone();
            // A cursor counts all events, also those that only writers get.
            data.as_object_mut().map(|fields| fields.remove("liveCursor"));
            for page in data.as_object_mut().into_iter().flat_map(|fields| fields.values_mut()) {
                page.as_object_mut().map(|page| page.remove("cursor"));
            }
            answers.push(data);
        }
        answers
    };
    let outsiders = [app.anonymous(), stranger, writer];

    let mut before = Vec::new();
    for client in outsiders.iter().chain([&ada]) {
        before.push(hunt(client).await);
    }
    assert!(ada.has_no_news_since(&cursor).await);
    for id in &posts {
        ada.must(&format!(r#"deletePost(id: "{id}")"#)).await;
    }

    assert!(hunt(&ada).await != before[3], "the hunt finds nothing even for the owner");
    for (client, before) in outsiders.iter().zip(before) {
        for ((after, before), query) in hunt(client).await.iter().zip(before).zip(&batches) {
            assert_eq!(*after, before, "{query}");
        }
    }
}
