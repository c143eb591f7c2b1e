//! What followers are told.

use super::Scene;
use crate::support::*;

#[tokio::test]
async fn a_posts_life_reaches_a_shared_inbox_once_and_it_comes_back_under_a_new_id() {
    let scene = Scene::new().await;
    let Scene { app, ada, blog, actor, peer } = &scene;
    peer.send(app, "eve", "Follow", &**actor).await;
    let (post, object) = scene.publish("One").await;
    ada.edit(&post, json!({ "title": "Two", "slug": "moved" }), None).await.assert_ok();
    app.db.jobs_done().await;
    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    ada.must(&format!(r#"publishPost(id: "{post}")"#)).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ theme: JOURNAL }})"#)).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ title: "Jottings" }})"#)).await;

    assert_eq!(
        peer.news(app).await,
        ["Accept", "Accept", "Create One", "Update Two", "Delete", "Create Two", "Update Jottings"]
    );
    let ids = each(&json!(peer.accepted()[2..6]), "/object/id");
    assert!(ids[..3] == [&*object; 3] && ids[3] != object);
    assert!(peer.accepted()[3]["object"]["updated"].is_string());
    let paths =
        Vec::from_iter(peer.state.lock().unwrap().received.iter().map(|(path, ..)| path.clone()));
    assert_eq!(paths[..3], ["/users/bob/inbox", "/users/eve/inbox", "/inbox"]);
    ada.open_activity(&object).await.shows(404, &[]);
}

#[tokio::test]
async fn drafts_pages_imports_and_a_hidden_users_posts_are_not_sent() {
    let Scene { app, ada, blog, actor, peer } = &Scene::new().await;
    let draft = ada.post_id(blog, json!({ "draft": true })).await;
    ada.edit(&draft, json!({ "title": "Still a draft" }), None).await.assert_ok();
    let page = ada.post_id(blog, json!({ "kind": "PAGE" })).await;
    ada.must(&format!(r#"deletePost(id: "{page}")"#)).await;
    std::fs::write(
        app.db.folder.path().join("a.md"),
        "---\ntitle: Old\ndate: 2020-01-01\n---\nText",
    )
    .unwrap();
    app.db.command(&["import", "a.md", "--owner", "ada", "--blog", "notes"], "").await.unwrap();
    let imported = ada.ask("{ posts { nodes { id } } }").await.text("/posts/nodes/0/id");
    ada.edit(&imported, json!({ "body": "Mended" }), None).await.assert_ok();
    ada.post(blog, json!({ "title": "Scheduled", "publishAt": in_millis(300) })).await;
    peer.tried(2).await;
    assert_eq!(peer.news(app).await, ["Accept", "Create Scheduled"]);

    let (root, user) = (app.admin("root").await, ada.id().await);
    let hide = async |is_hidden: bool| {
        root.must(&format!(r#"updateUser(id: "{user}", input: {{ isHidden: {is_hidden} }})"#)).await
    };
    hide(true).await;
    ada.post(blog, json!({ "title": "Secret", "slug": "secret" })).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ title: "Secret" }})"#)).await;
    assert_eq!(peer.news(app).await[2..], ["Delete", "Delete"]);
    for address in [actor, &format!("{actor}/outbox"), "/blogs/notes/secret/"] {
        app.anonymous().open_activity(address).await.shows(404, &[]);
    }
    hide(false).await;
    let mut news = peer.news(app).await.split_off(4);
    news.sort();
    assert_eq!(news, ["Create Scheduled", "Create Secret"]);
}

#[tokio::test]
async fn a_server_that_was_down_gets_everything_in_order_and_delays_no_other() {
    let scene = Scene::new().await;
    let Scene { app, ada, blog, actor, peer } = &scene;
    let (healthy, hanging) = (Peer::start().await, Peer::start().await);
    healthy.send(app, "bob", "Follow", &**actor).await;
    hanging.answer(HANG);
    let follow = hanging.send(app, "bob", "Follow", &**actor).await;
    peer.answer(503);
    let titles = Vec::from_iter((0..12).map(|number| format!("Create {number}")));
    for title in &titles {
        ada.publish(blog, &title[7..]).await;
    }
    let withdrawn = ada.publish(blog, "Regretted").await;
    healthy.tried(14).await;
    ada.must(&format!(r#"deletePost(id: "{withdrawn}")"#)).await;
    hanging.send(app, "bob", "Undo", follow).await;
    peer.tried(3).await;
    ada.open("/edit_blog/notes/fediverse/")
        .await
        .shows(200, &["503", "Tried again since", "2 followers"]);

    peer.answer(202);
    assert_eq!(
        peer.news(app).await,
        [&["Accept".into()], &titles[..], &["Delete".into()]].concat()
    );
    let received = peer.state.lock().unwrap().received.clone();
    assert!(received[1].1["id"] == received[2].1["id"] && received[1].2 == 503);
}

#[tokio::test]
async fn a_refusal_skips_one_activity_and_a_dead_server_is_dropped() {
    let scene = Scene::new().await;
    let Scene { app, ada, blog, actor, peer } = &scene;
    peer.answer(422);
    scene.publish("Refused").await;
    ada.open("/edit_blog/notes/fediverse/").await.shows(200, &["422", "Not tried again"]);
    peer.answer(410);
    assert_eq!(scene.followers().await, 1);
    scene.publish("Gone").await;
    assert_eq!(scene.followers().await, 0);

    peer.answer(500);
    peer.send(app, "bob", "Follow", &**actor).await;
    ada.publish(blog, "Dead").await;
    eventually("a failure", async || {
        (app.db.count("follower_inbox WHERE failing_since > 0").await == 1).then_some(())
    })
    .await;
    assert_eq!(scene.followers().await, 1);
    app.db.execute("UPDATE follower_inbox SET failing_since = failing_since - 604800000000").await;
    app.db.jobs_done().await;
    assert_eq!(scene.followers().await, 0);
}

#[tokio::test]
async fn a_server_that_fails_on_one_post_keeps_its_followers_and_gets_the_next() {
    let scene = Scene::new().await;
    let Scene { app, ada, blog, peer, .. } = &scene;
    peer.state.lock().unwrap().fails_on = Some("Indigestible");
    ada.publish(blog, "Indigestible").await;
    ada.publish(blog, "Next").await;
    eventually("a failure", async || {
        (app.db.count("follower_inbox WHERE failing_since > 0").await == 1).then_some(())
    })
    .await;
    app.db.execute("UPDATE follower_inbox SET failing_since = failing_since - 604800000000").await;

    assert_eq!(peer.news(app).await, ["Accept", "Create Next"]);
    assert_eq!(scene.followers().await, 1);
}

#[tokio::test]
async fn turning_off_and_deleting_tell_the_followers_while_the_key_can_still_be_fetched() {
    for call in [
        "updateBlog(id: $, input: { federates: false })",
        "deleteBlog(id: $)",
        r#"deleteAccount(password: "correct horse")"#,
    ] {
        let scene = Scene::new().await;
        let Scene { app, ada, blog, actor, peer } = &scene;
        peer.answer(500);
        ada.must(&call.replace('$', &format!("\"{blog}\""))).await;
        peer.tried(2).await;
        app.anonymous().open_activity(actor).await.shows(200, &["publicKeyPem"]).hides(&["Notes"]);
        peer.answer(202);

        assert_eq!(peer.news(app).await, ["Accept", "Delete"]);
        assert_eq!(peer.accepted()[1]["object"], *actor);
        app.anonymous().open_activity(actor).await.shows(410, &[]);
        if call.starts_with("update") {
            ada.set_federates(blog, true).await;
            let new = ada.document("/blogs/notes/").await;
            assert!(
                new["id"] != *actor
                    && new["preferredUsername"] == "notes"
                    && scene.followers().await == 0
            );
        }
    }
}

#[tokio::test]
async fn two_nodes_that_write_and_deliver_keep_one_order_and_a_killed_one_loses_nothing() {
    let (db, peer) = (Database::new().await, Peer::start().await);
    let settings = [LOOPBACK, ("BLOGMAKER_PUBLIC_URL", "https://blogs.example")];
    let mut other = Node::start(&db, &settings).await;
    let app = TestApp { node: Node::start(&db, &settings).await, db };
    let (ada, blog) = app.blogger().await;
    ada.set_federates(&blog, true).await;
    let follow = peer.activity("bob", "Follow", ada.document_id("/blogs/notes/").await);
    SignedRequest { host: Some("blogs.example"), ..SignedRequest::of(&follow) }
        .send(&other.url)
        .await
        .shows(202, &[]);

    let mut expected = vec!["Accept".to_owned()];
    for number in 0..30 {
        let node = if number % 2 == 0 { &other } else { &app.node };
        node.client()
            .with_token(ada.token.as_ref().unwrap())
            .publish(&blog, &number.to_string())
            .await;
        expected.push(format!("Create {number}"));
        if number == 14 {
            other.restart().await;
        }
    }
    let mut news = peer.news(&app).await;
    assert!(news.len() <= expected.len() + 1);
    news.dedup();
    assert_eq!(news, expected);
}

#[tokio::test]
async fn the_clean_up_spares_what_is_undelivered_or_in_use() {
    let mut scene = Scene::new().await;
    let (_, object) = scene.publish("Delivered").await;
    let like = scene.peer.send(&scene.app, "eve", "Like", object).await;
    scene.peer.send(&scene.app, "eve", "Undo", like).await;
    scene.peer.answer(500);
    scene.ada.publish(&scene.blog, "Waiting").await;
    scene.peer.tried(3).await;
    scene
        .app
        .db
        .execute(
            "UPDATE remote_actor SET fetched_at = 0; UPDATE received_activity SET created_at = 0",
        )
        .await;
    scene.app.node.restart().await;

    let Scene { app, peer, .. } = &scene;
    eventually("the clean-up", async || (app.db.count("remote_actor").await == 1).then_some(()))
        .await;
    assert_eq!((app.db.count("activity").await, app.db.count("received_activity").await), (1, 0));
    peer.answer(202);
    assert_eq!(peer.news(app).await, ["Accept", "Create Delivered", "Create Waiting"]);
}

#[tokio::test]
async fn a_post_is_cut_to_what_other_servers_take() {
    let Scene { app, ada, blog, peer, .. } = &Scene::new().await;
    peer.state.lock().unwrap().max_bytes = Some(64 * 1024);
    let (title, summary) = ("🌱".repeat(200), "<".repeat(300));
    let input = json!({ "title": title, "summary": summary, "draft": true });
    let post = ada.post_id(blog, input).await;
    app.db.hold_jobs().await;
    ada.must(&format!(r#"publishPost(id: "{post}")"#)).await;
    ada.edit(&post, json!({ "body": "word ".repeat(10_000) }), None).await.assert_ok();
    app.db.release_jobs().await;

    let name = "🌱".repeat(127) + "…";
    assert_eq!(peer.news(app).await[1..], [format!("Create {name}"), format!("Update {name}")]);
    let article = &peer.accepted()[1]["object"];
    assert_eq!(article["summary"], "&lt;".repeat(127) + "…");
    assert!(article["content"].as_str().unwrap().contains(article["url"].as_str().unwrap()));
    assert!(article["contentMap"]["en"] == article["content"] && article["updated"].is_null());
}

#[tokio::test]
async fn a_deleted_writers_posts_in_another_blog_are_all_deleted_there() {
    let Scene { app, ada, blog, peer, .. } = &Scene::new().await;
    let bob = app.user("bob").await;
    ada.add_member(blog, "bob", "WRITER").await;
    // More than the request itself unpublishes.
    for _ in 0..52 {
        bob.publish(blog, "Peas").await;
    }
    app.db.jobs_done().await;
    bob.must(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await;
    assert_eq!(peer.news(app).await[53..], ["Delete"; 52]);
}
