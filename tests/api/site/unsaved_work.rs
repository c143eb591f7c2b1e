//! Staged changes and conflicts in the editor, as a browser without script meets them.

use crate::support::*;

/// The editor's form as a page has it.
struct Editor<'a> {
    client: &'a Client,
    path: String,
    page: Page,
}

impl<'a> Editor<'a> {
    async fn open(client: &'a Client, post: &str) -> Self {
        let path = format!("/posts/{post}/edit/");
        Self { client, page: client.open(&path).await, path }
    }

    fn value(&self, name: &str) -> &str {
        let rest = self.page.html.split_once(&format!(r#" name="{name}""#)).unwrap().1;
        let (start, end) =
            if name == "body" { (">\n", "</textarea>") } else { (r#"value=""#, "\"") };
        rest.split_once(start).unwrap().1.split_once(end).unwrap().0
    }

    /// Sends the form with `typed` in it, and follows a redirect back to the editor.
    async fn press(&mut self, action: &str, typed: &[(&str, &str)]) -> &Page {
        let names = ["title", "body", "slug", "tags", "version", "conflict", "recovered", "shown"];
        let untouched = names.into_iter().filter(|name| typed.iter().all(|(it, _)| it != name));
        let mut fields = Vec::from_iter(untouched.map(|name| (name, self.value(name))));
        fields.extend([("action", action), ("sendNewsletter", "on")].iter().chain(typed));
        let mut page = self.client.submit(&self.path, &fields).await;
        if page.status == 303 && page.location().starts_with(&self.path) {
            page = self.client.open(page.location()).await;
        }
        self.page = page;
        &self.page
    }
}

async fn team(app: &TestApp) -> (Client, String, Client) {
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "EDITOR").await;
    (ada, blog, bob)
}

async fn bodies(client: &Client, post: &str) -> Vec<String> {
    let post = client.node(post, "Post", "revisions { nodes { body } }").await;
    each(&post["revisions"]["nodes"], "/body")
}

#[tokio::test]
async fn a_scheduled_posts_changes_wait_and_the_editor_and_the_lists_say_so() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let post = ada.post_id(&blog, json!({ "body": "Old", "publishAt": in_millis(1 << 30) })).await;
    ada.open("/dashboard/posts/").await.hides(&["Changes waiting"]);

    Editor::open(&bob, &post).await.press("stage", &[("body", "New")]).await;

    for list in ["/dashboard/", "/dashboard/posts/"] {
        ada.open(list).await.shows(200, &["Changes waiting"]);
    }
    let mut editor = Editor::open(&ada, &post).await;
    editor.page.shows(200, &["data-staged", "goes out without them", "New</textarea>", "bob"]);
    editor.press("preview", &[]).await.shows(200, &["<p>New</p>"]);
    editor
        .press("discard_staged", &[])
        .await
        .shows(200, &["Old</textarea>"])
        .hides(&["data-staged"]);
}

#[tokio::test]
async fn a_save_changes_only_what_its_writer_changed_and_publishes_nothing_unseen() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    for (is_draft, keep, go_out) in [(true, "save_draft", "publish"), (false, "stage", "save")] {
        let post = ada.post_id(&blog, json!({ "body": "Base", "draft": is_draft })).await;
        let (mut editor, slug) = (Editor::open(&ada, &post).await, format!("bobs-{is_draft}"));
        Editor::open(&bob, &post).await.press(keep, &[("slug", &slug)]).await;

        let page = editor.press(go_out, &[("title", "Hers"), ("body", "Hers")]).await;

        page.shows(422, &["Look it over", &slug, "Hers</textarea>"]);
        assert_eq!(editor.press(go_out, &[]).await.location(), format!("/blogs/notes/{slug}/"));
        assert_eq!(app.anonymous().node(&post, "Post", "body").await["body"], "Hers");
    }
}

#[tokio::test]
async fn a_conflict_stays_until_it_is_settled_and_keeps_both_texts() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let choices = [("keep_mine", "Hers", "His"), ("keep_theirs", "His", "Hers")];
    for (is_draft, (choice, kept, other)) in
        [true, false].into_iter().flat_map(|it| choices.map(|c| (it, c)))
    {
        let post = ada.post_id(&blog, json!({ "body": "Base", "draft": is_draft })).await;
        let mut editor = Editor::open(&ada, &post).await;
        Editor::open(&bob, &post).await.press("stage", &[("body", "His"), ("tags", "his")]).await;

        let page = editor.press("stage", &[("title", "Her title"), ("body", "Hers")]).await;

        page.shows(422, &["<del>His</del><ins>Hers</ins>"]);
        for action in ["preview", "share"] {
            assert!(editor.press(action, &[]).await.html.contains("Keep theirs"), "{action}");
        }
        editor.press(choice, &[]).await.shows(200, &[]).hides(&["Keep theirs"]);
        let form = ["title", "body", "tags"].map(|name| editor.value(name));
        assert_eq!(form, ["Her title", kept, "his"]);
        assert!(bodies(&ada, &post).await.contains(&other.into()), "{is_draft} {choice}");
    }
}

#[tokio::test]
async fn the_editor_opens_with_a_conflict_between_staged_changes_and_the_post() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    for (choice, kept, other) in [("save", "Staged", "Direct"), ("keep_theirs", "Direct", "Staged")]
    {
        let post = ada.post_id(&blog, json!({ "body": "Base" })).await;
        Editor::open(&ada, &post).await.press("stage", &[("body", "Staged")]).await;
        bob.edit(&post, json!({ "body": "Direct" }), None).await.assert_ok();

        let mut editor = Editor::open(&ada, &post).await;

        editor.page.shows(200, &["<del>Direct</del><ins>Staged</ins>"]);
        editor.press(choice, &[]).await;
        assert_eq!(
            ada.node(&post, "Post", "body stagedChanges { body }").await,
            json!({ "body": kept, "stagedChanges": null })
        );
        assert!(bodies(&ada, &post).await.contains(&other.into()), "{choice}");
    }
}

#[tokio::test]
async fn making_a_secret_link_saves_every_field() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "draft": true })).await;
    let mut editor = Editor::open(&ada, &post).await;

    let typed = [("tags", "a,b"), ("summary", "In short"), ("publishAt", "2081-01-01T10:00")];
    let page = editor.press("share", &typed).await;

    page.shows(200, &["/shared/?key=", "2081-01-01T10:00", r#"data-unsaved="""#]);
    assert_eq!(
        ada.node(&post, "Post", "summary tags { name }").await,
        json!({ "summary": "In short", "tags": [{ "name": "a" }, { "name": "b" }] })
    );
}

#[tokio::test]
async fn a_future_date_takes_a_public_post_offline_only_after_a_question() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Out").await;
    let mut editor = Editor::open(&ada, &post).await;
    let typed = [("publishAt", "2081-01-01T10:00")];

    for action in ["save", "schedule"] {
        editor.press(action, &typed).await.shows(200, &["takes it offline", "2081-01-01T10:00"]);
        assert_eq!(app.anonymous().count("posts").await, 1);
    }

    editor.press("withdraw_until", &typed).await;
    assert_eq!(ada.node(&post, "Post", "status").await["status"], "SCHEDULED");
}

#[tokio::test]
async fn restoring_moves_a_drafts_slug_with_its_title_and_is_staged_on_a_public_post() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "title": "First", "body": "One", "draft": true })).await;
    let restore = async |version: i32| {
        ada.submit(&format!("/posts/{post}/revisions/{version}/"), &[]).await.location();
        ada.node(&post, "Post", "slug body stagedChanges { body }").await
    };
    let mut editor = Editor::open(&ada, &post).await;
    editor.press("save_draft", &[("title", "Sec")]).await;
    editor.press("save_draft", &[("title", "Second"), ("body", "Two")]).await;

    assert_eq!(restore(1).await, json!({ "slug": "first", "body": "One", "stagedChanges": null }));
    let page = ada.open(&format!("/posts/{post}/revisions/3/")).await;
    page.shows(200, &["by <bdi>ada</bdi>", "<option selected>1</option>"]);
    Editor::open(&ada, &post).await.press("publish", &[("title", "Third")]).await;
    assert_eq!(
        restore(3).await,
        json!({ "slug": "third", "body": "One", "stagedChanges": { "body": "Two" } })
    );
}

#[tokio::test]
async fn an_autosave_of_the_api_is_offered_until_its_text_is_saved() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "title": "Kept", "draft": true })).await;
    ada.must(&format!(r#"autosavePost(id: "{post}", title: "", body: "Helo", baseVersion: 1)"#))
        .await;
    let browser = app.browser("ada").await;
    let mut editor = Editor::open(&browser, &post).await;
    editor.page.shows(200, &["Helo</textarea>", r#"value="Kept""#, "Discard them"]);

    let page = editor.press("save_draft", &[("body", "Hello")]).await;

    page.shows(200, &["Hello</textarea>"]).hides(&["Discard them"]);
}

#[tokio::test]
async fn a_half_typed_slug_takes_no_redirect_and_leaves_none() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let moved = ada.publish(&blog, "Tea").await;
    ada.edit(&moved, json!({ "slug": "moved" }), None).await.assert_ok();
    let post = ada.post_id(&blog, json!({ "body": "", "draft": true })).await;

    for slug in ["te", "tea", "teapot"] {
        let fields = [("reply", "json"), ("action", "autosave"), ("slug", slug)];
        let answer = ada.submit(&format!("/posts/{post}/edit/"), &fields).await;
        assert_eq!(answer.shows(200, &[]).html.contains("leads to another post"), slug == "tea");
    }

    assert_eq!(
        app.db.texts("SELECT slug FROM post_slug ORDER BY slug").await,
        ["moved", "tea", "teapot"]
    );
}

/// Restores each revision in turn, and returns the title, summary and tags that each brings back.
async fn restorable(client: &Client, post: &str) -> Vec<String> {
    let revisions = client
        .node(post, "Post", "revisions { nodes { version overruled { summary category tags } } }")
        .await;
    let mut all = Vec::new();
    for revision in revisions["revisions"]["nodes"].as_array().unwrap() {
        let path = format!("/posts/{post}/revisions/{}/", revision["version"]);
        let is_shown = client.open(&path).await.html.contains("lost in a conflict");
        assert_eq!(revision["overruled"].is_object(), is_shown);
        client.submit(&path, &[]).await.location();
        client.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
        let now = client.node(post, "Post", "title summary tags { name }").await;
        let texts = ["/title", "/summary", "/tags/0/name"].map(|it| now.pointer(it)?.as_str());
        all.extend(is_shown.then(|| texts.map(Option::unwrap_or_default).join(" ")));
    }
    all
}

#[tokio::test]
async fn the_title_summary_and_tags_that_lose_a_conflict_can_be_restored() {
    let app = TestApp::start().await;
    let (ada, blog, bob) = team(&app).await;
    let all = |text| ["title", "summary", "tags"].map(|name| (name, text));
    for (choice, other) in [("keep_mine", "His His His"), ("keep_theirs", "Hers Hers Hers")] {
        for is_draft in [true, false] {
            let post = ada.post_id(&blog, json!({ "draft": is_draft })).await;
            let mut editor = Editor::open(&ada, &post).await;
            Editor::open(&bob, &post).await.press("stage", &all("His")).await;
            editor.press("stage", &all("Hers")).await.shows(422, &["Keep theirs"]);

            editor.press(choice, &all("Hers")).await.shows(200, &[]);

            assert_eq!(restorable(&ada, &post).await, [other], "{choice} {is_draft}");
        }

        let post = ada.post_id(&blog, json!({})).await;
        Editor::open(&ada, &post).await.press("stage", &all("Hers")).await;
        let direct = json!({ "title": "His", "summary": "His", "tags": ["His"] });
        bob.edit(&post, direct, None).await.assert_ok();

        Editor::open(&ada, &post).await.press(choice, &[]).await.shows(200, &[]);

        assert_eq!(restorable(&ada, &post).await, [other], "{choice} against the post");
    }
}
