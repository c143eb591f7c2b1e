//! `postChanges`, and what events say of a post's past.

use proptest::prelude::*;

use crate::support::*;

const EVENT: &str = "cursor change postId url post { title }";

async fn page(client: &Client, args: &str) -> Value {
    client.field(&format!("postChanges({args}) {{ cursor hasMore events {{ {EVENT} }} }}")).await
}

#[tokio::test]
async fn pages_of_any_size_hold_the_events_of_the_subscription() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (other, start) = (ada.create_blog("Other").await, ada.live_cursor().await);
    let mut posts = vec![ada.publish(&blog, "First").await];
    for (kind, which) in samples(40, (0..7_usize, any::<prop::sample::Index>())) {
        let post = which.get(&posts).clone();
        match kind {
            0 | 1 => posts.push(ada.publish([&blog, &other][kind], "New").await),
            2 => drop(ada.edit(&post, json!({ "title": "Edited" }), None).await),
            3 => drop(ada.try_comment(&post, "Hi", None).await),
            _ => drop(
                ada.attempt(&format!(
                    r#"{}Post(id: "{post}")"#,
                    ["unpublish", "publish", "delete"][kind - 4]
                ))
                .await,
            ),
        }
    }
    let last = ada.publish(&blog, "Last").await;
    ada.comment(&last, "Not about a post").await;

    for (size, only) in [(1, Value::Null), (7, json!(blog)), (100, Value::Null)] {
        let mut socket = ada
            .subscribe(&format!(r#"postChanged(after: "{start}", blogId: {only}) {{ {EVENT} }}"#))
            .await;
        let (mut cursor, mut newest) = (json!(start), Value::Null);
        loop {
            let page = page(&ada, &format!("after: {cursor}, blogId: {only}, first: {size}")).await;
            for event in page["events"].as_array().unwrap() {
                assert_eq!(*event, socket.event().await);
                newest = event["postId"].clone();
            }
            cursor = page["cursor"].clone();
            if page["hasMore"] == false {
                break;
            }
        }
        assert_eq!((newest, cursor), (json!(last), json!(ada.live_cursor().await)));
    }
    assert_eq!(
        page(&ada, &format!(r#"after: "{start}", first: 0"#)).await,
        json!({ "cursor": start, "hasMore": true, "events": [] })
    );
}

#[tokio::test]
async fn a_bad_or_expired_cursor_is_an_error_and_never_an_empty_page() {
    let app = TestApp::start().await;
    let start = app.anonymous().live_cursor().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;
    app.db.execute("DELETE FROM event WHERE position = 1").await;

    for (cursor, code) in [(&*start, "CURSOR_EXPIRED"), ("", "BAD_USER_INPUT")] {
        assert_eq!(
            ada.ask(&format!(r#"{{ postChanges(after: "{cursor}") {{ cursor }} }}"#))
                .await
                .outcome(),
            code
        );
    }
}

#[tokio::test]
async fn events_say_where_a_post_was_and_whether_it_is_new() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let start = ada.live_cursor().await;
    let post = ada.post_id(&blog, json!({ "publishAt": "2001-01-01T00:00:00Z" })).await;
    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    ada.edit(&post, json!({ "slug": "again" }), None).await.assert_ok();
    ada.must(&format!(r#"publishPost(id: "{post}")"#)).await;

    let mut socket = ada
        .subscribe(&format!(
            r#"postPublished(after: "{start}") {{ isFirst post {{ firstPublishedAt }} }}"#
        ))
        .await;
    for is_first in [true, false] {
        assert_eq!(
            socket.event().await,
            json!({ "isFirst": is_first, "post": { "firstPublishedAt": "2001-01-01T00:00:00Z" } })
        );
    }
    ada.must(&format!(r#"deleteBlog(id: "{blog}")"#)).await;
    let urls = each(&page(&ada, &format!(r#"after: "{start}""#)).await["events"], "/url");
    assert_eq!(
        urls,
        ["hello", "hello", "again", "again"].map(|slug| format!("{}/blogs/notes/{slug}/", ada.url))
    );
}

#[tokio::test]
async fn what_changes_a_post_without_an_event_of_its_own_changes_its_blog() {
    let app = TestApp::with(&[LOOPBACK]).await;
    let ((ada, blog), bob, receiver) =
        (app.blogger().await, app.user("bob").await, Receiver::start().await);
    let other = ada.create_blog("Other").await;
    ada.add_member(&blog, "bob", "WRITER").await;
    bob.publish(&blog, "Hello").await;
    let image = ada.upload(&blog, png(8, 8)).await.text("/m/image/id");
    let query = "subscription { blogChanged { blogId } }";
    ada.try_webhook(&blog, &receiver.url, query).await.assert_ok();
    let field = format!(r#"blogChanged(blogId: "{blog}") {{ blogId blog {{ slug }} }}"#);
    let mut feed = app.anonymous().subscribe(&field).await;
    let changed_since = async |cursor: &str| {
        let field = format!(r#"postChanges(after: "{cursor}") {{ changedBlogIds }}"#);
        app.anonymous().field(&field).await["changedBlogIds"].clone()
    };

    let start = ada.live_cursor().await;
    bob.must("updateProfile(input: { mailsNotifications: false })").await;
    ada.must(&format!(r#"updateBlog(id: "{other}", input: {{ title: "Else" }})"#)).await;
    assert_eq!(changed_since(&start).await, json!([other]));

    for (actor, call) in [
        (&ada, format!(r#"updateBlog(id: "{blog}", input: {{ slug: "moved" }})"#)),
        (&bob, r#"updateProfile(input: { displayName: "Bob B" })"#.into()),
        (&ada, format!(r#"updateImage(id: "{image}", alt: "Black")"#)),
    ] {
        let start = ada.live_cursor().await;
        actor.must(&call).await;
        assert_eq!(feed.event().await, json!({ "blogId": blog, "blog": { "slug": "moved" } }));
        assert_eq!(changed_since(&start).await, json!([blog]), "{call}");
    }
    ada.must(&format!(r#"deleteBlog(id: "{blog}")"#)).await;
    assert_eq!(feed.event().await, json!({ "blogId": blog, "blog": null }));
    assert_eq!(receiver.accepted(4, "/data/blogChanged/blogId").await, [&*blog; 4]);
}

#[tokio::test]
async fn a_blogs_comments_can_be_followed_together() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let elsewhere = ada.publish(&ada.create_blog("Other").await, "Else").await;
    let mut feed =
        ada.subscribe(&format!(r#"commentChanged(blogId: "{blog}") {{ commentId }}"#)).await;

    for _ in 0..2 {
        ada.comment(&elsewhere, "Not here").await;
        let comment = ada.comment(&ada.publish(&blog, "Hello").await, "Hi").await;
        assert_eq!(feed.event().await["commentId"], comment);
    }
    feed.start("2", "subscription { commentChanged { cursor } }").await;
    assert_eq!(feed.error().await, "BAD_USER_INPUT");
}

#[tokio::test]
async fn writers_get_the_changes_to_the_posts_that_they_may_edit() {
    let app = TestApp::start().await;
    let ((ada, blog), bob, eve) =
        (app.blogger().await, app.user("bob").await, app.user("eve").await);
    let (public, start) = (ada.publish(&blog, "Public").await, ada.live_cursor().await);
    ada.add_member(&blog, "bob", "WRITER").await;
    ada.post_id(&blog, json!({ "title": "Ada's", "draft": true })).await;
    let bobs = bob.post_id(&blog, json!({ "title": "Bob's", "draft": true })).await;
    ada.must(&format!(
        r#"saveProgress(id: "{public}", input: {{ title: "Staged" }}, expectedVersion: 1)"#
    ))
    .await;
    let changes = async |client: &Client, all: bool| {
        let field = format!(
            r#"postChanges(after: "{start}", includeUnpublished: {all}) {{ changedBlogIds events {{ change post {{ title }} }} }}"#
        );
        let page = client.field(&field).await;
        let told = page["events"].as_array().unwrap().iter();
        let told = Vec::from_iter(told.map(|it| json!([it["change"], it["post"]["title"]])));
        json!([told, page["changedBlogIds"]])
    };

    let of_ada = json!([["UPDATED", "Ada's"], ["UPDATED", "Bob's"], ["UPDATED", "Public"]]);
    assert_eq!(changes(&ada, true).await, json!([of_ada, []]));
    assert_eq!(changes(&bob, true).await, json!([[["UPDATED", "Bob's"]], [blog]]));
    for (client, all) in [(&ada, false), (&eve, true), (&app.anonymous(), true)] {
        assert_eq!(changes(client, all).await, json!([[], []]));
    }
    bob.must(&format!(r#"deletePost(id: "{bobs}")"#)).await;
    assert_eq!(changes(&bob, true).await[0][1], json!(["REMOVED", null]));
}

#[tokio::test]
async fn a_cursor_expires_only_if_an_event_for_its_holder_has_been_cleared() {
    let mut app = TestApp::start().await;
    let (ada, quiet) = app.blogger().await;
    let (busy, post) = (ada.create_blog("Busy").await, ada.publish(&quiet, "Old").await);
    let start = ada.live_cursor().await;
    // Two rounds, since each must add to what the one before has noted.
    for round in 0..2 {
        ada.publish(&busy, "Forgotten").await;
        if round == 0 {
            ada.comment(&post, "Forgotten").await;
        }
        app.db.execute("UPDATE event SET created_at = created_at - 2678400000000").await;
        app.node.restart().await;
        eventually("old events to go", async || (app.db.count("event").await == 0).then_some(()))
            .await;
    }
    ada.publish(&quiet, "New").await;

    for (field, is_expired) in [
        (format!(r#"postPublished(blogId: "{quiet}", tag: null"#), false),
        (format!(r#"postChanged(blogId: "{quiet}""#), false),
        (format!(r#"postChanged(blogId: "{busy}""#), true),
        ("postPublished(blogId: null".into(), true),
    ] {
        let mut feed =
            ada.subscribe(&format!(r#"{field}, after: "{start}") {{ post {{ title }} }}"#)).await;
        match is_expired {
            true => assert_eq!(feed.error().await, "CURSOR_EXPIRED", "{field}"),
            false => assert_eq!(feed.titles(1).await, ["New"], "{field}"),
        }
    }
    let comments = format!(r#"commentAdded(postId: "{post}", after: "{start}") {{ cursor }}"#);
    assert_eq!(ada.subscribe(&comments).await.error().await, "CURSOR_EXPIRED");
    let of_quiet = page(&ada, &format!(r#"after: "{start}", blogId: "{quiet}""#)).await;
    assert_eq!(each(&of_quiet["events"], "/post/title"), ["New"]);
}
