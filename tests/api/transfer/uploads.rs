//! Imports that start with an upload, and run as jobs.

use reqwest::multipart::{Form, Part};

use super::*;

fn two_posts() -> Vec<u8> {
    wxr(&[item("one", "1", ""), item("two", "2", "")]).into()
}

#[tokio::test]
async fn an_import_survives_its_node_and_reports_its_progress_on_another() {
    let mut app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    app.db.jobs_done().await;
    app.db.hold_jobs().await;
    // Past what a request may hold in memory.
    let file = zip(&[("a.xml", &two_posts()), ("filler.bin", &vec![7; 23 << 20])]);
    let id = ada.start_import(&blog, "", "../a.zip", file).await.text("/m/import/id");
    assert_eq!(ada.start_import(&blog, "", "a.xml", two_posts()).await.outcome(), "file:CONFLICT");
    assert_eq!((app.db.count("import").await, app.db.count("import_chunk").await), (1, 24));
    assert_eq!(bob.node(&id, "Import", "state").await, Value::Null);

    let other = Node::start(&app.db, &[]).await;
    app.node.kill();
    let ada = other.client().with_token(ada.token.as_ref().unwrap());
    let mut socket = ada.socket().await;
    socket
        .start(
            "1",
            &format!(
                r#"subscription {{ e: importProgress(id: "{id}") {{ state done total report }} }}"#
            ),
        )
        .await;
    let mut last = socket.event().await;
    assert_eq!(last["state"], "WAITING");
    app.db.release_jobs().await;
    loop {
        let message = socket.next().await;
        if message["type"] == "complete" {
            break;
        }
        last = message["payload"]["data"]["e"].clone();
    }
    assert_eq!(json!([last["state"], last["done"], last["total"]]), json!(["DONE", 2, 2]));
    assert_mentions(last["report"].as_str().unwrap(), &["Imported into"]);
    app.db.jobs_done().await;
    assert_eq!((ada.count("posts").await, app.db.count("import_chunk").await), (2, 0));
    assert_eq!(app.db.count("event WHERE kind = 'post_published'").await, 0);
}

#[tokio::test]
async fn a_bad_file_fails_with_its_own_name() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada
        .start_import(&blog, "", "cut.xml", two_posts()[..400].into())
        .await
        .text("/m/import/id");
    app.db.jobs_done().await;
    let import = ada.node(&id, "Import", "state report").await;
    let report = import["report"].as_str().unwrap();
    assert!(
        import["state"] == "FAILED"
            && report.contains(" cut.xml")
            && !report.contains("blogmaker-"),
        "{import}"
    );
}

#[tokio::test]
async fn the_site_shows_a_dry_run_and_imports_when_it_is_confirmed() {
    let app = TestApp::start().await;
    let ((ada, _), bob) = (app.blogger().await, app.user("bob").await);
    let path = format!("/edit_blog/{}/import/", app.db.texts("SELECT slug FROM blog").await[0]);
    let upload = async |client: &Client| {
        let form = Form::new()
            .text("siteUrl", "")
            .part("file", Part::bytes(two_posts()).file_name("a.xml"));
        Page::of(client.request(reqwest::Method::POST, &path).multipart(form)).await
    };
    upload(&bob).await.shows(403, &[]);
    assert_eq!(app.db.count("import").await, 0);
    upload(&ada).await.shows(303, &[]);
    app.db.jobs_done().await;
    let page = ada.open(&path).await;
    let id = page
        .shows(200, &["Dry run", "Import it"])
        .between(r#"name="confirm" value=""#, "\"")
        .unwrap();
    assert_eq!(ada.count("posts").await, 0);

    app.db.hold_jobs().await;
    bob.submit(&path, &[("confirm", id)]).await.shows(403, &[]);
    for _ in 0..2 {
        ada.submit(&path, &[("confirm", id)]).await.shows(303, &[]);
    }
    ada.open(&path).await.shows(200, &["<progress", "0 of 2"]);
    app.db.release_jobs().await;
    app.db.jobs_done().await;
    ada.open(&path).await.shows(200, &["Imported into"]).hides(&["Import it"]);
    assert_eq!(ada.count("posts").await, 2);
}
