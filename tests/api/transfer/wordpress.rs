//! WordPress exports.

use super::*;

#[tokio::test]
async fn a_post_keeps_its_slug_date_byline_and_terms() {
    let site = Move::new().await;
    let terms = r#"<category>First</category><category domain="category">First</category><category domain="category">R&amp;amp;D</category>
        <category domain="tag">x</category><category domain="post_tag">x</category><category domain="post_format">Aside</category>"#;
    site.write(
        "a.xml",
        wxr(&[item(
            "%e7%a7%8b",
            "",
            &format!("<title>A &lt;em&gt;b&lt;/em&gt;&#8217;s</title>{terms}"),
        )]),
    );

    site.import("a.xml", "old", &[]).await.unwrap();

    let post = &site.posts("old").await["秋"];
    assert_eq!(
        [&post["title"], &post["publishedAt"], &post["byline"], &post["category"]["name"]],
        ["A b’s", "2020-01-02T03:04:05Z", "Alma", "First"]
    );
    assert_eq!(each(&post["tags"], "/name"), ["R&D", "x"]);
    assert_eq!(site.ada.titles("blogs").await, ["Old & new"]);
}

#[tokio::test]
async fn a_body_looks_as_wordpress_showed_it() {
    let site = Move::new().await;
    let cases = [
        ("one\n\ntwo", "<p>one</p><p>two</p>"),
        (
            "a\n<b\n>b</b><!--more-->\n<pre>x\n\ny</pre>é",
            "<p>a<br><b>b</b></p><pre>xy</pre><p>é</p>",
        ),
        (
            "<ul>\n<li>a</li>\n</ul>\n<blockquote>q</blockquote>",
            "<ul><li>a</li></ul><blockquote><p>q</p></blockquote>",
        ),
        ("<!-- wp:paragraph -->\n<p>a\nb</p>\n<!-- /wp:paragraph -->", "<p>ab</p>"),
        (
            r#"[caption id="1"]<img src="i"> <i>Words</i>[/caption]"#,
            r#"<figure><img src="i"><figcaption><i>Words</i></figcaption></figure>"#,
        ),
        (
            r#"[caption caption="Old"]<a href="l"><img src="i"></a>[/caption]"#,
            r#"<figure><a href="l"><img src="i"></a><figcaption>Old</figcaption></figure>"#,
        ),
        ("<script>x()</script>safe", "<p>safe</p>"),
    ];
    site.write(
        "a.xml",
        wxr(&cases
            .iter()
            .enumerate()
            .map(|(number, (body, _))| item(&number.to_string(), body, ""))
            .collect::<Vec<_>>()),
    );

    site.import("a.xml", "old", &[]).await.unwrap();

    let posts = site.posts("old").await;
    for (number, (_, html)) in cases.iter().enumerate() {
        let post = &posts[number.to_string()];
        assert_eq!(post["html"].as_str().unwrap().replace('\n', ""), *html);
        assert!(!post["body"].as_str().unwrap().contains("<!--"));
    }
}

#[tokio::test]
async fn what_was_not_public_stays_so() {
    let site = Move::new().await;
    let zero = "<wp:post_date_gmt>0000-00-00 00:00:00</wp:post_date_gmt><pubDate>Wed, 30 Nov -0001 00:00:00 +0000</pubDate>";
    site.write("a.xml", wxr(&[
        item("locked", "", "<wp:post_password>x</wp:post_password>"),
        item("private", "", "<wp:status>private</wp:status>"),
        item("page", "", "<wp:status>private</wp:status><wp:post_type>page</wp:post_type>"),
        item("missed", "", "<wp:status>future</wp:status>"),
        item("", "", &format!("<title/><wp:status>draft</wp:status>{zero}")),
        item("soon", "", "<wp:status>future</wp:status><wp:post_date_gmt>2999-01-01 00:00:00</wp:post_date_gmt>"),
        item("menu", "", "<wp:post_type>nav_menu_item</wp:post_type>"),
        item("photo", "", "<wp:post_type>attachment</wp:post_type>"),
    ]));

    let report = site.import("a.xml", "old", &[]).await.unwrap();

    assert_mentions(
        &report,
        &[
            "Published posts 0 Scheduled posts 1 Drafts 5",
            "had a password",
            "no title",
            "no slug",
            "1 × menu item",
            "1 × attachment",
        ],
    );
    let posts = site.posts("old").await;
    assert_eq!(
        (&posts["untitled"]["publishedAt"], &posts["soon"]["publishedAt"]),
        (&Value::Null, &json!("2999-01-01T00:00:00Z"))
    );
    assert_eq!(site.app.anonymous().count("posts").await, 0);
}

#[tokio::test]
async fn comments_keep_their_names_dates_replies_and_approval() {
    let site = Move::new().await;
    let comment = |id: u8, parent: u8, approved: &str, kind: &str, text: &str| {
        format!(
            "<wp:comment><wp:comment_id>{id}</wp:comment_id><wp:comment_parent>{parent}</wp:comment_parent><wp:comment_author>Reader {id}</wp:comment_author>
            <wp:comment_date_gmt>2020-02-0{id} 00:00:00</wp:comment_date_gmt><wp:comment_approved>{approved}</wp:comment_approved>
            <wp:comment_type>{kind}</wp:comment_type><wp:comment_content><![CDATA[{text}]]></wp:comment_content></wp:comment>"
        )
    };
    let rich = "2*3*4 <b>so</b> <a href=\"http://a.example/?a&amp;b\">it</a>\n\n<blockquote>q</blockquote><pre>a_b\n</pre>";
    let comments = [
        comment(2, 1, "1", "", rich),
        comment(1, 0, "1", "comment", "Hi"),
        comment(3, 0, "0", "", "Waits"),
        comment(4, 0, "spam", "", "Buy"),
        comment(5, 0, "1", "pingback", "…"),
    ];
    site.write("a.xml", wxr(&[item("post", "", &comments.concat())]));

    let report = site.import("a.xml", "old", &[]).await.unwrap();

    assert_mentions(&report, &["Comments 3", "1 × comment marked as spam", "1 × pingback"]);
    let link = r#"<a href="http://a.example/?a&amp;b" rel="nofollow ugc">it</a>"#;
    let html = format!(
        "<p>2*3*4 <strong>so</strong> {link}</p>\n<blockquote>\n<p>q</p>\n</blockquote>\n<pre><code>a_b\n</code></pre>\n"
    );
    let reply = json!({ "authorName": "Reader 2", "html": html, "createdAt": "2020-02-02T00:00:00Z", "replyTo": { "authorName": "Reader 1" } });
    assert_eq!(site.posts("old").await["post"]["comments"]["nodes"][1], reply);
    assert_eq!(
        site.ada.field(r#"blog(slug: "old") { pendingComments { totalCount } }"#).await["pendingComments"]
            ["totalCount"],
        1
    );
}
