//! Work in progress: it is saved into a draft, staged beside any other post, and merged with others' work.

use crate::support::*;

const WORK: &str = "version title body stagedChanges { version title body conflicts }";

async fn save(client: &Client, post: &str, input: Value, version: i64) -> Answer {
    let call = format!(r#"saveProgress(id: "{post}", input: $in, expectedVersion: {version})"#);
    let fields = format!("post {{ {WORK} }}");
    client.mutate_with("($in: UpdatePostInput!)", &call, &fields, json!({ "in": input })).await
}

/// The version that the next save expects.
async fn version(client: &Client, post: &str) -> i64 {
    let post = client.node(post, "Post", WORK).await;
    post["stagedChanges"]["version"].as_i64().or(post["version"].as_i64()).unwrap()
}

async fn must_save(client: &Client, post: &str, input: Value) {
    save(client, post, input, version(client, post).await).await.assert_ok();
}

/// Each revision as `editor: body`, newest first.
async fn revisions(client: &Client, post: &str) -> Vec<String> {
    let post = client.node(post, "Post", "revisions { nodes { body editor { username } } }").await;
    let nodes = &post["revisions"]["nodes"];
    let both = each(nodes, "/editor/username").into_iter().zip(each(nodes, "/body"));
    both.map(|(editor, body)| format!("{editor}: {body}")).collect()
}

async fn used(client: &Client) -> f64 {
    let viewer = client.field("viewer { account { storage { usedBytes } } }").await;
    viewer["account"]["storage"]["usedBytes"].as_f64().unwrap()
}

/// Ada, her blog, and Bob, who is an editor there.
async fn team(app: &TestApp) -> (Client, String, Client) {
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "EDITOR").await;
    (ada, blog, bob)
}

#[tokio::test]
async fn work_on_a_draft_reaches_co_writers_search_and_the_secret_link_but_no_reader() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "title": "Sour", "body": "", "draft": true })).await;
    let shared = ada.mutate(&format!(r#"sharePost(id: "{post}")"#), "post { shareUrl }").await;
    let (link, cursor) = (shared.text("/m/post/shareUrl"), ada.live_cursor().await);

    must_save(&ada, &post, json!({ "title": "Sourdough", "body": "Feed" })).await;
    must_save(&ada, &post, json!({ "body": "Feed the starter" })).await;
    must_save(&ada, &post, json!({ "tags": ["rye"], "format": "HTML" })).await;

    assert_eq!(
        bob.node(&post, "Post", "slug body format tags { name } stagedChanges { version }").await,
        json!({ "slug": "sourdough", "body": "Feed the starter", "format": "HTML",
            "tags": [{ "name": "rye" }], "stagedChanges": null })
    );
    let reader = app.anonymous();
    reader.open(&link[link.find("/posts/").unwrap()..]).await.shows(200, &["Feed the starter"]);
    ada.open("/dashboard/posts/?q=starter").await.shows(200, &["Sourdough"]);
    assert_eq!(revisions(&ada, &post).await, ["ada: Feed the starter"]);
    assert_eq!(used(&ada).await, 2048.0 + 16.0);
    assert!(ada.has_no_news_since(&cursor).await);
}

#[cfg(debug_assertions)]
#[tokio::test]
async fn a_revision_is_shared_only_by_one_persons_saves_within_ten_minutes() {
    let db = Database::new().await;
    let app = TestApp { node: Node::with_test_clock(&db, &[]).await, db };
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "body": "Made", "draft": true })).await;
    let write = async |client, body: &str| must_save(client, &post, json!({ "body": body })).await;

    write(&ada, "One").await;
    app.node.move_clock(std::time::Duration::from_secs(6 * 60)).await;
    write(&ada, "Two").await;
    app.node.move_clock(std::time::Duration::from_secs(6 * 60)).await;
    write(&ada, "Later").await;
    write(&bob, "Out").await;
    bob.must(&format!(r#"publishPost(id: "{post}")"#)).await;
    bob.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    let long = "Long. ".repeat(200);
    write(&bob, &long).await;
    write(&bob, "Slip").await;

    let expected =
        ["bob: Slip", &format!("bob: {long}"), "bob: Out", "ada: Later", "ada: Two", "ada: Made"];
    assert_eq!(revisions(&ada, &post).await, expected);
}

#[tokio::test]
async fn every_field_of_a_public_post_is_staged_until_it_is_applied() {
    let app = TestApp::start().await;
    let ((ada, blog, bob), reader) = (team(&app).await, app.anonymous());
    let eve = app.user("eve").await;
    let post = ada.post_id(&blog, json!({ "title": "Old", "body": "Old", "summary": "Old" })).await;
    let cover = ada.upload(&blog, png(8, 8)).await.text("/m/image/id");
    let same = "title body html format slug summary cover { id } language canonicalUrl isPinned sendNewsletter";
    let all = format!("{same} category {{ name }} tags {{ name }} version updatedAt");
    let (before, cursor) = (reader.node(&post, "Post", &all).await, ada.live_cursor().await);
    let input = json!({ "title": "New", "body": "<b>New</b>", "format": "HTML", "slug": "new",
        "category": "Food", "tags": ["a", "b"], "summary": null, "coverId": cover, "language": "fr",
        "canonicalUrl": "https://a.example/", "series": "Bread", "coAuthors": ["bob"],
        "isPinned": true, "sendNewsletter": false });
    let names = reader.field(r#"__type(name: "UpdatePostInput") { inputFields { name } }"#).await;

    for (name, value) in input.as_object().unwrap() {
        must_save(&ada, &post, json!({ name: value })).await;
    }

    let staged = async |client: &Client, fields: &str| {
        let fields = format!("stagedChanges {{ {fields} }}");
        client.node(&post, "Post", &fields).await["stagedChanges"].clone()
    };
    assert_eq!(
        staged(&bob, "changedFields category tags editor { username }").await,
        json!({ "changedFields": each(&names["inputFields"], "/name"), "category": "Food",
            "tags": ["a", "b"], "editor": { "username": "ada" } })
    );
    for outsider in [&reader, &eve] {
        assert_eq!(staged(outsider, "title").await, Value::Null);
    }
    assert_eq!(reader.node(&post, "Post", &all).await, before);
    assert!(ada.has_no_news_since(&cursor).await);

    let (promised, version) = (staged(&bob, same).await, version(&bob, &post).await);
    let apply =
        |version| format!(r#"applyStagedChanges(id: "{post}", expectedVersion: {version})"#);
    assert_eq!(bob.attempt(&apply(version - 1)).await, "expectedVersion:CONFLICT");
    for _ in 0..2 {
        bob.must(&apply(version)).await;
        assert_eq!(reader.node(&post, "Post", same).await, promised);
    }
    assert_eq!(staged(&bob, "title").await, Value::Null);
    assert_eq!(revisions(&ada, &post).await, ["ada: <b>New</b>", "ada: Old"]);
    assert_eq!(reader.titles(r#"posts(filter: { tag: "b" })"#).await, ["New"]);
    reader.open("/blogs/notes/old/").await.shows(308, &[]);
}

#[tokio::test]
async fn different_fields_are_merged_and_a_conflict_loses_neither_text() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    for is_draft in [true, false] {
        let post = ada.post_id(&blog, json!({ "body": "Base", "draft": is_draft })).await;
        let slug = format!("bobs-{is_draft}");

        save(&bob, &post, json!({ "slug": slug }), 1).await.assert_ok();
        save(&ada, &post, json!({ "body": "Hers" }), 1).await.assert_ok();
        save(&ada, &post, json!({ "body": "Hers" }), 1).await.assert_ok();
        let refused = save(&bob, &post, json!({ "body": "His", "tags": ["a"] }), 2).await;

        assert_eq!(refused.outcome(), "expectedVersion:CONFLICT");
        assert!(refused.body["data"]["m"]["post"].to_string().contains("Hers"));
        must_save(&bob, &post, json!({ "body": "His" })).await;
        bob.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
        assert_eq!(
            ada.node(&post, "Post", "slug body tags { name }").await,
            json!({ "slug": slug, "body": "His", "tags": [] })
        );
        assert_eq!(revisions(&ada, &post).await[..2], ["bob: His", "ada: Hers"]);
    }
}

#[tokio::test]
async fn saves_that_race_are_all_merged_or_told_of_the_conflict() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    for is_draft in [true, false] {
        let post = ada.post_id(&blog, json!({ "body": "", "draft": is_draft })).await;
        let bodies = (0..4).map(|number| (&ada, json!({ "body": format!("Text {number}") })));
        let others = [json!({ "summary": "Short" }), json!({ "language": "fr" })];
        let saves = bodies.chain(others.map(|input| (&bob, input)));

        let saves = saves.map(|(client, input)| save(client, &post, input, 1));
        let answers = futures_util::future::join_all(saves).await;

        let refusals = answers.iter().map(Answer::outcome).filter(|outcome| outcome != "OK");
        assert_eq!(Vec::from_iter(refusals), ["expectedVersion:CONFLICT"; 3]);
        ada.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
        let winner = answers.iter().position(|answer| answer.outcome() == "OK").unwrap();
        assert_eq!(
            ada.node(&post, "Post", "body summary language").await,
            json!({ "body": format!("Text {winner}"), "summary": "Short", "language": "fr" })
        );
    }
}

#[tokio::test]
async fn an_edit_of_the_post_itself_is_never_undone_by_staged_changes_unasked() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "body": "Base" })).await;
    let apply = format!(r#"applyStagedChanges(id: "{post}")"#);
    save(&ada, &post, json!({ "body": "Staged" }), 1).await.assert_ok();

    bob.edit(&post, json!({ "title": "Fixed", "body": "Direct" }), Some(1)).await.assert_ok();

    assert_eq!(
        ada.node(&post, "Post", WORK).await["stagedChanges"],
        json!({ "version": 3, "title": "Fixed", "body": "Staged", "conflicts": ["body"] })
    );
    assert_eq!(ada.attempt(&apply).await, "expectedVersion:CONFLICT");
    let unaware = save(&ada, &post, json!({ "body": "Staged more" }), 2).await;
    assert_eq!(unaware.outcome(), "expectedVersion:CONFLICT");
    must_save(&ada, &post, json!({ "body": "Staged" })).await;
    ada.must(&apply).await;
    assert_eq!(ada.node(&post, "Post", "title").await["title"], "Fixed");
    assert_eq!(revisions(&ada, &post).await, ["ada: Staged", "bob: Direct", "ada: Base"]);

    must_save(&ada, &post, json!({ "body": "Last", "summary": "Waits" })).await;
    ada.edit(&post, json!({ "body": "Last" }), None).await.assert_ok();
    let left = ada.node(&post, "Post", "stagedChanges { changedFields conflicts }").await;
    assert_eq!(left["stagedChanges"], json!({ "changedFields": ["summary"], "conflicts": [] }));
}

#[tokio::test]
async fn a_discarded_version_never_comes_back() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "body": "Base" })).await;
    let call = |name: &str, version| format!(r#"{name}(id: "{post}", expectedVersion: {version})"#);
    let before = used(&ada).await;
    save(&ada, &post, json!({ "body": "Hers" }), 1).await.assert_ok();

    assert_eq!(bob.attempt(&call("discardStagedChanges", 1)).await, "expectedVersion:CONFLICT");
    bob.must(&call("discardStagedChanges", 2)).await;

    assert_eq!(used(&ada).await, before);
    assert_eq!(ada.attempt(&call("applyStagedChanges", 2)).await, "expectedVersion:CONFLICT");
    save(&bob, &post, json!({ "body": "Half" }), 1).await.assert_ok();
    assert_eq!(ada.attempt(&call("applyStagedChanges", 2)).await, "expectedVersion:CONFLICT");
    must_save(&bob, &post, json!({ "body": "Base" })).await;
    assert_eq!(ada.node(&post, "Post", WORK).await["stagedChanges"], Value::Null);
}

#[tokio::test]
async fn staged_changes_are_checked_and_outlast_the_trash_and_their_editor() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    ada.publish(&blog, "Taken").await;
    let post = ada.post_id(&blog, json!({ "body": "Base" })).await;
    let wrong = json!({ "title": " ", "slug": "taken", "language": "French" });
    let refused = save(&bob, &post, wrong, 1).await;
    assert_eq!(refused.outcome(), "title:REQUIRED language:INVALID slug:TAKEN");
    let before = used(&ada).await;

    must_save(&bob, &post, json!({ "body": "Waiting" })).await;

    assert_eq!((used(&ada).await, used(&bob).await), (before, 1031.0));
    bob.must(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await;
    app.db.jobs_done().await;
    assert_eq!(used(&ada).await, before + 1031.0);
    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    ada.must(&format!(r#"restorePost(id: "{post}")"#)).await;
    must_save(&ada, &post, json!({ "title": "Back" })).await;
    assert_eq!(
        ada.node(&post, "Post", "title body stagedChanges { title }").await,
        json!({ "title": "Back", "body": "Waiting", "stagedChanges": null })
    );
}

#[tokio::test]
async fn progress_keeps_to_the_quota_and_a_full_account_can_still_apply() {
    let app = TestApp::with(&[("BLOGMAKER_QUOTA_MB", "1")]).await;
    let (ada, blog) = app.blogger().await;
    let text = |letter: &str, kilobytes: usize| json!({ "body": letter.repeat(kilobytes << 10) });
    let post = ada.post_id(&blog, text("a", 400)).await;

    assert_eq!(save(&ada, &post, text("b", 623), 1).await.outcome(), "LIMIT_EXCEEDED");
    for letter in ["b", "c", "d"] {
        must_save(&ada, &post, text(letter, 622)).await;
    }

    assert_eq!(used(&ada).await, 1_048_576.0);
    ada.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
    assert_eq!(used(&ada).await, 1_048_576.0);
}

#[tokio::test]
async fn publishing_with_a_version_never_publishes_anothers_text() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "draft": true })).await;
    bob.edit(&post, json!({ "body": "Half done" }), None).await.assert_ok();
    let edit_and_publish = async |edited: i32, published: i32| {
        let document = format!(
            r#"mutation {{
                updatePost(id: "{post}", input: {{ body: "Mine" }}, expectedVersion: {edited}) {{ post {{ id }} }}
                m: publishPost(id: "{post}", expectedVersion: {published}) {{ userErrors {{ field code }} }}
            }}"#
        );
        (ada.ask(&document).await.outcome(), app.anonymous().count("posts").await)
    };

    for published in [1, 2] {
        assert_eq!(edit_and_publish(1, published).await, ("expectedVersion:CONFLICT".into(), 0));
    }
    let stale = format!(r#"publishPost(id: "{post}", expectedVersion: 1)"#);
    assert_eq!(ada.attempt(&stale).await, "expectedVersion:CONFLICT");
    assert_eq!(edit_and_publish(2, 3).await, ("OK".into(), 1));
}

#[tokio::test]
async fn a_save_clears_only_the_autosaves_whose_text_it_holds() {
    let app = TestApp::start().await;
    let ((laptop, blog), phone) = (app.blogger().await, app.login("ada", PASSWORD).await);
    let post = laptop.post_id(&blog, json!({ "title": "Book", "body": "Start" })).await;
    let offered = async |client: &Client| {
        client.node(&post, "Post", "autosave { body }").await["autosave"]["body"].clone()
    };
    for (device, body) in [(&laptop, "Chapter one"), (&phone, "Chapter two")] {
        let call =
            format!(r#"autosavePost(id: "{post}", title: "Book", body: "{body}", baseVersion: 1)"#);
        device.must(&call).await;
    }

    phone.edit(&post, json!({ "title": "A book" }), None).await.assert_ok();
    assert_eq!([offered(&laptop).await, offered(&phone).await], ["Chapter one", "Chapter two"]);
    laptop.edit(&post, json!({ "title": "Book" }), None).await.assert_ok();
    laptop.edit(&post, json!({ "body": "Chapter one, ended" }), None).await.assert_ok();
    assert_eq!(offered(&laptop).await, "Chapter two");
    laptop.must(&format!(r#"discardAutosave(id: "{post}")"#)).await;
    assert_eq!(offered(&phone).await, Value::Null);
}

#[tokio::test]
async fn an_administrators_run_of_saves_is_one_entry_in_the_log() {
    let app = TestApp::start().await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    let before = root.count("auditLog").await;

    for is_draft in [true, false] {
        let post = ada.post_id(&blog, json!({ "draft": is_draft })).await;
        for body in ["One", "Two", "Two", "Three"] {
            must_save(&root, &post, json!({ "body": body })).await;
        }
    }

    assert_eq!(root.count("auditLog").await, before + 2);
}

#[tokio::test]
async fn an_export_has_the_staged_changes_and_importing_it_stages_them_again() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let input = json!({ "title": "Out", "body": "Done", "summary": "Old", "publishAt": "2020-01-01T00:00:00Z" });
    let post = ada.post_id(&blog, input).await;
    must_save(&ada, &post, json!({ "body": "Half\n---\ndone", "summary": null })).await;

    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();

    let file = std::fs::read_to_string(app.db.folder.path().join("out/2020-01-01-out.md")).unwrap();
    assert!(
        file.contains("staged_changes:\n  summary: \"\"\n  body: \"Half\\n---\\ndone\"\n"),
        "{file}"
    );
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    let copy = app.anonymous().field(r#"blog(slug: "copy") { post(slug: "out") { body } }"#).await;
    assert_eq!(copy["post"]["body"], "Done");
}

#[tokio::test]
async fn every_staged_field_and_image_is_imported_once_and_can_be_applied() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "title": "Out", "summary": "Old" })).await;
    let image = ada.upload(&blog, png(400, 10)).await;
    let input = json!({
        "title": "1.10", "slug": "new", "format": "HTML", "summary": null, "category": "Tea",
        "body": format!(r#"<img src="{}">"#, image.text("/m/image/small").replace(&app.node.url, "")),
        "tags": ["a, b"],
        "coverId": image.text("/m/image/id"), "language": "fr", "isPinned": true,
        "canonicalUrl": "https://a.example/", "sendNewsletter": false,
    });
    must_save(&ada, &post, input).await;
    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();

    for _ in 0..2 {
        app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    }

    let copy = ada.field(r#"blog(slug: "copy") { post(slug: "out") { id } }"#).await;
    let mut applied = Vec::new();
    for id in [&*post, copy["post"]["id"].as_str().unwrap()] {
        ada.must(&format!(r#"applyStagedChanges(id: "{id}", expectedVersion: 2)"#)).await;
        let fields = "title slug format summary category { name } tags { name } language \
            isPinned canonicalUrl sendNewsletter cover { width }";
        applied.push(ada.node(id, "Post", fields).await);
        let own = ada.node(id, "Post", "body cover { url }").await;
        let key = own["cover"]["url"].as_str().unwrap().split('/').nth(4).unwrap();
        assert!(own["body"].as_str().unwrap().contains(&format!("/media/{key}/")), "{own}");
    }
    assert_eq!(applied[1], applied[0]);
}
