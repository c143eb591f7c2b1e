//! Co-authors: their credit, their rights, and what happens when they go.

use crate::support::*;

const AS_AUTHOR: &str = r#"posts(filter: { author: "bob" })"#;

/// Ada, her writer Bob, and her blog.
async fn team(app: &TestApp) -> (Client, Client, String) {
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    bob.must(r#"updateProfile(input: { displayName: "Bob <B>" })"#).await;
    ada.add_member(&blog, "bob", "WRITER").await;
    (ada, bob, blog)
}

async fn authors(client: &Client, post: &str) -> Vec<String> {
    each(&client.node(post, "Post", "authors { username }").await["authors"], "/username")
}

async fn posts_of_bob(client: &Client) -> Value {
    let user =
        client.field(r#"user(username: "bob") { posts { totalCount nodes { title } } }"#).await;
    json!([user["posts"]["totalCount"], each(&user["posts"]["nodes"], "/title")])
}

#[tokio::test]
async fn a_co_author_is_credited_on_pages_in_feeds_and_in_their_lists() {
    let app = TestApp::start().await;
    let ((ada, bob, blog), reader) = (team(&app).await, app.anonymous());
    reader.open("/blogs/notes/-/authors/bob/").await.shows(404, &[]);
    bob.publish(&blog, "Own").await;
    assert_eq!(posts_of_bob(&reader).await, json!([1, ["Own"]]));

    let post =
        ada.post_id(&blog, json!({ "title": "Both", "coAuthors": ["BOB", "ada", "bob"] })).await;

    assert_eq!(authors(&reader, &post).await, ["ada", "bob"]);
    assert_eq!(reader.node(&post, "Post", "byline").await["byline"], "ada, Bob <B>");
    assert_eq!(posts_of_bob(&reader).await, json!([2, ["Both", "Own"]]));
    assert_eq!(reader.count(AS_AUTHOR).await, 2);
    let page = reader.open("/blogs/notes/both/").await;
    page.shows(200, &["/blogs/notes/-/authors/bob/", r"Bob \u003cB\u003e"]).hides(&["Bob <B>"]);
    reader.open("/blogs/notes/-/authors/bob/").await.shows(200, &["Both", "Own"]);
    reader
        .open("/blogs/notes/-/authors/ada/feed.atom")
        .await
        .shows(200, &["<name>ada<", "<name>Bob"]);

    ada.edit(&post, json!({ "coAuthors": [] }), None).await.assert_ok();

    assert_eq!(posts_of_bob(&reader).await, json!([1, ["Own"]]));
    assert_eq!(reader.count(AS_AUTHOR).await, 1);
}

#[tokio::test]
async fn only_the_team_can_be_named() {
    let app = TestApp::start().await;
    let (ada, _, blog) = team(&app).await;
    app.user("eve").await;
    for name in ["eve", "nobody"] {
        let answer = ada.try_post(&blog, json!({ "coAuthors": [name] })).await;
        assert_eq!(answer.outcome(), "coAuthors:NOT_FOUND");
    }
    let many = Vec::from_iter((0..21).map(|number| format!("user{number}")));
    assert_eq!(
        ada.try_post(&blog, json!({ "coAuthors": many })).await.outcome(),
        "coAuthors:TOO_LONG"
    );
    let post = ada.publish(&blog, "Post").await;
    let stage = |name: &str| {
        format!(
            r#"saveProgress(id: "{post}", input: {{ coAuthors: ["{name}"] }}, expectedVersion: 1)"#
        )
    };
    assert_eq!(ada.attempt(&stage("eve")).await, "coAuthors:NOT_FOUND");
    ada.must(&stage("bob")).await;
    assert_eq!(authors(&ada, &post).await, ["ada"]);
    ada.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
    assert_eq!(authors(&ada, &post).await, ["ada", "bob"]);
}

#[tokio::test]
async fn a_co_author_edits_a_draft_until_they_are_taken_off_it() {
    let app = TestApp::start().await;
    let (ada, bob, blog) = team(&app).await;
    let draft = ada.post_id(&blog, json!({ "title": "Joint", "draft": true })).await;
    assert_eq!(bob.edit(&draft, json!({ "body": "x" }), None).await.outcome(), "id:NOT_FOUND");
    let changes = async |cursor: &str| {
        let call = format!(r#"postChanges(after: "{cursor}", includeUnpublished: true)"#);
        bob.field(&format!("{call} {{ changedBlogIds events {{ postId }} }}")).await
    };
    let cursor = bob.live_cursor().await;

    ada.edit(&draft, json!({ "coAuthors": ["bob"] }), None).await.assert_ok();

    assert_eq!(each(&changes(&cursor).await["events"], "/postId"), [&*draft]);
    bob.edit(&draft, json!({ "body": "x" }), None).await.assert_ok();
    assert_eq!(bob.node(&draft, "Post", "viewerCanEdit").await["viewerCanEdit"], true);
    app.browser("bob").await.open("/dashboard/posts/").await.shows(200, &["Joint"]);
    bob.must(&format!(r#"sharePost(id: "{draft}")"#)).await;
    let cursor = bob.live_cursor().await;

    ada.edit(&draft, json!({ "coAuthors": [] }), None).await.assert_ok();

    assert_eq!(bob.node(&draft, "Post", "id").await, Value::Null);
    assert_eq!(changes(&cursor).await, json!({ "changedBlogIds": [blog], "events": [] }));
    assert_eq!(ada.node(&draft, "Post", "shareUrl").await["shareUrl"], Value::Null);
}

#[tokio::test]
async fn a_co_authors_draft_is_in_both_lists_of_their_dashboard() {
    let app = TestApp::start().await;
    let (ada, bob, blog) = team(&app).await;
    ada.post_id(&blog, json!({ "title": "Joint", "draft": true, "coAuthors": ["bob"] })).await;

    // The two lists share a statement, and pass it different numbers of arguments.
    for list in ["posts(status: DRAFT)", "unpublished"] {
        let dashboard =
            bob.field(&format!("dashboard {{ list: {list} {{ nodes {{ title }} }} }}")).await;
        assert_eq!(each(&dashboard["list"]["nodes"], "/title"), ["Joint"]);
    }
}

#[tokio::test]
async fn one_who_leaves_keeps_the_credit_and_loses_the_rights() {
    let app = TestApp::start().await;
    let (ada, bob, blog) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "coAuthors": ["bob"] })).await;
    app.user("cyd").await;
    ada.add_member(&blog, "cyd", "WRITER").await;

    bob.must(&format!(r#"removeBlogMember(blogId: "{blog}", username: "bob")"#)).await;

    assert_eq!(bob.edit(&post, json!({ "body": "x" }), None).await.outcome(), "FORBIDDEN");
    ada.edit(&post, json!({ "coAuthors": ["cyd", "bob"] }), None).await.assert_ok();
    assert_eq!(authors(&app.anonymous(), &post).await, ["ada", "cyd", "bob"]);
    let cursor = ada.live_cursor().await;
    bob.must(r#"updateProfile(input: { displayName: "Robert" })"#).await;
    let changes =
        ada.field(&format!(r#"postChanges(after: "{cursor}") {{ changedBlogIds }}"#)).await;
    assert_eq!(changes["changedBlogIds"], json!([blog]));
}

#[tokio::test]
async fn a_hidden_one_has_no_credit_or_rights_and_a_deleted_one_is_taken_off() {
    let app = TestApp::start().await;
    let ((ada, bob, blog), admin) = (team(&app).await, app.admin("root").await);
    let (reader, id) = (app.anonymous(), bob.id().await);
    let post = ada.post_id(&blog, json!({ "title": "Both", "coAuthors": ["bob"] })).await;
    let draft = ada.post_id(&blog, json!({ "draft": true, "coAuthors": ["bob"] })).await;
    let hide =
        |is_hidden: bool| format!(r#"updateUser(id: "{id}", input: {{ isHidden: {is_hidden} }})"#);
    reader.open("/blogs/notes/both/").await.shows(200, &["Bob"]);

    admin.must(&hide(true)).await;

    assert_eq!(authors(&reader, &post).await, ["ada"]);
    reader.open("/blogs/notes/both/").await.shows(200, &[]).hides(&["Bob", "/bob/"]);
    assert_eq!(bob.attempt(&format!(r#"unpublishPost(id: "{post}")"#)).await, "FORBIDDEN");
    assert_eq!(bob.node(&draft, "Post", "id").await, Value::Null);
    ada.edit(&post, json!({ "body": "x" }), None).await.assert_ok();
    admin.must(&hide(false)).await;
    assert_eq!(authors(&reader, &post).await, ["ada", "bob"]);

    admin.must(&format!(r#"deleteUser(id: "{id}")"#)).await;

    assert_eq!(authors(&reader, &post).await, ["ada"]);
    eventually("the post is rid of the co-author", async || {
        let left = app.db.texts("SELECT co_authors FROM blog_post WHERE co_authors <> ''").await;
        left.is_empty().then_some(())
    })
    .await;
    ada.edit(&post, json!({ "body": "y" }), None).await.assert_ok();
}

#[tokio::test]
async fn an_import_links_the_authors_who_write_here_and_names_the_others() {
    let app = TestApp::start().await;
    let (ada, ..) = team(&app).await;
    let folder = tempfile::tempdir().unwrap();
    let text = "---\ntitle: Trio\ndate: 2020-01-01\nauthors: [Zoe, Bob <B>, Yan]\nseries: [Walks]\n---\nHi";
    std::fs::write(folder.path().join("trio.md"), text).unwrap();

    let path = folder.path().to_str().unwrap();
    app.db.command(&["import", path, "--owner", "ada", "--blog", "notes"], "").await.unwrap();

    let fields = "byline authors { username } series { title }";
    let blog =
        ada.field(&format!(r#"blog(slug: "notes") {{ post(slug: "trio") {{ {fields} }} }}"#)).await;
    assert_eq!(blog["post"]["byline"], "Zoe, Yan, Bob <B>");
    assert_eq!(each(&blog["post"]["authors"], "/username"), ["ada", "bob"]);
    assert_eq!(blog["post"]["series"]["title"], "Walks");
}

#[tokio::test]
async fn a_contributor_who_is_a_co_author_edits_the_draft_and_only_stages_changes_after_that() {
    let app = TestApp::start().await;
    let (ada, bob, blog) = team(&app).await;
    ada.add_member(&blog, "bob", "CONTRIBUTOR").await;
    let post = ada.post_id(&blog, json!({ "draft": true, "coAuthors": ["bob"] })).await;
    bob.edit(&post, json!({ "title": "Ours" }), None).await.assert_ok();
    assert_eq!(bob.attempt(&format!(r#"publishPost(id: "{post}")"#)).await, "FORBIDDEN");
    bob.must(&format!(r#"submitPost(id: "{post}")"#)).await;
    ada.must(&format!(r#"publishPost(id: "{post}", expectedVersion: 2)"#)).await;

    for input in
        [json!({ "title": "Mine" }), json!({ "coAuthors": [] }), json!({ "series": "Mine" })]
    {
        assert_eq!(bob.edit(&post, input, None).await.outcome(), "FORBIDDEN");
    }
    bob.must(&format!(
        r#"saveProgress(id: "{post}", input: {{ title: "Later" }}, expectedVersion: 2)"#
    ))
    .await;

    assert_eq!(app.anonymous().titles("posts").await, ["Ours"]);
}

#[tokio::test]
async fn node_at_finds_an_author_only_where_they_have_a_page() {
    let app = TestApp::start().await;
    let ((ada, bob, blog), reader) = (team(&app).await, app.anonymous());
    let field = r#"nodeAt(url: "/blogs/notes/-/authors/bob/") { id }"#;
    assert_eq!(reader.field(field).await, Value::Null);

    let post = ada.post_id(&blog, json!({ "coAuthors": ["bob"] })).await;
    assert_eq!(reader.field(field).await, json!({ "id": bob.id().await }));

    ada.edit(&post, json!({ "coAuthors": [] }), None).await.assert_ok();
    assert_eq!(reader.field(field).await, Value::Null);
}

#[tokio::test]
async fn ghost_s_several_authors_are_linked_or_named() {
    let app = TestApp::start().await;
    let (ada, ..) = team(&app).await;
    let export = json!({ "db": [{ "data": {
        "posts": [{
            "id": "1", "title": "Trio", "slug": "trio", "html": "<p>Hi</p>",
            "status": "published", "published_at": "2020-01-01T00:00:00Z",
        }],
        "users": [
            { "id": "a", "name": "Zoe" },
            { "id": "b", "name": "Bob <B>" },
            { "id": "c", "name": "Yan" },
        ],
        "posts_authors": [
            { "post_id": "1", "author_id": "b", "sort_order": 1 },
            { "post_id": "1", "author_id": "c", "sort_order": 2 },
            { "post_id": "1", "author_id": "a", "sort_order": 0 },
        ],
    } }] });
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("ghost.json");
    std::fs::write(&file, export.to_string()).unwrap();

    let path = file.to_str().unwrap();
    app.db.command(&["import", path, "--owner", "ada", "--blog", "notes"], "").await.unwrap();

    let fields = "byline authors { username }";
    let blog =
        ada.field(&format!(r#"blog(slug: "notes") {{ post(slug: "trio") {{ {fields} }} }}"#)).await;
    assert_eq!(blog["post"]["byline"], "Zoe, Yan, Bob <B>");
    assert_eq!(each(&blog["post"]["authors"], "/username"), ["ada", "bob"]);
}

#[tokio::test]
async fn a_co_author_is_credited_in_both_forms_of_the_mail() {
    let (mailbox, app) = Mailbox::with_app().await;
    let ((ada, blog), bob) = (app.newsletter(&["a@example.com"]).await, app.user("bob").await);
    bob.must(r#"updateProfile(input: { displayName: "Robert <B>" })"#).await;
    ada.add_member(&blog, "bob", "WRITER").await;

    ada.post_id(&blog, json!({ "title": "Both", "coAuthors": ["bob"] })).await;

    let text = mailbox.about("Both").await.text();
    let (plain, html) = text.split_once("text/html").unwrap();
    assert!(plain.contains("ada, Robert <B>"), "{plain}");
    assert!(html.contains("ada, Robert") && !html.contains("<B>"), "{html}");
}

#[tokio::test]
async fn a_test_mail_has_the_post_s_byline_whoever_sends_it() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, bob, blog) = team(&app).await;
    mailbox.confirm(&bob, "bob@example.com").await;
    let post =
        ada.post_id(&blog, json!({ "title": "Both", "draft": true, "coAuthors": ["bob"] })).await;

    bob.must(&format!(r#"sendTestNewsletter(postId: "{post}")"#)).await;

    let text = mailbox.about("[Test] Both").await.text();
    assert!(text.contains("By ada, Bob <B>"), "{text}");
}
