//! The markers that make each text recognisable, and who may read each.
//!
//! A marker such as `MK12N3Z` is the third text of step 12. Slugs are in lower case, and so hold none.

use std::collections::BTreeSet;

use super::model::{Model, Post, Rank};
use super::rights::{Right, Viewer};

pub type Markers = BTreeSet<String>;

pub fn new(step: usize, count: u32) -> String {
    format!("MK{step}N{count}Z")
}

pub fn find(text: &str) -> impl Iterator<Item = &str> {
    let is_marker = |it: &&str| {
        let numbers = it[2..].strip_suffix('Z').and_then(|numbers| numbers.split_once('N'));
        numbers
            .is_some_and(|(step, count)| [step, count].iter().all(|it| it.parse::<u32>().is_ok()))
    };
    let starts = text.match_indices("MK").map(|(start, _)| &text[start..]);
    starts.filter_map(|rest| rest.split_inclusive('Z').next()).filter(is_marker)
}

pub fn all_in<'a>(texts: impl IntoIterator<Item = &'a String>) -> Markers {
    texts.into_iter().flat_map(|text| find(text)).map(str::to_owned).collect()
}

/// All that the viewer may read now. That leaves out texts that were replaced, deleted or refused.
pub fn readable(viewer: Viewer<'_>) -> Markers {
    let model = viewer.model;
    let mut texts: Vec<&String> = model.site.values().collect();
    let profile =
        |user: &String| model.users.get(user).into_iter().flat_map(|it| it.profile.values());
    if viewer.is_admin() {
        texts.extend(&model.for_admins);
    }
    for (name, user) in &model.users {
        if viewer.sees_user(name) {
            texts.extend(user.profile.values());
        }
        if viewer.has(&Right::AccountOf(name.clone())) {
            texts.extend(&user.private);
        }
    }
    for (name, blog) in &model.blogs {
        if viewer.sees_blog(name) {
            texts.extend(blog.texts.values());
        }
        if viewer.rank(name) >= Rank::Contributor {
            // Those who write together see each other, even if one is hidden.
            texts.extend(blog.members.keys().chain([&blog.owner]).flat_map(profile));
        }
        if viewer.rank(name) == Rank::Manager {
            texts.extend(&blog.for_managers);
        }
    }
    for post in model.posts.values() {
        if model.is_public(post) || viewer.edits(post) {
            texts.extend(post.texts.values());
        }
        if viewer.edits(post) {
            texts.extend(profile(&post.author));
            for revision in post.revisions.values().chain(&post.set_aside) {
                texts.extend([&revision.title, &revision.body]);
                texts.extend(profile(&revision.editor));
            }
            if let Some(staged) = &post.staged {
                texts.extend(staged.texts.values().chain(profile(&staged.editor)));
            }
            let is_own = |(user, _): &&(String, String)| viewer.user_in(&post.blog) == Some(user);
            texts.extend(post.autosaves.iter().filter(is_own).map(|(_, text)| text));
        }
    }
    for comment in model.comments.values().filter(|comment| viewer.sees_comment(comment)) {
        texts.extend(comment.texts.values());
    }
    let images = model.images.iter().filter(|(name, image)| viewer.sees_image(name, image));
    texts.extend(images.map(|(_, image)| &image.alt));
    all_in(texts)
}

/// What a share link adds to that.
pub fn shared(model: &Model, post: &Post) -> Markers {
    let cover = post.cover.as_ref().and_then(|cover| model.images.get(cover));
    let cover = cover.filter(|image| !model.is_hidden(&image.uploader));
    all_in(post.texts.values().chain(cover.map(|image| &image.alt)))
}
