//! Links between imported posts, and their old addresses.

use super::*;

#[tokio::test]
async fn old_addresses_lead_to_the_posts_wherever_the_blog_is() {
    let site = Move::new().await;
    let at = |path: &str, id: u32, more: &str| {
        format!("<link>https://old.example/{path}</link><wp:post_id>{id}</wp:post_id>{more}")
    };
    let items = [
        item(
            "one",
            r#"<a href="https://old.example/2019/01/two/#end">2</a> <a href="/?p=2">2</a> <a href="/2020/02/two/#moved">2</a> <a href="/shop/">shop</a>"#,
            &at("posts/one/", 1, ""),
        ),
        item("two", "Two", &at("2019/01/two/", 2, "")),
        item("secret", "Hush", &at("2019/01/secret/", 3, "<wp:status>private</wp:status>")),
    ];
    site.write(
        "a.xml",
        wxr(&items).replace("<channel>", "<channel><link>https://old.example</link>"),
    );
    assert_mentions(&site.import("a.xml", "b", &[]).await.unwrap(), &["Title of one", "/shop/"]);
    let posts = site.posts("b").await;
    assert_mentions(
        text(&posts, "one", "html"),
        &[
            r#""/blogs/b/two/#end""#,
            r#""/blogs/b/two/""#,
            "/blogs/b/two/#moved",
            "https://old.example/shop/",
        ],
    );

    let check = async |reader: &Client, from: &str, to: &str| {
        let pairs = [
            ("2019/01/two/", "two/"),
            ("2019/01/Two/index.html", "two/"),
            ("?p=2", "two/"),
            ("posts/one/", "one/"),
            ("feed/", "feed.rss"),
            ("feeds/posts/default", "feed.atom"),
            ("?feed=rss2", "feed.rss"),
            ("tag/peas/", "-/tags/peas/"),
        ];
        for (old, new) in pairs {
            let page = reader.open(&format!("{from}{old}")).await;
            assert_eq!(page.shows(308, &[]).location(), format!("{to}{new}"), "{from}{old}");
        }
        reader.open(&format!("{from}2019/01/secret/")).await.shows(404, &[]);
    };
    let (reader, root) = (site.app.anonymous(), site.app.admin("root").await);
    check(&reader, "/blogs/b/", "/blogs/b/").await;
    let blog = reader.field(r#"blog(slug: "b") { id }"#).await["id"].clone();
    root.must(&format!("updateSite(input: {{ homeBlogId: {blog} }})")).await;
    check(&reader, "/", "/blogs/b/").await;
    root.must(&format!(r#"setBlogDomain(blogId: {blog}, domain: "old.example")"#)).await;
    check(&reader.with_header("host", "old.example"), "/", "/").await;

    site.app.db.command(&["export", "--blog", "b", "out"], "").await.unwrap();
    site.import("out", "copy", &[]).await.unwrap();
    check(&reader, "/blogs/copy/", "/blogs/copy/").await;
    assert_mentions(text(&site.posts("copy").await, "one", "html"), &["/blogs/copy/two/#end"]);
}

#[tokio::test]
async fn a_generators_addresses_and_selection_are_followed() {
    let site = Move::new().await;
    site.write("j/_config.yml", "title: J\nurl: https://old.example\n");
    site.write(
        "j/_posts/2021-03-15-beans.md",
        "---\ntitle: Beans\nredirect_from: [/pulses/]\n---\nBeans",
    );
    site.write(
        "j/_posts/2021-03-16-peas.md",
        "---\ntitle: Peas\npermalink: /old/peas/\n---\n[Beans]({% post_url 2021-03-15-beans %})",
    );
    site.write("j/CODE_OF_CONDUCT.md", "# Be kind");
    site.write("j/scripts/notes.md", "Notes");
    site.import("j", "j", &[]).await.unwrap();
    let posts = site.posts("j").await;
    assert_eq!(posts.as_object().unwrap().len(), 2);
    assert_mentions(text(&posts, "peas", "html"), &[r#"href="/blogs/j/beans/""#]);

    site.write(
        "only/2021-01-01-a.md",
        "---\ntitle: A\n---\n[A]({% link _posts/2021-01-01-a.md %})",
    );
    site.import("only", "only", &[]).await.unwrap();
    assert_mentions(text(&site.posts("only").await, "a", "body"), &["(/blogs/only/a/)"]);

    site.write("z/config.toml", "base_url = \"https://old.example\"\n");
    site.write("z/content/core.md", "+++\ntitle = \"Core\"\npath = \"2014/12/12/core\"\n+++\nA");
    for year in [2025, 2026] {
        site.write(
            &format!("z/content/notes/{year}/08/index.md"),
            format!("+++\ntitle = \"{year}\"\ndate = 2020-01-01\n+++\nA"),
        );
    }
    site.import("z", "z", &[]).await.unwrap();
    assert_mentions(text(&site.posts("z").await, "core", "publishedAt"), &["2014-12-12"]);
    let pairs = [
        ("j/2021/03/15/beans.html", "j/beans/"),
        ("j/pulses/", "j/beans/"),
        ("j/old/peas", "j/peas/"),
        ("z/2014/12/12/core/", "z/core/"),
        ("z/notes/2026/08/", "z/2026-08/"),
    ];
    for (old, new) in pairs {
        assert_eq!(
            site.app.anonymous().open(&format!("/blogs/{old}")).await.location(),
            format!("/blogs/{new}")
        );
    }
}

#[tokio::test]
async fn what_a_sites_settings_hide_stays_hidden() {
    let site = Move::new().await;
    let sites = [
        (
            "_config.yml",
            "defaults: [{ scope: { path: _posts/private }, values: { published: false } }]",
            "_posts",
        ),
        ("_config.yml", "exclude: [_posts/priv*]", "_posts"),
        ("hugo.toml", r#"ignoreFiles = ["private/.*\\.md$"]"#, "content/posts"),
        (
            "config.toml",
            "base_url = \"/\"\nignored_content = [\"*{private,other}*\"]",
            "content/posts",
        ),
    ];
    for (number, (name, settings, folder)) in sites.into_iter().enumerate() {
        let blog = format!("s{number}");
        site.write(&format!("{blog}/{name}"), settings);
        site.write(&format!("{blog}/{folder}/2020-01-01-open.md"), "---\ntitle: Open\n---\n");
        site.write(&format!("{blog}/{folder}/private/2020-01-01-secret.md"), "---\n---\nHush");
        assert_mentions(&site.import(&blog, &blog, &[]).await.unwrap(), &["Published posts 1"]);
    }
    assert_eq!(site.app.anonymous().titles("posts").await, ["Open"; 4]);
}

#[tokio::test]
async fn translations_and_headings_keep_their_addresses() {
    let site = Move::new().await;
    site.write("h/hugo.toml", "title = \"H\"");
    for name in ["b/index.md", "b/index.fr.md", "c.fr.md"] {
        site.write(
            &format!("h/content/posts/{name}"),
            "---\ntitle: B\n---\n## A & B\n\n## v1.2\n\n```\n## A & B\n```\n",
        );
    }
    site.import("h", "h", &[]).await.unwrap();
    for (old, new) in [("posts/b/", "b/"), ("fr/posts/b/", "b-fr/"), ("fr/posts/c/", "c-fr/")] {
        assert_eq!(
            site.app.anonymous().open(&format!("/blogs/h/{old}")).await.location(),
            format!("/blogs/h/{new}")
        );
    }
    assert_mentions(
        text(&site.posts("h").await, "b", "html"),
        &[r#"id="a--b""#, r#"id="v12""#, "## A &amp; B </code>"],
    );
}
