//! The exports of Medium, Substack, Blogger and WriteFreely, and zips.

use super::*;

fn statuses(posts: &Value) -> Vec<String> {
    let mut all: Vec<String> = posts
        .as_object()
        .unwrap()
        .values()
        .map(|post| {
            format!("{} {}", post["title"].as_str().unwrap(), post["status"].as_str().unwrap())
        })
        .collect();
    all.sort();
    all
}

#[tokio::test]
async fn medium() {
    let site = Move::new().await;
    let page = |title: &str, footer: &str| {
        format!(
            r#"<!DOCTYPE html><html><head><title>{title}</title></head><body><article class="h-entry"><header><h1 class="p-name">{title}</h1></header><section data-field="body" class="e-content"><section class="section"><div class="section-divider"><hr class="section-divider"></div><h3 class="graf graf--h3 graf--title">{title}</h3><p class="graf">Words.</p></section></section><footer>{footer}</footer></article></body></html>"#
        )
    };
    let footer = r#"<time class="dt-published" datetime="2019-05-06T07:08:09.000Z">May</time><a href="https://medium.com/@al/peas-0123456789ab" class="p-canonical">Canonical link</a>"#;
    site.write(
        "m.zip",
        zip(&[
            ("posts/2019-05-06_Peas-0123456789ab.html", page("Peas", footer).as_bytes()),
            ("posts/draft_Beans-ba9876543210.html", page("Beans", "").as_bytes()),
            ("profile/profile.html", b"<p>Me</p>"),
        ]),
    );
    site.import("m.zip", "b", &[]).await.unwrap();
    let posts = site.posts("b").await;
    assert_eq!(statuses(&posts), ["Beans DRAFT", "Peas PUBLISHED"]);
    let html = text(&posts, "peas", "html");
    assert!(html.contains("Words.") && !html.contains("Peas") && !html.contains("<hr"), "{html}");
    assert_mentions(text(&posts, "peas", "publishedAt"), &["2019-05-06T07:08:09"]);
}

#[tokio::test]
async fn substack() {
    let site = Move::new().await;
    let list = "post_id,post_date,is_published,type,audience,title,subtitle\n1.free,2020-01-01T00:00:00Z,TRUE,newsletter,everyone,Free,\"Short, sweet\"\n2.paid,2020-01-02T00:00:00Z,true,newsletter,only_paid,Paid,\n3.soon,,false,newsletter,everyone,Soon,\n";
    let body = br#"<p>By <span data-attrs='{"name":"Jo"}'></span> <a href="https://other.substack.com/p/free">elsewhere</a></p><div data-attrs='{"persistentExpression":"x^2"}'></div><div data-attrs='{"gallery":{"images":[{"src":"https://cdn.example/1.png"}]}}'></div>"#;
    let files: [(&str, &[u8]); 5] = [
        ("posts.csv", list.as_bytes()),
        ("posts/1.free.html", body),
        ("posts/2.paid.html", b"<p>B</p>"),
        ("posts/3.soon.html", b"<p>C</p>"),
        ("email_list.a.csv", b"email\nreader@example.com\n"),
    ];
    site.write("s.zip", zip(&files));
    site.import("s.zip", "b", &[]).await.unwrap();
    let posts = site.posts("b").await;
    assert_eq!(statuses(&posts), ["Free PUBLISHED", "Paid DRAFT", "Soon DRAFT"]);
    assert_mentions(
        text(&posts, "free", "html"),
        &["Jo", "https://other.substack.com/p/free", "<msup>", "cdn.example/1.png"],
    );
    assert_eq!(text(&posts, "free", "summary"), "Short, sweet");
    assert_eq!(site.app.anonymous().open("/blogs/b/p/free").await.location(), "/blogs/b/free/");
}

#[tokio::test]
async fn blogger_backup_and_takeout() {
    let site = Move::new().await;
    let entry = |id: &str, more: &str| {
        format!(
            "<entry><id>{id}</id><title>{id}</title><published>2020-01-01T00:00:00Z</published><content type='html'>&lt;b&gt;Words&lt;/b&gt;</content><author><name>Al</name><blogger:type>BLOGGER</blogger:type></author>{more}</entry>"
        )
    };
    let kind = |name: &str| {
        format!(
            "<category scheme='http://schemas.google.com/g/2005#kind' term='http://schemas.google.com/blogger/2008/kind#{name}'/>"
        )
    };
    let backup = [
        entry("Theme", &kind("template")),
        entry(
            "Peas",
            &(kind("post")
                + "<link rel='alternate' href='http://a.blogspot.com/2020/01/peas.html'/>"),
        ),
        entry("Soon", &(kind("post") + "<app:control><app:draft>yes</app:draft></app:control>")),
        entry("c", &(kind("comment") + "<thr:in-reply-to ref='Peas'/>")),
    ];
    let of = |kind: &str, status: &str| {
        format!("<blogger:type>{kind}</blogger:type><blogger:status>{status}</blogger:status>")
    };
    let takeout = [
        entry("c", &(of("COMMENT", "LIVE") + "<blogger:parent>Peas</blogger:parent>")),
        entry(
            "Peas",
            &(of("POST", "LIVE") + "<blogger:filename>/2020/01/peas.html</blogger:filename>"),
        ),
        entry("Soon", &of("POST", "DRAFT")),
    ];
    for (blog, entries) in [("backup", &backup[..]), ("takeout", &takeout[..])] {
        site.write("feed.atom", format!("<?xml version='1.0'?><feed xmlns='http://www.w3.org/2005/Atom'><id>tag:blogger.com,1999:blog-1</id><title>A</title>{}</feed>", entries.concat()));
        site.import("feed.atom", blog, &[]).await.unwrap();
        let posts = site.posts(blog).await;
        assert_eq!(statuses(&posts), ["Peas PUBLISHED", "Soon DRAFT"]);
        assert_eq!(each(&posts["peas"]["comments"]["nodes"], "/authorName"), ["Al"]);
        assert_eq!(
            site.app.anonymous().open(&format!("/blogs/{blog}/2020/01/peas.html")).await.location(),
            format!("/blogs/{blog}/peas/")
        );
    }
}

#[tokio::test]
async fn writefreely() {
    let site = Move::new().await;
    let post = |id: &str, slug: Value, body: &str| json!({ "id": id, "slug": slug, "title": "", "body": body, "created": "2020-01-01T00:00:00Z" });
    site.write("w.json", json!({ "username": "al", "collections": [{ "alias": "al", "title": "Al", "posts": [post("1", "peas".into(), "# Peas\n\nGreen.")] }], "posts": [post("2", Value::Null, "# Soon\n\nLater.")] }).to_string());
    site.import("w.json", "b", &[]).await.unwrap();
    assert_eq!(statuses(&site.posts("b").await), ["Peas PUBLISHED", "Soon DRAFT"]);
}

#[tokio::test]
async fn a_zip_writes_nothing_outside_itself() {
    let site = Move::new().await;
    let outside = site.app.db.folder.path().join("outside.md");
    let climbing = format!("{}{}", "../".repeat(12), outside.display());
    site.write("a.zip", zip(&[("a.md", b"# A"), (&climbing, b"# B")]));
    let (Ok(said) | Err(said)) = site.import("a.zip", "b", &[]).await;
    assert_mentions(&said, &["outside"]);
    assert!(!outside.exists());
    site.write("cut.zip", &zip(&[("a.md", b"# A")])[..40]);
    assert_mentions(&site.import("cut.zip", "b", &[]).await.unwrap_err(), &["cut.zip"]);
}
