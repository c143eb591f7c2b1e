//! Saving work in progress, and applying or discarding staged changes.

use super::super::draw::Draw;
use super::super::model::{Model, Post, Revision, Status};
use super::super::rights::Right;
use super::super::step::Step;
use super::{Action, action, posts, set_texts};
use crate::support::{Value, json};

const TEXTS: [&str; 4] = ["title", "body", "summary", "tags"];

pub const ACTIONS: &[Action] = &[
    action("saveProgress", 16, save, saved),
    action("applyStagedChanges", 6, apply, |model, step, payload| {
        take_in(model.post(&step.text("id")), step, payload);
    }),
    action("discardStagedChanges", 2, discard, |model, step, _| {
        model.post(&step.text("id")).staged = None;
    }),
];

fn save(draw: &Draw) -> Option<Step> {
    let Some(id) = draw.live_post() else { return posts::create(draw) };
    let input = draw.some_of([
        (40, "title", json!(if draw.dice.chance(93) { draw.marker() } else { " ".into() })),
        (70, "body", json!(posts::body(draw))),
        (25, "tags", posts::tags(draw)),
        (20, "summary", json!(draw.marker())),
        (10, "isPinned", draw.flag(60)),
        (10, "language", json!(draw.dice.one_of([Some("fr"), None]))),
    ]);
    let current = draw.model.posts[&id].work_version();
    let expected = draw.dice.one_of([current, current, current, 1]);
    let args = json!({ "id": id, "input": input, "expectedVersion": expected });
    draw.step("saveProgress", Right::SaveProgress(id), args)
}

fn saved(model: &mut Model, step: &Step, payload: &Value) {
    let post = model.post(&step.text("id"));
    if let Some(staged) = &post.staged {
        let (title, body) = (post.work("title").clone(), post.work("body").clone());
        post.set_aside.push(Revision { title, body, editor: staged.editor.clone() });
    }
    let told = &payload["post"]["stagedChanges"];
    let Some(version) = told["version"].as_i64() else {
        match post.status {
            Status::Draft => take_in(post, step, payload),
            _ => post.staged = None,
        }
        return;
    };
    let is_new = version != post.work_version();
    let staged = post.staged.get_or_insert_default();
    set_texts(&mut staged.texts, step, &TEXTS);
    if is_new {
        (staged.version, staged.editor) = (version, step.user().into());
    }
}

/// Makes the staged changes, and then the step's own, part of the post.
fn take_in(post: &mut Post, step: &Step, payload: &Value) {
    if let Some(staged) = post.staged.take() {
        post.texts.extend(staged.texts);
        let (title, body) = (post.texts["title"].clone(), post.texts["body"].clone());
        post.set_aside.push(Revision { title, body, editor: staged.editor });
    }
    posts::save(post, step, payload);
}

fn finish(draw: &Draw, action: &'static str, needs: fn(String) -> Right) -> Option<Step> {
    let Some(id) = draw.post(|post| post.staged.is_some()) else { return save(draw) };
    let current = draw.model.posts[&id].work_version();
    let expected = draw.dice.one_of([None, Some(current), Some(current), Some(1)]);
    draw.step(action, needs(id.clone()), json!({ "id": id, "expectedVersion": expected }))
}

fn apply(draw: &Draw) -> Option<Step> {
    finish(draw, "applyStagedChanges", Right::RewritePost)
}

fn discard(draw: &Draw) -> Option<Step> {
    finish(draw, "discardStagedChanges", Right::WorkOnPost)
}
