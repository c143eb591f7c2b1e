//! Following blogs, and liking posts.

use crate::support::*;

#[tokio::test]
async fn the_timeline_merges_the_followed_blogs_in_both_directions() {
    let app = TestApp::start().await;
    let (ada, bob) = (app.user("ada").await, app.user("bob").await);
    let blogs =
        [ada.create_blog("A").await, ada.create_blog("B").await, ada.create_blog("C").await];
    let mut expected = Vec::new();
    for (number, blog) in samples(24, 0..3_usize).into_iter().enumerate() {
        ada.publish(&blogs[blog], &number.to_string()).await;
        expected.extend((blog < 2).then(|| number.to_string()));
    }
    expected.reverse();
    ada.post_id(&blogs[0], json!({ "draft": true })).await;
    ada.post_id(&blogs[0], json!({ "kind": "PAGE" })).await;
    for blog in [0, 1, 1] {
        bob.must(&format!(r#"followBlog(id: "{}")"#, blogs[blog])).await;
    }

    for (size, cursor, end, more) in [
        ("first", "after", "endCursor", "hasNextPage"),
        ("last", "before", "startCursor", "hasPreviousPage"),
    ] {
        let (mut seen, mut at) = (Vec::new(), Value::Null);
        loop {
            let page = bob.field(&format!("timeline({size}: 5, {cursor}: {at}) {{ nodes {{ title }} pageInfo {{ {end} hasNextPage hasPreviousPage }} }}")).await;
            let place = if size == "first" { seen.len() } else { 0 };
            seen.splice(place..place, each(&page["nodes"], "/title"));
            let behind = if size == "first" { "hasPreviousPage" } else { "hasNextPage" };
            assert_eq!(page["pageInfo"][behind], !at.is_null());
            at = page["pageInfo"][end].clone();
            if page["pageInfo"][more] == false {
                break;
            }
        }
        assert_eq!(seen, expected);
    }
    assert_eq!(bob.count("timeline").await, expected.len() as u64);
    assert_eq!(
        app.node
            .measure(&bob.ask("{ timeline { pageInfo { hasNextPage } } }").await, "statements")
            .await,
        1
    );
    assert_eq!(app.anonymous().field("timeline { totalCount }").await, Value::Null);

    ada.must(&format!(r#"deleteBlog(id: "{}")"#, blogs[0])).await;
    let following = bob
        .field("viewer { account { following { totalCount nodes { title viewerFollows } } } }")
        .await;
    assert_eq!(
        following["account"]["following"],
        json!({ "totalCount": 1, "nodes": [{ "title": "B", "viewerFollows": true }] })
    );
}

#[tokio::test]
async fn each_reader_is_sent_the_posts_of_the_blogs_that_they_follow() {
    let app = TestApp::start().await;
    let (ada, bob) = (app.user("ada").await, app.user("bob").await);
    let (hers, his) = (ada.create_blog("A").await, bob.create_blog("B").await);
    const FIELD: &str = "postPublished(following: true) { post { title } }";
    let (mut to_ada, mut to_bob) = (ada.subscribe(FIELD).await, bob.subscribe(FIELD).await);
    ada.must(&format!(r#"followBlog(id: "{his}")"#)).await;
    bob.must(&format!(r#"followBlog(id: "{hers}")"#)).await;
    ada.publish(&hers, "Hers").await;
    bob.publish(&his, "His").await;
    assert_eq!([to_ada.titles(1).await, to_bob.titles(1).await], [["His"], ["Hers"]]);

    let mut socket = app.anonymous().socket().await;
    socket.start("1", &format!("subscription {{ {FIELD} }}")).await;
    assert_eq!(socket.error().await, "UNAUTHENTICATED");
}

#[tokio::test]
async fn cached_counts_follow_each_change_and_a_deleted_account() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.publish(&blog, "Hello").await;
    let expect = async |count: u8| {
        for _ in 0..4 {
            let found = app
                .anonymous()
                .node(&post, "Post", "likeCount viewerLikes blog { followerCount }")
                .await;
            assert_eq!(
                found,
                json!({ "likeCount": count, "viewerLikes": false, "blog": { "followerCount": count } })
            );
            let page = app.anonymous().open("/blogs/notes/hello/").await;
            assert_eq!(page.html.contains(&format!(">{count} like")), count > 0);
        }
    };
    expect(0).await;
    for (user, is_on, count) in
        [(&ada, true, 1), (&bob, true, 2), (&bob, true, 2), (&ada, false, 1), (&ada, false, 1)]
    {
        user.must(&format!(r#"likePost(id: "{post}", isLiked: {is_on})"#)).await;
        user.must(&format!(r#"followBlog(id: "{blog}", isFollowing: {is_on})"#)).await;
        assert_eq!(user.node(&post, "Post", "viewerLikes").await["viewerLikes"], is_on);
        expect(count).await;
    }
    app.db.hold_jobs().await;
    bob.must(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await;
    expect(0).await;
    let draft = ada.post_id(&blog, json!({ "draft": true })).await;
    assert_eq!(ada.attempt(&format!(r#"likePost(id: "{draft}")"#)).await, "id:INVALID");
}

#[tokio::test]
async fn a_reader_follows_and_likes_on_the_site() {
    let app = TestApp::start().await;
    let ((ada, blog), _) = (app.blogger().await, app.user("bob").await);
    let (post, bob) = (ada.publish(&blog, "Peas").await, app.browser("bob").await);
    bob.open("/timeline/follow/notes/").await.shows(200, &["Follow “Notes”?"]);
    bob.open("/timeline/").await.hides(&["Peas"]);
    assert_eq!(
        bob.submit("/timeline/follow/notes/", &[("action", "on")]).await.location(),
        "/blogs/notes/"
    );
    bob.open("/timeline/").await.shows(200, &["Peas"]);
    bob.open("/blogs/notes/").await.shows(200, &["Unfollow", "1 follower"]);
    bob.submit(&format!("/posts/{post}/like/"), &[("action", "on")]).await;
    bob.open("/blogs/notes/peas/").await.shows(200, &["Unlike", "1 like"]);
    assert!(app.anonymous().open("/timeline/").await.location().starts_with("/accounts/login/"));
}
