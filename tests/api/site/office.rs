//! The first run, and the back office.

use crate::support::*;

const ANSWERS: [(&str, &str); 6] = [
    ("displayName", "Ada L."),
    ("username", "ada"),
    ("password", PASSWORD),
    ("passwordAgain", PASSWORD),
    ("title", "Tides"),
    ("theme", "magazine"),
];

async fn setup_link(node: &Node) -> String {
    let line = node.logged(&["/setup/?token="]).await.to_string();
    line[line.find("/setup/").unwrap()..].split('"').next().unwrap().to_owned()
}

#[tokio::test]
async fn the_logged_link_sets_a_site_up_once_wherever_the_admin_site_is() {
    for admin in ["admin", "setup"] {
        let app = TestApp::with(&[("BLOGMAKER_ADMIN_PATH", admin)]).await;
        let (link, ada) = (setup_link(&app.node).await, app.anonymous());
        assert_eq!(ada.submit("/setup/?token=wrong", &ANSWERS).await.status, 403);
        let form = ada.form(&link, "Start writing").await.with(&ANSWERS);
        form.clone().with(&[("title", " ")]).send(&ada).await.shows(422, &["Ada L."]);

        assert_eq!(form.send(&ada).await.location(), "/new_post/tides/");

        assert_eq!(
            ada.field("site { name homeBlog { theme owner { displayName } } }").await,
            json!({ "name": "Tides", "homeBlog": { "theme": "MAGAZINE", "owner": { "displayName": "Ada L." } } })
        );
        ada.open(&format!("/{admin}/")).await.shows(200, &["Open reports"]);
        ada.open("/")
            .await
            .shows(200, &["Write the first post"])
            .hides(&["Create blog", "/timeline/follow/"]);
        app.anonymous().open(&link).await.shows(404, &["set up already"]);
        ada.submit("/edit_blog/tides/", &[("title", "Ebb")]).await;
        assert_eq!(ada.field("site { name }").await["name"], "Ebb");
    }
}

#[tokio::test]
async fn any_account_ends_the_first_run_and_a_command_promotes_it() {
    let app = TestApp::start().await;
    let link = setup_link(&app.node).await;
    let bob = app.user("bob").await;
    assert_eq!(app.anonymous().submit(&link, &ANSWERS).await.status, 404);

    app.db.command(&["user", "admin", "bob"], "").await.unwrap();

    assert_eq!(bob.count("users").await, 1);
    assert!(app.db.command(&["user", "admin", "eve"], "").await.unwrap_err().contains("no user"));
}

#[tokio::test]
async fn each_side_is_told_of_a_domain() {
    let app = TestApp::start().await;
    let ((ada, _), root) = (app.blogger().await, app.admin("root").await);

    for (button, outcome) in [("Decline", "declined"), ("Grant", "granted"), ("Take away", "taken")]
    {
        if outcome != "taken" {
            ada.submit("/edit_blog/notes/domain/", &[("domain", "ada.example")]).await;
            root.open("/notifications/").await.shows(200, &["ada.example was requested"]);
        }
        root.form("/admin/domains/", button).await.send(&root).await;
        ada.open("/notifications/").await.shows(200, &[&format!("ada.example was {outcome}")]);
    }
}

#[tokio::test]
async fn a_waiting_reply_shows_what_it_answers_and_only_to_moderators() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let parent = ada.comment(&ada.publish(&blog, "Hello").await, "Herons fish").await;
    ada.submit("/edit_blog/notes/", &[("commentPolicy", "MODERATED")]).await;
    ada.add_member(&blog, "bob", "WRITER").await;

    bob.submit("/blogs/notes/hello/", &[("body", "Do they"), ("replyToId", &parent)]).await;

    let path = "/edit_blog/notes/comments/";
    ada.open(path).await.shows(200, &["Do they", "In reply to", "Herons fish", "@bob"]);
    ada.open(&format!("{path}approved/")).await.shows(200, &["Herons fish"]).hides(&["Do they"]);
    assert_eq!(bob.open(path).await.status, 403);
}

#[tokio::test]
async fn a_role_is_changed_in_its_row_by_the_owner_alone() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let path = "/edit_blog/notes/team/";
    let form = ada.form(path, "Change role").await.with(&[("role", "EDITOR")]);
    assert_eq!(form.send(&bob).await.status, 403);

    form.send(&ada).await;

    bob.open(path).await.shows(200, &["@ada", "@bob", ">Editor<"]).hides(&["Change role"]);
}

#[tokio::test]
async fn what_is_coming_up_is_soonest_first_and_administrators_filter_by_status() {
    let app = TestApp::start().await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    for year in [2101, 2100, 2102] {
        let time = format!("{year}-01-01T00:00:00Z");
        ada.post(&blog, json!({ "title": format!("In {year}"), "publishAt": time })).await;
    }
    ada.publish(&blog, "Out now").await;

    let upcoming = ada.field("dashboard { upcoming { nodes { title } } }").await;

    assert_eq!(each(&upcoming["upcoming"]["nodes"], "/title"), ["In 2100", "In 2101", "In 2102"]);
    root.open("/admin/posts/?status=scheduled").await.shows(200, &["In 2100"]).hides(&["Out now"]);
    root.open("/admin/users/?status=admin").await.shows(200, &[">root<"]).hides(&[">ada<"]);
}

#[tokio::test]
async fn a_new_user_hears_of_the_mail_and_can_have_it_again() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, address) = (app.anonymous(), "ada@example.com");
    ada.submit("/accounts/register/", &[&ANSWERS[..], &[("email", address)]].concat()).await;
    let first = mailbox.link(address).await;

    ada.form("/dashboard/", "Send the link again").await.send(&ada).await;

    assert_ne!(mailbox.link(address).await, first);
    let dead = ada.open("/accounts/password_reset/confirm/?token=old").await;
    dead.shows(200, &["Ask for a new link"]).hides(&["newPassword"]);
}

#[tokio::test]
async fn two_factor_login_asks_for_the_password_once() {
    let app = TestApp::start().await;
    let (ada, path) = (app.user("ada").await, "/accounts/two_factor/");
    let confirm = ada.submit(path, &[("password", PASSWORD)]).await.form(path, "Turn it on");
    let totp = totp_rs::Totp::from_url(confirm.get("form").unwrap()).unwrap();
    let code = totp.generate(chrono::Utc::now().timestamp().unsigned_abs()).to_string();
    let codes = confirm.with(&[("code", &code)]).send(&ada).await;
    let (visitor, path) = (app.anonymous(), "/accounts/login/");

    let asked = visitor.submit(path, &ANSWERS).await;
    asked.hides(&[PASSWORD, r#"type="password""#]);
    let again = asked.form(path, "Log in").with(&[("code", "1")]).send(&visitor).await;
    let form = again.shows(422, &["code is wrong"]).form(path, "Log in");
    let form = form.with(&[("code", codes.between("<li><code>", "<").unwrap())]);

    form.clone().with(&[("sealedPassword", "x")]).send(&visitor).await.shows(422, &["expired"]);
    assert_eq!(form.send(&visitor).await.location(), "/dashboard/");
}

#[tokio::test]
async fn navigation_rows_are_saved_only_if_they_were_changed() {
    let app = TestApp::start().await;
    let (ada, _) = app.blogger().await;
    let stale = ada.form("/edit_blog/notes/look/", "Save").await;

    stale.clone().with(&[("linkLabel3", "About us"), ("linkUrl3", "/about/")]).send(&ada).await;
    stale.with(&[("theme", "journal")]).send(&ada).await;

    assert_eq!(
        ada.field(r#"blog(slug: "notes") { theme links { label url } }"#).await,
        json!({ "theme": "JOURNAL", "links": [{ "label": "About us", "url": "/about/" }] })
    );
}

#[tokio::test]
async fn the_import_page_says_what_it_takes_when_given_a_picture() {
    let app = TestApp::start().await;
    let ((ada, _), path) = (app.blogger().await, "/edit_blog/notes/import/");

    ada.form(path, "Upload and check").await.with_file(png(8, 8)).send(&ada).await;

    let refusal = async || Some(ada.open(path).await).filter(|it| it.html.contains("Could not"));
    eventually("the refusal", refusal).await.shows(200, &["An import takes"]).hides(&["--enc"]);
}

#[tokio::test]
async fn of_two_who_use_the_link_at_once_one_is_told_that_it_has_ended() {
    let app = TestApp::start().await;
    let (link, ada, bob) = (setup_link(&app.node).await, app.anonymous(), app.anonymous());
    let hers = ada.form(&link, "Start writing").await.with(&ANSWERS);
    let his = bob.form(&link, "Start writing").await.with(&ANSWERS).with(&[("username", "bob")]);

    let mut pages = <[_; 2]>::from(tokio::join!(hers.send(&ada), his.send(&bob)));

    pages.sort_by_key(|page| page.status);
    pages[0].shows(303, &[]);
    pages[1].shows(404, &["set up already"]);
    assert_eq!(app.anonymous().count("blogs").await, 1);
}
