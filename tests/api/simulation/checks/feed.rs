//! Invariant 6: a copy that follows `postChanges` equals a fresh query, which has the model's posts.

use std::collections::{BTreeMap, BTreeSet};

use super::super::run::Run;
use super::super::step::ANONYMOUS;
use super::super::world::Caches;
use super::{Failure, Invariant};
use crate::support::{Client, Value, json};

/// All that a copy may hold of a post. Counts, and its neighbours, change without an event.
const POST: &str = "fragment own on Post { id slug version title body html summary publishedAt updatedAt url \
    language status isPinned sendNewsletter byline author { id displayName bio avatar { url alt } } \
    blog { id title url owner { displayName } } cover { url alt } category { name } tags { name } \
    stagedChanges { title } }";
const ALL: &str = "query($all: Boolean!) { liveCursor posts(first: 100) { totalCount nodes { ...own } } \
    pages: posts(first: 100, filter: { kinds: [PAGE] }) { nodes { ...own } } \
    drafts: posts(first: 100, filter: { statuses: [DRAFT, SCHEDULED], kinds: [POST, PAGE] }) @include(if: $all) { \
    nodes { ...own } } }";
const CHANGES: &str = "query($after: String!, $all: Boolean!) { \
    postChanges(after: $after, first: 100, includeUnpublished: $all) { \
    cursor hasMore changedBlogIds events { postId post { ...own } } } }";

pub struct Copy {
    cursor: Value,
    posts: BTreeMap<String, Value>,
}

impl Copy {
    /// With the number of public posts. None if the session has ended.
    async fn fetch(client: &Client) -> Option<(Self, Value)> {
        let variables = json!({ "all": client.token.is_some() });
        let answer = client.run(&format!("{ALL} {POST}"), variables).await;
        let all = (answer.status != 401).then(|| answer.data())?;
        let lists = ["posts", "pages", "drafts"].map(|name| all[name]["nodes"].as_array());
        let keyed = |post: &Value| (post["id"].as_str().unwrap().to_owned(), post.clone());
        let posts = lists.into_iter().flatten().flatten().map(keyed).collect();
        Some((
            Self { cursor: all["liveCursor"].clone(), posts },
            all["posts"]["totalCount"].clone(),
        ))
    }

    /// Follows the changes, and compares the result with `fresh`, from which it takes only the changed blogs.
    async fn follow(&mut self, client: &Client, fresh: &Self) -> Result<(), Failure> {
        loop {
            let variables = json!({ "after": self.cursor, "all": client.token.is_some() });
            let answer = client.run(&format!("{CHANGES} {POST}"), variables).await;
            // The clock has moved on by a month since this actor's last turn.
            if answer.outcome() == "CURSOR_EXPIRED" && client.token.is_some() {
                (self.cursor, self.posts) = (fresh.cursor.clone(), fresh.posts.clone());
                return Ok(());
            }
            Invariant::Feed.require(answer.outcome() == "OK", || answer.body.to_string())?;
            let page = &answer.body["data"]["postChanges"];
            for event in page["events"].as_array().unwrap() {
                self.posts.insert(event["postId"].as_str().unwrap().into(), event["post"].clone());
            }
            let blogs = page["changedBlogIds"].as_array().unwrap();
            let is_in_changed_blog = |post: &Value| blogs.contains(&post["blog"]["id"]);
            self.posts.retain(|_, post| !post.is_null() && !is_in_changed_blog(post));
            self.posts
                .extend(fresh.posts.clone().into_iter().filter(|it| is_in_changed_blog(&it.1)));
            self.cursor = page["cursor"].clone();
            if page["hasMore"] == false {
                let mut fresh = fresh.posts.clone();
                // A hidden user's post is in no list, but those who may edit it can still fetch it.
                for id in Vec::from_iter(self.posts.keys().filter(|id| !fresh.contains_key(*id))) {
                    let query = format!(r#"{{ post(id: "{id}") {{ ...own }} }} {POST}"#);
                    fresh.insert(id.clone(), client.ask(&query).await.at("/post"));
                }
                let [copy, fresh] = [&self.posts, &fresh].map(|it| json!(it).to_string());
                return Invariant::Feed
                    .require_equal([("the copy", &copy), ("a fresh query", &fresh)]);
            }
        }
    }
}

async fn compare(run: &mut Run, actor: &str, client: &Client, fresh: Copy) -> Result<(), Failure> {
    if let Some(copy) = run.observed.copies.get_mut(actor) {
        return copy.follow(client, &fresh).await;
    }
    run.observed.copies.insert(actor.into(), fresh);
    Ok(())
}

pub async fn with_drafts(run: &mut Run, actor: &str) -> Result<(), Failure> {
    let Some(client) = run.world.client(actor, Caches::On) else { return Ok(()) };
    // The docs say that an administrator's rights can come and go without an event.
    let name = format!("{actor} {}", run.model.viewer(actor).is_admin());
    match Copy::fetch(&client).await {
        Some((fresh, _)) => compare(run, &name, &client, fresh).await,
        None => Ok(()),
    }
}

pub async fn check(run: &mut Run) -> Result<(), Failure> {
    let Run { world, model, .. } = run;
    let client = world.client(ANONYMOUS, Caches::On).unwrap();
    let (fresh, told) = Copy::fetch(&client).await.unwrap();

    let public = || model.posts.iter().filter(|(_, post)| model.is_public(post));
    let expected = BTreeSet::from_iter(public().map(|(name, _)| name));
    let listed = world.names.iter().filter(|(_, id)| fresh.posts.contains_key(*id));
    let listed = BTreeSet::from_iter(listed.map(|(name, _)| name));
    Invariant::Visibility
        .require(listed == expected && listed.len() == fresh.posts.len(), || {
            format!("the public posts are {expected:?}, but the lists have {listed:?}")
        })?;
    let count = public().filter(|(_, post)| !post.is_page).count();
    Invariant::Counts
        .require(told == count, || format!("totalCount is {told}, and not {count}"))?;
    compare(run, ANONYMOUS, &client, fresh).await
}
