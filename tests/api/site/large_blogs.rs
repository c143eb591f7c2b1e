//! What is stored or kept in memory so that a page costs the same in a blog of any size.

use std::time::Duration;

use crate::support::*;

const CODE: &str = "```rust\nlet a = \"b\";\n```";
const DAY: i64 = 86_400_000_000;

/// Each text between `start` and `end`.
fn all_between<'a>(html: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    html.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

#[tokio::test]
async fn code_is_shown_in_the_colours_that_were_stored_with_it() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "title": "One", "body": CODE })).await;
    let other = ada.post_id(&blog, json!({ "title": "Other", "body": CODE })).await;
    let number = CODE.replace("\"b\"", "123");
    ada.post_id(&blog, json!({ "title": "Number", "body": number })).await;

    let of = |title: &str| format!("post_id = (SELECT id FROM blog_post WHERE title = '{title}')");
    let colours = format!("(SELECT colours FROM post_rendering WHERE {})", of("Number"));
    app.db
        .execute(&format!("UPDATE post_rendering SET colours = {colours} WHERE {}", of("Other")))
        .await;

    ada.open("/blogs/notes/one/").await.shows(200, &["hl-string"]).hides(&[
        "hl-constant",
        "hl-rust",
        "hl-keyword",
    ]);
    ada.open("/blogs/notes/other/").await.shows(200, &["hl-constant"]).hides(&["hl-string"]);
    let html = ada.node(&other, "Post", "html(highlighted: true)").await;
    assert!(html["html"].as_str().unwrap().contains("hl-constant hl-numeric"), "{html}");
}

#[tokio::test]
async fn code_of_an_earlier_release_has_its_colours_before_and_after_they_are_stored() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "title": "One", "body": CODE })).await;
    let read = async || ada.node(&post, "Post", "html coloured: html(highlighted: true)").await;
    let before = read().await;

    app.db.execute("UPDATE post_rendering SET colours = NULL").await;
    assert_eq!(read().await, before);
    ada.open("/blogs/notes/one/").await.shows(200, &["hl-string"]);

    app.db.execute("UPDATE blog_post SET renderer = 1").await;
    let _upgraded = Node::start(&app.db, &[]).await;
    eventually("the colours", async || {
        (app.db.count("post_rendering WHERE colours IS NULL").await == 0).then_some(())
    })
    .await;
    assert_eq!(read().await, before);
}

#[tokio::test]
async fn related_posts_are_read_once_and_again_when_the_blogs_tags_change() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let tagged =
        async |title: &str| ada.post_id(&blog, json!({ "title": title, "tags": ["tea"] })).await;
    let (own, first) = (tagged("Own").await, tagged("First").await);
    let related = async || {
        let answer =
            ada.ask(&format!(r#"{{ post(id: "{own}") {{ related {{ title }} }} }}"#)).await;
        (
            each(&answer.at("/post/related"), "/title").join(" "),
            app.node.measure(&answer, "statements").await,
        )
    };
    related().await;
    assert_eq!(related().await, ("First".to_owned(), 0));

    tagged("Second").await;
    assert_eq!(related().await.0, "Second First");
    ada.edit(&first, json!({ "tags": [] }), None).await.assert_ok();
    assert_eq!(related().await.0, "Second");
}

#[tokio::test]
async fn the_list_of_own_posts_merges_every_blog_role_and_status() {
    let app = TestApp::start().await;
    let (ada, own) = app.blogger().await;
    let bob = app.user("bob").await;
    let (edited, joined) = (bob.create_blog("Edited").await, bob.create_blog("Joined").await);
    bob.add_member(&edited, "ada", "EDITOR").await;
    bob.add_member(&joined, "ada", "WRITER").await;
    let mut titles = Vec::new();
    for number in 0..24 {
        let (writer, blog) = [(&ada, &own), (&bob, &edited), (&ada, &joined)][number % 3];
        let title = format!("Post-{number}!");
        let post = writer.publish(blog, &title).await;
        if number % 2 == 0 {
            writer.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
        }
        titles.insert(0, number);
    }
    bob.publish(&joined, "Post-99!").await;
    let browser = app.browser("ada").await;
    let numbers = |page: &Page| {
        let numbers = all_between(&page.html, "Post-", "!").into_iter();
        let mut numbers = Vec::from_iter(numbers.map(|it| it.parse::<usize>().unwrap()));
        numbers.dedup();
        numbers
    };

    let first = browser.open("/dashboard/posts/").await;
    let rest = browser
        .open(&format!("/dashboard/posts/?after={}", first.between("?after=", "\"").unwrap()))
        .await;

    assert_eq!([numbers(&first), numbers(&rest)].concat(), titles);
    for words in ["", "&q=post"] {
        let path = format!("/dashboard/posts/?blog=joined&status=draft{words}");
        assert_eq!(numbers(&browser.open(&path).await), [20, 14, 8, 2]);
    }
    titles.retain(|number| number % 2 == 0);
    assert_eq!(numbers(&browser.open("/dashboard/").await), titles[..5]);
}

#[tokio::test]
async fn many_views_are_added_up_once_in_a_while_for_the_posts_that_a_user_may_edit() {
    let db = Database::new().await;
    let node = Node::with_test_clock(&db, &[]).await;
    let (ada, bob) = (node.register("ada").await, node.register("bob").await);
    let blog = ada.create_blog("Notes").await;
    ada.add_member(&blog, "bob", "WRITER").await;
    let own = bob.publish(&blog, "Own").await;
    for number in 0..19 {
        ada.publish(&blog, &format!("Post {number}")).await;
    }
    let today = chrono::Utc::now().timestamp_micros() / DAY * DAY;
    db.execute(&format!(
        "INSERT INTO post_daily_views (post_id, day, blog_id, views)
        WITH RECURSIVE ago (days) AS (SELECT 1 UNION ALL SELECT days + 1 FROM ago WHERE days < 27)
        SELECT id, {today} - days * {DAY}, blog_id, 1 FROM blog_post, ago"
    ))
    .await;
    let total = async |user: &Client| {
        user.open("/dashboard/").await.between("<figcaption>", " views").unwrap().to_owned()
    };
    assert_eq!([total(&ada).await, total(&bob).await], ["540", "27"]);

    db.execute("UPDATE post_daily_views SET views = 2").await;
    assert_eq!(total(&bob).await, "54");
    node.move_clock(Duration::from_secs(21)).await;
    assert_eq!(total(&ada).await, "1080");
    bob.must(&format!(r#"deletePost(id: "{own}")"#)).await;
    assert_eq!(total(&ada).await, "1026");
}

#[tokio::test]
async fn the_sitemaps_files_list_each_post_once_wherever_a_month_is_cut() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "title": "About", "kind": "PAGE" })).await;
    for day in ["2021-03-05", "2020-01-31", "2020-02-01", "2020-02-09", "2020-01-01"] {
        ada.post_id(&blog, json!({ "title": day, "publishAt": format!("{day}T00:00:00Z") })).await;
    }
    let expected =
        ["", "about/", "2020-01-01/", "2020-01-31/", "2020-02-01/", "2020-02-09/", "2021-03-05/"];

    // Each blog more moves the start of the second file one entry back.
    for (first, last) in [(1, 1992), (1993, 1993), (1994, 1994), (1995, 1995), (1996, 1997)] {
        app.db
            .execute(&format!(
                r#"WITH RECURSIVE n (i) AS (SELECT {first} UNION ALL SELECT i + 1 FROM n WHERE i < {last})
                INSERT INTO blog (id, owner_id, slug, title, description, comment_policy, created_at)
                SELECT i, (SELECT id FROM "user"), 'b' || i, 'Blog', '', 'open', 0 FROM n"#
            ))
            .await;
        let files =
            ada.open("/sitemaps/1.xml").await.html + &ada.open("/sitemaps/2.xml").await.html;
        assert_eq!(all_between(&files, "/blogs/notes/", "<"), expected, "{last} blogs");
    }
}

#[tokio::test]
async fn a_search_in_a_blog_stops_counting_at_five_hundred() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let folder = tempfile::TempDir::new().unwrap();
    for number in 0..501 {
        let word = if number == 0 { "" } else { "green" };
        let post = format!("---\ntitle: Post {number}\n---\n{word} tea");
        std::fs::write(folder.path().join(format!("2020-01-01-{number}.md")), post).unwrap();
    }
    let import = ["import", folder.path().to_str().unwrap(), "--owner", "ada", "--blog", "notes"];
    app.db.command(&import, "").await.unwrap();

    ada.open("/blogs/notes/-/search/?q=green").await.shows(200, &["500 posts"]).hides(&["Over"]);
    ada.open("/blogs/notes/-/search/?q=tea").await.shows(200, &["Over 500 posts"]);
    ada.open("/search/?q=tea").await.shows(200, &["501 posts"]);
}
