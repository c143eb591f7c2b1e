//! Caches, tallies and shared results change no answer.

use proptest::prelude::*;
use reqwest::{Method, RequestBuilder};

use crate::support::*;

const POST: &str = "id slug title excerpt status publishedAt version byline url viewerCanEdit tags { name } \
    author { displayName account { isSuspended } } blog { slug title viewerCanPost members { role } owner { bio } } \
    comments { totalCount nodes { html authorName } } revisions { totalCount }";

/// Each `totalCount` stands beside the items that it counts.
fn everything(known_posts: &[String]) -> String {
    let list = "totalCount nodes { id }";
    let by_id: String =
        known_posts.iter().map(|id| format!(r#"{id}: post(id: "{id}") {{ ...P }} "#)).collect();
    format!(
        r#"{{ {by_id} posts(first: 100) {{ totalCount nodes {{ ...P }} }} drafts: posts(filter: {{ status: DRAFT }}) {{ {list} }}
        tagged: posts(first: 100, filter: {{ tag: "t1" }}) {{ {list} }} tags {{ term {{ name }} postCount }}
        blogs {{ nodes {{ title posts(first: 100) {{ {list} }} owner {{ displayName posts(first: 100) {{ {list} }} }} }} }} }}
        fragment P on Post {{ {POST} }}"#
    )
}

fn assert_counts_match(value: &Value) {
    if let (Some(count), Some(nodes)) = (value["totalCount"].as_u64(), value["nodes"].as_array()) {
        assert_eq!(count, nodes.len() as u64, "{value}");
    }
    value
        .as_array()
        .into_iter()
        .flatten()
        .chain(value.as_object().into_iter().flat_map(|fields| fields.values()))
        .for_each(assert_counts_match);
}

#[tokio::test]
async fn after_any_mutations_every_viewer_gets_the_same_answers_with_caches_on_and_off() {
    let address = ("BLOGMAKER_PUBLIC_URL", "https://blogs.example");
    let app = TestApp::with(&[address, METRICS]).await;
    let plain = Node::start(
        &app.db,
        &[address, ("BLOGMAKER_RESPONSE_CACHE_MB", "0"), ("BLOGMAKER_ROW_CACHE_MB", "0")],
    )
    .await;
    let (root, ada, mut bob) =
        (app.admin("root").await, app.user("ada").await, app.user("bob").await);
    let mut blogs = [ada.create_blog("A").await, bob.create_blog("B").await];
    let mut posts = vec![ada.publish(&blogs[0], "First").await];

    for (step, (kind, who, which)) in
        samples(70, (0..17, 0..2_usize, any::<prop::sample::Index>())).into_iter().enumerate()
    {
        let (user, blog, post) = (
            [&ada, &bob][who],
            &blogs[which.index(2)],
            which.get(&posts[posts.len().saturating_sub(4)..]),
        );
        let (tag, member) =
            (format!("t{}", step % 3), format!(r#"blogId: "{}", username: "bob""#, blogs[0]));
        match kind {
            0..=3 => {
                let answer =
                    user.try_post(blog, json!({ "tags": [tag], "draft": kind == 0 })).await;
                posts.extend(answer.body["data"]["m"]["post"]["id"].as_str().map(str::to_owned));
            }
            4 | 5 => drop(
                root.edit(
                    post,
                    json!({ "title": step.to_string(), "slug": step.to_string(), "tags": [tag] }),
                    None,
                )
                .await,
            ),
            6 => drop(user.try_comment(post, "Hi", None).await),
            7 => drop(
                root.attempt(&format!(
                    r#"publishPost(id: "{post}", at: "{}-01-01T00:00:00Z")"#,
                    [2001, 2999][who]
                ))
                .await,
            ),
            8 => drop(root.attempt(&format!(r#"unpublishPost(id: "{post}")"#)).await),
            9 => drop(user.attempt(&format!(r#"deletePost(id: "{post}")"#)).await),
            10 => {
                root.must(&format!(
                    r#"updateBlog(id: "{blog}", input: {{ title: "{step}", slug: "b{step}" }})"#
                ))
                .await
            }
            11 => {
                user.must(&format!(
                    r#"updateProfile(input: {{ displayName: "{step}", bio: "{step}" }})"#
                ))
                .await
            }
            12 | 13 => {
                ada.must(&format!("setBlogMember({member}, role: {})", ["WRITER", "EDITOR"][who]))
                    .await
            }
            14 => drop(ada.attempt(&format!("removeBlogMember({member})")).await),
            15 => {
                root.must(&format!(r#"deleteBlog(id: "{}")"#, blogs[1])).await;
                blogs[1] = bob.create_blog("B").await;
            }
            _ => {
                root.must(&format!(r#"deleteUser(id: "{}")"#, bob.id().await)).await;
                bob = app.user("bob").await;
                blogs[1] = bob.create_blog("B").await;
            }
        }

        // A response is cached when it is asked for three times, so the fourth is from the cache.
        let query = everything(&posts[posts.len().saturating_sub(4)..]);
        for (viewer, times) in [(&app.anonymous(), 4), (&ada, 1), (&bob, 1), (&root, 1)] {
            let mut uncached = viewer.clone();
            uncached.url = plain.url.clone();
            let expected = uncached.ask(&query).await.data();
            assert_counts_match(&expected);
            for _ in 0..times {
                assert_eq!(
                    viewer.ask(&query).await.data(),
                    expected,
                    "after step {step}, of kind {kind}"
                );
            }
        }
    }
    for cache in ["answers", "posts", "blogs", "users"] {
        assert!(app.node.hits(cache).await > 20, "the cache of {cache} was hardly used");
    }
}

/// All of a response but for what differs each time, and how its length is told.
async fn whole(request: RequestBuilder) -> (u16, Vec<String>, Vec<u8>) {
    let response = request.send().await.unwrap();
    assert!(response.headers().contains_key("x-request-id"));
    let mut headers: Vec<String> = (response.headers().iter())
        .filter(|(name, _)| {
            !matches!(
                name.as_str(),
                "date" | "x-request-id" | "content-length" | "transfer-encoding"
            )
        })
        .map(|(name, value)| format!("{name}: {value:?}"))
        .collect();
    headers.sort();
    (response.status().as_u16(), headers, response.bytes().await.unwrap().into())
}

#[tokio::test]
async fn a_kept_response_is_the_one_that_its_request_would_get_whatever_its_headers() {
    let origins = ("BLOGMAKER_ALLOWED_ORIGINS", "https://a.example,https://b.example");
    let app = TestApp::with(&[origins, METRICS]).await;
    let plain = Node::start(&app.db, &[origins, ("BLOGMAKER_RESPONSE_CACHE_MB", "0")]).await;
    let ada = app.user("ada").await;
    let login = r#"login(input: { username: "ada", password: "correct horse" })"#;
    let login = app.anonymous().mutate(login, "").await;
    let cookie = login.header("set-cookie").split(';').next().unwrap().to_owned();
    let bearer = format!("Bearer {}", ada.token.unwrap());
    let query = r#"{ viewer { username } __type(name: "Post") { fields { name description } } }"#;
    let choose = |name: &'static str, values: &[&str]| {
        let values: Vec<_> = values.iter().map(|value| (name, value.to_string())).collect();
        prop::option::of(prop::sample::select(values))
    };
    let headers = [
        choose("accept", &["*/*", "application/graphql-response+json", "text/event-stream"]),
        choose("accept-encoding", &["gzip", "identity"]),
        choose("origin", &["https://a.example", "https://b.example", "https://evil.example"]),
        choose("cookie", &["theme=dark", "a=b", &cookie, &cookie.replacen('_', "%5F", 1)]),
        choose("authorization", &["Basic eDp5", "", "Bearer wrong", &bearer]),
    ];
    let clients = [Client::new(&app.node.url), Client::new(&plain.url)];

    for (is_get, headers) in samples(150, (any::<bool>(), headers)) {
        let request = |client: &Client| {
            let request = match is_get {
                true => client.get(&[("query", query)]),
                false => client.request(Method::POST, "/graphql").json(&json!({ "query": query })),
            };
            let headers = headers.iter().flatten();
            headers.fold(request, |request, (name, value)| request.header(*name, value))
        };
        let expected = whole(request(&clients[1])).await;
        for _ in 0..4 {
            assert_eq!(whole(request(&clients[0])).await, expected, "{headers:?}");
        }
    }
    assert!(app.node.hits("answers").await > 50, "the cache was hardly used");
}

#[tokio::test]
async fn a_request_is_kept_the_third_time_that_it_comes() {
    let app = TestApp::with(&[METRICS]).await;
    let client = app.anonymous();
    let ask_each = async |times| {
        for page in 0..20 {
            for _ in 0..times {
                client
                    .field(&format!("blogs(first: {}) {{ totalCount }}", times * 20 + page))
                    .await;
            }
        }
        app.node.hits("answers").await
    };

    assert_eq!(ask_each(3).await, 0);
    assert!(ask_each(4).await > 0);
}

#[tokio::test]
async fn an_anonymous_mutation_runs_each_time_that_it_is_sent() {
    let app = TestApp::start().await;
    app.user("ada").await;
    let mut tokens = std::collections::HashSet::new();

    for _ in 0..5 {
        tokens.insert(app.anonymous().try_login("ada", "correct horse").await.text("/m/token"));
    }

    assert_eq!(tokens.len(), 5);
}

#[tokio::test]
async fn a_node_that_cannot_read_the_log_does_not_answer_from_a_cache() {
    let app = TestApp::with(&[METRICS]).await;
    let (ada, blog) = app.blogger().await;
    let query = format!(r#"{{ blog(id: "{blog}") {{ title }} }}"#);
    let title = async || app.anonymous().ask(&query).await.body["data"]["blog"]["title"].clone();
    eventually("a cached response", async || {
        (title().await == "Notes" && app.node.hits("answers").await > 0).then_some(())
    })
    .await;

    app.db.execute("ALTER TABLE site RENAME TO elsewhere").await;
    app.node.logged(&["lost the database"]).await;

    // At once: every cached response expires within 20 seconds anyway.
    assert_eq!(app.anonymous().ask(&query).await.outcome(), "UNAVAILABLE");
    app.db.execute("ALTER TABLE elsewhere RENAME TO site").await;
    eventually("an answer", async || (ada.ask(&query).await.outcome() == "OK").then_some(())).await;
}

#[tokio::test]
async fn an_event_of_an_unknown_kind_empties_the_caches_and_is_passed_over() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let title = async || app.anonymous().node(&blog, "Blog", "title").await["title"].clone();
    assert_eq!(title().await, "Notes");
    let cursor = ada.live_cursor().await;
    let mut live = ada.resume(&cursor).await;

    app.db.execute(
        "BEGIN; UPDATE site SET last_event = last_event + 1; UPDATE blog SET title = 'Newer';
        INSERT INTO event (position, kind, created_at) SELECT last_event, 'from_the_future', 4e15 FROM site; COMMIT",
    ).await;
    ada.publish(&blog, "After").await;

    assert_eq!(title().await, "Newer");
    assert_eq!(live.titles(1).await, ["After"]);
    assert_eq!(
        Node::start(&app.db, &[]).await.client().resume(&cursor).await.titles(1).await,
        ["After"]
    );
}

/// A field that is wrongly `@public` would give a subscriber somebody else's view of it.
#[tokio::test]
async fn each_public_field_is_the_same_for_an_administrator_and_for_anybody() {
    use async_graphql::parser::types::{TypeKind, TypeSystemDefinition};
    let schema = async_graphql::parser::parse_schema(include_str!("../../schema.graphql")).unwrap();
    let objects: Vec<_> = schema
        .definitions
        .iter()
        .filter_map(|definition| match definition {
            TypeSystemDefinition::Type(ty) => match &ty.node.kind {
                TypeKind::Object(object) => Some((ty.node.name.node.to_string(), &object.fields)),
                _ => None,
            },
            _ => None,
        })
        .collect();
    let mut selections: std::collections::HashMap<String, String> = Default::default();
    for _ in 0..4 {
        let select = |field: &async_graphql::parser::types::FieldDefinition| {
            let ty = field.ty.node.to_string().replace(['[', ']', '!'], "");
            field.directives.iter().find(|directive| directive.node.name.node == "public")?;
            match objects.iter().any(|(name, _)| *name == ty) {
                true => Some(format!(
                    "{}{} {{ __typename {} }} ",
                    field.name,
                    if ty.ends_with("Connection") { "(first: 3)" } else { "" },
                    selections.get(&ty)?
                )),
                false => Some(format!("{} ", field.name)),
            }
        };
        selections = objects
            .iter()
            .map(|(name, fields)| {
                (name.clone(), fields.iter().filter_map(|field| select(&field.node)).collect())
            })
            .collect();
    }
    let app = TestApp::start().await;
    let root = app.admin("root").await;
    let blog = root
        .try_blog(json!({ "title": "Notes", "commentPolicy": "MODERATED" }))
        .await
        .text("/m/blog/id");
    let id =
        root.post_id(&blog, json!({ "body": "# Heading", "tags": ["a"], "category": "b" })).await;
    root.post(&blog, json!({ "draft": true })).await;
    let pending = app.user("eve").await.comment(&id, "Pending").await;
    root.try_comment(&id, "Reply", Some(&pending)).await.assert_ok();

    let public = app.anonymous().node(&id, "Post", &selections["Post"]).await;

    assert_eq!(public["comments"]["nodes"][0]["body"], "Reply");
    assert_eq!(root.node(&id, "Post", &selections["Post"]).await, public);
}

/// Whoever is served first, each subscriber gets what its own query would.
#[tokio::test]
async fn a_shared_event_carries_nobodys_private_fields_to_another() {
    const FIELDS: [&str; 12] = [
        "title",
        "a: excerpt(words: 1)",
        "a: excerpt(words: 2)",
        "viewerCanEdit",
        "revisions { totalCount }",
        "author { account { isAdmin } }",
        "blog { viewerCanManage }",
        "blog { members { role } }",
        "blog { images { totalCount } }",
        "blog { pendingComments { totalCount } }",
        "blog { posts(status: DRAFT) { totalCount } }",
        r#"blog { post(slug: "secret") { title } }"#,
    ];
    let app = TestApp::with(&[METRICS]).await;
    let (ada, blog) = app.blogger().await;
    let viewers = [
        app.anonymous(),
        app.anonymous(),
        app.user("eve").await,
        app.user("bob").await,
        ada.clone(),
    ];
    ada.add_member(&blog, "bob", "WRITER").await;
    ada.post(&blog, json!({ "title": "Secret", "draft": true })).await;
    let orders = samples(FIELDS.len(), Just(vec![0, 1, 2, 3, 4]).prop_shuffle());
    let cursor = ada.live_cursor().await;
    let id = ada.publish(&blog, "Hello").await;

    for (fields, order) in FIELDS.iter().zip(orders) {
        for viewer in order.into_iter().map(|index| &viewers[index]) {
            let event = viewer
                .subscribe(&format!(
                    r#"postPublished(after: "{cursor}") {{ post {{ {fields} }} }}"#
                ))
                .await
                .event()
                .await;
            assert_eq!(event["post"], viewer.node(&id, "Post", fields).await, "{fields}");
        }
    }

    assert!(app.node.hits("deliveries").await > 5, "nothing was shared");
}
