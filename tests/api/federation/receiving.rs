//! Follows, likes and replies from other servers, true and forged.

use std::time::{Duration, SystemTime};

use super::Scene;
use crate::support::*;

fn with(mut value: Value, changes: Value) -> Value {
    value.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    value
}

#[tokio::test]
async fn follows_and_likes_count_once_and_a_replay_does_not_bring_them_back() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let (post, object) = scene.publish("Peas").await;
    scene.ada.must(&format!(r#"likePost(id: "{post}")"#)).await;
    let expect = async |followers: i32, likes: i32| {
        // Often enough for the response cache to keep them.
        for _ in 0..4 {
            assert_eq!(scene.followers().await, followers);
            assert_eq!(app.anonymous().node(&post, "Post", "likeCount").await["likeCount"], likes);
        }
    };
    let replay = async |activity: &Value| {
        _ = SignedRequest::of(activity).send(&app.node.url).await.shows(202, &[])
    };
    expect(1, 1).await;
    let (old_follow, like) = (
        peer.send(app, "eve", "Follow", &**actor).await,
        peer.send(app, "eve", "Like", &*object).await,
    );
    let follow = peer.activity("eve", "Follow", json!({ "id": actor }));
    let captured = SignedRequest::of(&follow);
    captured.send(&app.node.url).await.shows(202, &[]);
    replay(&like).await;
    peer.send(app, "eve", "Undo", old_follow).await;
    expect(2, 2).await;

    peer.send(app, "eve", "Undo", follow["id"].clone()).await;
    peer.send(app, "eve", "Undo", like.clone()).await;
    let overtaken = peer.activity("eve", "Like", &*object);
    peer.send(app, "eve", "Undo", overtaken.clone()).await;
    captured.send(&app.node.url).await.shows(202, &[]);
    for activity in [&like, &overtaken] {
        replay(activity).await;
    }
    expect(1, 1).await;
    peer.send(app, "bob", "Undo", peer.activity("bob", "Follow", &**actor)).await;
    expect(0, 1).await;
    assert!(
        peer.state
            .lock()
            .unwrap()
            .fetches
            .iter()
            .all(|headers| headers["signature"].to_str().unwrap().contains(actor))
    );
}

#[tokio::test]
async fn a_server_that_uses_its_ids_again_can_follow_and_leave_again() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let (follow, made_up) =
        (peer.activity("eve", "Follow", &**actor), peer.activity("eve", "Follow", &**actor));
    let mut date = SystemTime::now() - Duration::from_secs(60);
    for undo in [follow.clone(), made_up].map(|undone| peer.activity("eve", "Undo", undone)) {
        for (activity, followers) in [(&follow, 2), (&undo, 1), (&follow, 2), (&undo, 1)] {
            date += Duration::from_secs(1);
            let request = SignedRequest { date, ..SignedRequest::of(activity) };
            request.send(&app.node.url).await.shows(202, &[]);
            assert_eq!(scene.followers().await, followers);
        }
    }
}

#[tokio::test]
async fn a_follower_whose_inbox_moves_gets_the_next_post_there() {
    let scene = Scene::new().await;
    let Scene { app, peer, .. } = &scene;
    let endpoints = json!({ "sharedInbox": format!("{}/new", peer.url) });
    peer.state.lock().unwrap().overrides.insert("endpoints", endpoints);
    peer.send(app, "bob", "Update", json!({ "id": peer.account("bob"), "type": "Person" })).await;
    scene.publish("Peas").await;

    assert_eq!(peer.news(app).await, ["Accept", "Create Peas"]);
    assert_eq!(peer.state.lock().unwrap().received[1].0, "/new");
}

#[tokio::test]
async fn a_reply_awaits_approval_and_follows_its_edits_and_its_deletion() {
    let scene = Scene::new().await;
    let Scene { app, ada, peer, .. } = &scene;
    let (post, object) = scene.publish("Peas").await;
    let content = r#"<p><span class="h-card"><a href="https://a.example/?a=1&amp;b=2" class="u-url mention">@<span>notes</span></a></span> 2*3*4 &lt;b&gt;<script>x()</script><img src=x onerror=y() alt=""> <a href="javascript:z()">z</a></p><p><a href="https://youtu.be/abcdefghijk">https://youtu.be/abcdefghijk</a></p>"#;
    let attachment = json!([{ "type": "Document", "mediaType": "image/png", "url": "https://a.example/a.png", "name": "A pea" }]);
    let note = with(
        peer.note("eve", &object, content),
        json!({ "summary": "Spoilers <table>", "attachment": attachment }),
    );
    let create = peer.send(app, "eve", "Create", note.clone()).await;
    peer.send(app, "eve", "Create", note.clone()).await;

    let pending = scene.pending().await;
    let ([id], html) = (&each(&pending, "/id")[..], pending[0]["html"].as_str().unwrap()) else {
        panic!("{pending}")
    };
    for part in [
        "<p>Content warning: Spoilers &lt;table&gt;</p>",
        r#"href="https://a.example/?a=1&amp;b=2""#,
        "2*3*4 &lt;b&gt;",
        "abcdefghijk",
        "Attachment: A pea",
    ] {
        assert!(html.contains(part), "{html}");
    }
    assert!(
        !["x()", "y()", "javascript", "<img", "<iframe"].iter().any(|part| html.contains(part)),
        "{html}"
    );
    assert_eq!(pending[0]["authorName"], format!("A <b>reader</b> (@eve@{})", &peer.url[7..]));
    assert_eq!(pending[0]["remoteUrl"], note["url"]);
    let page = async || app.anonymous().open("/blogs/notes/peas/").await;
    page().await.hides(&["Spoilers"]);
    ada.must(&format!(r#"approveComment(id: "{id}")"#)).await;
    page().await.shows(200, &["Spoilers", note["url"].as_str().unwrap()]).hides(&["<b>reader"]);

    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    ada.open("/blogs/copy/peas/").await.shows(200, &["Spoilers", note["url"].as_str().unwrap()]);

    for (content, day) in [("Newer", 3), ("Older", 2)] {
        let edited = with(
            note.clone(),
            json!({ "content": content, "updated": format!("2026-01-0{day}T00:00:00Z") }),
        );
        peer.send(app, "eve", "Update", edited).await;
    }
    page().await.hides(&["Spoilers"]);
    peer.send(
        app,
        "bob",
        "Create",
        peer.note("bob", note["id"].as_str().unwrap(), &"long ".repeat(3000)),
    )
    .await;
    let pending = scene.pending().await;
    assert!(
        pending[0]["html"].as_str().unwrap().contains("Newer")
            && pending[1]["html"].as_str().unwrap().contains('…')
    );
    assert_eq!(pending[1]["replyTo"]["id"], *id);

    let tombstone = json!({ "id": note["id"], "type": "Tombstone", "atomUri": note["id"] });
    SignedRequest::of(&peer.activity("bob", "Delete", tombstone.clone()))
        .send(&app.node.url)
        .await
        .shows(403, &["somebody else"]);
    peer.send(app, "eve", "Delete", tombstone).await;
    SignedRequest::of(&create).send(&app.node.url).await.shows(202, &[]);
    peer.send(app, "eve", "Update", note).await;
    assert_eq!(each(&scene.pending().await, "/id").len(), 1);
    assert_eq!(
        ada.node(&post, "Post", "comments { totalCount }").await["comments"]["totalCount"],
        0
    );
}

#[tokio::test]
async fn only_a_public_reply_to_an_open_post_is_kept() {
    let scene = Scene::new().await;
    let Scene { app, ada, blog, actor, peer } = &scene;
    let (_, object) = scene.publish("Peas").await;
    let note = |changes: Value| with(peer.note("eve", &object, "Hi"), changes);
    for changes in [
        json!({ "to": [actor], "cc": [] }),
        json!({ "to": null, "cc": null }),
        json!({ "inReplyTo": null }),
        json!({ "to": [], "bcc": PUBLIC }),
    ] {
        peer.send(app, "eve", "Create", note(changes)).await;
    }
    assert_eq!((scene.pending().await, peer.state.lock().unwrap().fetches.len()), (json!([]), 1));

    let mut last = Value::Null;
    for public in [json!(PUBLIC), json!(["as:Public"]), json!(["Public"])] {
        last = peer.send(app, "eve", "Create", note(json!({ "to": [], "cc": public }))).await["object"].take();
    }
    peer.send(app, "eve", "Update", with(last, json!({ "cc": [actor] }))).await;
    let emptied = peer.send(app, "eve", "Create", note(json!({}))).await["object"].take();
    peer.send(app, "eve", "Update", with(emptied, json!({ "content": "", "contentMap": {} })))
        .await;
    assert_eq!(each(&scene.pending().await, "/id").len(), 2);
    let told = ada.field("viewer { account { notifications { nodes { kind } } } }").await;
    assert_eq!(each(&told["account"]["notifications"]["nodes"], "/kind"), ["PENDING_COMMENT"; 2]);

    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: CLOSED }})"#)).await;
    SignedRequest::of(&peer.activity("eve", "Create", note(json!({}))))
        .send(&app.node.url)
        .await
        .shows(403, &["closed"]);
}

#[tokio::test]
async fn what_is_forged_or_malformed_is_refused_with_its_cause_and_changes_nothing() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let (other, (_, object)) = (Peer::start().await, scene.publish("Peas").await);
    let follow = peer.activity("eve", "Follow", &**actor);
    let good = || SignedRequest::of(&follow);
    let changed = |changes: Value| SignedRequest::of(&with(follow.clone(), changes));
    let reply = |changes: Value| {
        SignedRequest::of(&peer.activity(
            "eve",
            "Create",
            with(peer.note("eve", &object, "Hi"), changes),
        ))
    };
    let raw = |body: String| SignedRequest { signed_body: body.clone(), body, ..good() };
    let (now, hours) = (SystemTime::now(), Duration::from_secs(2 * 3600));
    let before = app.db.dump().await;

    for (request, status, cause) in [
        (SignedRequest { key: 1, ..good() }, 401, "not by the actor"),
        (SignedRequest { body: follow.to_string() + " ", ..good() }, 401, "Digest"),
        (SignedRequest { date: now - hours, ..good() }, 401, "over an hour"),
        (SignedRequest { date: now + hours, ..good() }, 401, "over an hour"),
        (SignedRequest { host: Some("elsewhere.example"), ..good() }, 401, "not by the actor"),
        (SignedRequest { covered: "(request-target) host date", ..good() }, 401, "must cover"),
        (
            SignedRequest { key_id: other.account("eve") + "#main-key", ..good() },
            401,
            "not on the server",
        ),
        (
            SignedRequest { key_id: peer.account("bob") + "#main-key", ..good() },
            401,
            "does not have the key",
        ),
        (changed(json!({ "id": other.url })), 403, "ID is not on"),
        (changed(json!({ "actor": "mailto:eve@example.com" })), 400, "`actor`"),
        (changed(json!({ "type": null })), 400, "`type`"),
        (changed(json!({ "object": other.account("x") })), 404, "nothing"),
        (
            changed(json!({ "type": "Undo", "object": peer.activity("bob", "Follow", &**actor) })),
            403,
            "Only its actor",
        ),
        (
            changed(json!({ "type": "Delete", "object": other.account("x") })),
            403,
            "object is not on",
        ),
        (reply(json!({ "attributedTo": peer.account("bob") })), 403, "not attributed"),
        (reply(json!({ "id": other.account("x") })), 403, "object is not on"),
        (raw("{".into()), 400, "not JSON"),
        (raw("[]".into()), 400, "`actor`"),
        (raw(json!(vec![0; 30_000]).to_string()), 400, "JSON values"),
    ] {
        request.send(&app.node.url).await.shows(status, &[cause]);
    }
    for (name, value, cause) in [
        ("id", json!(other.account("eve")), "is not what its address"),
        ("inbox", json!("http://127.0.0.2/inbox"), "no inbox on its own host"),
        ("served_as", json!("application/json"), "not served as"),
        ("summary", json!("x".repeat(1 << 20)), "over 1 MiB"),
    ] {
        peer.state.lock().unwrap().overrides = [(name, value)].into();
        good().send(&app.node.url).await.shows(401, &[cause]);
    }
    app.anonymous().submit("/ap/inbox", &[]).await.shows(401, &["no Signature"]);
    assert!(before == app.db.dump().await && other.state.lock().unwrap().fetches.is_empty());

    let strict = Node::start(&app.db, &[("BLOGMAKER_PUBLIC_URL", &app.node.url)]).await;
    good().send(&strict.url).await.shows(401, &["must have an https address"]);
}

#[tokio::test]
async fn a_new_key_is_fetched_and_a_strangers_deletion_fetches_nothing() {
    let scene = Scene::new().await;
    let Scene { app, peer, .. } = &scene;
    let (_, object) = scene.publish("Peas").await;
    peer.send(app, "stranger", "Delete", peer.account("stranger")).await;
    peer.send(app, "bob", "Announce", &*object).await;
    peer.send(app, "bob", "Like", &*object).await;
    assert_eq!(peer.state.lock().unwrap().fetches.len(), 1);

    let key = json!([{ "id": peer.account("bob") + "#main-key", "publicKeyPem": KEYS[1].1 }]);
    peer.state.lock().unwrap().overrides.insert("publicKey", key);
    let like = || SignedRequest::of(&peer.activity("bob", "Like", &*object));
    SignedRequest { key: 1, ..like() }.send(&app.node.url).await.shows(202, &[]);
    like().send(&app.node.url).await.shows(401, &[]);
}

#[tokio::test]
async fn a_deleted_account_and_a_blocked_server_leave_nothing_behind() {
    let scene = Scene::new().await;
    let Scene { app, ada, actor, peer, .. } = &scene;
    let (post, object) = scene.publish("Peas").await;
    for name in ["bob", "eve"] {
        peer.send(app, name, "Follow", &**actor).await;
        peer.send(app, name, "Like", &*object).await;
        peer.send(app, name, "Create", peer.note(name, &object, "Hi")).await;
    }
    for id in each(&scene.pending().await, "/id") {
        ada.must(&format!(r#"approveComment(id: "{id}")"#)).await;
    }
    let expect = async |count: i32| {
        app.db.jobs_done().await;
        let seen = app
            .anonymous()
            .node(&post, "Post", "likeCount comments { totalCount } blog { remoteFollowerCount }")
            .await;
        assert_eq!(
            seen,
            json!({ "likeCount": count, "comments": { "totalCount": count }, "blog": { "remoteFollowerCount": count } })
        );
    };
    expect(2).await;
    peer.state.lock().unwrap().overrides.insert("type", json!("Tombstone"));
    app.db.execute("UPDATE remote_actor SET fetched_at = 0").await;
    peer.send(app, "eve", "Delete", peer.account("eve")).await;
    expect(1).await;
    peer.state.lock().unwrap().overrides.clear();

    let root = app.admin("root").await;
    root.submit("/admin/servers/", &[("host", "not a host")])
        .await
        .shows(422, &["must be a host name"]);
    for host in [&*peer.account("bob"), "@spam@Bücher.example.", "*.xn--bcher-kva.example"] {
        root.submit("/admin/servers/", &[("host", host)]).await.location();
    }
    assert_eq!(root.field("blockedServers").await, json!(["127.0.0.1", "xn--bcher-kva.example"]));
    expect(0).await;
    let follow = peer.activity("bob", "Follow", &**actor);
    SignedRequest::of(&follow).send(&app.node.url).await.shows(403, &["blocked"]);

    root.must(r#"unblockServer(host: "127.0.0.1")"#).await;
    SignedRequest::of(&follow).send(&app.node.url).await.shows(202, &[]);
    root.open("/admin/log/").await.shows(200, &["Blocked the server 127.0.0.1", "Unblocked"]);
}

#[tokio::test]
async fn one_server_cannot_flood_a_blog_with_replies_or_make_it_fetch_without_end() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let (_, object) = scene.publish("Peas").await;
    let reply = || peer.activity("bob", "Create", peer.note("bob", &object, "Hi"));
    for number in 0..=200 {
        SignedRequest::of(&reply())
            .send(&app.node.url)
            .await
            .shows(if number < 200 { 202 } else { 429 }, &[]);
    }
    let settings =
        [LOOPBACK, ("BLOGMAKER_RATE_LIMITS", "on"), ("BLOGMAKER_PUBLIC_URL", &app.node.url)];
    let limited = Node::start(&app.db, &settings).await;
    let forged =
        SignedRequest { key: 1, ..SignedRequest::of(&peer.activity("eve", "Follow", &**actor)) };
    let refused = async || Some(forged.send(&limited.url).await).filter(|page| page.status == 429);
    eventually("the limit", refused).await.shows(429, &["120 a minute"]);
}

#[tokio::test]
async fn what_a_stranger_takes_back_before_it_arrives_does_not_count() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let (_, object) = scene.publish("Peas").await;
    let (note, follow) =
        (peer.note("eve", &object, "Oops"), peer.activity("sam", "Follow", &**actor));
    peer.send(app, "eve", "Delete", note["id"].clone()).await;
    peer.send(app, "eve", "Create", note).await;
    peer.send(app, "sam", "Undo", follow.clone()).await;
    SignedRequest::of(&follow).send(&app.node.url).await.shows(202, &[]);
    assert_eq!((scene.pending().await, scene.followers().await), (json!([]), json!(1)));
}

#[tokio::test]
async fn an_edit_that_is_addressed_to_the_blog_alone_keeps_a_public_reply() {
    let scene = Scene::new().await;
    let Scene { app, actor, peer, .. } = &scene;
    let note = peer.note("eve", &scene.publish("Peas").await.1, "Old");
    peer.send(app, "eve", "Create", note.clone()).await;
    let edited = with(note, json!({ "content": "New", "updated": "2026-01-02T00:00:00Z" }));
    let edit = with(peer.activity("eve", "Update", edited), json!({ "to": [actor] }));
    SignedRequest::of(&edit).send(&app.node.url).await.shows(202, &[]);
    assert!(scene.pending().await[0]["html"].as_str().unwrap().contains("New"));
}
