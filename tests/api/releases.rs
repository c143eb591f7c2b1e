//! What an earlier release stored opens whole.
//!
//! Each folder under `tests/releases` holds a `site.db` that one release made, a query for all that
//! is in it, and that release's answer. They are never edited. The administrator `ada` has the
//! usual password, and the token in `token.txt`.

use crate::support::*;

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

#[tokio::test]
async fn each_released_database_gives_the_answers_that_it_gave_then() {
    let releases =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases")).unwrap();
    let folders: Vec<_> = releases.map(|entry| entry.unwrap().path()).collect();
    assert!(!folders.is_empty());

    for folder in folders {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
        let mut db = Database::sqlite();
        std::fs::copy(folder.join("site.db"), db.url.strip_prefix("sqlite://").unwrap()).unwrap();
        if let Some(server) = postgres_url() {
            let target = Database::postgres(&server).await;
            db.command(&["copy-to", &target.url], "").await.unwrap();
            db = target;
        }
        db.command(&["migrate"], "").await.unwrap();
        db.hold_jobs().await;
        let node = Node::start(&db, &[("BLOGMAKER_PUBLIC_URL", "https://blogs.example")]).await;
        let ada = node.client().with_token(read("token.txt").trim());

        let answer = ada.ask(&read("query.graphql")).await;

        // `Post.html` now gives our images absolute addresses.
        let then = read("answer.json")
            .replace(r#"<img src=\"/media/"#, r#"<img src=\"https://blogs.example/media/"#);
        assert_eq!(answer.data(), serde_json::from_str::<Value>(&then).unwrap());
        db.release_jobs().await;
        eventually("the new HTML", async || {
            (db.count("blog_post WHERE renderer = 1").await == 0).then_some(())
        })
        .await;
        let rendered_again = ada.ask(&read("query.graphql")).await.data();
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
