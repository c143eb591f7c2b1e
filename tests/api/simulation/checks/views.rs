//! The queries and pages that viewers ask for. Each answer is checked for markers that its viewer may
//! not read (invariant 1), and against the node without caches (invariant 2).
//!
//! The public queries are small on purpose. A large one depends on so much that nearly any event
//! drops it from the cache, which would hide a missing dependency.

use super::super::markers;
use super::super::model::Model;
use super::super::run::Run;
use super::super::step::ANONYMOUS;
use super::super::world::{Caches, World};
use super::{Failure, Invariant};
use crate::support::{Client, json};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum View {
    Query(&'static str),
    /// With the name that `$id` stands for.
    QueryOf(&'static str, String),
    Page(String),
    /// The page as another server of the fediverse asks for it.
    Activity(String),
}

/// How often the response cache must be asked for something before it keeps it.
const REQUESTS_TO_CACHE: usize = 3;

const SITE: &[&str] = &[
    "{ site { name description logo { alt } homeBlog { title } } }",
    "{ posts { totalCount nodes { title byline blog { title } } } }",
    "{ posts(orderBy: RECENTLY_UPDATED, filter: { tag: \"red\" }) { totalCount nodes { title } } }",
    "{ posts(filter: { statuses: [DRAFT, SCHEDULED] }) { totalCount nodes { title } } }",
    "{ posts(filter: { search: \"tea\", kinds: [POST, PAGE], statuses: [DRAFT, PUBLISHED] }) { totalCount nodes { title } } }",
    "{ dashboard { posts { nodes { title } } trash { nodes { title } } pendingComments { nodes { body } } } }",
    "{ nodeAt(url: \"/\") { ... on Blog { title } } }",
    "{ blogs { totalCount nodes { title url owner { displayName } } } }",
    "{ search(query: \"tea\") { totalCount edges { snippetHtml node { title } } } }",
    "{ tags { postCount term { name } } categories { postCount term { name } } }",
    "{ terms(kind: TAG) { totalCount nodes { name postCount } } }",
];
const USER: &[&str] = &[
    "query($id: ID!) { node(id: $id) { ... on User { displayName bio avatar { url } account { email } } } }",
    "query($id: ID!) { node(id: $id) { ... on User { blogs { totalCount nodes { title } } } } }",
    "query($id: ID!) { node(id: $id) { ... on User { posts { totalCount nodes { title } } } } }",
];
const BLOG: &[&str] = &[
    "query($id: ID!) { blog(id: $id) { title description url links { label } logo { alt } owner { displayName } } }",
    "query($id: ID!) { blog(id: $id) { posts { totalCount nodes { title excerpt url tags { name } } } } }",
    "query($id: ID!) { blog(id: $id) { pinnedPosts { title } pages { nodes { title } } archive { month postCount } } }",
    "query($id: ID!) { blog(id: $id) { followerCount remoteFollowerCount fediverseHandle hasNewsletter } }",
    "query($id: ID!) { blog(id: $id) { oak: post(slug: \"oak\") { title } elm: post(slug: \"elm\") { title } } }",
];
pub const COMMENTS: &str = "query($id: ID!) { post(id: $id) { comments { totalCount nodes { body authorName replyTo { body } } } } }";
const POST: &[&str] = &[
    "query($id: ID!) { post(id: $id) { series { title description posts { totalCount } } \
    title html summary url byline isPinned publishedAt language \
        cover { alt } category { name } tags { name } likeCount } }",
    COMMENTS,
    "query($id: ID!) { post(id: $id) { previous { title } next { title } related { title } } }",
    "query($id: ID!) { post(id: $id) { formerPaths comments(includeOwnPending: true) { totalCount nodes { body } } } }",
];
const POST_FOR_WRITERS: &str = "query($id: ID!) { post(id: $id) { title body cover { alt } author { bio } \
    stagedChanges { title html summary tags editor { displayName } } \
    mailing { sentCount waitingCount failedCount } autosave { title } revisions { nodes { title body editor { displayName } } } \
    comments { nodes { body authorName replyTo { body } replies { nodes { body } } } } } }";
const BLOG_FOR_WRITERS: &str = "query($id: ID!) { blog(id: $id) { title logo { alt } owner { bio } \
    members { user { displayName account { email } } } images { nodes { alt } } \
    pendingComments { nodes { body authorName post { title } replyTo { body } } } \
    trash { nodes { title body comments { nodes { body } } } } \
    drafts: posts(status: DRAFT) { nodes { title } } scheduled: posts(status: SCHEDULED) { nodes { title } } \
    pages(status: DRAFT) { nodes { title } } subscribers { nodes { email } } webhooks { url } } }";
pub const ACCOUNT: View = View::Query(
    "{ viewer { displayName account { email sessions { name blog { title } } \
        notifications { nodes { text blog { title } comment { body } } } \
        following { nodes { title } } writableBlogs { nodes { title } } } \
        posts(status: DRAFT) { nodes { title blog { title } } } } \
    timeline { nodes { title } } }",
);
const FOR_ADMINS: &str = "{ users { nodes { displayName account { email } } } invitations { note } \
    reports { nodes { reason subject { ... on Post { title } ... on Comment { body } } } } }";

/// The public queries as selections, with `$blog`, `$post` or `$user` in place of `$id`.
pub fn public_selections() -> Vec<String> {
    let groups = [(SITE, ""), (USER, "$user"), (BLOG, "$blog"), (POST, "$post")];
    let selections = |(queries, id): (&'static [&str], &'static str)| {
        let inside = |query: &'static str| &query[query.find('{').unwrap() + 1..query.len() - 1];
        queries.iter().map(move |query| inside(query).replace("$id", id))
    };
    groups.into_iter().flat_map(selections).collect()
}

fn pages<const N: usize>(base: &str, paths: [&str; N]) -> impl Iterator<Item = View> {
    paths.map(|path| View::Page(format!("{base}{path}"))).into_iter()
}

fn queries(texts: &[&'static str], id: &str) -> impl Iterator<Item = View> {
    texts.iter().map(move |text| View::QueryOf(text, id.into()))
}

pub fn of_site() -> Vec<View> {
    let paths = [
        "",
        "blogs/",
        "tags/red/",
        "categories/food/",
        "search/?q=tea",
        "feed.atom",
        "sitemap.xml",
    ];
    SITE.iter().copied().map(View::Query).chain(pages("/", paths)).collect()
}

pub fn of_user(user: &str) -> Vec<View> {
    queries(USER, &format!("[{user}]")).chain(pages(&format!("/users/{user}/"), [""])).collect()
}

pub fn of_blog(model: &Model, name: &str) -> Vec<View> {
    let mut views = Vec::from_iter(queries(BLOG, name));
    if let Some(blog) = model.blogs.get(name) {
        let paths = ["", "-/archive/", "-/tags/red/", "-/search/?q=tea", "feed.rss", "feed.json"];
        views.extend(pages(&blog.base(), paths));
        views.extend(blog.federates.then(|| View::Activity(blog.base_on_site())));
    }
    views
}

pub fn of_post(model: &Model, name: &str) -> Vec<View> {
    let mut views = Vec::from_iter(queries(POST, name));
    if let Some(post) = model.posts.get(name) {
        views.push(View::Page(model.path(post)));
        views.extend(
            model.blogs[&post.blog].federates.then(|| View::Activity(format!("/posts/{name}/"))),
        );
    }
    views
}

/// Any session asks for these, and for the two below, whatever its rights.
pub fn of_account(model: &Model, actor: &str) -> Vec<View> {
    let own = [
        "dashboard/",
        "dashboard/posts/",
        "dashboard/trash/",
        "notifications/",
        "timeline/",
        "accounts/settings/",
    ];
    let mut views = vec![ACCOUNT, View::Query(FOR_ADMINS), View::Query(SITE[3])];
    views.extend(pages("/", own).chain(pages("/admin/", ["posts/", "comments/"])));
    // The log keeps the titles of what has been deleted, so an administrator may find any marker there.
    if !model.viewer(actor).is_admin() {
        views.push(View::Query("{ auditLog { nodes { action } } }"));
    }
    views
}

pub fn of_blog_for_writers(model: &Model, name: &str) -> Vec<View> {
    let mut views = Vec::from_iter(queries(&[BLOG_FOR_WRITERS; 3], name));
    if let Some(blog) = model.blogs.get(name) {
        views
            .extend(pages(&format!("/edit_blog/{}/", blog.slug), ["", "newsletter/", "webhooks/"]));
        views.push(View::Page(blog.base_on_site()));
    }
    views
}

pub fn of_post_for_writers(name: &str) -> Vec<View> {
    let base = format!("/posts/{name}/");
    queries(&[POST_FOR_WRITERS; 3], name)
        .chain(pages(&base, ["edit/", "comments/", "revisions/1/"]))
        .collect()
}

/// The status, the redirect and the body, as one text.
async fn fetch(world: &World, client: &Client, view: &View) -> Option<String> {
    let ask = async |query: &str, variables| {
        let request = client.request(reqwest::Method::POST, "/graphql");
        crate::support::Page::of(request.json(&json!({ "query": query, "variables": variables })))
            .await
    };
    let page = match view {
        View::Query(query) => ask(query, json!({})).await,
        View::QueryOf(query, id) => ask(query, json!({ "id": world.resolve(id)? })).await,
        View::Page(address) => world.open(client, &world.resolve(address)?).await,
        View::Activity(path) => client.open_activity(&world.resolve(path)?).await,
    };
    Some(format!(
        "{} {:?} {}",
        page.status,
        page.headers.get("location"),
        without_cursor(&without_views(&page.html))
    ))
}

/// Views are counted without an event, so the count on a page may lag.
fn without_views(html: &str) -> String {
    let end = html.find(" view</bdi>").or(html.find(" views</bdi>"));
    let parts = end.map(|end| (html[..end].trim_end_matches(char::is_numeric), &html[end..]));
    parts
        .map_or(html.into(), |(start, rest)| format!("{start}{}", &rest[rest.find('<').unwrap()..]))
}

/// A cached page keeps the cursor of when it was made, which only replays events that did not concern it.
fn without_cursor(html: &str) -> String {
    match html.split_once("data-live-cursor=\"") {
        Some((start, rest)) => format!("{start}{}", rest.split_once('"').unwrap().1),
        None => html.into(),
    }
}

pub async fn warm(run: &mut Run, actor: &str, view: &View) {
    if actor == ANONYMOUS {
        let client = run.world.client(actor, Caches::On).unwrap();
        let is_new = run.observed.popular.insert(view.clone());
        for _ in 0..if is_new { REQUESTS_TO_CACHE } else { 1 } {
            fetch(&run.world, &client, view).await;
        }
    }
}

pub async fn check(run: &mut Run, actor: &str, view: &View) -> Result<(), Failure> {
    let Run { world, model, observed, .. } = run;
    let Some(client) = world.client(actor, Caches::On) else { return Ok(()) };
    let Some(cached) = fetch(world, &client, view).await else { return Ok(()) };
    let is_fault = cached.starts_with('5')
        || ["\"INTERNAL\"", "GRAPHQL_VALIDATION"].iter().any(|it| cached.contains(it));
    Invariant::NoFault.require(!is_fault, || format!("{cached}\n{}", world.cached.log()))?;
    let is_page = matches!(view, View::Page(_));
    // The pages of the back office hold charts of views and keys for forms, which differ each time.
    if actor == ANONYMOUS || !is_page {
        let uncached =
            fetch(world, &world.client(actor, Caches::Off).unwrap(), view).await.unwrap();
        Invariant::Caches.require_equal([("with caches", &cached), ("without", &uncached)])?;
    }
    let readable = markers::readable(model.viewer(actor));
    observed.scan(if is_page { "page" } else { "answer" }, &cached, &readable, actor)
}
