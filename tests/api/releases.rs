//! What an earlier release stored opens whole. `tests/releases/README.md` describes the files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::support::*;

const PUBLIC_URL: (&str, &str) = ("BLOGMAKER_PUBLIC_URL", "https://blogs.example");

struct Release(PathBuf);

impl Release {
    /// The releases whose folder has this file.
    fn all_with(file: &str) -> Vec<Self> {
        let entries = std::fs::read_dir(Self::named("").0).unwrap();
        let folders = entries.map(|entry| entry.unwrap().path());
        let all = Vec::from_iter(folders.filter(|folder| folder.join(file).exists()).map(Self));
        assert!(!all.is_empty(), "no release has {file}");
        all
    }

    fn named(name: &str) -> Self {
        Self(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases").join(name))
    }

    fn path(&self, file: &str) -> String {
        self.0.join(file).to_str().unwrap().to_owned()
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.path(file)).unwrap()
    }

    /// A copy of its database, not yet migrated. If it has no dump for PostgreSQL, `copy-to` moves
    /// its SQLite file there, which migrates it.
    async fn database(&self) -> Database {
        let file = Database::sqlite();
        std::fs::copy(self.path("site.db"), file.url.strip_prefix("sqlite://").unwrap()).unwrap();
        let Some(server) = postgres_url() else { return file };
        let db = Database::postgres(&server).await;
        if self.0.join("postgres.sql").exists() {
            db.execute(&self.read("postgres.sql")).await;
        } else {
            file.command(&["copy-to", &db.url], "").await.unwrap();
        }
        db
    }

    fn ada(&self, node: &Node) -> Client {
        node.client().with_token(self.read("token.txt").trim())
    }

    fn answer(&self) -> Value {
        // Since 0.1.0, `Post.html` gives our images absolute URLs.
        let absolute = r#"<img src=\"https://blogs.example/media/"#;
        let text = self.read("answer.json").replace(r#"<img src=\"/media/"#, absolute);
        // The comments that await approval have had a page of their own since.
        let text = text.replace("example/dashboard/", "example/edit_blog/shore/comments/");
        serde_json::from_str(&text).unwrap()
    }
}

/// Without what rendering the posts again may change.
fn without_renderings(value: Value) -> Value {
    let is_kept =
        |(name, _): &(String, Value)| !["html", "excerpt", "long", "liveCursor"].contains(&&**name);
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .filter(is_kept)
            .map(|(name, own)| (name, without_renderings(own)))
            .collect(),
        Value::Array(items) => items.into_iter().map(without_renderings).collect(),
        other => other,
    }
}

/// The stored jobs are due a century from now, which a node takes for a wrong clock and corrects.
async fn put_off_jobs(db: &Database) {
    let in_an_hour = chrono::Utc::now().timestamp_micros() + 3_600_000_000;
    db.update_jobs(&format!("run_at = {in_an_hour}")).await;
}

async fn row_counts(db: &Database) -> BTreeMap<String, i64> {
    let tables = match db.is_sqlite() {
        true => {
            "SELECT name FROM pragma_table_list
            WHERE type IN ('table', 'virtual') AND name NOT LIKE 'sqlite%'"
        }
        false => "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'",
    };
    let mut counts = BTreeMap::new();
    for table in db.texts(tables).await {
        counts.insert(table.clone(), db.count(&format!(r#""{table}""#)).await);
    }
    counts
}

#[tokio::test]
async fn each_released_database_gives_the_answers_that_it_gave_then() {
    for release in Release::all_with("site.db") {
        let db = release.database().await;
        db.command(&["migrate"], "").await.unwrap();
        put_off_jobs(&db).await;
        db.hold_jobs().await;
        let node = Node::start(&db, &[PUBLIC_URL]).await;
        let (ada, query) = (release.ada(&node), release.read("query.graphql"));

        let answer = ada.ask(&query).await;

        assert_eq!(answer.data(), release.answer());
        db.release_jobs().await;
        db.update_jobs("run_at = 0 WHERE kind = 'render_again' AND status = 'waiting'").await;
        eventually("the new HTML", async || {
            (db.count("blog_post WHERE renderer = 1").await == 0).then_some(())
        })
        .await;
        let rendered_again = ada.ask(&query).await.data();
        assert_eq!(without_renderings(rendered_again), without_renderings(answer.data()));
        assert_eq!(ada.try_login("ada", PASSWORD).await.outcome(), "OK");
        let image = answer.text("/blogs/edges/0/node/images/nodes/0/small");
        let image =
            ada.request(reqwest::Method::GET, image.strip_prefix("https://blogs.example").unwrap());
        assert_eq!(
            image::load_from_memory(&image.send().await.unwrap().bytes().await.unwrap())
                .unwrap()
                .width(),
            64
        );
        ada.publish(&answer.text("/blogs/edges/0/node/id"), "Years later").await;
        assert_eq!(ada.resume(&answer.text("/liveCursor")).await.titles(1).await, ["Years later"]);
    }
}

#[tokio::test]
async fn every_table_of_a_release_has_rows_that_survive_migration_and_can_be_read() {
    for release in Release::all_with("postgres.sql") {
        let db = release.database().await;
        let before = row_counts(&db).await;
        assert!(before.contains_key("blog_post"), "{before:?}");

        db.command(&["migrate"], "").await.unwrap();

        let after = row_counts(&db).await;
        for (table, count) in &before {
            assert!(*count > 0, "{table} is empty");
            assert!(after.get(table) >= Some(count), "{table} has lost rows");
        }
        let listed = "blog_post WHERE status = 'published' AND NOT is_page";
        let links = format!("post_term WHERE post_id IN (SELECT id FROM {listed})");
        for (part, rows) in [
            (r#"'month' AND "key" = 0 AND part % 100 BETWEEN 1 AND 12"#, listed),
            ("'term_in_blog'", &links),
        ] {
            let stored = format!("SELECT sum(published) FROM post_tally WHERE scope = {part}");
            let is_right = format!("site WHERE ({stored}) = (SELECT COUNT(*) FROM {rows})");
            assert_eq!(db.count(&is_right).await, 1, "{part}");
        }
        // This fails if an entity cannot decode one of its rows.
        assert!(!db.dump().await.is_empty());
    }
}

#[tokio::test]
async fn each_released_backup_is_restored_whole() {
    for release in Release::all_with("backup.db") {
        let db = Database::sqlite();
        std::fs::copy(release.path("backup.db"), db.folder.path().join("backup.db")).unwrap();

        db.command(&["restore", "backup.db"], "").await.unwrap();

        put_off_jobs(&db).await;
        let node = Node::start(&db, &[PUBLIC_URL]).await;
        let answer = release.ada(&node).ask(&release.read("query.graphql")).await.data();
        assert_eq!(without_renderings(answer), without_renderings(release.answer()));
    }
}

#[tokio::test]
async fn each_released_export_is_imported_whole() {
    const FIELDS: &str = "title body format summary language canonicalUrl kind isPinned createdAt \
        byline category { name slug } tags { name slug }";
    for release in Release::all_with("export") {
        let app = TestApp::start().await;
        let ada = app.user("ada").await;
        let import = ["import", &release.path("export"), "--owner", "ada", "--blog", "moved"];

        app.db.command(&import, "").await.unwrap();

        let then = release.answer()["blogs"]["edges"][0]["node"].take();
        let blog = r#"blog(slug: "moved") { title description theme accentColor language }"#;
        for (name, value) in ada.field(blog).await.as_object().unwrap() {
            assert_eq!(*value, then[name], "{name}");
        }
        let lists = ["pages", "published", "scheduled", "drafts"];
        let edges = lists.iter().flat_map(|list| then[list]["edges"].as_array().unwrap());
        let posts = Vec::from_iter(edges.map(|edge| &edge["node"]));
        assert_eq!(app.db.count("blog_post").await, posts.len() as i64);
        for post in posts {
            let field = format!(
                r#"blog(slug: "moved") {{ post(slug: {}) {{
                    {FIELDS} cover {{ id }} comments {{ nodes {{ body }} }} }} }}"#,
                post["slug"]
            );
            let mut now = ada.field(&field).await["post"].take();
            let now = now.as_object_mut().unwrap();
            assert_eq!(now.remove("cover").unwrap().is_null(), post["cover"].is_null());
            let bodies = |comments: &Value| each(&comments["nodes"], "/body");
            assert_eq!(bodies(&now.remove("comments").unwrap()), bodies(&post["comments"]));
            for (name, value) in now {
                assert_eq!(*value, post[name.as_str()], "{name} of {}", post["slug"]);
            }
        }
    }
}

#[tokio::test]
async fn the_jobs_that_95c47b1_left_are_all_carried_out() {
    let release = Release::named("95c47b1");
    let db = release.database().await;
    let (mailbox, peer, hook) = tokio::join!(Mailbox::start(), Peer::start(), Receiver::start());
    // The servers that the release talked to are gone, so this test's take their place.
    let inbox = format!("{}/inbox", peer.url);
    db.execute(&format!(
        "UPDATE webhook SET url = '{}'; UPDATE remote_actor SET inbox = '{inbox}';
        UPDATE follower_inbox SET url = '{inbox}?' || id",
        hook.url
    ))
    .await;
    assert_eq!(db.count("(SELECT DISTINCT kind FROM job) AS kinds").await, 16);
    db.update_jobs("run_at = 0").await;
    let smtp = format!("smtp://{}", mailbox.address);

    let node =
        Node::start(&db, &[PUBLIC_URL, LOOPBACK, SENDER, ("BLOGMAKER_SMTP_URL", &smtp)]).await;

    db.jobs_done().await;
    let line = |mail: &Mail| format!("{}: {}", mail.header("To"), mail.header("Subject"));
    let mut mails = Vec::from_iter(mailbox.all().iter().map(line));
    mails.sort();
    let expected = [
        "ada@example.com: 4 notifications at Harbour blogs",
        "ada@example.com: [Test] Neap tide",
        "ben@example.com: Reset your password",
        "cleo@example.com: Confirm your",
        "kim@example.com: Neap tide",
        "kim@example.com: Spring tide",
        "lou@example.com: Confirm your",
    ];
    assert_eq!(mails.len(), expected.len(), "{mails:#?}");
    assert!(mails.iter().zip(expected).all(|(mail, start)| mail.starts_with(start)), "{mails:#?}");
    assert_eq!(db.count("mailing WHERE queued = 1 AND is_all_queued AND cancelled = 0").await, 2);
    assert_eq!(db.count("unsent_mail").await, 0);
    assert_eq!(hook.accepted(1, "/data/postPublished/post/title").await[0], "Neap tide");
    let activities = peer.accepted();
    let sent = |pointer: &str, text: &str| {
        activities.iter().filter(|it| it.pointer(pointer).is_some_and(|own| own == text)).count()
    };
    assert_eq!(sent("/type", "Accept"), 1, "to the inbox that was down");
    // The third follower's account is being removed at the same time.
    assert!(sent("/object/name", "Spring tide") >= 2 && sent("/object/name", "Neap tide") >= 2);
    let fields = r#"blog(slug: "shore") { remoteFollowerCount post(slug: "seaweed") { title } }"#;
    assert_eq!(
        release.ada(&node).field(fields).await,
        json!({ "remoteFollowerCount": 2, "post": { "title": "Seaweed" } })
    );
    for gone in [
        r#""user" WHERE username = 'dan'"#,
        "deletion",
        "blog_post WHERE renderer = 1",
        "blog_post WHERE title = 'Buy' AND status = 'published'",
    ] {
        assert_eq!(db.count(gone).await, 0, "{gone}");
    }
}
