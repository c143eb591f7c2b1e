//! Things die while writers retry and subscribers follow. Nothing is lost or repeated.

use crate::support::*;

async fn nodes(db: &Database, count: usize) -> Vec<Node> {
    futures_util::future::join_all(
        (0..count).map(|_| Node::start(db, &[("BLOGMAKER_LOG_LEVEL", "info")])),
    )
    .await
}

/// `TEST_KILLS` sets how often.
#[tokio::test]
async fn a_sqlite_server_is_killed_again_and_again() {
    let db = Database::sqlite();
    let mut nodes = nodes(&db, 1).await;
    let storm = Storm::start(&nodes).await;
    let kills = std::env::var("TEST_KILLS").map_or(5, |kills| kills.parse().unwrap());

    for posts in samples(kills, 1..30_usize) {
        storm.progress(posts).await;
        nodes[0].restart().await;
    }

    println!(
        "{kills} kills, {} reconnections, {} posts",
        storm.reconnections(),
        storm.verify(&db).await
    );
}

#[tokio::test]
async fn one_node_of_three_is_killed_and_its_subscribers_move() {
    let db = Database::new().await;
    let mut nodes = nodes(&db, 3).await;
    let storm = Storm::start(&nodes).await;

    for node in &mut nodes {
        storm.progress(20).await;
        node.kill();
        storm.progress(20).await;
        node.restart().await;
    }

    assert!(storm.reconnections() >= 3);
    storm.verify(&db).await;
}

#[tokio::test]
async fn mail_and_webhooks_miss_no_post_while_nodes_are_killed() {
    let (db, mailbox, receiver) =
        (Database::new().await, Mailbox::start().await, Receiver::start().await);
    let smtp = format!("smtp://{}", mailbox.address);
    let settings =
        [("BLOGMAKER_LOG_LEVEL", "info"), ("BLOGMAKER_SMTP_URL", &smtp), SENDER, LOOPBACK];
    let mut nodes = [Node::start(&db, &settings).await, Node::start(&db, &settings).await];
    let storm = Storm::start(&nodes).await;
    let (ada, blog) = storm.blogger();
    db.import_subscribers("storm", "a@example.com\nb@example.com\nc@example.com").await.unwrap();
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ hasNewsletter: true }})"#)).await;
    let cursor = ada.live_cursor().await;
    let query =
        format!(r#"subscription {{ e: postPublished(after: "{cursor}") {{ post {{ title }} }} }}"#);
    ada.try_webhook(blog, &receiver.url, &query).await.assert_ok();
    let kills = std::env::var("TEST_KILLS").map_or(4, |kills| kills.parse().unwrap());
    for (turn, posts) in samples(kills, 5..20_usize).into_iter().enumerate() {
        storm.progress(posts).await;
        nodes[turn % 2].restart().await;
    }
    storm.verify(&db).await;
    db.jobs_done().await;

    let position = i64::from_str_radix(&cursor[16..], 16).unwrap();
    let published = db.texts(&format!("SELECT title FROM event JOIN blog_post ON id = post_id WHERE position > {position} ORDER BY position")).await;
    let mut deliveries = receiver.all();
    let sent = deliveries.len();
    deliveries.dedup_by(|a, b| a.id == b.id);
    assert_eq!(
        each(&Value::from_iter(deliveries.iter().map(|it| it.body.clone())), "/data/e/post/title"),
        published
    );
    assert!(sent - deliveries.len() <= kills);

    let mails = Vec::from_iter(
        mailbox
            .all()
            .iter()
            .map(|mail| ["Subject", "To", "Message-ID"].map(|name| mail.header(name))),
    );
    let distinct = std::collections::HashSet::<_>::from_iter(&mails);
    for title in &published {
        assert_eq!(distinct.iter().filter(|[subject, ..]| subject == title).count(), 3, "{title}");
    }
    assert_eq!(
        std::collections::HashSet::<_>::from_iter(distinct.iter().map(|mail| &mail[..2])).len(),
        distinct.len()
    );
    // A node sends eight at a time.
    assert!(mails.len() - distinct.len() <= 8 * kills);
    println!(
        "{kills} kills, {} posts; repeats: {} of a webhook, {} mails",
        published.len(),
        sent - deliveries.len(),
        mails.len() - distinct.len()
    );
}

#[tokio::test]
async fn a_sqlite_database_cannot_grow_and_then_can_again() {
    let db = Database::sqlite();
    let nodes = nodes(&db, 1).await;
    let storm = Storm::start(&nodes).await;
    storm.progress(10).await;

    let unlimited = nodes[0].limit(rlimit::Resource::FSIZE, 1);
    storm.refusals().await;

    assert_is_full(&nodes[0]).await;
    nodes[0].limit(rlimit::Resource::FSIZE, unlimited);
    storm.progress(20).await;
    assert_eq!(storm.reconnections(), 0);
    storm.verify(&db).await;
}

async fn assert_is_full(node: &Node) {
    let refused = node.client().try_login("ada", PASSWORD).await;
    assert!(
        refused.outcome() == "UNAVAILABLE" && refused.message().contains("no room"),
        "{}",
        refused.body
    );
    assert!(node.client().count("posts").await >= 10);
    node.client().open("/readyz").await.shows(200, &[]);
}

/// Has PostgreSQL run `action` as each transaction that added a row to `table` commits.
async fn at_commit(db: &Database, table: &str, action: &str) {
    db.execute(&format!(
        "CREATE FUNCTION on_{table}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {action}; RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER fault AFTER INSERT ON {table} INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION on_{table}()"
    ))
    .await;
}

/// The error is PostgreSQL's own for a full disk, but a trigger raises it.
#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn a_postgres_database_cannot_grow_and_then_can_again() {
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let nodes = nodes(&db, 2).await;
    let storm = Storm::start(&nodes).await;
    storm.progress(10).await;

    for table in ["blog_post", "session"] {
        at_commit(&db, table, "RAISE disk_full").await;
    }
    storm.refusals().await;

    assert_is_full(&nodes[1]).await;
    db.execute("DROP TRIGGER fault ON blog_post").await;
    storm.progress(20).await;
    storm.verify(&db).await;
}

#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn postgres_crashes_and_returns() {
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let nodes = nodes(&db, 3).await;
    let storm = Storm::start(&nodes).await;
    let is_ready = async |node: &Node, status| {
        (node.client().open("/readyz").await.status == status).then_some(())
    };

    for _ in 0..2 {
        storm.progress(30).await;
        let reader = nodes[0].client();
        assert!(reader.count("posts").await > 0 && reader.open("/").await.status == 200);
        cluster.crash();
        for node in &nodes {
            eventually("/readyz to fail", async || is_ready(node, 503).await).await;
            assert_eq!(
                node.client().ask("{ it: posts { totalCount } }").await.outcome(),
                "UNAVAILABLE"
            );
            node.client().open("/").await.shows(503, &["Back in a moment"]);
            node.client().open("/healthz").await.shows(200, &[]);
        }
        storm.refusals().await;
        cluster.recover();
        for node in &nodes {
            eventually("/readyz to pass", async || is_ready(node, 200).await).await;
        }
    }

    storm.progress(30).await;
    assert_eq!(storm.reconnections(), 0);
    storm.verify(&db).await;
}

#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn the_listening_connection_is_cut() {
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let nodes = nodes(&db, 3).await;
    let storm = Storm::start(&nodes).await;
    let listeners = "pg_stat_activity WHERE query LIKE 'LISTEN%'";

    for _ in 0..3 {
        eventually("each node to listen", async || (db.count(listeners).await == 3).then_some(()))
            .await;
        db.execute(&format!("SELECT pg_terminate_backend(pid, 5000) FROM {listeners}")).await;
        storm.progress(20).await;
    }

    assert_eq!(storm.reconnections(), 0);
    storm.verify(&db).await;
}

#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn an_event_arrives_by_polling_when_no_notification_tells_of_it() {
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let node = Node::start(&db, &[]).await;
    let ada = node.register("ada").await;
    ada.publish(&ada.create_blog("Notes").await, "Quiet").await;
    let mut feed = ada.resume(&ada.live_cursor().await).await;

    db.execute(
        "INSERT INTO event SELECT position + 1, kind, blog_id, post_id, NULL, NULL, created_at FROM event WHERE kind = 'post_published';
        UPDATE site SET last_event = last_event + 1",
    )
    .await;

    assert_eq!(feed.titles(1).await, ["Quiet"]);
}

/// One transaction in four stalls after its event has been numbered, so that a later one would
/// commit first if it could.
#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn a_transaction_that_began_first_is_slow_to_commit() {
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let nodes = nodes(&db, 3).await;
    let storm = Storm::start(&nodes).await;

    at_commit(&db, "event", "PERFORM pg_sleep(0.15) WHERE NEW.position % 4 = 0").await;
    storm.progress(80).await;

    storm.verify(&db).await;
}

#[tokio::test]
async fn a_user_sees_their_own_write_on_another_node_at_once() {
    let db = Database::new().await;
    let nodes = nodes(&db, 2).await;
    let here = nodes[0].register("ada").await;
    let there = nodes[1].client().with_token(here.token.as_ref().unwrap());
    let id = here.publish(&here.create_blog("Notes").await, "0").await;

    for number in 1..20 {
        here.edit(&id, json!({ "title": number.to_string() }), None).await.assert_ok();
        assert_eq!(there.titles("posts").await, [number.to_string()]);
    }

    eventually("the other node's readers", async || {
        (nodes[1].client().titles("posts").await == ["19"]).then_some(())
    })
    .await;
    here.must("logout").await;
    assert_eq!(there.ask("{ viewer { id } }").await.status, 401);
}

#[tokio::test]
async fn a_node_whose_database_is_wound_back_goes_out_of_service() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Before").await;

    app.db.execute("DELETE FROM event WHERE position > 1; UPDATE site SET last_event = 1").await;

    assert_eq!(ada.try_post(&blog, json!({})).await.outcome(), "UNAVAILABLE");
    app.node.logged(&["lost the database", "restart this node"]).await;
    app.node.restart().await;
    assert_eq!(ada.try_post(&blog, json!({})).await.outcome(), "OK");
}

#[cfg(unix)]
#[tokio::test]
async fn a_node_whose_file_is_replaced_takes_no_more_writes() {
    let db = Database::sqlite();
    let node = Node::start(&db, &[]).await;
    let ada = node.register("ada").await;
    db.command(&["backup", "backup.db"], "").await.unwrap();

    std::fs::rename(db.folder.path().join("backup.db"), db.folder.path().join("test.db")).unwrap();

    assert_eq!(ada.attempt(r#"createBlog(input: { title: "Lost" })"#).await, "UNAVAILABLE");
    node.logged(&["lost the database", "restart this node"]).await;
}

/// To a node, a table that stays locked is the same as a server that has frozen.
#[ignore = "starts its own PostgreSQL, from TEST_POSTGRES_BIN"]
#[tokio::test]
async fn requests_do_not_wait_for_a_postgres_that_has_stopped_answering() {
    use sea_orm::{ConnectionTrait, TransactionTrait};
    let cluster = Cluster::start();
    let db = cluster.database().await;
    let node = Node::start(&db, &[]).await;
    let (reader, ada, connection) = (node.client(), node.register("ada").await, db.connect().await);

    let freeze = connection.begin().await.unwrap();
    freeze.execute_unprepared("LOCK site, blog_post, session").await.unwrap();

    let (page, signed_in) = tokio::join!(reader.open("/"), ada.ask("{ viewer { id } }"));
    assert_eq!((page.status, signed_in.status), (503, 503));
    freeze.rollback().await.unwrap();
    eventually("an answer", async || (reader.open("/").await.status == 200).then_some(())).await;
}
