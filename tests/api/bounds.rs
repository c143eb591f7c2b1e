//! What input turns into is bounded, and one client cannot take the whole server.

use futures_util::future::join_all;
use reqwest::Method;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpSocket, TcpStream};

use crate::support::*;

const MEGABYTE: usize = 1_000_000;

/// A blog of posts whose stored HTML is `html`. Rendering that much would be slow in a debug build.
async fn blog_of(app: &TestApp, posts: usize, html: &str) -> (Client, String) {
    let (ada, blog) = app.blogger().await;
    let mut id = String::new();
    for _ in 0..posts {
        id = ada.post_id(&blog, json!({ "draft": true })).await;
    }
    app.db
        .execute(&format!(
            "UPDATE post_rendering SET html = '{html}'; UPDATE blog_post SET html_bytes = {}",
            html.len()
        ))
        .await;
    for post in
        each(&ada.field("posts(filter: { status: DRAFT }) { nodes { id } }").await["nodes"], "/id")
    {
        ada.must(&format!(r#"publishPost(id: "{post}")"#)).await;
    }
    (ada, id)
}

/// Sends a request, and never reads its response.
async fn leave_unread(app: &TestApp, client: &Client, path: &str) -> TcpStream {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(4096).unwrap();
    let mut stream = socket.connect(app.node.address().parse().unwrap()).await.unwrap();
    let token = client.token.as_ref().unwrap();
    let request =
        format!("GET {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    stream
}

#[tokio::test]
async fn a_body_that_would_grow_past_the_limit_is_a_user_error() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let body = format!(r#"<p><a title="{}">{}"#, "&".repeat(10_000), "<p>x".repeat(2800));

    for format in ["HTML", "MARKDOWN"] {
        assert_eq!(
            ada.try_post(&blog, json!({ "body": body, "format": format })).await.outcome(),
            "body:INVALID"
        );
    }
    let comment = format!("{}\n\n[a]: /{}", "[a] ".repeat(20), "&".repeat(4000));
    assert_eq!(
        ada.try_comment(&ada.publish(&blog, "Hello").await, &comment, None).await.outcome(),
        "body:INVALID"
    );

    assert!(app.node.peak_mib() < 200, "{} MiB", app.node.peak_mib());
}

#[tokio::test]
async fn html_that_an_earlier_release_stored_past_the_limit_is_never_loaded() {
    let app = TestApp::start().await;
    let (ada, id) = blog_of(&app, 2, &"<p>grown</p>".repeat(MEGABYTE)).await;

    for path in ["/feed.atom", "/feed.rss", "/feed.json", "/blogs/notes/hello/", "/search/?q=words"]
    {
        ada.open(path).await.shows(200, &["Some "]).hides(&["grown"]);
    }
    assert_eq!(ada.node(&id, "Post", "html").await["html"], "<p>Some words.</p>\n");
}

#[tokio::test]
async fn a_feed_has_a_budget_and_a_304_loads_no_body() {
    let app = TestApp::start().await;
    blog_of(&app, 20, &format!("<p>{}</p>", "long ".repeat(MEGABYTE / 5))).await;

    let feed = app.anonymous().open("/feed.json").await;

    let bodies =
        each(&serde_json::from_str::<Value>(&feed.html).unwrap()["items"], "/content_html");
    let whole: Vec<bool> = bodies.iter().map(|html| html.len() > MEGABYTE).collect();
    assert_eq!(whole, [vec![true; 4], vec![false; 16]].concat());
    assert_eq!(bodies[19], "Some words.");
    app.db.execute("ALTER TABLE post_rendering RENAME TO elsewhere").await;
    let poller =
        app.anonymous().with_header("if-none-match", feed.headers["etag"].to_str().unwrap());
    assert_eq!(poller.open("/feed.json").await.status, 304);
}

#[tokio::test]
async fn large_responses_share_a_budget_and_others_are_served_meanwhile() {
    let app = TestApp::start().await;
    let (ada, id) = blog_of(&app, 20, &"a".repeat(MEGABYTE)).await;
    let bob = app.user("bob").await;
    let everything = "/graphql?query=%7Bposts%7Bnodes%7Bhtml%7D%7D%7D";

    // 1.2 GB of responses.
    let unread = join_all((0..60).map(|_| leave_unread(&app, &ada, everything))).await;
    eventually("a run of them", async || {
        (app.node.log().matches("\"executed\"").count() > 100).then_some(())
    })
    .await;

    assert_eq!(bob.node(&id, "Post", "html").await["html"].as_str().unwrap().len(), MEGABYTE);
    assert_eq!(app.anonymous().open("/blogs/notes/hello/").await.status, 200);
    drop(unread);
    // Those that have to wait get their whole response in the end.
    let sizes = (0..8).map(|_| async {
        ada.request(Method::GET, everything).send().await.unwrap().bytes().await.unwrap().len()
    });
    assert!(join_all(sizes).await.iter().all(|&size| size > 20 * MEGABYTE));
    assert!(app.node.peak_mib() < 600, "{} MiB", app.node.peak_mib());
}

#[tokio::test]
async fn one_users_long_saves_do_not_keep_another_waiting() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    let own = bob.create_blog("His").await;
    let long = json!({ "body": "*a* ".repeat(20_000) });
    let mut saves: futures_util::stream::FuturesUnordered<_> =
        (0..12).map(|_| ada.try_post(&blog, long.clone())).collect();
    futures_util::StreamExt::next(&mut saves).await.unwrap().assert_ok();

    bob.try_post(&own, long.clone()).await.assert_ok();

    assert!(app.db.count("blog_post").await < 8, "bob's post waited for most of ada's");
}

#[tokio::test]
async fn a_socket_sends_a_long_response_whole_and_a_client_cannot_hold_many_long_messages() {
    let app = TestApp::start().await;
    let (ada, id) = blog_of(&app, 1, &"é".repeat(MEGABYTE / 2)).await;
    let mut socket = ada.socket().await;
    socket.start("1", &format!(r#"{{ post(id: "{id}") {{ html }} }}"#)).await;
    assert!(socket.next().await["payload"]["data"]["post"]["html"] == "é".repeat(MEGABYTE / 2));
    let ping = json!({ "type": "ping", "payload": { "padding": "a".repeat(7 * MEGABYTE) } });

    let mut outcomes = Vec::new();
    let mut open = Vec::new();
    for _ in 0..5 {
        let mut socket = ada.socket().await;
        futures_util::SinkExt::send(&mut socket.0, ping.to_string().into()).await.ok();
        outcomes.push(
            futures_util::StreamExt::next(&mut socket.0)
                .await
                .is_some_and(|reply| reply.is_ok_and(|reply| reply.is_text())),
        );
        open.push(socket);
    }

    assert_eq!(outcomes, [true, true, true, true, false]);
    let mut other = app.user("bob").await.socket().await;
    other.send(ping).await;
    assert_eq!(other.next().await["type"], "pong");
}

#[tokio::test]
async fn a_login_past_the_limit_ends_the_oldest_and_a_named_token_is_refused() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    for (name, first) in [("NULL", 1), ("'script'", 5001)] {
        let hash = if app.db.is_sqlite() { "randomblob(32)" } else { "sha256(n::text::bytea)" };
        app.db.execute(&format!(
            "WITH RECURSIVE numbers(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM numbers WHERE n < {first} + 1998)
            INSERT INTO session (id, user_id, kind, secret_hash, name, created_at, expires_at)
            SELECT n, id, 'token', {hash}, {name}, 0, NULL FROM numbers, \"user\""
        )).await;
    }

    app.login("ada", PASSWORD).await;
    ada.must(r#"createToken(name: "last")"#).await;

    assert_eq!(ada.attempt(r#"createToken(name: "one more")"#).await, "LIMIT_EXCEEDED");
    assert_eq!(
        (app.db.count("session").await, app.db.count("session WHERE id = 1").await),
        (4000, 0)
    );
}
