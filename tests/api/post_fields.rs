//! Every field that a writer can set stays set, whatever else happens to the post.

use crate::support::*;

/// Each field of `UpdatePostInput`: how to read it back, and two values for it.
fn fields() -> Vec<(&'static str, &'static str, Value, Value)> {
    vec![
        ("title", "title", json!("One"), json!("Two")),
        ("body", "body", json!("one"), json!("two")),
        ("format", "format", json!("TEXT"), json!("HTML")),
        ("slug", "slug", json!("first"), json!("second")),
        ("category", "category { name }", json!("Ones"), json!("Twos")),
        ("tags", "tags { name }", json!(["a", "b"]), json!(["c"])),
        ("summary", "summary", json!("In short"), json!("Briefly")),
        ("language", "language", json!("fr"), json!("de")),
        ("canonicalUrl", "canonicalUrl", json!("https://a.example/"), json!("https://b.example/")),
        ("series", "series { title }", json!("Bread"), json!("Cake")),
        ("coAuthors", "coAuthors: authors { username }", json!(["bob", "cyd"]), json!(["cyd"])),
        ("sendNewsletter", "sendNewsletter", json!(false), json!(true)),
    ]
}

/// Ada's blog. It has two writers, as has the empty blog `copy`.
async fn team(app: &TestApp) -> (Client, String) {
    let (ada, blog) = app.blogger().await;
    let copy = ada.create_blog("Copy").await;
    for name in ["bob", "cyd"] {
        app.user(name).await;
        ada.add_member(&blog, name, "WRITER").await;
        ada.add_member(&copy, name, "WRITER").await;
    }
    (ada, blog)
}

#[tokio::test]
async fn the_table_has_every_field() {
    let app = TestApp::start().await;

    let input =
        app.anonymous().field(r#"__type(name: "UpdatePostInput") { inputFields { name } }"#).await;

    // A cover needs an image, and is tested in `writing`. A new post has no pin, which is tested in `pages`.
    let names = each(&input["inputFields"], "/name")
        .into_iter()
        .filter(|name| name != "coverId" && name != "isPinned");
    assert_eq!(names.collect::<Vec<_>>(), fields().iter().map(|field| field.0).collect::<Vec<_>>());
}

#[tokio::test]
async fn each_field_survives_edits_of_the_others_publishing_restoring_and_an_export() {
    let app = TestApp::start().await;
    let (ada, blog) = team(&app).await;
    let selection = fields().iter().map(|field| field.1).collect::<Vec<_>>().join(" ");
    let id = ada
        .post_id(&blog, fields().into_iter().map(|(name, _, first, _)| (name, first)).collect())
        .await;
    let read = async || ada.node(&id, "Post", &selection).await;
    let original = read().await;

    for (name, _, first, second) in fields() {
        ada.edit(&id, json!({ name: second }), None).await.assert_ok();
        let mut edited = read().await;
        assert_ne!(
            std::mem::replace(&mut edited[name], original[name].clone()),
            original[name],
            "{name}"
        );
        assert_eq!(edited, original, "editing {name}");
        // What a revision does not hold is not touched by restoring one.
        let changed = read().await[name].clone();
        ada.must(&format!(r#"restoreRevision(postId: "{id}", version: 1)"#)).await;
        let is_in_revisions = app
            .anonymous()
            .field(r#"__type(name: "Revision") { fields { name } }"#)
            .await["fields"]
            .as_array()
            .unwrap()
            .contains(&json!({ "name": name }));
        assert_eq!(
            read().await[name],
            if is_in_revisions { original[name].clone() } else { changed },
            "restoring {name}"
        );
        ada.edit(&id, json!({ name: first }), None).await.assert_ok();
    }
    ada.must(&format!(r#"unpublishPost(id: "{id}")"#)).await;
    ada.must(&format!(r#"publishPost(id: "{id}")"#)).await;
    assert_eq!(read().await, original);

    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    let copy = ada
        .field(&format!(r#"blog(slug: "copy") {{ posts {{ nodes {{ {selection} }} }} }}"#))
        .await;
    assert_eq!(copy["posts"]["nodes"], json!([original]));
}

#[tokio::test]
async fn each_field_has_an_input_in_the_editor_and_can_be_staged_read_back_and_exported() {
    let app = TestApp::start().await;
    let (ada, blog) = team(&app).await;
    let id = ada
        .post_id(&blog, fields().into_iter().map(|(name, _, first, _)| (name, first)).collect())
        .await;
    let editor = app.browser("ada").await.open(&format!("/posts/{id}/edit/")).await;
    let second: Value = fields().into_iter().map(|(name, _, _, second)| (name, second)).collect();
    let names = Vec::from_iter(fields().iter().map(|field| field.0));
    for name in &names {
        editor.shows(200, &[&format!(r#"name="{name}""#)]);
    }

    let save = "mutation($id: ID!, $input: UpdatePostInput!) {
        m: saveProgress(id: $id, input: $input, expectedVersion: 1) { userErrors { field code } } }";
    ada.run(save, json!({ "id": id, "input": second })).await.assert_ok();

    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    for slug in ["notes", "copy"] {
        let staged = format!("stagedChanges {{ {} }}", names.join(" "));
        let blog = ada
            .field(&format!(r#"blog(slug: "{slug}") {{ posts {{ nodes {{ {staged} }} }} }}"#))
            .await;
        assert_eq!(blog["posts"]["nodes"][0]["stagedChanges"], second, "in {slug}");
    }
}
