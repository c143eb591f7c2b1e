//! Every operation, by every role and every kind of token. A refused write must change nothing.

use crate::support::*;

const ROLES: [&str; 12] = [
    "anonymous",
    "stranger",
    "writer",
    "editor",
    "owner",
    "admin",
    "the owner's READ token",
    "the owner's WRITE token",
    "the owner's token for this blog",
    "the owner's token for another blog",
    "the admin's WRITE token",
    "contributor",
];

/// For each of [`ROLES`] in order: allowed (`y`), UNAUTHENTICATED, FORBIDDEN or NOT_FOUND; or
/// allowed, but INVALID for its input or its code (`C`). `-` marks a call that would end the role's
/// session for the later rows; it has a test of its own. Things are the owner's, unless they are the
/// writer's `own`. The last role is that same user, made a contributor.
const WRITES: &[(&str, &str)] = &[
    ("Uyyyyy FFFFF y", r#"createBlog(input: { title: "x" })"#),
    ("UFFFyy FFyFF F", r#"updateBlog(id: $blog, input: { title: "x" })"#),
    ("UFFFyy FFyFF F", "updateBlog(id: $blog, input: { federates: true })"),
    ("UFFFyy FFyFF F", "deleteBlog(id: $blog)"),
    ("UFFFyy FFyFF F", "setBlogDomain(blogId: $blog, domain: null)"),
    ("UFFFyy FFyFF F", r#"transferBlog(blogId: $blog, username: "writer")"#),
    ("UFFyyy FyyFF F", r#"setRedirect(blogId: $blog, from: "/old/", to: "/new/")"#),
    ("UFFyyy FyyFF F", r#"updateSeries(id: $series, description: "x")"#),
    ("UFFNNN FNNFF F", r#"renameTerm(blogId: $blog, kind: TAG, slug: "none", name: "x")"#),
    ("UFFFFy FFFFF F", r#"updateSite(input: { name: "x" })"#),
    ("Uyyyyy FFFFF y", "setAvatar(file: null)"),
    ("UFFFyy FFyFF F", r#"setBlogMember(blogId: $blog, username: "stranger", role: EDITOR)"#),
    ("UFyFyy FFyFF y", r#"removeBlogMember(blogId: $blog, username: "writer")"#),
    ("UFyyyy FyyFF F", r#"createPost(input: { blogId: $blog, title: "x", body: "" })"#),
    ("UFFyyy FyyFF F", r#"updatePost(id: $post, input: { title: "x" })"#),
    ("UFyyyy FyyFF F", r#"updatePost(id: $ownPost, input: { title: "x" })"#),
    ("UNNyyy FyyNN N", r#"updatePost(id: $draft, input: { title: "x" })"#),
    ("UNNyyy FyyNN N", "publishPost(id: $draft)"),
    ("UNyyyy FyyNN F", "publishPost(id: $ownDraft)"),
    ("UFFyyy FyyFF F", "unpublishPost(id: $post)"),
    ("UFFyyy FyyFF F", "restoreRevision(postId: $post, version: 1)"),
    ("UFFyyy FyyFF F", "deletePost(id: $post)"),
    ("UFyyyy FyyFF F", "deletePost(id: $ownPost)"),
    ("UNNyyy FyyNN N", "restorePost(id: $trashed)"),
    ("UNyyyy FyyNN y", "restorePost(id: $ownTrashed)"),
    ("UNNyyy FyyNN N", "purgePost(id: $trashed)"),
    ("UFFyyy FyyFF F", r#"autosavePost(id: $post, title: "x", body: "x", baseVersion: 1)"#),
    ("UFFyyy FyyFF F", r#"saveProgress(id: $post, input: { title: "x" }, expectedVersion: 1)"#),
    ("UNyyyy FyyNN y", r#"saveProgress(id: $ownDraft, input: { title: "x" }, expectedVersion: 1)"#),
    (
        "UFyyyy FyyFF y",
        r#"createPost(input: { blogId: $blog, title: "x", body: "", draft: true })"#,
    ),
    ("UNyyyy FyyNN y", r#"updatePost(id: $ownDraft, input: { title: "x" })"#),
    ("UFyyyy FyyFF y", r#"saveProgress(id: $ownPost, input: { title: "x" }, expectedVersion: 1)"#),
    ("UFyyyy FyyFF F", "applyStagedChanges(id: $ownPost)"),
    ("UFyyyy FyyFF F", "unpublishPost(id: $ownPost)"),
    ("UFyyyy FyyFF F", "restoreRevision(postId: $ownPost, version: 1)"),
    ("UFyyyy FFFFF F", "sendTestNewsletter(postId: $ownPost)"),
    ("UNyyyy FyyNN y", "submitPost(id: $ownDraft)"),
    ("UNFyyy FyyNN F", r#"returnPost(id: $ownSubmitted, note: "x")"#),
    ("UFFFyy FFyFF F", r#"inviteMember(blogId: $blog, email: "new@example.com", role: EDITOR)"#),
    ("UFFFyy FFyFF F", r#"withdrawInvitation(blogId: $blog, email: "new@example.com")"#),
    ("UIIIII FFFFF I", r#"acceptInvitation(token: "x")"#),
    ("UFFyyy FyyFF F", "applyStagedChanges(id: $post)"),
    ("UFFyyy FyyFF F", "discardStagedChanges(id: $post)"),
    ("UFFyyy FyyFF F", "discardAutosave(id: $post)"),
    ("UNNyyy FyyNN N", "sharePost(id: $draft)"),
    ("UNyyyy FyyNN y", "sharePost(id: $ownDraft)"),
    ("UFFyyy FyyFF F", r#"updateImage(id: $image, alt: "x")"#),
    ("Uyyyyy FyyFy y", r#"addComment(input: { postId: $post, body: "x" })"#),
    ("UNFyyy FyyNN F", "approveComment(id: $ownComment)"),
    ("UFFFyy FyyFF F", r#"updateComment(id: $comment, body: "x")"#),
    ("UNyFFy FFFNN y", r#"updateComment(id: $ownComment, body: "x")"#),
    ("UFFyyy FyyFF F", "deleteComment(id: $comment)"),
    ("UNyyyy FyyNN y", "deleteComment(id: $ownComment)"),
    ("Uyyyyy FFFFF y", "followBlog(id: $blog)"),
    ("Uyyyyy FFFFF y", "likePost(id: $post)"),
    ("UNNIII FFFFF N", "likePost(id: $draft)"),
    ("Uyyyyy FFFFF y", "markNotificationsRead"),
    ("UNNNyy FNyNN N", "removeSubscriber(id: $subscriber)"),
    ("UFFFyy FFyFF F", "resendNewsletter(postId: $post)"),
    ("UFFFFy FFFFF F", "importSubscribers"),
    ("UFFyyy FFFFF F", "sendTestNewsletter(postId: $post)"),
    (
        "UFFFyy FFyFF F",
        r#"createWebhook(blogId: $blog, url: "http://127.0.0.1:1/", query: "subscription { postChanged { url } }")"#,
    ),
    ("UNNNyy FNyNN N", "resumeWebhook(id: $webhook)"),
    ("UNNNyy FNyNN N", "deleteWebhook(id: $webhook)"),
    ("UFyyyy FyyFF y", "uploadImage"),
    ("UFFFyy FFyFF F", "startImport"),
    ("UNNNyy FNyNN N", "cancelImport(id: $import)"),
    ("UNNNyy FNyNN N", "confirmImport(id: $import)"),
    ("UFFFFy FFFFF F", r#"createUser(input: { username: "new", password: "correct horse" })"#),
    ("UFFyyy FyyFF F", "deleteImage(id: $image)"),
    ("UFyyyy FyyFF y", "deleteImage(id: $ownImage)"),
    ("UNNNyy FFFFF N", "revokeSession(id: $session)"),
    ("UFFFFy FFFFF F", "updateUser(id: $user, input: { isSuspended: true })"),
    ("UFFFFy FFFFF F", "deleteUser(id: $user)"),
    ("UFFFFy FFFFF F", "retryJob(id: $job)"),
    ("UFFFFy FFFFF F", "createInvitation"),
    ("UFFFFy FFFFF F", "revokeInvitation(id: $invitation)"),
    ("UFFFFy FFFFF F", r#"blockServer(host: "spam.example")"#),
    ("UFFFFy FFFFF F", r#"unblockServer(host: "spam.example")"#),
    ("UFFFFy FFFFF F", "dismissReport(id: $report)"),
    ("Uyyyyy FFFFF y", r#"report(id: $post, reason: "x")"#),
    ("UNNyyy FFFFF N", r#"report(id: $draft, reason: "x")"#),
    ("Uyyyyy FFFFF y", r#"beginTwoFactor(password: "correct horse")"#),
    ("UCCCCC FFFFF C", r#"confirmTwoFactor(code: "1")"#),
    ("UIIIII FFFFF I", r#"disableTwoFactor(password: "correct horse", code: "1")"#),
    ("Uyyyyy FFFFF y", r#"updateProfile(input: { bio: "x" })"#),
    ("Uyyyyy FFFFF y", r#"createToken(name: "x")"#),
    ("Uyyyyy FFFFF y", r#"changeEmail(email: "x@example.com", password: "correct horse")"#),
    (
        "Uyyyyy FFFFF y",
        r#"changePassword(currentPassword: "correct horse", newPassword: "correct horse")"#,
    ),
    ("U----- FFFFF -", r#"deleteAccount(password: "correct horse")"#),
    ("U----- yyyyy -", "logout"),
];

/// These are the same for everybody, and have tests of their own.
const OPEN_TO_ALL: &[&str] = &[
    "register",
    "login",
    "confirmEmail",
    "requestPasswordReset",
    "resetPassword",
    "recordView",
    "subscribeByEmail",
    "confirmSubscription",
    "unsubscribe",
];

/// For each role, whether the field is there (`y`), or is null or false.
const READS: &[(&str, &str)] = &[
    ("yyyyyy yyyyy y", "post(id: $post) { it: id }"),
    ("---yyy yyy-- -", "post(id: $draft) { it: id }"),
    ("--yyyy yyy-- y", "post(id: $ownDraft) { it: id }"),
    ("---yyy -yy-- -", "post(id: $post) { it: viewerCanEdit }"),
    ("--yyyy -yy-- -", "post(id: $ownPost) { it: viewerCanEdit }"),
    ("--yyyy -yy-- -", "post(id: $ownDraft) { it: viewerCanPublish }"),
    ("--yyyy -yy-- y", "post(id: $ownDraft) { it: viewerCanEdit }"),
    ("--yyyy -yy-- y", "post(id: $ownPost) { it: viewerCanSaveProgress }"),
    ("--yyyy -yy-- -", "blog(id: $blog) { it: viewerCanPublish }"),
    ("---yyy yyy-- -", "post(id: $post) { it: publishingPlan { email } }"),
    ("--yyyy yyy-- y", "post(id: $ownSubmitted) { it: review { note } }"),
    ("----yy --y-- -", "blog(id: $blog) { it: memberInvitations { email } }"),
    ("---yyy yyy-- -", "post(id: $post) { it: revisions { totalCount } }"),
    ("---yyy yyy-- -", "post(id: $post) { it: dailyViews { count } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: dailyViews { count } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: statistics { views { count } } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: redirects { totalCount } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: trash { totalCount } }"),
    ("--yyyy -yy-- y", "blog(id: $blog) { it: viewerCanPost }"),
    ("----yy --y-- -", "blog(id: $blog) { it: viewerCanManage }"),
    ("----yy --y-- -", "blog(id: $blog) { it: requestedDomain }"),
    ("----yy --y-- -", "blog(id: $blog) { it: subscribers { totalCount } }"),
    ("----yy --y-- -", "post(id: $mailed) { it: mailing { sentCount } }"),
    ("----yy --y-- -", "blog(id: $blog) { it: webhooks { id } }"),
    ("-yyyyy yy--y y", "timeline { it: totalCount }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: members { role } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: images { totalCount } }"),
    ("---yyy yyy-- -", "blog(id: $blog) { it: pendingComments { totalCount } }"),
    ("--yyyy yyy-- y", "node(id: $image) { it: id }"),
    ("--yyyy yyy-- y", "node(id: $ownComment) { it: id }"),
    ("---yyy -yy-- -", "node(id: $comment) { ... on Comment { it: viewerCanDelete } }"),
    ("----yy ----- -", r#"user(username: "owner") { it: account { isAdmin } }"#),
    ("-----y ----- -", "users { it: totalCount }"),
    ("---yyy yyy-- -", "post(id: $post) { it: deletionPreview { commentCount } }"),
    ("-yyyyy yyyyy y", "session { it: id }"),
    ("-yyyyy ----- y", "dashboard { it: posts { totalCount } }"),
    ("--yyyy yyy-- y", "blog(id: $blog) { it: subscriberCount }"),
    ("----yy --y-- -", "blog(id: $blog) { it: exportUrl }"),
    ("----yy --y-- -", "blog(id: $blog) { it: subscribersExportUrl }"),
    ("----yy --y-- -", "blog(id: $blog) { it: mailings { sentCount } }"),
    ("----yy --y-- -", "blog(id: $blog) { it: fediverse { followers { name } } }"),
    ("----yy --y-- -", "blog(id: $blog) { it: deletionPreview { postCount } }"),
    ("-----y ----- -", "allBlogs { it: totalCount }"),
    ("-----y ----- -", "allPosts { it: totalCount }"),
    ("-----y ----- -", "allComments { it: totalCount }"),
    ("-----y ----- -", "domainRequests { it: totalCount }"),
    ("-----y ----- -", "blogsWithDomains { it: totalCount }"),
    ("-----y ----- -", "blockedServers"),
    ("-----y ----- -", "invitations { id }"),
    ("-----y ----- -", "jobs { it: totalCount }"),
    ("-----y ----- -", "reports { it: totalCount }"),
    ("-----y ----- -", "auditLog { it: totalCount }"),
    ("---yyy yyy-- -", "blog(id: $blog) { it: approvedComments { totalCount } }"),
    ("-yyyyy ----- y", "dashboard { it: upcoming { totalCount } }"),
    ("-----y ----- -", "users(status: SUSPENDED) { it: totalCount }"),
    ("-----y ----- -", "allPosts(status: DRAFT) { it: totalCount }"),
    ("-----y ----- -", "allComments(isApproved: false) { it: totalCount }"),
];

async fn cast(app: &TestApp) -> [Client; 6] {
    let [stranger, writer, editor, owner] = [1, 2, 3, 4].map(|role| app.user(ROLES[role]));
    [
        app.anonymous(),
        stranger.await,
        writer.await,
        editor.await,
        owner.await,
        app.admin("admin").await,
    ]
}

/// The client for one of [`ROLES`].
async fn client(clients: &[Client; 6], role: usize, blog: &str) -> Client {
    let [.., owner, admin] = clients;
    let (user, limits) = match role {
        6 => (owner, "scope: READ".into()),
        7 => (owner, "scope: WRITE".into()),
        8 => (owner, format!(r#"blogId: "{blog}""#)),
        9 => (owner, format!(r#"blogId: "{}""#, owner.create_blog("Another").await)),
        10 => (admin, "scope: WRITE".into()),
        11 => {
            owner.add_member(blog, "writer", "CONTRIBUTOR").await;
            return clients[2].clone();
        }
        _ => return clients[role].clone(),
    };
    user.with_token(
        &user
            .mutate(&format!(r#"createToken(name: "x", {limits})"#), "token")
            .await
            .text("/m/token"),
    )
}

async fn import_subscribers(client: &Client, blog: &str) -> Answer {
    let query = format!(
        r#"mutation($file: Upload!) {{ m: importSubscribers(blogId: "{blog}", file: $file) {{ userErrors {{ field code }} }} }}"#
    );
    client.run_with_file(&query, "a@example.com".into()).await
}

/// Makes a new blog with those things that `call` names, and puts their IDs in it.
async fn stage(
    app: &TestApp,
    [_, _, writer, _, owner, admin]: &[Client; 6],
    call: &str,
) -> (String, String) {
    let blog = owner
        .try_blog(json!({ "title": "Stage", "commentPolicy": "MODERATED" }))
        .await
        .text("/m/blog/id");
    owner.add_member(&blog, "writer", "WRITER").await;
    owner.add_member(&blog, "editor", "EDITOR").await;
    if call.contains("Domain") {
        owner.must(&format!(r#"setBlogDomain(blogId: "{blog}", domain: "stage.example")"#)).await;
    }
    let Some((_, rest)) = call.split_once('$') else { return (blog, call.to_owned()) };
    let name: String = rest.chars().take_while(char::is_ascii_alphabetic).collect();
    let maker = if name.starts_with("own") { writer } else { owner };
    let id = match &*name.trim_start_matches("own").to_lowercase() {
        "blog" => blog.clone(),
        "post" => maker.publish(&blog, "Post").await,
        "mailed" => {
            owner
                .must(&format!(r#"updateBlog(id: "{blog}", input: {{ hasNewsletter: true }})"#))
                .await;
            owner.publish(&blog, "Post").await
        }
        "draft" => maker.post_id(&blog, json!({ "draft": true })).await,
        "submitted" => {
            let post = maker.post_id(&blog, json!({ "draft": true })).await;
            maker.must(&format!(r#"submitPost(id: "{post}")"#)).await;
            post
        }
        "series" => {
            let post = owner.post_id(&blog, json!({ "series": "Parts" })).await;
            let series = owner.node(&post, "Post", "series { id }").await;
            series["series"]["id"].as_str().unwrap().to_owned()
        }
        "trashed" => {
            let post = maker.publish(&blog, "Post").await;
            maker.must(&format!(r#"deletePost(id: "{post}")"#)).await;
            post
        }
        "comment" => maker.comment(&owner.publish(&blog, "Post").await, "Hi").await,
        "image" => maker.upload(&blog, png(1, 1)).await.text("/m/image/id"),
        "user" => app.user(&format!("u{}", rand::random::<u32>())).await.id().await,
        "subscriber" => {
            import_subscribers(admin, &blog).await.assert_ok();
            each(&owner.node(&blog, "Blog", "subscribers { nodes { id } }").await["subscribers"]["nodes"], "/id").remove(0)
        }
        "webhook" => owner
            .try_webhook(&blog, "http://127.0.0.1:1/", "subscription { postChanged { url } }")
            .await
            .text("/m/webhook/id"),
        "import" => {
            // A user may have only three imports at once.
            app.db.execute("UPDATE import SET state = 'failed'").await;
            owner.start_import(&blog, "", "a.md", "# A".into()).await.text("/m/import/id")
        }
        "job" => {
            app.anonymous().must(r#"requestPasswordReset(email: "x@example.com")"#).await;
            admin.ask("{ jobs(last: 1) { nodes { id } } }").await.text("/jobs/nodes/0/id")
        }
        "report" => {
            writer.must(&format!(r#"report(id: "{blog}", reason: "x")"#)).await;
            admin.ask("{ reports(last: 1) { nodes { id } } }").await.text("/reports/nodes/0/id")
        }
        "invitation" => {
            admin.mutate("createInvitation", "invitation { id }").await.text("/m/invitation/id")
        }
        "session" => owner
            .mutate(r#"createToken(name: "x")"#, "user { account { sessions { id } } }")
            .await
            .text("/m/user/account/sessions/0/id"),
        other => panic!("nothing is called {other}"),
    };
    (blog, call.replace(&format!("${name}"), &format!("\"{id}\"")))
}

#[tokio::test]
async fn each_role_may_change_only_what_it_is_entitled_to() {
    let mut mailbox = Mailbox::start().await;
    let app = mailbox.app("smtp://HOST", &[LOOPBACK]).await;
    let clients = cast(&app).await;
    // Without a confirmed email address, `sendTestNewsletter` is refused whatever the role.
    for (client, name) in clients.iter().zip(ROLES).skip(1) {
        mailbox.confirm(client, &format!("{name}@example.com")).await;
    }
    app.db.jobs_done().await;
    // Or a job of an earlier row would change the database during a later one.
    app.db.hold_jobs().await;

    let mut wrong = Vec::new();
    for (expected, template) in WRITES {
        let mut staged = None;
        for (role, expected) in
            expected.replace(' ', "").chars().enumerate().filter(|(_, cell)| *cell != '-')
        {
            if staged.is_none() {
                staged = Some(stage(&app, &clients, template).await);
            }
            let (blog, call) = staged.clone().unwrap();
            let (client, role) = (&client(&clients, role, &blog).await, ROLES[role]);
            let before = if expected == 'y' { None } else { Some(app.db.dump().await) };
            let outcome = match &*call {
                "uploadImage" => client.upload(&blog, png(1, 1)).await.outcome(),
                "importSubscribers" => import_subscribers(client, &blog).await.outcome(),
                "startImport" => {
                    client.start_import(&blog, "", "a.md", "# A".into()).await.outcome()
                }
                // One mailbox gets only five links a day.
                _ => client.attempt(&call.replace("\"x@", &format!("\"x{}@", role.len()))).await,
            };
            let code = match expected {
                'y' => "OK",
                'U' => "UNAUTHENTICATED",
                'F' => "FORBIDDEN",
                'N' => "NOT_FOUND",
                'I' => "INVALID",
                'C' => "INVALID_CREDENTIALS",
                other => panic!("{other} is not a cell"),
            };
            let has_changed = before.is_some() && before != Some(app.db.dump().await);
            if outcome.rsplit(':').next() != Some(code) || has_changed {
                wrong.push(format!("{role}: {template} gave {outcome}, or changed something"));
            }
            if outcome == "OK" {
                staged = None;
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn each_role_sees_only_what_it_is_entitled_to() {
    let app = TestApp::start().await;
    let clients = cast(&app).await;

    let mut wrong = Vec::new();
    for (expected, template) in READS {
        let (blog, field) = stage(&app, &clients, template).await;
        let mut seen = String::new();
        for role in 0..ROLES.len() {
            let client = client(&clients, role, &blog).await;
            let root =
                client.ask(&format!("{{ root: {field} }}")).await.body["data"]["root"].clone();
            let value = if root.is_array() { root } else { root["it"].clone() };
            seen.push(if value.is_null() || value == false { '-' } else { 'y' });
        }
        if seen != expected.replace(' ', "") {
            wrong.push(format!("{seen}: {template}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn the_table_has_every_mutation() {
    let app = TestApp::start().await;

    let mutation = app.anonymous().field(r#"__type(name: "Mutation") { fields { name } }"#).await;

    for name in each(&mutation["fields"], "/name") {
        let is_in_table = WRITES.iter().any(|(_, call)| call.split('(').next() == Some(&name));
        assert!(is_in_table || OPEN_TO_ALL.contains(&&*name), "{name} has no row");
    }
}

#[tokio::test]
async fn a_token_for_one_blog_takes_nothing_from_another() {
    let app = TestApp::start().await;
    let (ada, notes) = app.blogger().await;
    let other = ada.create_blog("Other").await;
    let token = ada.mutate(&format!(r#"createToken(name: "x", blogId: "{other}")"#), "token").await;
    let script = app.anonymous().with_token(&token.text("/m/token"));
    let rename = |blog: &str, slug: &str| {
        format!(r#"updateBlog(id: "{blog}", input: {{ slug: "{slug}" }})"#)
    };
    ada.must(&rename(&notes, "new")).await;
    assert_eq!(script.attempt(&rename(&other, "notes")).await, "slug:TAKEN");
    ada.must(&rename(&other, "notes")).await;

    for _ in 0..3 {
        ada.start_import(&notes, ", dryRun: true", "a.md", "# A".into()).await.assert_ok();
        app.db.jobs_done().await;
    }
    let import = script.start_import(&other, "", "a.md", "# A".into()).await;
    assert_eq!(import.outcome(), "LIMIT_EXCEEDED");
    assert_eq!(app.db.count("import WHERE has_file").await, 3);
}
