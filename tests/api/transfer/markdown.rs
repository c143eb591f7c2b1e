//! Markdown files and folders.

use super::*;

#[tokio::test]
async fn each_generators_front_matter_is_read() {
    let site = Move::new().await;
    site.write("s/_posts/2020-01-02-jekyll.MARKDOWN", "---\nTitle: 1.10\ntags: a b\ncategories: [One, 2.10]\nauthor: No\n---\n\n{% highlight sh %}\nls\n{% endhighlight %}{% comment %}Private{% endcomment %}\n");
    site.write("s/content/zola.md", "\u{feff}+++\ntitle = \"Zola\"\ndate = 2020-01-02T03:04:05+01:00\n[taxonomies]\ntags = [\"a b\"]\n+++\nText");
    site.write(
        "s/content/hugo/index.md",
        "---\ntitle: Hugo\ndate: January 2, 2020\ntags: a b, c\n---\nText",
    );
    site.write("s/content/bare.md", "# Bare\n\nText");
    site.write("s/content/_index.md", "---\ntitle: All\n---\n");
    site.write("s/themes/x/example.md", "Not ours");

    let report = site.import("s", "old", &[]).await.unwrap();

    assert_mentions(&report, &["Published posts 4", "1 × index file", "1 × no date"]);
    let posts = site.posts("old").await;
    let jekyll = &posts["jekyll"];
    assert_eq!(
        [&jekyll["title"], &jekyll["byline"], &jekyll["category"]["name"], &jekyll["body"]],
        ["1.10", "No", "One", "```sh\nls\n```\n\n"]
    );
    for (slug, date, tags) in [
        ("jekyll", "00:00:00", &["2.10", "a", "b"][..]),
        ("zola", "02:04:05", &["a b"]),
        ("hugo", "00:00:00", &["a b", "c"]),
    ] {
        assert_eq!(posts[slug]["publishedAt"], format!("2020-01-02T{date}Z"));
        assert_eq!(each(&posts[slug]["tags"], "/name"), tags);
    }
    assert_eq!([&posts["bare"]["title"], &posts["bare"]["body"]], ["Bare", "Text"]);
}

#[tokio::test]
async fn every_way_to_say_draft_is_heard() {
    let site = Move::new().await;
    let ways = [
        "draft: true",
        "DRAFT: 'Yes'",
        "published: false",
        "published: no",
        "password: x",
        "headless: true",
        "date: some day",
    ];
    for (number, way) in ways.iter().enumerate() {
        site.write(&format!("s/{number}.md"), format!("---\n{way}\n---\n"));
    }
    site.write("s/_drafts/idea.md", "Idea");
    site.write("s/json.md", "{ \"draft\": true }\nText");
    site.write("s/pelican.md", "Title: A\nStatus: draft\n\nText");
    site.write("s/section/_index.md", "---\ncascade: { draft: true }\n---\n");
    site.write("s/section/a.md", "Text");
    assert_mentions(&site.import("s/_drafts/idea.md", "one", &[]).await.unwrap(), &["Drafts 1"]);

    assert_mentions(
        &site.import("s", "old", &[]).await.unwrap(),
        &["Published posts 0 Scheduled posts 0 Drafts 11"],
    );
}

#[cfg(unix)]
#[tokio::test]
async fn images_in_the_folder_come_in_and_nothing_outside_it_does() {
    let site = Move::new().await;
    let folder = site.app.db.folder.path();
    site.write("s/content/a.md", "![](<my pic.PNG>) <img src='/b.png'> ![](../../outside.png) ![](link.png)\n\n[c]: my%20pic.PNG");
    for (path, width) in [("s/content/my pic.PNG", 2), ("s/static/b.png", 3), ("outside.png", 4)] {
        site.write(path, png(width, 1));
    }
    site.write("outside.md", "Secret");
    std::os::unix::fs::symlink(folder.join("outside.png"), folder.join("s/content/link.png"))
        .unwrap();
    std::os::unix::fs::symlink(folder.join("outside.md"), folder.join("s/link.md")).unwrap();

    let report = site.import("s", "old", &[]).await.unwrap();

    assert_mentions(&report, &["Published posts 1", "Images 2", "2 × symbolic link"]);
    let body = site.posts("old").await["a"]["body"].as_str().unwrap().to_owned();
    assert_eq!(
        (
            body.matches("/2.png").count(),
            body.matches("/3.png").count(),
            body.matches("/media/").count()
        ),
        (2, 1, 3)
    );
    assert_mentions(
        &site.import("s", "old", &[]).await.unwrap(),
        &["Images 0 Posts already there 1"],
    );
}
