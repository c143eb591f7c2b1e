//! Writing, publishing, sharing, deleting and importing posts.

use super::super::draw::Draw;
use super::super::model::{MEGABYTE, Model, Post, Revision, Status};
use super::super::rights::Right;
use super::super::step::{Step, user_of};
use super::{Action, action, blogs, no_change, set_optional, set_texts};
use crate::support::{Value, json};

const MAX_POSTS: usize = 12;
/// Few, so that posts take each other's.
const SLUGS: [&str; 8] = ["oak", "elm", "ash", "fir", "yew", "box", "bay", "fig"];
const SERIES: [&str; 3] = ["Walks", "WALKS", "Loaves"];

pub const ACTIONS: &[Action] = &[
    action("createPost", 16, create, created),
    action("updatePost", 24, update, |model, step, payload| {
        save(model.post(&step.text("id")), step, payload);
    }),
    action("publishPost", 16, publish, |model, step, _| {
        let status = model.publication(step.hour("at"));
        model.post(&step.text("id")).set_status(status);
    }),
    action("unpublishPost", 6, unpublish, |model, step, _| {
        model.post(&step.text("id")).set_status(Status::Draft);
    }),
    action("restoreRevision", 3, restore_revision, restored_revision),
    action("deletePost", 7, trash, |model, step, _| {
        let status = Status::Trashed(model.hour);
        let post = model.post(&step.text("id"));
        (post.status, post.link) = (status, None);
    }),
    action(
        "restorePost",
        6,
        |draw| from_trash(draw, "restorePost"),
        |model, step, payload| {
            let post = model.post(&step.text("id"));
            (post.status, post.slug) = (Status::Draft, slug(payload));
        },
    ),
    action(
        "purgePost",
        2,
        |draw| from_trash(draw, "purgePost"),
        |model, step, _| {
            model.posts.remove(&step.text("id"));
        },
    ),
    action("autosavePost", 6, autosave, |model, step, _| {
        let text = format!("{} {}", step.text("title"), step.text("body"));
        model.post(&step.text("id")).autosaves.push((step.user().into(), text));
    }),
    action("fillAccount", 6, fill_account, no_change),
    action("discardAutosave", 1, |draw| edit(draw, "discardAutosave"), no_change),
    action("sharePost", 7, share, |model, step, _| {
        let Post { link, sharer, .. } = model.post(&step.text("id"));
        if link.is_none() {
            *sharer = step.user().into();
        }
        let is_shared = step.flag("isShared") == Some(true);
        *link = is_shared.then(|| link.take().unwrap_or(step.makes("share")));
    }),
    action("updateSeries", 4, update_series, no_change),
    action("recordView", 1, record_view, no_change),
    action("startImport", 2, import, imported),
    action("cancelImport", 1, cancel_import, no_change),
    action("confirmImport", 1, confirm_import, no_change),
];

/// Every body has the word "tea", by which search finds it. Their lengths differ, for the quota.
pub fn body(draw: &Draw) -> String {
    let more = " And more.".repeat(draw.dice.one_of([0, 1, 3, 12]));
    format!("Some tea with {}.{more}", draw.marker())
}

pub fn tags(draw: &Draw) -> Value {
    let tags = ["red".into(), "blue".into(), draw.marker()];
    tags.into_iter().filter(|_| draw.dice.chance(45)).collect()
}

pub fn create(draw: &Draw) -> Option<Step> {
    let Some(blog) = draw.blog(|_| true) else { return blogs::create(draw) };
    if draw.model.posts.len() >= MAX_POSTS {
        return from_trash(draw, "purgePost");
    }
    let mut input = draw.some_of([
        (100, "blogId", json!(blog)),
        (100, "title", json!(draw.marker())),
        (100, "body", json!(body(draw))),
        (60, "slug", json!(draw.dice.one_of(SLUGS))),
        (60, "tags", tags(draw)),
        (30, "category", json!(draw.dice.one_of(["Food", "Travel"]))),
        (25, "series", json!(draw.dice.one_of(SERIES))),
        (30, "summary", json!(draw.marker())),
        (25, "coverId", draw.image_in(&blog)),
        (15, "format", json!(draw.dice.one_of(["HTML", "TEXT"]))),
        (12, "kind", json!("PAGE")),
        (10, "sendNewsletter", json!(false)),
    ]);
    match draw.dice.between(1, 10) {
        1..=2 => input["draft"] = json!(true),
        3..=4 => input["publishAt"] = json!(draw.time(0, 4)),
        5 => input["publishAt"] = json!(draw.time(-90, -1)),
        _ => {}
    }
    let key = draw.dice.chance(50).then(|| format!("key{}", draw.number));
    let needs = if input["draft"] == true { Right::WriteIn } else { Right::PublishIn };
    draw.step("createPost", needs(blog), json!({ "input": input, "idempotencyKey": key }))
}

fn created(model: &mut Model, step: &Step, payload: &Value) {
    let status = match step.flag("draft") {
        Some(true) => Status::Draft,
        _ => model.publication(step.hour("publishAt")),
    };
    let (blog, author) = (step.text("blogId"), step.user().into());
    let is_page = step.optional("kind").is_some_and(|kind| kind == "PAGE");
    let mut post = Post { blog, author, status, is_page, ..Post::default() };
    save(&mut post, step, payload);
    model.posts.insert(step.makes("post"), post);
}

fn update(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.live_post() else { return create(draw) };
    let post = &draw.model.posts[&id];
    let input = draw.some_of([
        (35, "title", json!(if draw.dice.chance(93) { draw.marker() } else { " ".into() })),
        (40, "body", json!(body(draw))),
        (35, "slug", json!(draw.dice.one_of(SLUGS))),
        (25, "tags", tags(draw)),
        (12, "category", json!(draw.dice.one_of([Some("Food"), Some("Travel"), None]))),
        (12, "series", json!(draw.dice.chance(70).then(|| draw.dice.one_of(SERIES)))),
        (12, "summary", json!(draw.dice.one_of([Some(draw.marker()), None]))),
        (15, "coverId", draw.image_in(&post.blog)),
        (15, "isPinned", draw.flag(60)),
        (5, "sendNewsletter", draw.flag(50)),
        (5, "language", json!(draw.dice.one_of([Some("fr"), None]))),
    ]);
    let expected = draw.dice.one_of([None, None, Some(post.version), Some(1)]);
    let args = json!({ "id": id, "input": input, "expectedVersion": expected });
    draw.step("updatePost", Right::RewritePost(id), args)
}

fn update_series(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.post(|post| post.series.is_some()) else { return update(draw) };
    let post = &draw.model.posts[&id];
    let Some(series) = &post.series else { return update(draw) };
    let description = format!("Step {}", draw.number);
    let title = draw.dice.one_of(SERIES);
    let args = json!({ "id": series, "title": title, "description": description });
    draw.step("updateSeries", Right::Organise(post.blog.clone()), args)
}

fn slug(payload: &Value) -> String {
    payload["post"]["slug"].as_str().unwrap().into()
}

pub fn save(post: &mut Post, step: &Step, payload: &Value) {
    set_texts(&mut post.texts, step, &["title", "body", "summary", "tags"]);
    set_optional(&mut post.cover, step, "coverId");
    // What the post now has no longer waits.
    post.staged.take_if(|_| payload["post"]["stagedChanges"].is_null());
    if let Some(staged) = &mut post.staged {
        staged.texts.retain(|field, text| post.texts.get(field) != Some(text));
    }
    post.series = payload["post"]["series"]["id"].as_str().map(str::to_owned);
    post.slug = slug(payload);
    let (title, body) = (post.texts["title"].clone(), post.texts["body"].clone());
    let version = payload["post"]["version"].as_i64().unwrap();
    post.version = version;
    post.revisions.entry(version).or_insert(Revision { title, body, editor: step.user().into() });
}

fn restore_revision(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.post(|post| post.version > 1) else { return update(draw) };
    let version = draw.dice.pick(draw.model.posts[&id].revisions.keys());
    let args = json!({ "postId": id, "version": version });
    draw.step("restoreRevision", Right::RewritePost(id), args)
}

fn restored_revision(model: &mut Model, step: &Step, payload: &Value) {
    let post = model.post(&step.text("postId"));
    let old = &post.revisions[&step.args["version"].as_i64().unwrap()];
    let args = json!({ "title": old.title, "body": old.body });
    save(post, &Step { args, ..step.clone() }, payload);
}

/// A mutation that takes only the ID of a post.
fn edit(draw: &Draw, action: &'static str) -> Option<Step> {
    let Some(id) = draw.live_post() else { return create(draw) };
    let needs = if action == "discardAutosave" { Right::WorkOnPost } else { Right::EditPost };
    draw.step(action, needs(id.clone()), json!({ "id": id }))
}

pub fn publish(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.post(|post| post.status == Status::Draft).or_else(|| draw.live_post())
    else {
        return create(draw);
    };
    let at = draw.dice.chance(35).then(|| draw.time(-2, 4));
    let expected = draw.dice.one_of([None, None, Some(draw.model.posts[&id].version), Some(1)]);
    let args = json!({ "id": id, "at": at, "expectedVersion": expected });
    draw.step("publishPost", Right::PublishPost(id), args)
}

fn unpublish(draw: &Draw) -> Option<Step> {
    edit(draw, "unpublishPost")
}

fn trash(draw: &Draw) -> Option<Step> {
    edit(draw, "deletePost")
}

fn from_trash(draw: &Draw, action: &'static str) -> Option<Step> {
    let Some(id) = draw.post(Post::is_trashed) else { return trash(draw) };
    draw.step(action, Right::RestorePost(id.clone()), json!({ "id": id }))
}

/// Half of them are as long as it takes to bring the account to about one megabyte, the usual quota.
fn autosave(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.live_post() else { return create(draw) };
    let needs = Right::WorkOnPost(id.clone());
    let actor = draw.actor(&needs);
    let body = match draw.dice.chance(50) {
        true => filling(user_of(&actor), draw.dice.one_of([-500, 300, 1500, 4000])),
        false => draw.marker(),
    };
    let version = draw.model.posts[&id].version;
    let args = json!({ "id": id, "title": draw.marker(), "body": body, "baseVersion": version });
    draw.step_by(actor, "autosavePost", needs, args)
}

/// An autosave that leaves its writer's account almost full, unless somebody's already is.
fn fill_account(draw: &Draw) -> Option<Step> {
    if draw.actors().iter().any(|actor| draw.is_nearly_full(actor)) {
        return None;
    }
    let has_usual_quota = |actor: &String| draw.model.quota_bytes(user_of(actor)) == Some(MEGABYTE);
    let id = draw.live_post()?;
    let needs = Right::WorkOnPost(id.clone());
    let writers = draw.actors().into_iter().filter(|it| draw.model.viewer(it).has(&needs));
    let actor = draw.dice.pick(writers.filter(has_usual_quota))?;
    let body = filling(user_of(&actor), draw.dice.one_of([0, 20, 300, 1500]));
    let version = draw.model.posts[&id].version;
    let args = json!({ "id": id, "title": draw.marker(), "body": body, "baseVersion": version });
    draw.step_by(actor, "autosavePost", needs, args)
}

/// The name of a text that leaves the user so many bytes short of one megabyte.
pub fn filling(user: &str, room: i64) -> String {
    format!("[filling {user} to {}]", MEGABYTE - room)
}

fn share(draw: &Draw) -> Option<Step> {
    let unpublished = draw.post(|post| post.status != Status::Published && !post.is_trashed());
    let Some(id) = unpublished.or_else(|| draw.live_post()) else { return create(draw) };
    let args = json!({ "id": id, "isShared": draw.flag(85) });
    draw.step("sharePost", Right::EditPost(id), args)
}

fn record_view(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.public_post() else { return publish(draw) };
    draw.step("recordView", Right::Nothing, json!({ "postId": id }))
}

fn import(draw: &Draw) -> Option<Step> {
    let Some(blog) = draw.blog(|_| true) else { return blogs::create(draw) };
    let (number, is_draft) = (draw.number, draw.dice.chance(30));
    let (title, body) = (draw.marker(), body(draw));
    let front = format!("title: {title}\ndate: 2020-02-02\ndraft: {is_draft}\ntags: red");
    let file = json!({ "name": format!("imported{number}.md"), "text": format!("---\n{front}\n---\n{body}") });
    let args = json!({ "blogId": blog, "file": file, "dryRun": draw.flag(20) });
    draw.step("startImport", Right::Manage(blog), args)
}

/// Each step waits for its jobs, so the import has ended, and its posts must stay.
fn cancel_import(draw: &Draw) -> Option<Step> {
    let Some((id, blog)) = draw.dice.pick(&draw.model.imports) else { return import(draw) };
    draw.step("cancelImport", Right::Manage(blog.clone()), json!({ "id": id }))
}

/// Only for an import that was no dry run, which a second click must leave as it is.
fn confirm_import(draw: &Draw) -> Option<Step> {
    let steps = draw.run.steps.iter().map(|played| &played.step);
    let real =
        steps.filter(|step| step.action == "startImport" && step.flag("dryRun") != Some(true));
    let known = real.filter_map(|step| draw.model.imports.get_key_value(&step.makes("import")));
    let Some((id, blog)) = draw.dice.pick(known) else { return import(draw) };
    draw.step("confirmImport", Right::Manage(blog.clone()), json!({ "id": id }))
}

/// The payload has the post, if the job has made it: it may have been a dry run, or past the quota.
fn imported(model: &mut Model, step: &Step, payload: &Value) {
    model.imports.insert(step.makes("import"), step.text("blogId"));
    if payload["post"].is_null() {
        return;
    }
    let file = step.args["file"]["text"].as_str().unwrap();
    let title = file.lines().find_map(|line| line.strip_prefix("title: "));
    let status = if file.contains("draft: true") { Status::Draft } else { Status::Published };
    let blog = step.text("blogId");
    let author = model.blogs[&blog].owner.clone();
    let mut post = Post { blog, author, status, ..Post::default() };
    let args = json!({ "title": title, "body": file.lines().last() });
    save(&mut post, &Step { args, ..step.clone() }, payload);
    model.posts.insert(step.makes("post"), post);
}
