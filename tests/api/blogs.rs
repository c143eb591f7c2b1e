//! Blogs, their slugs and their members.

use crate::support::*;

#[tokio::test]
async fn a_user_owns_many_blogs_and_namesakes_get_numbers() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let second =
        ada.try_blog(json!({ "title": "  Notes ", "description": "More" })).await.at("/m/blog");

    assert_eq!((&second["title"], &second["slug"]), (&json!("Notes"), &json!("notes-2")));
    assert_eq!(second["url"], format!("{}/blogs/notes-2/", app.node.url));
    let owned = app.anonymous().field(r#"user(username: "ada") { blogs { nodes { id } } }"#).await;
    assert_eq!(each(&owned["blogs"]["nodes"], "/id"), [second["id"].as_str().unwrap(), &blog]);
}

#[tokio::test]
async fn a_bad_blog_gets_all_of_its_mistakes() {
    let app = TestApp::start().await;
    let (ada, _) = app.blogger().await;

    let answer = ada
        .try_blog(json!({ "title": " ", "description": "é".repeat(5001), "slug": "Notes" }))
        .await;

    assert_eq!(answer.outcome(), "title:REQUIRED description:TOO_LONG slug:TAKEN");
    assert_eq!(
        ada.try_blog(json!({ "title": "é".repeat(201), "slug": "…" })).await.outcome(),
        "title:TOO_LONG slug:INVALID"
    );
    assert_eq!(ada.try_blog(json!({ "title": "é".repeat(200) })).await.outcome(), "OK");
}

#[tokio::test]
async fn an_old_slug_leads_to_its_blog_and_only_its_owner_can_reuse_it() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let update = |change: &str| format!(r#"updateBlog(id: "{blog}", input: {{ {change} }})"#);
    assert_eq!(
        ada.mutate(&update(r#"title: "Diary""#), "blog { slug }").await.at("/m/blog/slug"),
        "notes"
    );

    ada.must(&update(r#"slug: "diary""#)).await;

    assert_eq!(
        ada.field(r#"blog(slug: "notes") { slug title }"#).await,
        json!({ "slug": "diary", "title": "Diary" })
    );
    let eve = app.user("eve").await;
    assert_eq!(
        eve.try_blog(json!({ "title": "x", "slug": "notes" })).await.outcome(),
        "slug:TAKEN"
    );
    ada.must(&update(r#"slug: "notes""#)).await;
}

#[tokio::test]
async fn a_blog_is_asked_for_by_exactly_one_of_id_and_slug() {
    let app = TestApp::start().await;

    for query in ["{ blog { id } }", r#"{ blog(id: "a", slug: "b") { id } }"#] {
        assert_eq!(app.anonymous().ask(query).await.outcome(), "BAD_USER_INPUT");
    }
    assert_eq!(app.anonymous().field(r#"blog(slug: "\u0000") { id }"#).await, Value::Null);
}

#[tokio::test]
async fn deleting_a_blog_leaves_nothing_of_it() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "tags": ["rust"] })).await;
    ada.comment(&post, "First").await;

    assert_eq!(
        ada.mutate(&format!(r#"deleteBlog(id: "{blog}")"#), "deletedId").await.at("/m/deletedId"),
        blog
    );

    app.db.jobs_done().await;
    for table in [
        "blog_slug",
        "blog_post",
        "post_revision",
        "post_rendering",
        "post_slug",
        "post_term",
        "post_search",
        "comment",
    ] {
        assert_eq!(app.db.count(table).await, 0, "{table}");
    }
}

#[tokio::test]
async fn a_removed_member_loses_their_rights_at_once_and_their_posts_stay() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    ada.add_member(&blog, "BOB", "WRITER").await;
    let (post, draft) =
        (bob.publish(&blog, "Guest").await, bob.post_id(&blog, json!({ "draft": true })).await);
    let writable = async || {
        bob.field("viewer { account { writableBlogs { totalCount } } }").await["account"].clone()
    };
    assert_eq!(writable().await["writableBlogs"]["totalCount"], 1);

    ada.must(&format!(r#"removeBlogMember(blogId: "{blog}", username: "bob")"#)).await;

    assert_eq!(bob.edit(&post, json!({ "title": "Mine" }), None).await.outcome(), "FORBIDDEN");
    assert_eq!(bob.node(&draft, "Post", "id").await, Value::Null);
    assert_eq!(writable().await["writableBlogs"]["totalCount"], 0);
    assert_eq!(bob.titles("posts").await, ["Guest"]);
}

#[tokio::test]
async fn a_member_has_one_role_and_may_leave() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    let set = |name: &str| {
        format!(r#"setBlogMember(blogId: "{blog}", username: "{name}", role: EDITOR)"#)
    };
    let leave = format!(r#"removeBlogMember(blogId: "{blog}", username: "bob")"#);
    ada.add_member(&blog, "bob", "WRITER").await;

    let members = ada
        .mutate(&set("bob"), "blog { members { role user { username } } }")
        .await
        .at("/m/blog/members");

    assert_eq!(members, json!([{ "role": "EDITOR", "user": { "username": "bob" } }]));
    assert_eq!(ada.attempt(&set("ada")).await, "username:INVALID");
    assert_eq!(ada.attempt(&set("nobody")).await, "username:NOT_FOUND");
    bob.must(&leave).await;
    assert_eq!(ada.attempt(&leave).await, "username:NOT_FOUND");
}
