//! What a front end on another origin needs in order to be the whole site.

use reqwest::Method;

use crate::support::*;

const SITE: (&str, &str) = ("BLOGMAKER_PUBLIC_URL", "https://blogs.example");
const TEMPLATE: &str = "https://app.example/p/{slug}";

async fn set_template(owner: &Client, blog: &str, template: impl Into<Value>) -> Answer {
    let input = format!("{{ postUrlTemplate: {} }}", template.into());
    let call = format!(r#"updateBlog(id: "{blog}", input: {input})"#);
    owner.mutate(&call, "blog { postUrlTemplate }").await
}

/// Empty if nothing is there.
async fn id_at(client: &Client, url: &str) -> String {
    let node = client.field(&format!("nodeAt(url: {}) {{ id }}", json!(url))).await;
    node["id"].as_str().unwrap_or_default().to_owned()
}

async fn share(writer: &Client, post: &str) -> String {
    let call = format!(r#"sharePost(id: "{post}")"#);
    writer.mutate(&call, "post { shareUrl }").await.text("/m/post/shareUrl")
}

#[tokio::test]
async fn mailed_links_lead_to_the_front_end() {
    let mut mailbox = Mailbox::start().await;
    let front_end = ("BLOGMAKER_FRONT_END_URL", "https://app.example/blog/");
    let app = mailbox.app("smtp://HOST", &[front_end]).await;
    let ((ada, blog), guest) = (app.blogger().await, app.anonymous());
    let mut token_for = async |page: &str| {
        let link = mailbox.link("a@example.com").await;
        link.strip_prefix(&format!("https://app.example/blog/{page}?token="))
            .expect(&link)
            .to_owned()
    };

    ada.must(&format!(r#"changeEmail(email: "a@example.com", password: "{PASSWORD}")"#)).await;
    guest.must(&format!(r#"confirmEmail(token: "{}")"#, token_for("confirm-email").await)).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ hasNewsletter: true }})"#)).await;
    guest.must(&format!(r#"subscribeByEmail(blogId: "{blog}", email: "a@example.com")"#)).await;
    let token = token_for("confirm-subscription").await;
    let blog_of = async |token: &str| {
        guest.field(&format!(r#"blogToSubscribeTo(token: "{token}") {{ id }}"#)).await
    };
    assert_eq!(blog_of(&token).await["id"], blog);
    guest.must(&format!(r#"confirmSubscription(token: "{token}")"#)).await;
    assert_eq!(blog_of(&token).await["id"], blog);
    assert!(blog_of("wrong").await.is_null());
    guest.must(r#"requestPasswordReset(email: "a@example.com")"#).await;
    let token = token_for("reset-password").await;
    guest.must(&format!(r#"resetPassword(token: "{token}", newPassword: "{PASSWORD}")"#)).await;
}

#[tokio::test]
async fn a_template_moves_links_to_posts_but_not_their_ids_or_images() {
    let mailbox = Mailbox::start().await;
    let app = mailbox.app("smtp://HOST", &[SITE]).await;
    let ((ada, blog), guest) = (app.newsletter(&["a@example.com"]).await, app.anonymous());
    set_template(&ada, &blog, TEMPLATE).await.assert_ok();
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ federates: true }})"#)).await;
    let image = ada.upload(&blog, png(8, 8)).await.text("/m/image/url");
    let path = image.replace(SITE.1, "");
    let cursor = guest.live_cursor().await;
    let body = format!("![x]({path}) [down](#end)");
    let post =
        ada.post_id(&blog, json!({ "title": "Summer", "slug": "summer", "body": body })).await;
    let (url, bob) = ("https://app.example/p/summer", app.user("bob").await);
    let comment = bob.comment(&post, "Hi").await;

    assert_eq!(guest.node(&post, "Post", "url").await["url"], url);
    let changes = format!(r#"postChanges(after: "{cursor}") {{ events {{ url }} }}"#);
    assert_eq!(guest.field(&changes).await["events"][0]["url"], url);
    let feed: Value = Answer::of(guest.request(Method::GET, "/blogs/notes/feed.json")).await.body;
    let (item, id) = (&feed["items"][0], format!("{}/posts/{post}/", SITE.1));
    assert_eq!((&item["url"], &item["id"]), (&json!(url), &json!(id)));
    let activity = guest.with_header("accept", "application/activity+json");
    let article = Answer::of(activity.request(Method::GET, "/blogs/notes/summer/")).await.body;
    assert_eq!(article["url"], url);
    assert!(article["id"].as_str().unwrap().starts_with(SITE.1));
    let mail = mailbox.about("Summer").await.text();
    let leave = mailbox.about("Summer").await.unsubscribe_url();
    let leave = format!(
        r#"blogToUnsubscribeFrom(token: "{}") {{ id }}"#,
        leave.split_once("token=").unwrap().1
    );
    assert_eq!(guest.field(&leave).await["id"], blog);
    assert!(mail.contains(url) && !mail.contains("app.example/media"), "{mail}");
    for html in [&item["content_html"], &article["content"]].map(|html| html.as_str().unwrap()) {
        assert!(html.contains(&image) && html.contains(&format!("{url}#")), "{html}");
    }
    let canonical = format!(r#"rel="canonical" href="{url}""#);
    guest.open("/blogs/notes/summer/").await.shows(200, &[&canonical]);
    let told = ada
        .field("viewer { account { notifications { nodes { url actor { username } } } } }")
        .await;
    let expected = json!({ "url": format!("{url}#{comment}"), "actor": { "username": "bob" } });
    assert_eq!(told["account"]["notifications"]["nodes"][0], expected);
    let mailings =
        ada.node(&blog, "Blog", "federates subscriberCount mailings { post { id } }").await;
    assert_eq!(
        mailings,
        json!({ "federates": true, "subscriberCount": 1, "mailings": [{ "post": { "id": post } }] })
    );

    set_template(&ada, &blog, Value::Null).await.assert_ok();
    assert_eq!(
        guest.node(&post, "Post", "url").await["url"],
        "https://blogs.example/blogs/notes/summer/"
    );
}

#[tokio::test]
async fn a_template_must_give_each_post_a_web_address() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "slug": "北京" })).await;

    for wrong in [
        "javascript:alert(1)//{slug}",
        "/posts/{slug}",
        "https://app.example/posts",
        "https://app.example/{blog}",
        "https://app.example/{title}/{slug}",
        "https://app.example/{slug}/{slug}",
        "https://{slug}.example/",
        "https://user:secret@app.example/{slug}",
        "https://app.example/a b/{slug}",
    ] {
        assert_eq!(
            set_template(&ada, &blog, wrong).await.outcome(),
            "postUrlTemplate:INVALID",
            "{wrong}"
        );
    }
    let long = format!("{TEMPLATE}{}", "x".repeat(500));
    assert_eq!(set_template(&ada, &blog, long).await.outcome(), "postUrlTemplate:TOO_LONG");

    set_template(&ada, &blog, "HTTPS://Bücher.example/{blog}/?p={id}#/{slug}").await.assert_ok();
    let url = format!("https://xn--bcher-kva.example/notes/?p={post}#/%E5%8C%97%E4%BA%AC");
    assert_eq!(ada.node(&post, "Post", "url").await["url"], url);
}

#[tokio::test]
async fn a_key_opens_one_draft_for_as_long_as_it_is_shared() {
    let app = TestApp::start().await;
    let ((ada, blog), guest) = (app.blogger().await, app.anonymous());
    let draft = ada.post_id(&blog, json!({ "draft": true, "body": "# One\n\nFirst." })).await;
    let other = ada.post_id(&blog, json!({ "draft": true })).await;
    let on_site = share(&ada, &draft).await;
    set_template(&ada, &blog, TEMPLATE).await.assert_ok();
    let link = share(&ada, &draft).await;
    let key = link
        .strip_prefix(&format!("https://app.example/p/hello?postId={draft}&key="))
        .expect(&link);
    let fields = "body html coloured: html(highlighted: true) excerpt(words: 50) tableOfContents { text } \
        images { id } shareUrl revisions { totalCount } viewerCanEdit";
    let read = async |id: &str, key: &str| {
        guest.field(&format!(r#"post(id: "{id}", key: "{key}") {{ {fields} }}"#)).await
    };

    // Often enough to be cached, if it could be.
    for _ in 0..4 {
        let post = read(&draft, key).await;
        for text in ["body", "html", "coloured", "excerpt"] {
            assert!(post[text].as_str().unwrap().contains("First."), "{post}");
        }
        assert!(
            post["shareUrl"].is_null()
                && post["revisions"].is_null()
                && post["viewerCanEdit"] == false
        );
    }
    assert!(read(&other, key).await.is_null() && read(&draft, "").await.is_null());
    assert_eq!(id_at(&guest, &on_site).await, draft);
    let beside =
        format!(r#"{{ post(id: "{draft}", key: "{key}") {{ id }} node(id: "{draft}") {{ id }} }}"#);
    assert!(guest.ask(&beside).await.at("/node").is_null());

    ada.edit(&draft, json!({ "body": "Second." }), None).await.assert_ok();
    assert_eq!(read(&draft, key).await["body"], "Second.");
    ada.must(&format!(r#"sharePost(id: "{draft}", isShared: false)"#)).await;
    assert!(read(&draft, key).await.is_null());
    assert_eq!(id_at(&guest, &on_site).await, "");
}

#[tokio::test]
async fn node_at_follows_present_former_and_imported_urls() {
    let app = TestApp::with(&[SITE]).await;
    let ((ada, blog), guest, root) =
        (app.blogger().await, app.anonymous(), app.admin("root").await);
    let file =
        "---\ntitle: Tea\ndate: 2020-01-01\ntags: [Drink]\naliases: [/2020/01/tea.html]\n---\nHi";
    let import =
        ada.start_import(&blog, ", dryRun: true", "tea.md", file.into()).await.text("/m/import/id");
    app.db.jobs_done().await;
    let latest = ada.node(&blog, "Blog", "latestImport { id canBeConfirmed }").await;
    assert_eq!(latest["latestImport"], json!({ "id": import, "canBeConfirmed": true }));
    ada.must(&format!(r#"confirmImport(id: "{import}")"#)).await;
    app.db.jobs_done().await;
    let post = id_at(&guest, "/blogs/notes/tea/").await;
    ada.edit(&post, json!({ "slug": "thé" }), None).await.assert_ok();
    let draft = ada.post_id(&blog, json!({ "slug": "secret", "draft": true })).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ slug: "diary" }})"#)).await;
    root.must(&format!(r#"setBlogDomain(blogId: "{blog}", domain: "ada.example")"#)).await;
    root.must(&format!(r#"updateSite(input: {{ homeBlogId: "{blog}" }})"#)).await;
    let found = guest.node(&post, "Post", "url formerPaths tags { id }").await;
    let (tag, user) = (found["tags"][0]["id"].as_str().unwrap(), ada.id().await);

    assert_eq!(found["formerPaths"], json!(["/blogs/diary/2020/01/tea.html", "/blogs/diary/tea/"]));
    for path in each(&found["formerPaths"], "") {
        assert_eq!(id_at(&guest, &path).await, post);
        assert_eq!(guest.open(&path).await.location(), found["url"]);
    }
    for (url, id) in [
        (found["url"].as_str().unwrap(), &*post),
        ("https://blogs.example/blogs/notes/tea?utm=x#top", &post),
        ("ADA.example/2020/01/tea", &post),
        ("https://ada.example/blogs/notes/tea/", &post),
        ("/2020/01/tea.html", &post),
        (&format!("/posts/{post}/"), &post),
        ("/", &blog),
        ("/blogs/notes", &blog),
        ("https://ada.example", &blog),
        ("/users/Ada/", &user),
        ("/tags/drink/", tag),
        ("https://ada.example/-/tags/drink/", tag),
        ("https://ada.example/tag/drink/", tag),
        ("/blogs/diary/secret/", ""),
        ("https://other.example/blogs/diary/", ""),
        ("/blogs/diary/%00/", ""),
        ("/blogs/%ff/", ""),
        ("/dashboard/", ""),
        ("not a url", ""),
        ("", ""),
    ] {
        assert_eq!(id_at(&guest, url).await, id, "{url}");
    }
    assert_eq!(id_at(&ada, "/blogs/diary/secret/").await, draft);
    let long = format!(r#"{{ nodeAt(url: "/{}") {{ id }} }}"#, "a".repeat(4000));
    assert_eq!(guest.ask(&long).await.outcome(), "LIMIT_EXCEEDED");
    root.must(&format!(r#"updateUser(id: "{user}", input: {{ isHidden: true }})"#)).await;
    app.db.jobs_done().await;
    for url in ["/", "https://ada.example/tea/", "/blogs/diary/", "/users/ada/"] {
        assert_eq!(id_at(&guest, url).await, "", "{url}");
    }
}

#[tokio::test]
async fn a_post_lists_the_images_that_it_shows_and_their_copies() {
    let app = TestApp::start().await;
    let ((ada, blog), guest) = (app.blogger().await, app.anonymous());
    let mut images = Vec::new();
    for width in [700, 8, 9] {
        images.push(ada.upload(&blog, png(width, 8)).await.at("/m/image"));
    }
    let [wide, small, linked] = [0, 1, 2].map(|at| images[at]["url"].as_str().unwrap());
    let body = format!("![]({small}) [link]({linked}) ![]({wide}) ![]({small})");
    let post = ada.post_id(&blog, json!({ "body": body })).await;

    let shown = guest.node(&post, "Post", "images { url srcset }").await;

    assert_eq!(each(&shown["images"], "/url"), [small, wide]);
    let srcset = each(&shown["images"], "/srcset").remove(1);
    assert!(srcset.contains(" 320w") && srcset.contains(&format!("{wide} 700w")), "{srcset}");
    for (url, _) in srcset.split(", ").filter_map(|copy| copy.split_once(' ')) {
        let copy = guest.request(Method::GET, url.strip_prefix(&app.node.url).unwrap());
        assert_eq!(copy.send().await.unwrap().status(), 200);
    }
    guest
        .open("/assets/content.css")
        .await
        .shows(200, &[".hl-keyword", "--keyword:"])
        .hides(&["body {", ":root"]);
}

#[tokio::test]
async fn a_filter_finds_pages_and_searches_the_drafts_that_one_may_edit() {
    let app = TestApp::start().await;
    let ((ada, blog), eve) = (app.blogger().await, app.user("eve").await);
    ada.post(&blog, json!({ "title": "Public", "body": "otter", "tags": ["river"] })).await;
    ada.post(&blog, json!({ "title": "Other", "body": "badger", "tags": ["river"] })).await;
    ada.post(&blog, json!({ "title": "Draft", "body": "otter", "draft": true })).await;
    ada.post(&blog, json!({ "title": "Page", "body": "otter", "kind": "PAGE" })).await;
    let all = format!(
        r#"search: "otter", statuses: [DRAFT, PUBLISHED], kinds: [POST, PAGE], blogId: "{blog}""#
    );

    for (client, filter, titles) in [
        (&ada, &*all, &["Page", "Draft", "Public"][..]),
        (&eve, &all, &["Page", "Public"]),
        (&ada, r#"search: "otter", status: DRAFT"#, &["Draft"]),
        (
            &eve,
            r#"search: "otter", tag: "river", author: "ada", publishedFrom: "2020-01-01T00:00:00Z""#,
            &["Public"],
        ),
        (&eve, r#"search: "otter", tag: "river""#, &["Public"]),
        (&eve, r#"search: " ""#, &["Other", "Public"]),
        (&eve, r#"search: "?!""#, &[]),
        (&eve, "kinds: [PAGE]", &["Page"]),
        (&eve, "kinds: []", &[]),
    ] {
        let list = format!("posts(filter: {{ {filter} }})");
        assert_eq!(client.titles(&list).await, titles, "{filter}");
        assert_eq!(client.count(&list).await, titles.len() as u64, "{filter}");
    }
    let odd = ada
        .post_id(
            &blog,
            json!({ "format": "HTML", "body": "<iframe src='https://other.example/'></iframe>" }),
        )
        .await;
    assert_eq!(ada.node(&odd, "Post", "warnings").await["warnings"].as_array().unwrap().len(), 1);
    assert_eq!(eve.node(&odd, "Post", "warnings").await["warnings"], json!([]));
    let own = r#"dashboard { posts(search: "ott", status: DRAFT) { nodes { title } } unpublished { totalCount }
        trash { totalCount } pendingComments { totalCount } dailyViews { count } mostRead { count } }"#;
    assert_eq!(each(&ada.field(own).await["posts"]["nodes"], "/title"), ["Draft"]);
    assert_eq!(eve.field(own).await["unpublished"]["totalCount"], 0);
}

#[tokio::test]
async fn a_reader_can_see_their_own_pending_comments_and_nobody_elses() {
    let app = TestApp::start().await;
    let (ada, bob, eve) = (app.user("ada").await, app.user("bob").await, app.admin("eve").await);
    let blog = ada
        .try_blog(json!({ "title": "B", "commentPolicy": "MODERATED" }))
        .await
        .text("/m/blog/id");
    let post = ada.publish(&blog, "Post").await;
    let first = ada.comment(&post, "public").await;
    bob.comment(&post, "top").await;
    bob.try_comment(&post, "reply", Some(&first)).await.assert_ok();
    let elsewhere =
        format!(r#"createToken(name: "x", blogId: "{}")"#, bob.create_blog("Own").await);
    let elsewhere =
        app.anonymous().with_token(&bob.mutate(&elsewhere, "token").await.text("/m/token"));
    let fields = "all: comments(includeOwnPending: true) { totalCount } plain: comments { totalCount }
        top: comments(topLevel: true, includeOwnPending: true) { nodes { body replies(includeOwnPending: true) { nodes { body } } } }";

    let seen = bob.node(&post, "Post", fields).await;

    assert_eq!((&seen["all"]["totalCount"], &seen["plain"]["totalCount"]), (&json!(3), &json!(1)));
    assert_eq!(each(&seen["top"]["nodes"], "/body"), ["public", "top"]);
    assert_eq!(each(&seen["top"]["nodes"][0]["replies"]["nodes"], "/body"), ["reply"]);
    for other in [ada, eve, elsewhere, app.anonymous()] {
        assert_eq!(other.node(&post, "Post", fields).await["all"]["totalCount"], 1);
    }
}

#[tokio::test]
async fn a_thread_of_four_levels_is_limited_by_its_real_size() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Post").await;
    let mut chain = vec![ada.comment(&post, "0").await];
    for level in 1..4 {
        let reply = ada.try_comment(&post, &level.to_string(), Some(&chain[level - 1])).await;
        chain.push(reply.text("/m/comment/id"));
    }
    let own = "id html createdAt editedAt authorName viewerCanEdit viewerCanDelete __typename \
        author { id username displayName url avatar { url } __typename }";
    let page = |inner: String| {
        format!("{{ totalCount pageInfo {{ hasNextPage endCursor }} nodes {{ {own} {inner} }} }}")
    };
    let replies = (0..3).fold("body".to_owned(), |inner, _| format!("replies {}", page(inner)));
    let thread = format!("comments(topLevel: true) {}", page(replies));

    let seen = ada.node(&post, "Post", &thread).await;

    let deepest = format!("/comments/nodes/0{}/body", "/replies/nodes/0".repeat(3));
    assert_eq!(seen.pointer(&deepest).unwrap(), "3");

    // Going back up to the parent repeats its 20 replies at each level.
    for _ in 0..19 {
        ada.try_comment(&post, "more", Some(&chain[0])).await.assert_ok();
    }
    let repeated = (0..4).fold("id".to_owned(), |inner, _| {
        format!("replies {{ nodes {{ replyTo {{ {inner} }} }} }}")
    });
    let answer = ada
        .ask(&format!(r#"{{ node(id: "{}") {{ ... on Comment {{ {repeated} }} }} }}"#, chain[0]))
        .await;
    assert!(answer.outcome() == "LIMIT_EXCEEDED" && answer.message().contains("at most 5000"));
}

#[tokio::test]
async fn a_login_names_its_device_and_any_token_sees_its_own_session() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let login = async |name: &str| {
        let input = format!(
            r#"{{ username: "ada", password: "{PASSWORD}", session: TOKEN, deviceName: "{name}" }}"#
        );
        app.anonymous().mutate(&format!("login(input: {input})"), "token").await
    };
    let phone = app.anonymous().with_token(&login(" Phone ").await.text("/m/token"));
    let script =
        ada.mutate(r#"createToken(name: "CI", scope: READ)"#, "token").await.text("/m/token");
    let session = "session { name scope isCurrent }";

    assert_eq!(
        phone.field(session).await,
        json!({ "name": "Phone", "scope": "FULL", "isCurrent": true })
    );
    assert_eq!(
        ada.with_token(&script).field(session).await,
        json!({ "name": "CI", "scope": "READ", "isCurrent": true })
    );
    assert!(app.anonymous().field(session).await.is_null());
    assert_eq!(login(&"x".repeat(101)).await.outcome(), "deviceName:TOO_LONG");
}

#[tokio::test]
async fn an_administrator_creates_users_sets_passwords_and_answers_domain_requests() {
    let app = TestApp::with(&[SITE]).await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    let create = format!(r#"createUser(input: {{ username: "bob", password: "{PASSWORD}" }})"#);
    let id = root.mutate(&create, "user { id }").await.text("/m/user/id");
    let bob = app.login("bob", PASSWORD).await;
    assert_eq!(root.attempt(&create).await, "username:TAKEN");
    root.must(&format!(
        r#"updateUser(id: "{id}", input: {{ password: "another one", displayName: "Bob" }})"#
    ))
    .await;
    assert_eq!(bob.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    app.anonymous().try_login("bob", "another one").await.assert_ok();

    ada.must(&format!(r#"setBlogDomain(blogId: "{blog}", domain: "new.example")"#)).await;
    assert_eq!(root.titles("domainRequests").await, ["Notes"]);
    let grant = |name: &str| {
        format!(
            r#"setBlogDomain(blogId: "{blog}", domain: "{name}", expected: {{ requestedDomain: "{name}" }})"#
        )
    };
    assert_eq!(root.attempt(&grant("old.example")).await, "domain:CONFLICT");
    root.must(&grant("new.example")).await;
    assert_eq!((root.count("domainRequests").await, root.count("blogsWithDomains").await), (0, 1));
}

#[tokio::test]
async fn an_allowed_origin_fetches_the_downloads_with_a_token() {
    let app = TestApp::with(&[("BLOGMAKER_ALLOWED_ORIGINS", "https://app.example")]).await;
    let (ada, blog) = app.blogger().await;
    let urls = ada
        .node(&blog, "Blog", "exportUrl subscribersExportUrl owner { account { exportUrl } }")
        .await;

    for url in
        [&urls["exportUrl"], &urls["subscribersExportUrl"], &urls["owner"]["account"]["exportUrl"]]
    {
        let path = url.as_str().unwrap().strip_prefix(&app.node.url).unwrap();
        let from = |client: &Client, origin: &str, method: Method| {
            let request = client.request(method, path).header("origin", origin);
            request.header("access-control-request-method", "GET").send()
        };
        for (client, method) in [(&app.anonymous(), Method::OPTIONS), (&ada, Method::GET)] {
            let response = from(client, "https://app.example", method).await.unwrap();
            assert_eq!(response.status(), 200, "{path}");
            assert_eq!(response.headers()["access-control-allow-origin"], "https://app.example");
        }
        let foreign = from(&ada, "https://other.example", Method::GET).await.unwrap();
        assert!(!foreign.headers().contains_key("access-control-allow-origin"));
        assert_ne!(
            from(&app.anonymous(), "https://app.example", Method::GET).await.unwrap().status(),
            200
        );
    }
}

#[tokio::test]
async fn an_invitation_can_be_checked_before_it_is_used() {
    let app = TestApp::with(&[("BLOGMAKER_REGISTRATION", "invite")]).await;
    let (root, guest) = (app.admin("root").await, app.anonymous());
    let made = root.mutate("createInvitation", "url invitation { id }").await;
    let works = format!("invitationWorks(invitation: {})", made.at("/m/url"));

    for _ in 0..4 {
        assert_eq!(guest.field(&works).await, true);
    }
    root.must(&format!("revokeInvitation(id: {})", made.at("/m/invitation/id"))).await;
    assert_eq!(guest.field(&works).await, false);
}
