//! Shortcodes, templates and editors' documents.

use super::*;

#[tokio::test]
async fn wordpress_shortcodes_become_what_they_showed() {
    let site = Move::new().await;
    let attachment = |id: u32| {
        item(
            &format!("p{id}"),
            "",
            &format!(
                "<wp:post_id>{id}</wp:post_id><wp:post_type>attachment</wp:post_type><wp:attachment_url>https://old.example/wp-content/uploads/2019/01/{id}.png</wp:attachment_url>"
            ),
        )
    };
    let cover = "<wp:postmeta><wp:meta_key>_thumbnail_id</wp:meta_key><wp:meta_value>8</wp:meta_value></wp:postmeta>";
    let items = [
        item(
            "code",
            "[code language=\"cpp\"]if (a<b) { [gallery] }[/code]\n\nDone.\n\n[sourcecode lang='js']x<y[/sourcecode]",
            "",
        ),
        item("gallery", r#"[gallery ids="7,8"]"#, cover),
        item(
            "embed",
            "https://www.youtube.com/watch?v=abcdefghijk\n\n[embed]https://video.example/1[/embed]",
            "",
        ),
        attachment(7),
        attachment(8),
    ];
    site.write("a.xml", wxr(&items));
    site.write("uploads/2019/01/7.png", png(7, 7));
    site.write("uploads/2019/01/8.png", png(8, 8));
    site.import("a.xml", "b", &["--media", "uploads"]).await.unwrap();
    let posts = site.posts("b").await;
    assert_mentions(
        text(&posts, "code", "html"),
        &["language-cpp", "if (a&lt;b) { [gallery] }", "Done.", "x&lt;y"],
    );
    assert_mentions(text(&posts, "gallery", "html"), &["/7.png", "/8.png", "/media/"]);
    assert_eq!(posts["gallery"]["cover"]["width"], 8);
    assert_mentions(
        text(&posts, "embed", "html"),
        &["<iframe", r#"href="https://video.example/1""#],
    );
}

#[tokio::test]
async fn templates_are_run_or_keep_their_words_but_never_in_code() {
    let site = Move::new().await;
    site.write("j/_config.yml", "title: Garden\n");
    site.write("j/_posts/2021-01-01-a.md", "---\ntitle: A\n---\n## Video {#clip}\n\nIn {{ site.title }}.\n{:.note}\n\n{% raw %}`{{ kept }}`{% endraw %}\n");
    site.write("h/hugo.toml", "title = \"H\"\n");
    site.write("h/content/posts/b/index.md", "---\ntitle: B\ndate: 2021-01-01\n---\n{{< note >}}Mind the step.{{< /note >}}\n\n{{< img src=\"a.png\" >}}\n\n```\n{{</* note */>}}\n```\n");
    site.write("h/content/posts/b/a.png", png(3, 3));
    site.write("p/c.md", "Title: Peas\nDate: 2021-01-01\n\nGreen.\n");
    site.write("p/d.md", "title: Beans\ndate: 2021-01-01\n---\nBroad.\n");
    site.import("j", "b", &[]).await.unwrap();
    assert_mentions(&site.import("h", "b", &[]).await.unwrap(), &["note"]);
    site.import("p", "b", &[]).await.unwrap();
    let posts = site.posts("b").await;
    assert_mentions(
        text(&posts, "a", "html"),
        &[r#"id="clip""#, "In Garden.</p>", "<code>{{ kept }}</code>"],
    );
    assert_mentions(
        text(&posts, "b", "html"),
        &["<p>Mind the step.</p>", "/3.png", "{{&lt; note &gt;}}"],
    );
    assert_eq!(
        [
            text(&posts, "c", "title"),
            text(&posts, "c", "body").trim(),
            text(&posts, "d", "title"),
            text(&posts, "d", "body").trim()
        ],
        ["Peas", "Green.", "Beans", "Broad."]
    );

    // Hugo would take the sample for a shortcode.
    site.app.db.command(&["export", "--blog", "b", "out"], "").await.unwrap();
    let exported =
        std::fs::read_to_string(site.app.db.folder.path().join("out/2021-01-01-b.md")).unwrap();
    assert!(!exported.contains("{{< note"), "{exported}");
    site.import("out", "copy", &[]).await.unwrap();
    assert_mentions(text(&site.posts("copy").await, "b", "body"), &["{{< note >}}"]);
}

#[tokio::test]
async fn a_lexical_document_keeps_its_links_code_and_images() {
    let site = Move::new().await;
    let link = json!({ "type": "link", "url": "__GHOST_URL__/two/", "children": [{ "type": "text", "text": "next", "format": 1 }] });
    let children = json!([{ "type": "paragraph", "children": [link] }, { "type": "codeblock", "code": "a<b", "language": "c" }, { "type": "image", "src": "__GHOST_URL__/content/images/2020/01/a.png" }]);
    let post = |slug: &str| json!({ "id": slug, "slug": slug, "title": slug, "status": "published", "published_at": "2020-01-01T00:00:00Z", "html": null, "lexical": json!({ "root": { "children": children } }).to_string() });
    let export = json!({ "db": [{ "data": { "posts": [post("one"), post("two")] } }] }).to_string();
    site.write(
        "g.zip",
        zip(&[("g.json", export.as_bytes()), ("content/images/2020/01/a.png", &png(5, 5))]),
    );
    site.import("g.zip", "b", &[]).await.unwrap();
    assert_mentions(
        text(&site.posts("b").await, "one", "html"),
        &[r#"href="/blogs/b/two/""#, "<strong>next</strong>", "a&lt;b", "/5.png"],
    );
}
