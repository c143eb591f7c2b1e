//! Writing posts without losing any writing.

use futures_util::future::join_all;

use crate::support::*;

#[tokio::test]
async fn a_post_is_found_by_every_route() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let post = ada.post(&blog, json!({ "title": "First light" })).await;

    assert_eq!(post["url"], format!("{}/blogs/notes/first-light/", app.node.url));
    let query = r#"query($id: ID!) {
        post(id: $id) { id } node(id: $id) { id } posts(filter: { author: "ADA" }) { nodes { id } }
        blog(slug: "notes") { post(slug: "first-light") { id } posts { nodes { id } } }
        user(username: "ada") { posts { nodes { id } } } }"#;
    let found = app.anonymous().run(query, json!({ "id": post["id"] })).await.data().to_string();
    assert_eq!(found.matches(post["id"].as_str().unwrap()).count(), 6);
}

#[tokio::test]
async fn an_unknown_malformed_or_foreign_id_is_null_or_not_found() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    for id in ["post_0000000000000001", "", "1", "post_-1", "post_é", &blog] {
        assert_eq!(ada.field(&format!(r#"post(id: "{id}") {{ id }}"#)).await, Value::Null);
        assert_eq!(ada.attempt(&format!(r#"deletePost(id: "{id}")"#)).await, "id:NOT_FOUND");
    }
    assert_eq!(ada.try_post("nonsense", json!({})).await.outcome(), "blogId:NOT_FOUND");
    assert_eq!(app.anonymous().node("nonsense", "Post", "id").await, Value::Null);
}

#[tokio::test]
async fn a_bad_post_gets_all_of_its_mistakes_and_saves_nothing() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Taken").await;
    let before = app.db.dump().await;

    let tags: Vec<String> = (0..201).map(|number| number.to_string()).collect();
    let input = json!({ "title": "\u{7} ", "body": "a".repeat(1_000_001), "slug": "taken", "tags": tags, "category": "c".repeat(101) });

    let expected = "title:REQUIRED body:TOO_LONG tags:TOO_LONG category:TOO_LONG slug:TAKEN";
    assert_eq!(ada.try_post(&blog, input).await.outcome(), expected);
    assert_eq!(app.db.dump().await, before);
    assert_eq!(
        ada.try_post(&blog, json!({ "title": "语".repeat(500), "body": "" })).await.outcome(),
        "OK"
    );
}

#[tokio::test]
async fn racing_namesakes_get_distinct_slugs() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let posts =
        join_all((0..40).map(|_| ada.post(&blog, json!({ "title": "word ".repeat(30) })))).await;

    let slugs: std::collections::HashSet<String> =
        each(&json!(posts), "/slug").into_iter().collect();
    assert_eq!(slugs.len(), 40);
    assert!(slugs.iter().all(|slug| slug.len() <= 80));
    assert_eq!(app.anonymous().count("posts").await, 40);
}

#[tokio::test]
async fn an_edit_changes_only_what_it_names() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut expected = ada.post(&blog, json!({ "category": "Life", "tags": ["b", "a"] })).await;
    let id = expected["id"].as_str().unwrap().to_owned();

    let edited = ada.edit(&id, json!({ "title": "New" }), None).await.at("/m/post");

    (expected["title"], expected["version"]) = (json!("New"), json!(2));
    assert_eq!(edited, expected);
    assert_eq!(
        ada.edit(&id, json!({ "category": null }), None).await.at("/m/post/category"),
        Value::Null
    );
    assert_eq!(app.anonymous().titles("posts").await, ["New"]);
}

#[tokio::test]
async fn an_old_slug_leads_to_its_post_until_another_post_chooses_it() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.publish(&blog, "Old").await;
    let at_old = async || {
        app.anonymous().node(&blog, "Blog", r#"post(slug: "old") { slug }"#).await["post"]["slug"]
            .clone()
    };

    ada.edit(&id, json!({ "slug": "Brand New" }), None).await.assert_ok();

    assert_eq!(at_old().await, "brand-new");
    assert_eq!(ada.post(&blog, json!({ "title": "Old" })).await["slug"], "old-2");
    ada.post(&blog, json!({ "slug": "old" })).await;
    assert_eq!(at_old().await, "old");
}

#[tokio::test]
async fn of_two_saves_from_one_version_the_second_is_a_conflict() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.publish(&blog, "Hello").await;

    let saves = join_all(
        (0..5).map(|number| ada.edit(&id, json!({ "body": format!("Edit {number}") }), Some(1))),
    )
    .await;

    let (won, lost): (Vec<&Answer>, Vec<&Answer>) =
        saves.iter().partition(|save| save.outcome() == "OK");
    assert_eq!(won.len(), 1);
    for save in lost {
        assert_eq!(save.outcome(), "expectedVersion:CONFLICT");
        assert_eq!(save.body["data"]["m"]["post"], won[0].at("/m/post"));
    }
    assert_eq!(app.db.count("post_revision").await, 2);
}

#[tokio::test]
async fn racing_edits_of_different_fields_are_all_kept() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.publish(&blog, "Hello").await;

    let edits = [json!({ "title": "T" }), json!({ "body": "B" }), json!({ "tags": ["t"] })];
    join_all(edits.map(|edit| ada.edit(&id, edit, None))).await;

    let post = app.anonymous().node(&id, "Post", "title body tags { name } version").await;
    assert_eq!(post, json!({ "title": "T", "body": "B", "tags": [{ "name": "t" }], "version": 4 }));
}

#[tokio::test]
async fn a_restored_revision_becomes_the_newest() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.post_id(&blog, json!({ "title": "One", "body": "*one*" })).await;
    ada.edit(&id, json!({ "title": "Two", "body": "two", "format": "TEXT" }), None)
        .await
        .assert_ok();
    let restore = |version: i32| format!(r#"restoreRevision(postId: "{id}", version: {version})"#);

    ada.must(&restore(1)).await;

    assert_eq!(
        app.anonymous().node(&id, "Post", "html version").await,
        json!({ "html": "<p><em>one</em></p>\n", "version": 3 })
    );
    let history = ada.node(&id, "Post", "revisions { nodes { body } }").await;
    assert_eq!(each(&history["revisions"]["nodes"], "/body"), ["*one*", "two", "*one*"]);
    assert_eq!(ada.attempt(&restore(9)).await, "version:NOT_FOUND");
}

#[tokio::test]
async fn racing_retries_with_one_key_make_one_post_and_keys_belong_to_their_user() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    ada.add_member(&blog, "bob", "WRITER").await;

    let ids =
        join_all((0..8).map(|_| ada.post_id(&blog, json!({ "key": "k\0", "slug": "chosen" }))))
            .await;

    assert!(ids.iter().all(|id| *id == ids[0]));
    assert_ne!(bob.post_id(&blog, json!({ "key": "k\0" })).await, ids[0]);
    assert_eq!(bob.count("posts").await, 2);
}

#[tokio::test]
async fn views_are_saved_in_batches_and_make_no_event() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (post, draft) =
        (ada.publish(&blog, "Read me").await, ada.post_id(&blog, json!({ "draft": true })).await);
    let (view, cursor) =
        (|id: &str| format!(r#"recordView(postId: "{id}")"#), ada.live_cursor().await);

    for _ in 0..3 {
        let answer = app.anonymous().mutate(&view(&post), "").await;
        assert!(app.node.measure(&answer, "statements").await <= 1);
    }

    assert_eq!(ada.attempt(&view(&draft)).await, "postId:NOT_FOUND");
    eventually("the count", async || {
        (ada.node(&post, "Post", "viewCount").await["viewCount"] == 3).then_some(())
    })
    .await;
    assert_eq!(ada.live_cursor().await, cursor);
}

#[tokio::test]
async fn an_old_slug_is_given_up_only_by_someone_who_may_edit_its_post() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    ada.add_member(&blog, "bob", "WRITER").await;
    let id = ada.publish(&blog, "Old").await;
    ada.edit(&id, json!({ "slug": "new" }), None).await.assert_ok();
    let draft = json!({ "slug": "old", "draft": true });
    let at_old = async || {
        app.anonymous().node(&blog, "Blog", r#"post(slug: "old") { slug }"#).await["post"].clone()
    };

    let refused = bob.try_post(&blog, draft.clone()).await;

    assert_eq!(refused.outcome(), "slug:TAKEN");
    assert_eq!(at_old().await["slug"], "new");
    ada.post(&blog, draft).await;
    assert_eq!(at_old().await, Value::Null);
}
