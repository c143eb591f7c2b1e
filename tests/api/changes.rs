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
