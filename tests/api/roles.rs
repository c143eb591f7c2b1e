//! Every operation, by every role. A refused write must change nothing.

use crate::support::*;

const ROLES: [&str; 6] = ["anonymous", "stranger", "writer", "editor", "owner", "admin"];

/// For each role in order: allowed (`y`), UNAUTHENTICATED, FORBIDDEN or NOT_FOUND. Things are the
/// owner's, unless they are the writer's `own`.
const WRITES: &[(&str, &str)] = &[
    ("Uyyyyy", r#"createBlog(input: { title: "x" })"#),
    ("UFFFyy", r#"updateBlog(id: $blog, input: { title: "x" })"#),
    ("UFFFyy", "deleteBlog(id: $blog)"),
    ("UFFFyy", "setBlogDomain(blogId: $blog, domain: null)"),
    ("UFFFyy", r#"transferBlog(blogId: $blog, username: "writer")"#),
    ("UFFFFy", r#"updateSite(input: { name: "x" })"#),
    ("Uyyyyy", "setAvatar(file: null)"),
    ("UFFFyy", r#"setBlogMember(blogId: $blog, username: "stranger", role: EDITOR)"#),
    ("UFyFyy", r#"removeBlogMember(blogId: $blog, username: "writer")"#),
    ("UFyyyy", r#"createPost(input: { blogId: $blog, title: "x", body: "" })"#),
    ("UFFyyy", r#"updatePost(id: $post, input: { title: "x" })"#),
    ("UFyyyy", r#"updatePost(id: $ownPost, input: { title: "x" })"#),
    ("UNNyyy", r#"updatePost(id: $draft, input: { title: "x" })"#),
    ("UNNyyy", "publishPost(id: $draft)"),
    ("UNyyyy", "publishPost(id: $ownDraft)"),
    ("UFFyyy", "unpublishPost(id: $post)"),
    ("UFFyyy", "restoreRevision(postId: $post, version: 1)"),
    ("UFFyyy", "deletePost(id: $post)"),
    ("UFyyyy", "deletePost(id: $ownPost)"),
    ("UNNyyy", "restorePost(id: $trashed)"),
    ("UNyyyy", "restorePost(id: $ownTrashed)"),
    ("UNNyyy", "purgePost(id: $trashed)"),
    ("UFFyyy", r#"autosavePost(id: $post, title: "x", body: "x", baseVersion: 1)"#),
    ("UFFyyy", "discardAutosave(id: $post)"),
    ("UNNyyy", "sharePost(id: $draft)"),
    ("UNyyyy", "sharePost(id: $ownDraft)"),
    ("UFFyyy", r#"updateImage(id: $image, alt: "x")"#),
    ("Uyyyyy", r#"addComment(input: { postId: $post, body: "x" })"#),
    ("UNFyyy", "approveComment(id: $ownComment)"),
    ("UFFFyy", r#"updateComment(id: $comment, body: "x")"#),
    ("UNyFFy", r#"updateComment(id: $ownComment, body: "x")"#),
    ("UFFyyy", "deleteComment(id: $comment)"),
    ("UNyyyy", "deleteComment(id: $ownComment)"),
    ("Uyyyyy", "followBlog(id: $blog)"),
    ("Uyyyyy", "likePost(id: $post)"),
    ("UNN---", "likePost(id: $draft)"),
    ("Uyyyyy", "markNotificationsRead"),
    ("UNNNyy", "removeSubscriber(id: $subscriber)"),
    ("UFFFFy", "importSubscribers"),
    ("UFF---", "sendTestNewsletter(postId: $post)"),
    (
        "UFFFyy",
        r#"createWebhook(blogId: $blog, url: "http://127.0.0.1:1/", query: "subscription { postChanged { url } }")"#,
    ),
    ("UNNNyy", "resumeWebhook(id: $webhook)"),
    ("UNNNyy", "deleteWebhook(id: $webhook)"),
    ("UFyyyy", "uploadImage"),
    ("UFFFyy", "startImport"),
    ("UFFyyy", "deleteImage(id: $image)"),
    ("UFyyyy", "deleteImage(id: $ownImage)"),
    ("UNNNyy", "revokeSession(id: $session)"),
    ("UFFFFy", "updateUser(id: $user, input: { isSuspended: true })"),
    ("UFFFFy", "deleteUser(id: $user)"),
    ("UFFFFy", "retryJob(id: $job)"),
    ("Uyyyyy", r#"updateProfile(input: { bio: "x" })"#),
    ("Uyyyyy", r#"createToken(name: "x")"#),
    ("Uyyyyy", r#"changeEmail(email: "x@example.com", password: "correct horse")"#),
    ("Uyyyyy", r#"changePassword(currentPassword: "correct horse", newPassword: "correct horse")"#),
    ("U-----", r#"deleteAccount(password: "correct horse")"#),
    ("U-----", "logout"),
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
    ("yyyyyy", "post(id: $post) { it: id }"),
    ("---yyy", "post(id: $draft) { it: id }"),
    ("--yyyy", "post(id: $ownDraft) { it: id }"),
    ("---yyy", "post(id: $post) { it: viewerCanEdit }"),
    ("--yyyy", "post(id: $ownPost) { it: viewerCanEdit }"),
    ("---yyy", "post(id: $post) { it: revisions { totalCount } }"),
    ("---yyy", "post(id: $post) { it: dailyViews { count } }"),
    ("--yyyy", "blog(id: $blog) { it: dailyViews { count } }"),
    ("--yyyy", "blog(id: $blog) { it: trash { totalCount } }"),
    ("--yyyy", "blog(id: $blog) { it: viewerCanPost }"),
    ("----yy", "blog(id: $blog) { it: viewerCanManage }"),
    ("----yy", "blog(id: $blog) { it: requestedDomain }"),
    ("----yy", "blog(id: $blog) { it: subscribers { totalCount } }"),
    ("----yy", "blog(id: $blog) { it: webhooks { id } }"),
    ("-yyyyy", "timeline { it: totalCount }"),
    ("--yyyy", "blog(id: $blog) { it: members { role } }"),
    ("--yyyy", "blog(id: $blog) { it: images { totalCount } }"),
    ("---yyy", "blog(id: $blog) { it: pendingComments { totalCount } }"),
    ("--yyyy", "node(id: $image) { it: id }"),
    ("--yyyy", "node(id: $ownComment) { it: id }"),
    ("---yyy", "node(id: $comment) { ... on Comment { it: viewerCanDelete } }"),
    ("----yy", r#"user(username: "owner") { it: account { isAdmin } }"#),
    ("-----y", "users { it: totalCount }"),
    ("-----y", "jobs { it: totalCount }"),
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
        "draft" => maker.post_id(&blog, json!({ "draft": true })).await,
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
        "job" => {
            app.anonymous().must(r#"requestPasswordReset(email: "x@example.com")"#).await;
            admin.ask("{ jobs(last: 1) { nodes { id } } }").await.text("/jobs/nodes/0/id")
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
    let app = TestApp::with(&[LOOPBACK]).await;
    let clients = cast(&app).await;
    // Or a job of an earlier row would change the database during a later one.
    app.db.hold_jobs().await;

    for (expected, template) in WRITES {
        let mut staged = None;
        for ((client, role), expected) in
            clients.iter().zip(ROLES).zip(expected.chars()).filter(|(_, cell)| *cell != '-')
        {
            if staged.is_none() {
                staged = Some(stage(&app, &clients, template).await);
            }
            let (blog, call) = staged.clone().unwrap();
            let before = if expected == 'y' { None } else { Some(app.db.dump().await) };
            let outcome = match &*call {
                "uploadImage" => client.upload(&blog, png(1, 1)).await.outcome(),
                "importSubscribers" => import_subscribers(client, &blog).await.outcome(),
                "startImport" => {
                    client.start_import(&blog, "", "a.md", "# A".into()).await.outcome()
                }
                _ => client.attempt(&call).await,
            };
            let code = match expected {
                'y' => "OK",
                'U' => "UNAUTHENTICATED",
                'F' => "FORBIDDEN",
                _ => "NOT_FOUND",
            };
            assert_eq!(outcome.rsplit(':').next().unwrap(), code, "{role}: {template}");
            match before {
                Some(before) => {
                    assert!(app.db.dump().await == before, "{role} changed something: {template}")
                }
                None => staged = None,
            }
        }
    }
}

#[tokio::test]
async fn each_role_sees_only_what_it_is_entitled_to() {
    let app = TestApp::start().await;
    let clients = cast(&app).await;

    for (expected, template) in READS {
        let (_, field) = stage(&app, &clients, template).await;
        let mut seen = String::new();
        for client in &clients {
            let value =
                client.ask(&format!("{{ root: {field} }}")).await.body["data"]["root"]["it"]
                    .clone();
            seen.push(if value.is_null() || value == false { '-' } else { 'y' });
        }
        assert_eq!(&seen, expected, "{template}");
    }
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
