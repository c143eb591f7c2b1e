//! Stopping, metrics, limits on files, and clearing away.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::*;

#[tokio::test]
async fn sigterm_finishes_requests_saves_views_and_closes_sockets() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Read").await;
    let mut socket = ada.subscribe("postPublished { cursor }").await;
    let mut stream = crate::sse::Stream::open(&ada, crate::sse::FEED).await;
    stream.next("id: ").await;
    let body = json!({ "query": format!(r#"mutation {{ recordView(postId: "{post}") {{ userErrors {{ code }} }} }}"#) }).to_string();
    let head = format!(
        "POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    let mut in_flight = TcpStream::connect(app.node.address()).await.unwrap();
    in_flight.write_all(head.as_bytes()).await.unwrap();
    in_flight.read_exact(&mut [0; 12]).await.unwrap();

    let signal = format!("kill -TERM {}", app.node.child.id());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());

    assert_eq!(socket.close_code().await, 1001);
    assert_eq!(stream.block().await, None);
    let mut answer = String::new();
    in_flight.write_all(body.as_bytes()).await.unwrap();
    in_flight.read_to_string(&mut answer).await.unwrap();
    assert!(answer.contains(r#""userErrors":[]"#), "{answer}");
    assert!(eventually("the exit", async || app.node.child.try_wait().unwrap()).await.success());
    assert_eq!(app.db.count("post_views WHERE views = 1").await, 1);
}

#[tokio::test]
async fn metrics_are_served_only_on_their_own_address() {
    let app = TestApp::with(&[("BLOGMAKER_METRICS_LISTEN", "127.0.0.1:0")]).await;
    let metrics = Client::new(&format!(
        "http://{}",
        app.node.logged(&["serving metrics"]).await["address"].as_str().unwrap()
    ));
    let socket = app.anonymous().subscribe("postPublished { cursor }").await;
    app.anonymous().ask("{ nope }").await;
    app.user("ada").await;
    app.anonymous().open("/.well-known/webfinger").await;

    metrics.open("/metrics").await.shows(
        200,
        &[
            r#"blogmaker_requests_total{door="graphql",status="2xx"} 2"#,
            r#"blogmaker_requests_total{door="federation",status="4xx"} 1"#,
            r#"blogmaker_request_duration_seconds_count{door="graphql"} 3"#,
            r#"blogmaker_graphql_errors_total{code="GRAPHQL_VALIDATION_FAILED"} 1"#,
            r#"blogmaker_cache_lookups_total{cache="documents",result="miss"} 3"#,
            r#"blogmaker_database_connections{pool="writer",state="idle"}"#,
            "blogmaker_open_subscriptions 1",
            "blogmaker_feed_lag_seconds ",
            "blogmaker_database_up 1",
        ],
    );

    drop(socket);
    eventually("the gauge", async || {
        metrics.open("/metrics").await.html.contains("open_subscriptions 0").then_some(())
    })
    .await;
    assert_eq!(app.anonymous().open("/metrics").await.status, 404);
}

#[tokio::test]
async fn not_even_the_fullest_log_holds_a_password_or_a_token() {
    let app = TestApp::with(&[("BLOGMAKER_LOG_LEVEL", "trace")]).await;
    let ada = app.user("ada").await;
    ada.socket().await.sync().await;
    app.browser("ada").await;

    let last = ada.ask(&format!(r#"mutation {{ deleteAccount(password: "{PASSWORD}" }}"#)).await;

    app.node.logged(&[last.header("x-request-id")]).await;
    let log = app.node.log();
    assert!(
        log.contains("SELECT")
            && !log.contains("horse")
            && !log.contains("$argon2")
            && !log.contains(ada.token.as_ref().unwrap())
    );
}

#[tokio::test]
async fn the_limit_on_open_files_is_raised_and_reaching_it_is_survived() {
    let db = Database::new().await;
    let mut command = std::process::Command::new("sh");
    command
        .args(["-c", r#"ulimit -Sn 100 && exec "$0" serve"#, env!("CARGO_BIN_EXE_blogmaker")])
        .env("DATABASE_URL", &db.url);
    command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped());
    let node = Node::spawn(command, &[]).await;
    assert!(node.limit(rlimit::Resource::NOFILE, 60) > 100);

    let crowd =
        futures_util::future::join_all((0..100).map(|_| TcpStream::connect(node.address()))).await;
    node.logged(&["cannot accept connections"]).await;
    drop(crowd);

    // The crowd may have come before the node's connections to PostgreSQL were open.
    let register = format!(r#"register(input: {{ username: "ada", password: "{PASSWORD}" }})"#);
    let client = node.client();
    eventually("recovery", async || (client.attempt(&register).await == "OK").then_some(())).await;
    assert_eq!(client.field("viewer { username }").await["username"], "ada");
}

#[tokio::test]
async fn what_has_expired_is_cleared_away() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.must(&format!(r#"changeEmail(email: "ada@example.com", password: "{PASSWORD}")"#)).await;
    ada.post(&blog, json!({ "key": "k" })).await;
    app.db.jobs_done().await;
    ada.must(r#"createToken(name: "lasting")"#).await;
    app.db.execute("UPDATE session SET expires_at = 1 WHERE name IS NULL; UPDATE mail_token SET expires_at = 1; UPDATE idempotency_key SET created_at = 1").await;

    app.node.restart().await;

    for (table, left) in [("session", 1), ("mail_token", 0), ("idempotency_key", 0)] {
        eventually(table, async || (app.db.count(table).await == left).then_some(())).await;
    }
}

#[tokio::test]
async fn only_its_owner_can_read_a_new_sqlite_database() {
    use std::os::unix::fs::PermissionsExt;
    let db = Database::sqlite();

    let _node = Node::start(&db, &[]).await;

    for name in ["test.db", "test.db-wal", "test.db-shm"] {
        assert_eq!(
            db.folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777,
            0o600,
            "{name}"
        );
    }
}
