//! Invitations, reports, the audit log, and what keeps strangers from misusing an open site.

use crate::support::*;

fn register(name: &str, more: &str) -> String {
    format!(r#"register(input: {{ username: "{name}", password: "{PASSWORD}" {more} }})"#)
}

#[tokio::test]
async fn an_invitation_admits_one_person() {
    let app = TestApp::with(&[("BLOGMAKER_REGISTRATION", "invite")]).await;
    let (root, guest) = (app.admin("root").await, app.anonymous());
    assert_eq!(guest.field("site { registration }").await["registration"], "INVITE");
    let with = format!(
        r#"invitation: "{}""#,
        root.mutate("createInvitation", "code").await.text("/m/code")
    );
    assert_eq!(guest.attempt(&register("ada", "")).await, "invitation:REQUIRED");
    assert_eq!(guest.attempt(&register("ada", r#"invitation: "x""#)).await, "invitation:INVALID");
    assert_eq!(guest.attempt(&register("root", &with)).await, "username:TAKEN");
    let calls = ["ada", "bob"].map(|name| register(name, &with));
    let mut outcomes =
        futures_util::future::join_all(calls.iter().map(|call| guest.attempt(call))).await;
    outcomes.sort();
    assert_eq!(outcomes, ["OK", "invitation:INVALID"]);

    let late = root.mutate("createInvitation", "code url").await;
    app.anonymous()
        .open(&late.text("/m/url").replace(&app.node.url, ""))
        .await
        .shows(200, &[&late.text("/m/code")]);
    app.db.execute("UPDATE invitation SET expires_at = 1").await;
    guest.open(&late.text("/m/url").replace(&app.node.url, "")).await.shows(422, &["has expired"]);
    assert_eq!(
        guest
            .attempt(&register("eve", &format!(r#"invitation: "{}""#, late.text("/m/code"))))
            .await,
        "invitation:INVALID"
    );
}

#[tokio::test]
async fn an_invitation_is_listed_until_it_is_used_or_revoked() {
    let app = TestApp::with(&[("BLOGMAKER_REGISTRATION", "invite")]).await;
    let (root, guest) = (app.admin("root").await, app.anonymous());
    let invite = async |note: &str| {
        let call = format!(r#"createInvitation(note: "{note}")"#);
        let made = root.mutate(&call, "code invitation { id }").await;
        (made.text("/m/invitation/id"), format!(r#"invitation: "{}""#, made.text("/m/code")))
    };
    let notes = async || each(&root.field("invitations { note }").await, "/note");
    let ((_, ada), (eve_id, eve)) = (invite("Ada").await, invite("<Eve>").await);
    assert_eq!(notes().await, ["<Eve>", "Ada"]);
    let long = format!(r#"createInvitation(note: "{}")"#, "x".repeat(201));
    assert_eq!(root.attempt(&long).await, "note:TOO_LONG");

    let (site, path) = (app.browser("root").await, "/admin/users/invite/");
    site.open(path).await.shows(200, &["Ada", &eve_id]).hides(&["<Eve>"]);
    site.submit(path, &[("revoke", &eve_id)]).await.location();
    assert_eq!(guest.attempt(&register("eve", &eve)).await, "invitation:INVALID");
    guest.must(&register("ada", &ada)).await;
    assert_eq!(notes().await, [""; 0]);
    app.browser("ada").await.open(path).await.shows(403, &[]);
}

#[tokio::test]
async fn reports_wait_until_an_administrator_deals_with_them() {
    let app = TestApp::start().await;
    let ((ada, blog), bob, root) =
        (app.blogger().await, app.user("bob").await, app.admin("root").await);
    let post = ada.publish(&blog, "Post").await;
    let subjects = [ada.comment(&post, "<i>Rude").await, post, blog, ada.id().await];
    for id in [&subjects[0]].into_iter().chain(&subjects) {
        bob.must(&format!(r#"report(id: "{id}", reason: "<b>Spam")"#)).await;
    }
    assert_eq!(
        bob.attempt(&format!(r#"report(id: "{}", reason: " ")"#, subjects[1])).await,
        "reason:REQUIRED"
    );
    assert_eq!(bob.attempt(r#"report(id: "nothing", reason: "x")"#).await, "id:NOT_FOUND");
    let queue = root.field("reports { nodes { id subject { id } user { username } } }").await;
    assert_eq!(each(&queue["nodes"], "/subject/id"), subjects);
    assert_eq!(each(&queue["nodes"], "/user/username"), ["ada"; 4]);

    let browser = app.browser("root").await;
    browser.open("/admin/reports/").await.shows(200, &["Rude", "Spam"]).hides(&["<i>", "<b>"]);
    browser
        .submit("/admin/reports/", &[("dismiss", &each(&queue["nodes"], "/id")[2])])
        .await
        .location();
    ada.must(&format!(r#"deleteComment(id: "{}")"#, subjects[0])).await;
    assert_eq!(root.count("reports").await, 2);
    browser.submit("/admin/reports/", &[("hide", &subjects[3])]).await.location();
    assert_eq!((root.count("reports").await, bob.count("posts").await), (0, 0));
}

#[tokio::test]
async fn the_log_has_what_an_administrator_did_to_others_and_outlives_them() {
    let app = TestApp::start().await;
    let ((ada, blog), root, heir) =
        (app.blogger().await, app.admin("root").await, app.admin("heir").await);
    let (post, id) = (ada.publish(&blog, "<b>Post").await, ada.id().await);
    root.publish(&root.create_blog("Own").await, "Own").await;
    assert_eq!(root.open("/edit_blog/notes/newsletter/subscribers/").await.status, 200);
    root.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    assert_ne!(
        root.attempt(&format!(
            r#"updateUser(id: "{id}", input: {{ isAdmin: true, quotaMegabytes: -1 }})"#
        ))
        .await,
        "OK"
    );
    root.must(&format!(r#"updateUser(id: "{id}", input: {{ isSuspended: true }})"#)).await;
    root.must(&format!(r#"deleteUser(id: "{id}")"#)).await;
    heir.must(&format!(r#"deleteUser(id: "{}")"#, root.id().await)).await;
    app.db.jobs_done().await;
    let log = heir.field("auditLog(first: 6) { nodes { username action } }").await;
    let expected = json!([
    { "username": "heir", "action": "Deleted the user root" },
    { "username": "root", "action": "Deleted the user ada" },
    { "username": "root", "action": "Suspended the user ada" },
    { "username": "root", "action": format!("Deleted the post “<b>Post” ({post}) in the blog notes ({blog})") },
    { "username": "root", "action": format!("Downloaded the subscribers in the blog notes ({blog})") },
        { "username": null, "action": "Created the administrator heir" },
    ]);
    assert_eq!(log["nodes"], expected);
    app.browser("heir")
        .await
        .open("/admin/log/")
        .await
        .shows(200, &["Suspended the user ada"])
        .hides(&["<b>"]);
}

#[tokio::test]
async fn the_log_has_an_administrators_imports_and_images_in_another_blog() {
    let app = TestApp::start().await;
    let ((_, blog), root) = (app.blogger().await, app.admin("root").await);
    let image = root.upload(&blog, png(9, 9)).await.text("/m/image/id");
    root.must(&format!(r#"updateImage(id: "{image}", alt: "A pea")"#)).await;
    root.start_import(&blog, "", "a.md", "# A".into()).await.assert_ok();

    let log = root.field("auditLog(first: 3) { nodes { action } }").await;
    let acts = [
        "Started an import",
        &format!("Changed the text of {image}"),
        &format!("Uploaded {image}"),
    ];
    assert_eq!(
        each(&log["nodes"], "/action"),
        acts.map(|act| format!("{act} in the blog notes ({blog})"))
    );
}

#[tokio::test]
async fn a_stranger_gets_few_mails_however_the_address_is_spelt() {
    let (mailbox, app) = Mailbox::with_app().await;
    for number in 0..8 {
        app.anonymous()
            .must(&register(
                &format!("user{number}"),
                &format!(r#"email: "Victim+{number}@example.com""#),
            ))
            .await;
    }
    app.db.jobs_done().await;
    assert_eq!(mailbox.all().len(), 5);
}

#[tokio::test]
async fn a_suspended_writers_scheduled_post_becomes_a_draft() {
    let app = TestApp::start().await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    let post = ada.post_id(&blog, json!({ "publishAt": in_millis(3_600_000) })).await;
    root.must(&format!(r#"updateUser(id: "{}", input: {{ isSuspended: true }})"#, ada.id().await))
        .await;
    assert_eq!(root.node(&post, "Post", "status").await["status"], "DRAFT");
}

#[tokio::test]
async fn a_draft_sets_no_public_spelling_and_unused_tags_are_cleared() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let draft = ada.post_id(&blog, json!({ "draft": true, "tags": ["pYtHoN", "rare"] })).await;
    assert_eq!(ada.post(&blog, json!({ "tags": ["Python"] })).await["tags"][0]["name"], "Python");
    assert_eq!(ada.post(&blog, json!({ "tags": ["PYTHON"] })).await["tags"][0]["name"], "Python");
    ada.must(&format!(r#"deletePost(id: "{draft}")"#)).await;
    ada.must(&format!(r#"purgePost(id: "{draft}")"#)).await;
    app.db.jobs_done().await;
    assert_eq!(app.db.texts("SELECT name FROM term").await, ["Python"]);
}

#[tokio::test]
async fn the_log_has_an_edit_of_a_comment_in_the_administrators_own_blog() {
    let app = TestApp::start().await;
    let root = app.admin("root").await;
    let blog = root.create_blog("Own").await;
    let post = root.publish(&blog, "Peas").await;
    let adas = app.user("ada").await.comment(&post, "Hers").await;
    for comment in [&adas, &root.comment(&post, "Own").await] {
        root.must(&format!(r#"updateComment(id: "{comment}", body: "Other")"#)).await;
    }
    let log = root.field("auditLog(first: 1) { nodes { action } }").await;
    assert_eq!(each(&log["nodes"], "/action"), [format!("Edited {adas} in the blog own ({blog})")]);
}
