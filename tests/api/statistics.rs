//! The statistics of a blog and of a post.

use std::time::Duration;

use crate::support::*;

async fn statistics(client: &Client, arguments: &str, fields: &str) -> Value {
    let field = format!(r#"blog(slug: "notes") {{ statistics({arguments}) {{ {fields} }} }}"#);
    client.field(&field).await["statistics"].clone()
}

fn counts(days: &Value) -> Vec<i64> {
    days.as_array().unwrap().iter().map(|day| day["count"].as_i64().unwrap()).collect()
}

async fn wait_for_views(client: &Client, total: i64) {
    let sum = async || {
        counts(&statistics(client, "days: 3", "views { count }").await["views"]).iter().sum::<i64>()
    };
    eventually("the views", async || (sum().await >= total).then_some(())).await;
    assert_eq!(sum().await, total);
}

#[tokio::test]
async fn cached_pages_count_with_their_referrers_but_staff_and_bots_do_not() {
    let app = TestApp::with(&[METRICS]).await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let (post, other) = (ada.publish(&blog, "Hello").await, ada.publish(&blog, "Other").await);
    let (path, reader) = ("/blogs/notes/hello/", app.anonymous());
    let bot = reader.with_header("user-agent", "Mozilla/5.0 (compatible; Googlebot/2.1)");
    let linked = reader.with_header("referer", "https://news.example/item?id=secret");

    for client in [&bot, &bot, &bot, &bot, &app.browser("ada").await, &app.browser("bob").await] {
        client.open(path).await.shows(200, &[]);
    }
    for client in [&bot, &bob] {
        client
            .must(&format!(r#"recordView(postId: "{post}", referrer: "https://no.example/")"#))
            .await;
    }
    for client in [&linked, &linked, &linked, &reader.with_header("referer", &app.node.url)] {
        assert!(!client.open(path).await.headers.contains_key("set-cookie"));
    }
    app.admin("root").await.open(path).await;
    reader.must(&format!(r#"recordView(postId: "{other}", referrer: "http://192.0.2.7/")"#)).await;

    wait_for_views(&ada, 6).await;
    assert!(app.node.hits("answers").await >= 3);
    let fields = "topPosts { post { title } count } referrers { host count }";
    assert_eq!(
        statistics(&ada, "days: 3", fields).await,
        json!({
            "topPosts": [{ "post": { "title": "Hello" }, "count": 5 }, { "post": { "title": "Other" }, "count": 1 }],
            "referrers": [{ "host": "news.example", "count": 3 }, { "host": "other", "count": 1 }],
        })
    );
    let of_post = statistics(&ada, &format!(r#"postId: "{post}""#), fields).await;
    assert_eq!(of_post["referrers"], json!([{ "host": "news.example", "count": 3 }]));
    assert_eq!(
        statistics(&bob, "days: 1", "subscribers { count }").await,
        json!({ "subscribers": null })
    );
    assert_eq!(statistics(&bob, &format!(r#"postId: "{post}""#), fields).await, json!(null));
    let browser = app.browser("ada").await;
    browser
        .open("/edit_blog/notes/statistics/?days=7")
        .await
        .shows(200, &["news.example", "Other sites"]);
    browser
        .open(&format!("/posts/{post}/statistics/"))
        .await
        .shows(200, &["news.example"])
        .hides(&["Other sites"]);
    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    assert_eq!(counts(&statistics(&ada, "days: 3", fields).await["topPosts"]), [1]);
}

#[tokio::test]
async fn a_blog_tells_500_referrers_apart_on_a_day_of_its_own_zone() {
    let app = TestApp::with(&[("BLOGMAKER_RATE_LIMITS", "off")]).await;
    let (ada, blog) = app.blogger().await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ timeZone: "Asia/Kolkata" }})"#)).await;
    let posts = [ada.publish(&blog, "One").await, ada.publish(&blog, "Two").await];
    let reader = app.anonymous();

    for number in 0..520 {
        let post = &posts[number % 2];
        reader
            .must(&format!(
                r#"recordView(postId: "{post}", referrer: "https://h{number}.example/")"#
            ))
            .await;
    }

    wait_for_views(&ada, 520).await;
    assert_eq!(app.db.count("blog_referrer WHERE host <> 'other'").await, 500);
    let read = statistics(&ada, "days: 2", "views { day } referrers { count }").await;
    assert_eq!(counts(&read["referrers"]), [vec![1; 49], vec![471]].concat());
    assert!(each(&read["views"], "/day").iter().all(|day| day.contains("T18:30:00")), "{read}");
}

#[tokio::test]
async fn subscribers_are_counted_for_the_days_on_which_they_were_there() {
    let db = Database::new().await;
    let node = Node::with_test_clock(&db, &[]).await;
    let ada = node.register("ada").await;
    let blog = ada.create_blog("Notes").await;
    db.import_subscribers("notes", "email\na@example.com\nb@example.com").await.unwrap();
    node.move_clock(Duration::from_secs(2 * 86_400)).await;
    let all = ada.node(&blog, "Blog", "subscribers { nodes { id } }").await;

    ada.must(&format!("removeSubscriber(id: {})", all["subscribers"]["nodes"][0]["id"])).await;

    let read = statistics(&ada, "days: 4", "subscribers { count }").await;
    assert_eq!(counts(&read["subscribers"]), [0, 2, 2, 1]);
}
