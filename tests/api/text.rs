//! Slugs, rendering and excerpts, as a client sees them.

use crate::support::*;

#[tokio::test]
async fn awkward_titles_get_slugs_that_open() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    for (title, slug, encoded) in [
        ("🦀", "post", "post"),
        ("🎉", "post-2", "post-2"),
        ("日本の秋", "日本の秋", "%E6%97%A5%E6%9C%AC%E3%81%AE%E7%A7%8B"),
        ("Привет, мир", "привет-мир", "%D0%BF%D1%80%D0%B8%D0%B2%D0%B5%D1%82-%D0%BC%D0%B8%D1%80"),
        ("New", "new", "new"),
        ("Edit", "edit", "edit"),
        ("Feed", "feed", "feed"),
        ("feed.atom", "feed-atom", "feed-atom"),
    ] {
        let post = ada.post(&blog, json!({ "title": title })).await;
        assert_eq!(post["url"], format!("{}/blogs/notes/{encoded}/", app.node.url));
        assert_eq!(
            ada.node(&blog, "Blog", &format!(r#"post(slug: "{slug}") {{ title }}"#)).await["post"]
                ["title"],
            title
        );
    }
}

#[tokio::test]
async fn text_is_saved_composed_and_without_control_characters() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let input = json!({ "title": " Cafe\u{301}\0\u{7}\u{c} ", "body": "a\0b\u{7}\u{c}\tc&#7;\n", "tags": ["t\0"] });
    let id = ada.post_id(&blog, input).await;

    let saved = app.anonymous().node(&id, "Post", "title body html tags { name }").await;
    assert_eq!(
        saved,
        json!({ "title": "Café", "body": "ab\tc&#7;\n", "html": "<p>ab\tc</p>\n", "tags": [{ "name": "t" }] })
    );
}

#[tokio::test]
async fn each_format_is_rendered_to_safe_html() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    for (format, body, html) in [
        ("TEXT", "a <b>\r\nc\n \n\nd", "<p>a &lt;b&gt;<br>\nc</p>\n<p>d</p>\n"),
        (
            "HTML",
            r#"<p onclick="x()" id="page_content">a<script>x()</script><iframe src=x></iframe>"#,
            r#"<p>a<a href="x">x</a></p>"#,
        ),
        (
            "MARKDOWN",
            "[a](javascript:void(0)) [b](javascript&#58;void(0))",
            "<p><a>a</a> <a>b</a></p>\n",
        ),
        (
            "MARKDOWN",
            "~~a~~ www.example.com",
            "<p><del>a</del> <a href=\"http://www.example.com\">www.example.com</a></p>\n",
        ),
        (
            "MARKDOWN",
            "```rust\n<a>\n```",
            "<pre><code class=\"language-rust\">&lt;a&gt;\n</code></pre>\n",
        ),
    ] {
        assert_eq!(ada.post(&blog, json!({ "format": format, "body": body })).await["html"], html);
    }
    let post = ada
        .post(&blog, json!({ "body": "- [x] done\n\n| a |\n| - |\n| b[^1] |\n\n[^1]: Note." }))
        .await;
    for part in
        [r#"type="checkbox""#, r#"checked="""#, "<table>", r##"href="#fn-1""##, r#"<li id="fn-1">"#]
    {
        assert!(post["html"].as_str().unwrap().contains(part), "{part} in {}", post["html"]);
    }
    assert_eq!(post["excerpt"], "done");
}

#[tokio::test]
async fn repeated_headings_get_distinct_anchors() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let post = ada.post(&blog, json!({ "body": "## Notes\n## Notes\n### *Q* & A" })).await;

    assert_eq!(each(&post["tableOfContents"], "/anchor"), ["notes", "notes-2", "q-a"]);
    assert_eq!(post["tableOfContents"][2], json!({ "level": 3, "text": "Q & A", "anchor": "q-a" }));
    assert!(
        post["html"]
            .as_str()
            .unwrap()
            .starts_with("<h2 id=\"notes\">Notes</h2>\n<h2 id=\"notes-2\">")
    );
}

#[tokio::test]
async fn an_excerpt_is_short_and_made_of_whole_words_or_characters() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let long = ada.post(&blog, json!({ "body": "**word** ".repeat(1000) })).await;
    let excerpt =
        |words: i32| format!(r#"{{ post(id: {}) {{ excerpt(words: {words}) }} }}"#, long["id"]);

    assert_eq!(long["excerpt"], ["word"; 40].join(" "));
    assert_eq!(long["readingMinutes"], 5);
    assert_eq!(
        app.anonymous().ask(&excerpt(100)).await.text("/post/excerpt"),
        ["word"; 100].join(" ")
    );
    assert_eq!(app.anonymous().ask(&excerpt(101)).await.outcome(), "LIMIT_EXCEEDED");
    let unspaced = ada.post(&blog, json!({ "body": format!("a{}", "语".repeat(400)) })).await;
    assert_eq!(unspaced["excerpt"], format!("a{}", "语".repeat(79)));
}
