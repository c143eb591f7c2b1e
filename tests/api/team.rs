//! Contributors, the review of drafts, and invitations to a blog.

use crate::support::*;

/// Ada owns the blog, and Cat is a contributor.
async fn team(app: &TestApp) -> (Client, Client, String) {
    let (ada, blog) = app.blogger().await;
    let cat = app.user("cat").await;
    ada.add_member(&blog, "cat", "CONTRIBUTOR").await;
    (ada, cat, blog)
}

async fn told(user: &Client) -> Vec<String> {
    let viewer = user
        .field("viewer { account { notifications(unreadOnly: true) { nodes { text } } } }")
        .await;
    each(&viewer["account"]["notifications"]["nodes"], "/text")
}

async fn status(user: &Client, post: &str) -> Value {
    user.node(post, "Post", "status").await["status"].clone()
}

async fn invite(mailbox: &mut Mailbox, sender: &Client, blog: &str, to: &str) -> String {
    sender.must(&format!(r#"inviteMember(blogId: "{blog}", email: "{to}", role: EDITOR)"#)).await;
    mailbox.token(to).await
}

async fn accept(user: &Client, token: &str) -> String {
    user.attempt(&format!(r#"acceptInvitation(token: "{token}")"#)).await
}

async fn register(app: &TestApp, name: &str, token: &str) -> String {
    let input = format!(r#"username: "{name}", password: "correct horse", invitation: "{token}""#);
    app.anonymous().attempt(&format!("register(input: {{ {input} }})")).await
}

#[tokio::test]
async fn a_contributor_changes_nothing_that_is_public_or_scheduled() {
    let app = TestApp::start().await;
    let (ada, cat, blog) = team(&app).await;
    let token = cat.mutate(r#"createToken(name: "x", scope: WRITE)"#, "token").await;
    let script = cat.with_token(&token.text("/m/token"));

    for at in [String::new(), format!(r#", at: "{}""#, in_millis(1 << 30))] {
        let cover = cat.upload(&blog, png(2, 2)).await.text("/m/image/id");
        let inline = cat.upload(&blog, png(3, 3)).await.text("/m/image/id");
        let url = cat.node(&inline, "Image", "url").await["url"].clone();
        let body = format!("![]({})", url.as_str().unwrap());
        let post =
            cat.post_id(&blog, json!({ "draft": true, "coverId": cover, "body": body })).await;
        assert_eq!(cat.attempt(&format!(r#"publishPost(id: "{post}"{at})"#)).await, "FORBIDDEN");
        assert_eq!(cat.edit(&post, json!({ "isPinned": true }), None).await.outcome(), "FORBIDDEN");
        ada.must(&format!(r#"publishPost(id: "{post}"{at})"#)).await;
        let before = ada.node(&post, "Post", "title slug status isPinned version").await;

        let changes = r#"{ title: "New", slug: "new", isPinned: true }"#;
        cat.must(&format!(r#"saveProgress(id: "{post}", input: {changes}, expectedVersion: 1)"#))
            .await;
        for call in [
            format!(r#"updatePost(id: "{post}", input: {changes})"#),
            format!(r#"applyStagedChanges(id: "{post}")"#),
            format!(r#"publishPost(id: "{post}")"#),
            format!(r#"unpublishPost(id: "{post}")"#),
            format!(r#"deletePost(id: "{post}")"#),
            format!(r#"sharePost(id: "{post}")"#),
            format!(r#"restoreRevision(postId: "{post}", version: 1)"#),
            format!(r#"deleteImage(id: "{cover}")"#),
            format!(r#"updateImage(id: "{inline}", alt: "x")"#),
            r#"deleteAccount(password: "correct horse")"#.to_owned(),
        ] {
            assert_eq!(cat.attempt(&call).await, "FORBIDDEN", "{call}");
            assert_eq!(script.attempt(&call).await, "FORBIDDEN", "{call}");
        }

        assert_eq!(ada.node(&post, "Post", "title slug status isPinned version").await, before);
        ada.must(&format!(r#"applyStagedChanges(id: "{post}")"#)).await;
        assert_eq!(ada.node(&post, "Post", "title").await["title"], "New");
        if at.is_empty() {
            let former =
                cat.try_post(&blog, json!({ "draft": true, "slug": before["slug"] })).await;
            assert_eq!(former.outcome(), "slug:TAKEN");
        }
        ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    }
}

#[tokio::test]
async fn a_contributor_s_account_does_not_take_an_image_out_of_a_public_post() {
    let app = TestApp::start().await;
    let (ada, cat, blog) = team(&app).await;
    let cover = cat.upload(&blog, png(2, 2)).await.text("/m/image/id");
    let post = ada.post_id(&blog, json!({ "coAuthors": ["cat"], "coverId": cover })).await;

    assert_eq!(cat.attempt(r#"deleteAccount(password: "correct horse")"#).await, "FORBIDDEN");
    cat.must(r#"deleteAccount(password: "correct horse", handOver: true)"#).await;

    let shown = app.anonymous().node(&post, "Post", "cover { id }").await;
    assert_eq!(shown["cover"]["id"], json!(cover));
}

#[tokio::test]
async fn hiding_a_contributor_does_not_make_them_a_writer() {
    let app = TestApp::start().await;
    let (_, cat, blog) = team(&app).await;
    let hide = format!(r#"updateUser(id: "{}", input: {{ isHidden: true }})"#, cat.id().await);

    app.admin("root").await.must(&hide).await;

    assert_eq!(cat.node(&blog, "Blog", "viewerCanPublish").await["viewerCanPublish"], false);
}

#[tokio::test]
async fn a_demotion_ends_a_schedule_but_a_contributor_who_leaves_does_not() {
    let app = TestApp::start().await;
    let (ada, cat, blog) = team(&app).await;
    let later = in_millis(1 << 30);
    ada.add_member(&blog, "cat", "WRITER").await;
    let post = cat.post_id(&blog, json!({ "publishAt": later })).await;

    ada.add_member(&blog, "cat", "CONTRIBUTOR").await;
    assert_eq!(status(&ada, &post).await, "DRAFT");
    ada.must(&format!(r#"publishPost(id: "{post}", at: "{later}")"#)).await;
    cat.must(&format!(r#"removeBlogMember(blogId: "{blog}", username: "cat")"#)).await;

    assert_eq!(status(&ada, &post).await, "SCHEDULED");
}

#[tokio::test]
async fn a_draft_is_submitted_returned_and_published_as_it_was_read() {
    let app = TestApp::start().await;
    let (ada, cat, blog) = team(&app).await;
    cat.must("markNotificationsRead").await;
    let post = cat.post_id(&blog, json!({ "draft": true, "title": "Peas" })).await;
    let submit = |note: &str| format!(r#"submitPost(id: "{post}", note: "{note}")"#);
    let give_back = |note: &str| format!(r#"returnPost(id: "{post}", note: "{note}")"#);
    let waiting = "posts(filter: { review: SUBMITTED })";
    assert_eq!(ada.attempt(&give_back("No")).await, "id:INVALID");
    assert_eq!(cat.attempt(&submit(&"x".repeat(5001))).await, "note:TOO_LONG");

    cat.must(&submit("One")).await;
    cat.must(&submit("Two")).await;
    assert_eq!(told(&ada).await, ["cat submitted “Peas” for review."]);
    assert_eq!((ada.count(waiting).await, app.anonymous().count(waiting).await), (1, 0));
    assert_eq!(ada.attempt(&give_back(" ")).await, "note:REQUIRED");
    ada.must(&give_back("Shorter")).await;
    assert_eq!(told(&cat).await, ["ada returned “Peas”."]);
    assert_eq!((ada.count(waiting).await, told(&ada).await.len()), (0, 0));
    let review = cat.node(&post, "Post", "review { state note user { username } }").await;
    let expected = json!({ "state": "RETURNED", "note": "Shorter", "user": { "username": "ada" } });
    assert_eq!(review["review"], expected);

    cat.must(&submit("")).await;
    cat.edit(&post, json!({ "body": "Unread" }), None).await.assert_ok();
    let publish = |version: u8| format!(r#"publishPost(id: "{post}", expectedVersion: {version})"#);
    assert_eq!(ada.attempt(&publish(1)).await, "expectedVersion:CONFLICT");
    ada.must(&publish(2)).await;
    assert_eq!(told(&cat).await, ["ada published “Peas”."]);
    assert_eq!(cat.node(&post, "Post", "review { state }").await["review"], Value::Null);
    assert_eq!(cat.attempt(&submit("")).await, "id:INVALID");
}

#[tokio::test]
async fn co_authors_are_told_once_of_what_became_of_a_submitted_draft() {
    let app = TestApp::start().await;
    let ((ada, cat, blog), bob) = (team(&app).await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let input = json!({ "draft": true, "title": "Peas", "coAuthors": ["bob", "cat"] });
    let post = ada.post_id(&blog, input).await;
    bob.must("markNotificationsRead").await;
    cat.must("markNotificationsRead").await;
    cat.must(&format!(r#"submitPost(id: "{post}")"#)).await;

    for (call, text) in [
        (format!(r#"returnPost(id: "{post}", note: "Shorter")"#), "ada returned “Peas”."),
        (format!(r#"publishPost(id: "{post}")"#), "ada published “Peas”."),
    ] {
        ada.must(&call).await;
        assert_eq!(told(&bob).await, [text]);
        assert_eq!(told(&cat).await, [text]);
    }
}

#[tokio::test]
async fn an_invitation_works_once_and_only_while_its_sender_could_give_it() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, cat, blog) = team(&app).await;
    let (bob, dan) = (app.user("bob").await, app.user("dan").await);

    let token = invite(&mut mailbox, &ada, &blog, "a@example.com").await;
    assert_eq!(accept(&ada, &token).await, "token:INVALID");
    assert_eq!(accept(&bob, &token).await, "OK");
    assert_eq!(accept(&dan, &token).await, "token:INVALID");
    let token = invite(&mut mailbox, &ada, &blog, "b@example.com").await;
    assert_eq!(accept(&cat, &token).await, "OK");
    let members = ada.node(&blog, "Blog", "members { role }").await;
    assert_eq!(each(&members["members"], "/role"), ["CONTRIBUTOR", "EDITOR"]);

    let token = invite(&mut mailbox, &ada, &blog, "c@example.com").await;
    ada.must(&format!(r#"withdrawInvitation(blogId: "{blog}", email: "C@example.com")"#)).await;
    assert_eq!(accept(&dan, &token).await, "token:INVALID");
    let token = invite(&mut mailbox, &ada, &blog, "d@example.com").await;
    app.db.execute("UPDATE member_invitation SET expires_at = 1").await;
    assert_eq!(accept(&dan, &token).await, "token:INVALID");
    let token = invite(&mut mailbox, &ada, &blog, "e@example.com").await;
    ada.must(&format!(r#"transferBlog(blogId: "{blog}", username: "bob")"#)).await;
    assert_eq!(accept(&dan, &token).await, "token:INVALID");
    let token = invite(&mut mailbox, &bob, &blog, "f@example.com").await;
    bob.must(&format!(r#"deleteBlog(id: "{blog}")"#)).await;
    assert_eq!(accept(&dan, &token).await, "token:INVALID");
}

#[tokio::test]
async fn only_an_administrator_s_invitation_registers_on_a_site_that_is_not_open() {
    for (mode, refusal) in [("closed", "FORBIDDEN"), ("invite", "invitation:INVALID")] {
        let mut mailbox = Mailbox::start().await;
        let settings =
            [("BLOGMAKER_REGISTRATION", mode), ("BLOGMAKER_FRONT_END_URL", "https://app.example")];
        let app = mailbox.app("smtp://HOST", &settings).await;
        let root = app.admin("root").await;
        root.must(r#"createUser(input: { username: "ada", password: "correct horse" })"#).await;
        let ada = app.login("ada", "correct horse").await;
        let blog = ada.create_blog("Notes").await;

        let token = invite(&mut mailbox, &ada, &blog, "a@example.com").await;
        assert_eq!(register(&app, "bob", &token).await, refusal);
        root.must(&format!(
            r#"inviteMember(blogId: "{blog}", email: "b@example.com", role: WRITER)"#
        ))
        .await;
        let link = mailbox.link("b@example.com").await;
        assert!(link.contains("/accept-invitation?token="), "{link}");
        assert_eq!(register(&app, "bob", &link).await, "OK");
        assert_eq!(register(&app, "cat", &link).await, refusal);

        let members = ada.node(&blog, "Blog", "members { role }").await;
        assert_eq!(each(&members["members"], "/role"), ["WRITER"]);
    }
}

#[tokio::test]
async fn a_mailbox_gets_five_invitations_a_day() {
    let (_mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.blogger().await;

    for number in 1..=6 {
        let call = format!(
            r#"inviteMember(blogId: "{blog}", email: "a+{number}@example.com", role: WRITER)"#
        );
        assert_eq!(ada.attempt(&call).await, if number <= 5 { "OK" } else { "LIMIT_EXCEEDED" });
    }
}

#[tokio::test]
async fn the_back_office_takes_a_colleague_from_the_invitation_to_a_published_post() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.blogger().await;
    let team = "/edit_blog/notes/team/";
    ada.submit(team, &[("username", "cat@example.com"), ("role", "CONTRIBUTOR")]).await;
    ada.open(team).await.shows(200, &["cat@example.com", "Invited as a contributor"]);
    let join = format!("/accounts/join/?token={}", mailbox.token("cat@example.com").await);
    app.anonymous().open(&join).await.shows(200, &["Register and join"]);
    let cat = app.user("cat").await;
    assert!(cat.submit(&join, &[]).await.location().contains("joined"));

    let post = cat.post_id(&blog, json!({ "draft": true, "title": "Peas" })).await;
    let path = |page: &str| format!("/posts/{post}/{page}/");
    cat.open(&path("edit")).await.shows(200, &["Submit…"]).hides(&["Publish…"]);
    assert_eq!(cat.open(&path("publish")).await.location(), path("submit"));
    cat.submit(&path("publish"), &[("when", "now")]).await.shows(403, &["A contributor cannot"]);
    cat.submit(&path("submit"), &[("note", "<b>Ready</b>")]).await;
    ada.open("/dashboard/").await.shows(200, &["Waiting for review"]);
    ada.open("/edit_blog/notes/posts/?review=submitted").await.shows(200, &["Peas"]);
    ada.open(&path("publish")).await.shows(200, &["Ready", "Return it"]).hides(&["<b>Ready"]);
    ada.submit(&path("return"), &[("note", "Shorter")]).await;
    cat.open(&path("edit")).await.shows(200, &["Returned", "Shorter"]);
    ada.submit(&path("publish"), &[("when", "now")]).await;
    cat.open(&path("edit")).await.shows(200, &["Save for an editor"]).hides(&["Unpublish"]);

    let bob = app.user("bob").await;
    ada.add_member(&blog, "bob", "WRITER").await;
    bob.open("/notifications/").await.shows(200, &["Leave this blog"]);
    bob.submit("/notifications/", &[("leave", &blog)]).await;
    bob.open("/notifications/").await.hides(&["Leave this blog"]);
}
