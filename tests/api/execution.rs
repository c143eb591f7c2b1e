//! Execution by the specification, where async-graphql alone departs from it.

use proptest::prelude::*;

use crate::support::*;

#[tokio::test]
async fn a_repeated_mutation_runs_once() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let call = r#"createBlog(input: { title: "Once" })"#;

    let answer = ada.ask(&format!("mutation {{ {call} {{ blog {{ slug }} }} ...Again }} fragment Again on Mutation {{ {call} {{ blog {{ title }} }} }}")).await;

    assert_eq!(answer.at("/createBlog/blog"), json!({ "slug": "once", "title": "Once" }));
    assert_eq!(ada.count("blogs").await, 1);
}

#[tokio::test]
async fn a_failed_nullable_field_nulls_only_itself() {
    let app = TestApp::start().await;
    let (ada, _) = app.blogger().await;

    let query = ada.ask("{ users { totalCount } viewer { username } }").await;
    let mutation = ada.ask(r#"mutation { a: deleteUser(id: "x") { deletedId } b: createBlog(input: { title: "B" }) { blog { slug } } }"#).await;

    assert_eq!(query.body["data"], json!({ "users": null, "viewer": { "username": "ada" } }));
    assert_eq!(
        (&query.body["errors"][0]["path"], &*query.outcome()),
        (&json!(["users"]), "FORBIDDEN")
    );
    assert_eq!(mutation.body["data"], json!({ "a": null, "b": { "blog": { "slug": "b" } } }));
}

#[tokio::test]
async fn the_defaults_of_variables_and_of_input_fields_apply() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let directives = "query($yes: Boolean = true) { a: __typename @skip(if: $yes) b: __typename @include(if: $yes) }";
    let call = format!(
        r#"createPost(input: {{ blogId: "{blog}", title: $title, body: "", format: $format, tags: $tags }})"#
    );

    let created = ada
        .mutate_with(
            r#"($title: String = "T", $format: BodyFormat, $tags: [String!])"#,
            &call,
            "post { title format }",
            json!({}),
        )
        .await;

    assert_eq!(created.at("/m/post"), json!({ "title": "T", "format": "MARKDOWN" }));
    assert_eq!(ada.ask(directives).await.data(), json!({ "b": "Query" }));
    assert_eq!(ada.run(directives, json!({ "yes": false })).await.data(), json!({ "a": "Query" }));
    let omitted = r#"query($all: Boolean) { __type(name: "TermCount") { fields(includeDeprecated: $all) { name } } }"#;
    assert_eq!(each(&ada.ask(omitted).await.at("/__type/fields"), "/name"), ["term", "postCount"]);
}

#[tokio::test]
async fn fragments_on_an_interface_merge_with_those_on_its_objects() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let fields = "id ... on Post { title } ... on Blog { owner { id } ... on Node { __typename } } ... on Blog { owner { username } }";
    let node = ada.field(&format!(r#"node(id: "{blog}") {{ {fields} }}"#)).await;

    assert_eq!(
        node,
        json!({ "id": blog, "__typename": "Blog", "owner": { "id": ada.id().await, "username": "ada" } })
    );
}

#[tokio::test]
async fn a_subscription_has_one_root_field_which_may_lie_in_a_fragment() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut socket = ada.socket().await;

    for query in [
        "subscription { postPublished { cursor } postChanged { cursor } }",
        "subscription { __typename }",
    ] {
        socket.start("1", query).await;
        assert_eq!(socket.error().await, "GRAPHQL_VALIDATION_FAILED");
    }
    socket.start("1", "subscription { ...F e: postPublished { cursor } } fragment F on Subscription { e: postPublished { post { title } } }").await;
    socket.sync().await;
    ada.publish(&blog, "Hello").await;
    assert_eq!(socket.titles(1).await, ["Hello"]);
}

#[tokio::test]
async fn a_faulty_request_has_its_code_and_no_data_and_runs_nothing() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let write = r#"createBlog(input: { title: "x" }) { __typename }"#;
    let (invalid, bad) = ("GRAPHQL_VALIDATION_FAILED", "BAD_USER_INPUT");

    for (query, variables, code) in [
        ("{ posts", json!({}), "GRAPHQL_PARSE_FAILED"),
        ("{ nope }", json!({}), invalid),
        ("{ __typename @nope }", json!({}), invalid),
        ("{ __typename { id } }", json!({}), invalid),
        ("{ nope @skip(if: true) __typename }", json!({}), invalid),
        ("{ ...A } fragment A on Query { ...A }", json!({}), invalid),
        ("query($a: [Nope] = [1]) { __typename }", json!({}), invalid),
        ("{ viewer { a: id } viewer { a: username } }", json!({}), invalid),
        ("query($n: String) { posts(first: $n) { totalCount } }", json!({}), invalid),
        ("query($id: ID) { post(id: $id) { id } }", json!({ "id": "x" }), invalid),
        ("{ posts(filter: { status: \"DRAFT\" }) { totalCount } }", json!({}), invalid),
        ("query A { __typename } query B { __typename }", json!({}), bad),
        (
            "query($n: Int) { posts(first: $n) { totalCount } }",
            json!({ "n": 3_000_000_000_u32 }),
            bad,
        ),
        (
            "query($f: PostFilter) { posts(filter: $f) { totalCount } }",
            json!({ "f": { "nope": 1 } }),
            bad,
        ),
        (
            &format!("mutation($id: ID!) {{ {write} deletePost(id: $id) {{ deletedId }} }}"),
            json!({}),
            bad,
        ),
        (
            &format!(r#"mutation {{ {write} publishPost(id: "x", at: "soon") {{ __typename }} }}"#),
            json!({}),
            invalid,
        ),
    ] {
        let answer = ada.run(query, variables).await;
        assert_eq!((&*answer.outcome(), answer.body.get("data")), (code, None), "{query}");
    }
    assert_eq!(ada.count("blogs").await, 0);
}

#[tokio::test]
async fn an_internal_error_shows_only_the_id_under_which_it_is_logged() {
    let app = TestApp::start().await;
    app.db.execute("ALTER TABLE blog RENAME TO elsewhere").await;

    let answer = app.anonymous().ask("{ blogs { nodes { id } } }").await;

    assert_eq!(
        (&*answer.outcome(), answer.message()),
        ("INTERNAL", "Something went wrong on the server.")
    );
    assert_eq!(answer.body["errors"][0]["extensions"]["requestId"], answer.header("x-request-id"));
    let line = app.node.logged(&["internal error", answer.header("x-request-id")]).await;
    assert!(line["cause"].as_str().unwrap().contains("blog"));
}

/// A page's items are written straight to JSON, whereas async-graphql executes `post` itself.
#[tokio::test]
async fn an_item_of_a_page_is_byte_for_byte_the_same_post_asked_for_alone() {
    const FIELDS: [&str; 14] = [
        "__typename",
        "id",
        "title",
        "again: title",
        "title @skip(if: true)",
        "html",
        "status",
        "version",
        "category { name }",
        "tags { name }",
        "viewerCanEdit",
        "comments { edges { node { html replyTo { id } } } }",
        "revisions(first: -1) { totalCount }",
        "blog { __typename post(slug: \"a\") { excerpt(words: -1) } owner { username } }",
    ];
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let input =
        json!({ "title": "\"Q\" \\ é", "slug": "a", "body": "A\tb\n\nc", "tags": ["x", "y"] });
    let id = ada.post_id(&blog, input).await;
    ada.comment(&id, "Hi").await;
    let text = async |query: String| {
        ada.get(&[("query", &query)]).send().await.unwrap().text().await.unwrap()
    };
    let some_fields = prop::sample::subsequence(FIELDS.to_vec(), 1..10).prop_shuffle();

    for fields in samples(60, some_fields) {
        let fields = format!("{{\n{} }}", fields.join(" "));
        let alone = text(format!(r#"{{ p: post(id: "{id}") {fields} }}"#)).await;
        let item = text(format!("{{ p: posts {{ nodes {fields} }} }}")).await;

        let as_alone = item.replacen(r#"{"nodes":["#, "", 1).replace(r#""p","nodes",0"#, r#""p""#);
        let as_alone = format!("{}}}}}", as_alone.strip_suffix("]}}}").unwrap());
        assert!(alone.contains(r#""data":{"p":{"#), "{alone}");
        assert_eq!(as_alone, alone, "{fields}");
    }
}

#[tokio::test]
async fn an_error_that_nulls_a_parent_has_the_path_of_the_field_that_failed() {
    const FAILS: &str = "excerpt(words: -1)";
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    app.user("bob").await;
    ada.add_member(&blog, "bob", "WRITER").await;
    let cursor = ada.live_cursor().await;
    ada.comment(&ada.publish(&blog, "Hello").await, "Hi").await;
    app.db.execute("ALTER TABLE post_tally RENAME TO elsewhere").await;
    let path = |body: &Value| body["errors"][0]["path"].to_string().replace(['"', '[', ']'], "");

    for (query, expected) in [
        ("posts { nodes { title FAILS } }", "posts,nodes,0,excerpt"),
        ("posts { edges { node { html FAILS title } } }", "posts,edges,0,node,excerpt"),
        ("posts { totalCount }", "posts,totalCount"),
        ("blogs { nodes { posts { totalCount } } }", "blogs,nodes,0,posts,totalCount"),
        (
            "posts { nodes { comments { nodes { post { FAILS } } } } }",
            "posts,nodes,0,comments,nodes,0,post,excerpt",
        ),
    ] {
        let query = format!("{{ viewer {{ {} }} __typename }}", query.replace("FAILS", FAILS));
        let answer = ada.ask(&query).await;
        assert_eq!(answer.body["data"], json!({ "viewer": null, "__typename": "Query" }));
        assert_eq!(path(&answer.body), format!("viewer,{expected}"));
        assert_eq!(answer.body["errors"][0]["extensions"]["path"], Value::Null);
    }
    let search = format!(r#"{{ search(query: "hello") {{ edges {{ node {{ {FAILS} }} }} }} }}"#);
    assert_eq!(path(&ada.ask(&search).await.body), "search,edges,0,node,excerpt");
    let members = format!(
        r#"{{ blog(id: "{blog}") {{ members {{ user {{ posts {{ totalCount }} }} }} }} }}"#
    );
    assert_eq!(path(&ada.ask(&members).await.body), "blog,members,0,user,posts,totalCount");
    let feed = format!(r#"postPublished(after: "{cursor}") {{ post {{ {FAILS} }} }}"#);
    assert_eq!(path(&ada.subscribe(&feed).await.next().await["payload"]), "e,post,excerpt");
}

#[tokio::test]
async fn fields_that_wait_for_the_same_permit_all_finish() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;
    let field =
        |n| format!(r#"t{n}: tags {{ postCount }} s{n}: search(query: "hello") {{ totalCount }} "#);

    let answer = ada.ask(&format!("{{ {} }}", (0..10).map(field).collect::<String>())).await;

    assert_eq!(answer.at("/s9/totalCount"), 1);
}
