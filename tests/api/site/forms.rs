//! Walks the whole site by its links, and sends each form that it finds twice.
//!
//! A new form needs nothing here unless it has a required field that [`fill`] does not know, or its
//! page needs something that [`World::prepare`] does not make. The test then fails and names it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::support::*;

/// These buttons only show something.
const WRITE_NOTHING: [&str; 3] = ["Preview", "Write", "Publish…"];

struct World {
    app: TestApp,
    other: Node,
    mailbox: Mailbox,
    receiver: Receiver,
    post: String,
    /// Those of mails, which no page has.
    links: Vec<String>,
    /// Collected, so that one run names every form that is wrong.
    faults: RefCell<Vec<String>>,
}

impl Drop for World {
    fn drop(&mut self) {
        let faults = self.faults.take();
        assert!(faults.is_empty() || std::thread::panicking(), "{faults:#?}");
    }
}

impl World {
    /// A site with one of everything. `root` is an administrator who owns the blog `notes`.
    async fn start() -> Self {
        let (mut mailbox, receiver) = (Mailbox::start().await, Receiver::start().await);
        let smtp = format!("smtp://{}", mailbox.address);
        let mut settings = vec![("BLOGMAKER_SMTP_URL", &*smtp), SENDER, LOOPBACK];
        let app = TestApp::with(&settings).await;
        settings.push(("BLOGMAKER_PUBLIC_URL", &app.node.url));
        let other = Node::start(&app.db, &settings).await;
        let root = app.admin("root").await;
        app.admin("zed").await;
        let bob = app.user("bob").await;
        mailbox.confirm(&root, "root@example.com").await;
        let (blog, bobs) = (root.create_blog("Notes").await, bob.create_blog("Other").await);
        let input = "{ hasNewsletter: true, allowsGuestComments: true, commentPolicy: MODERATED }";
        root.must(&format!(r#"updateBlog(id: "{blog}", input: {input})"#)).await;
        let post = root.publish(&blog, "Hello").await;
        root.edit(&post, json!({ "body": "Other words." }), None).await.assert_ok();
        root.post(&blog, json!({ "title": "Draft", "draft": true })).await;
        root.post(&blog, json!({ "title": "Tagged", "tags": ["rye"] })).await;
        root.must(&format!(r#"setRedirect(blogId: "{blog}", from: "/old/", to: "/")"#)).await;
        for title in ["Trashed", "Also trashed", "Trashed too"] {
            root.must(&format!(r#"deletePost(id: "{}")"#, root.publish(&blog, title).await)).await;
        }
        root.comment(&post, "Mine").await;
        bob.comment(&post, "May I?").await;
        bob.publish(&bobs, "His").await;
        root.add_member(&blog, "bob", "WRITER").await;
        root.add_member(&blog, "zed", "WRITER").await;
        let mut links = vec!["/admin/users/invite/".to_owned()];
        root.must(r#"createInvitation(note: "Ann")"#).await;
        let query = "subscription { postPublished { cursor } }";
        root.try_webhook(&blog, &receiver.url, query).await.assert_ok();
        let reporter = app.browser("bob").await;
        reporter.submit(&format!("/accounts/report/{post}/"), &[("reason", "Dull")]).await;
        app.db.import_subscribers("notes", "email\nold@example.com").await.unwrap();
        app.anonymous().submit("/blogs/notes/-/subscribe/", &[("email", "new@example.com")]).await;
        links.push(mailbox.link("new@example.com").await.replace(&app.node.url, ""));
        bob.must(&format!(r#"changeEmail(email: "bob@example.com", password: "{PASSWORD}")"#))
            .await;
        links.push(mailbox.link("bob@example.com").await.replace(&app.node.url, ""));
        Self { app, other, mailbox, receiver, post, links, faults: RefCell::default() }
    }

    /// Makes what a button needs, if other buttons use that up.
    async fn prepare(&self, label: &str) {
        match label {
            "Grant" | "Decline" => {
                let domain = format!("{}.example", label.to_lowercase());
                let bob = self.app.browser("bob").await;
                bob.submit("/edit_blog/other/domain/", &[("domain", &domain)]).await.location();
            }
            "Mark all as read" => {
                self.app.login("bob", PASSWORD).await.comment(&self.post, "And I?").await;
                self.rows().await;
            }
            "Import it" => {
                let root = self.app.browser("root").await;
                let form = root.form("/edit_blog/notes/import/", "Upload and check").await;
                form.with_file("# Coffee".into()).send(&root).await.location();
                self.rows().await;
            }
            _ => {}
        }
    }

    /// Each button of the site as `client` sees it: its page, by its kind of page and its label.
    async fn buttons(&self, client: &Client) -> BTreeMap<(String, String), String> {
        let mut waiting = VecDeque::from_iter(self.links.iter().cloned().chain(["/".into()]));
        let (mut seen, mut visits) = (BTreeSet::new(), BTreeMap::<String, u8>::new());
        let mut buttons = BTreeMap::new();
        while let Some(path) = waiting.pop_front() {
            let count = visits.entry(kind_of(&path)).or_default();
            if *count >= 4 || !seen.insert(path.clone()) {
                continue;
            }
            *count += 1;
            let page = client.open(&path).await;
            for form in page.forms(&path) {
                assert!(form.get("idempotencyKey").is_some(), "no key in {form:?}");
                for (label, _) in form.buttons {
                    buttons.entry((kind_of(&form.action), label)).or_insert(path.clone());
                }
            }
            let links =
                tags(&page.html, "a").into_iter().filter_map(|(tag, _)| attribute(tag, "href"));
            let pages = links.filter_map(|href| Some(href.split(['?', '#']).next()?.to_owned()));
            waiting.extend(pages.filter(|path| {
                path.starts_with('/') && path.ends_with('/') && !path.ends_with("/export/")
            }));
        }
        buttons
    }

    /// All rows but the keys, and those that change by themselves.
    async fn rows(&self) -> Vec<String> {
        let app = &self.app;
        let due = format!(
            "job WHERE status = 'running' OR (status = 'waiting' AND run_at < {})",
            chrono::Utc::now().timestamp_micros() + 5_000_000
        );
        eventually("the jobs", async || (app.db.count(&due).await == 0).then_some(())).await;
        let without_views = |row: String| match row.split_once(" views: ") {
            Some((start, rest)) => format!("{start}{}", rest.trim_start_matches(char::is_numeric)),
            None => row,
        };
        // Any write is noted for live queries, also one that only stores and removes an upload.
        let own = ["client_hash", "last_write", "Model { slot"];
        let rows = app.db.dump().await.into_iter();
        let rows = rows.filter(|row| !own.iter().any(|part| row.contains(part)));
        rows.filter(|row| !(row.starts_with("Model { post_id") && row.contains(" views: ")))
            .map(without_views)
            .collect()
    }

    /// Sends the form twice at once, as a double click does, and then again, as a reload does.
    async fn send_twice(&self, client: &Client, form: &PageForm, label: &str) -> Page {
        let elsewhere = client.on(&self.other);
        let before = self.app.db.count("keyed_request").await;
        let (first, second) = tokio::join!(form.send(client), form.send(&elsewhere));
        let (rows, mails) = (self.rows().await, self.mailbox.all().len());
        let third = form.send(client).await;
        let rows_after = self.rows().await;
        let is_unchanged = rows_after == rows && self.mailbox.all().len() == mails;
        let changed = rows_after.iter().find(|row| !rows.contains(row));
        let is_stored = self.app.db.count("keyed_request").await == before + 1;

        let mut faults = self.faults.borrow_mut();
        let mut require = |holds: bool, fault: &str| {
            faults.extend((!holds).then(|| format!("“{label}” at {} {fault}", form.action)));
        };
        let errors = first.between(r#"class="error""#, "</p>");
        require(first.status < 400, &format!("is refused with {}: {errors:?}", first.status));
        let answer =
            |page: &Page| (page.status, page.headers.get("location").cloned(), page.html.clone());
        require(answer(&second) == answer(&first), "answers a double click in two ways");
        require(answer(&third) == answer(&first), "answers a reload in another way");
        require(is_unchanged, &format!("is done again by a reload: {changed:?}"));
        let needs_no_key = form.get("idempotencyKey") == Some("") || WRITE_NOTHING.contains(&label);
        require(is_stored || needs_no_key, "does not use its key");
        first
    }

    /// Gives each empty field that needs it a value.
    fn fill(&self, mut form: PageForm, label: &str) -> PageForm {
        let (action, name) = (form.action.clone(), format!("n{:x}", rand::random::<u32>()));
        let is_optional_password = form.get("quotaMegabytes").is_some();
        for (field, value) in form.fields.iter_mut().filter(|(_, value)| value.is_empty()) {
            *value = match field.as_str() {
                _ if field.to_lowercase().contains("password") && !is_optional_password => {
                    PASSWORD.into()
                }
                "username" if action.starts_with("/edit_blog/") || action.contains("login") => {
                    "bob".into()
                }
                "username" | "title" | "body" | "name" | "guestName" | "reason" => name.clone(),
                "email" => format!("{name}@example.com"),
                "domain" | "host" => format!("{name}.example"),
                "from" | "to" => format!("/{field}/{name}/"),
                "tag" => if label == "Add tag" { "new" } else { "old" }.into(),
                "url" => self.receiver.url.clone(),
                _ => continue,
            };
        }
        match action.as_str() {
            _ if !form.has_file_input => form,
            path if path.ends_with("/import/") => form.with_file("# Tea".into()),
            path if path.ends_with("/newsletter/") => {
                form.with_file("email\nlist@example.com".into())
            }
            path if path.contains("post") && label != "Upload" => form,
            _ => form.with_file(png(8, 8)),
        }
    }
}

/// A path without its query, its IDs, its blog and the member that it removes.
fn kind_of(path: &str) -> String {
    let mut parts = Vec::from_iter(path.split('?').next().unwrap().split('/'));
    for index in 1..parts.len() {
        let is_id = parts[index].split_once('_').is_some_and(|(_, number)| number.len() == 16);
        let named = ["blogs", "edit_blog", "new_post", "follow"].contains(&parts[index - 1]);
        if is_id || named || parts.get(index + 1) == Some(&"remove") {
            parts[index] = "*";
        }
    }
    parts.join("/")
}

/// Later for a button that takes away what other forms need.
fn turn(kind: &str, label: &str) -> usize {
    let last = [
        "/comments/*/delete/",
        "/posts/*/delete/",
        "/transfer/",
        "/remove/",
        "/admin/reports/",
        "/admin/domains/",
        "/edit_blog/*/delete/",
        "/users/*/delete/",
        "/logout/",
        "/accounts/delete/",
    ];
    if kind.ends_with("/purge/") {
        return 0;
    }
    let is_undoing = [
        "Delete",
        "Remove",
        "Unpublish",
        "Turn",
        "Decline",
        "Publish",
        "Restore",
        "Use this domain",
        "Mark all",
        "Approve",
    ]
    .iter()
    .any(|it| label.starts_with(it));
    last.iter()
        .position(|end| kind.ends_with(end))
        .map_or(usize::from(is_undoing), |place| place + 2)
}

#[tokio::test]
async fn every_form_of_the_site_is_done_once_when_it_is_sent_twice() {
    let world = World::start().await;
    let mut root = world.app.browser("root").await;
    world.prepare("Grant").await;
    world.prepare("Import it").await;
    let mut buttons = Vec::new();
    for (is_guest, client) in [(true, &world.app.anonymous()), (false, &root)] {
        let found = world.buttons(client).await.into_iter();
        buttons.extend(
            found.map(|((kind, label), path)| (!is_guest, turn(&kind, &label), kind, label, path)),
        );
    }
    buttons.sort();

    let (mut sent, mut gone) = (BTreeSet::new(), Vec::new());
    for (is_root, _, kind, label, path) in buttons {
        let client = if is_root { root.clone() } else { world.app.anonymous() };
        let find = async || {
            let forms = client.open(&path).await.forms(&path);
            let mut alike = forms.iter().filter(|form| kind_of(&form.action) == kind);
            alike.find_map(|form| form.press(&label))
        };
        if find().await.is_none() {
            world.prepare(&label).await;
        }
        match find().await {
            Some(mut form) => {
                if form.get("tag").is_some() {
                    let blog = root.field(r#"blog(slug: "notes") { id }"#).await;
                    let author = world.app.login("root", PASSWORD).await;
                    let input = json!({ "title": "Selected", "tags": ["old"] });
                    let post = author.post_id(blog["id"].as_str().unwrap(), input).await;
                    form.fields.push(("post".into(), post));
                }
                world.send_twice(&client, &world.fill(form, &label), &label).await;
                if kind.ends_with("/logout/") {
                    root = world.app.browser("root").await;
                }
                sent.insert(format!("{label} at {kind}"));
            }
            None => gone.push(format!("{label} at {kind}")),
        }
    }

    gone.retain(|button| !sent.contains(button));
    assert!(gone.is_empty(), "gone before their turn: {gone:#?}");
    assert!(sent.len() >= 80 && sent.contains("Import it at /edit_blog/*/import/"), "{sent:#?}");
}

#[tokio::test]
async fn a_double_click_shows_the_recovery_codes_and_logs_in_with_one() {
    let world = World::start().await;
    let (bob, path) = (world.app.browser("bob").await, "/accounts/two_factor/");
    let begin = bob.form(path, "Set it up").await.with(&[("password", PASSWORD)]);
    let confirm = world.send_twice(&bob, &begin, "Set it up").await.form(path, "Turn it on");
    let totp = totp_rs::Totp::from_url(confirm.get("form").unwrap()).unwrap();
    let code = totp.generate(chrono::Utc::now().timestamp().unsigned_abs()).to_string();

    let codes = world.send_twice(&bob, &confirm.with(&[("code", &code)]), "Turn it on").await;

    let code = codes.shows(200, &["recovery codes"]).between("<li><code>", "<").unwrap();
    let visitor = world.app.anonymous();
    let login = visitor.form("/accounts/login/", "Log in").await;
    let login = login.with(&[("username", "bob"), ("password", PASSWORD), ("code", code)]);
    assert_eq!(world.send_twice(&visitor, &login, "Log in").await.location(), "/dashboard/");
    visitor.open("/dashboard/").await.shows(200, &["bob"]);

    visitor.submit("/accounts/logout/", &[]).await;
    assert!(login.send(&visitor).await.location().starts_with("/accounts/login/"));
    assert_eq!(visitor.field("viewer { id }").await, json!(null));
}

#[tokio::test]
async fn a_double_click_sets_a_password_from_a_mailed_link() {
    let mut world = World::start().await;
    let visitor = world.app.anonymous();
    visitor.submit(&world.links[2], &[]).await;
    visitor.submit("/accounts/password_reset/", &[("email", "bob@example.com")]).await;
    let link = world.mailbox.link("bob@example.com").await.replace(&world.app.node.url, "");

    let form = world.fill(visitor.form(&link, "Set password").await, "");

    let answer = world.send_twice(&visitor, &form, "Set password").await;
    assert_eq!(answer.location(), "/accounts/login/?notice=password");
}

#[tokio::test]
async fn a_page_that_readers_share_has_a_blank_key_and_any_other_a_new_one() {
    let app = TestApp::start().await;
    app.newsletter(&[]).await;
    let key = async |path, button| {
        app.anonymous().form(path, button).await.get("idempotencyKey").unwrap().to_owned()
    };

    assert_eq!(key("/blogs/notes/", "Subscribe").await, "");
    assert_ne!(key("/accounts/login/", "Log in").await, key("/accounts/login/", "Log in").await);
}

#[tokio::test]
async fn going_back_and_sending_other_text_is_a_new_request() {
    let app = TestApp::start().await;
    let (ada, browser) = (app.user("ada").await, app.browser("ada").await);
    let form = browser.form("/new_blog/", "Create blog").await;

    for title in ["One", "Two", "One"] {
        form.clone().with(&[("title", title)]).send(&browser).await;
    }

    assert_eq!(ada.count("blogs").await, 2);
}
