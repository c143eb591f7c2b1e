//! The command line.

use crate::support::*;

async fn refusal(db: &Database, args: &[&str]) -> String {
    let error = db.command(args, "").await.unwrap_err();
    assert_eq!(error.lines().count(), 1, "{error}");
    error
}

#[tokio::test]
async fn user_create_and_user_password_manage_accounts() {
    let app = TestApp::start().await;
    let root = app.admin("root").await;
    let create = ["user", "create", "ROOT", "--password-stdin"];

    let error = app.db.command(&create, "short").await.unwrap_err();
    app.db
        .command(&["user", "password", "root", "--password-stdin"], " spaces count \r")
        .await
        .unwrap();

    assert!(error.contains("is taken") && error.contains("at least 8"), "{error}");
    assert_eq!(root.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    assert_eq!(app.login("root", " spaces count ").await.count("users").await, 1);
    assert!(refusal(&app.db, &["user", "password", "nobody"]).await.contains("no user “nobody”"));
}

#[tokio::test]
async fn sample_data_repeats_with_its_seed_and_deletes_nothing() {
    let (first, second) = (TestApp::start().await, TestApp::start().await);
    let content = async |app: &TestApp| {
        let fields = "title body byline tags { name } category { name } blog { title } comments { nodes { body } }";
        app.admin("root")
            .await
            .field(&format!("posts(first: 100) {{ nodes {{ {fields} }} }}"))
            .await
    };

    let printed = first.sample_data(4, 30).await;
    second.sample_data(4, 30).await;

    assert_eq!(content(&first).await, content(&second).await);
    let words: Vec<&str> = printed.lines().last().unwrap().split(' ').collect();
    let user = first.login(words[3], words[7]).await;
    assert!(
        user.count("posts(filter: { status: DRAFT })").await > 0
            && first.db.count("comment").await > 0
    );
    first.sample_data(4, 30).await;
    assert_eq!((user.count("posts").await, user.count("blogs").await), (60, 8));
}

#[tokio::test]
async fn demo_fills_only_an_empty_database() {
    let db = Database::new().await;
    let mut command = db.blogmaker();
    command.args(["serve", "--demo"]);

    let mut node = Node::spawn(command, &[]).await;
    node.restart().await;

    assert_eq!((node.client().count("blogs").await, node.client().count("posts").await), (10, 100));
}

#[tokio::test]
async fn several_processes_migrate_one_empty_database_at_once() {
    let db = Database::new().await;

    let outcomes =
        futures_util::future::join_all((0..4).map(|_| db.command(&["migrate"], ""))).await;

    assert!(outcomes.iter().all(Result::is_ok), "{outcomes:?}");
    assert_eq!(db.count("site").await, 1);
}

#[tokio::test]
async fn a_failure_to_start_is_one_sentence_with_its_cause() {
    let app = TestApp::start().await;
    std::fs::write(app.db.folder.path().join("notes.txt"), "This is no database. ".repeat(100))
        .unwrap();

    assert!(refusal(&app.db, &["--listen", app.node.address()]).await.contains("already in use"));
    for (url, cause) in [
        ("sqlite://absent/x.db", "unable to open"),
        ("sqlite://notes.txt", "not a database"),
        ("mysql://me:hunter2@x/y", "DATABASE_URL"),
        ("postgres://me:hunter2@127.0.0.1/y?sslmod=verify-full", "no option “sslmod”"),
    ] {
        let error = refusal(&app.db, &["migrate", "--database-url", url]).await;
        assert!(error.contains(cause) && !error.contains("hunter2"), "{error}");
    }
    app.db.execute("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)").await;
    assert!(refusal(&app.db, &["migrate"]).await.contains("newer release"));
}

#[tokio::test]
async fn a_wrong_setting_is_refused_by_its_name() {
    let db = Database::sqlite();

    for (flag, value) in [
        ("listen", "8000"),
        ("public-url", "https://example.com/blog"),
        ("allowed-origins", "*"),
        ("trusted-proxies", "10.0.0.0/33"),
        ("registration", "maybe"),
        ("rate-limits", "1"),
        ("federation", "no"),
        ("admin-path", "blogs"),
        ("response-cache-mb", "lots"),
        ("graphiql-dir", "absent"),
        ("smtp-url", "http://x"),
        ("mail-from", "nobody"),
        ("log-level", "loud"),
    ] {
        let name = format!("BLOGMAKER_{}", flag.to_uppercase().replace('-', "_"));
        assert!(
            refusal(&db, &["serve", &format!("--{flag}"), value]).await.contains(&name),
            "{name}"
        );
    }
}
