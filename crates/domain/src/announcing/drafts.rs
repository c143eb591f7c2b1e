//! The events for `postChanges(includeUnpublished: true)`, which only a blog's writers get.

#![allow(clippy::wildcard_enum_match_arm, reason = "it picks one kind of change")]

use entity::blog_post::{self, Column};
use entity::{BlogId, PostId, UserId};
use infra::events::Announcement;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::Result;
use crate::change::Change;
use crate::tables::Guarded;
use crate::write::Write;

/// A post with its blog and its author.
type Draft = (PostId, BlogId, UserId);

/// The posts of which only the staged changes have changed.
pub async fn with_staged_changes(tx: &Write<'_>, changes: &[Change]) -> Result<Vec<Draft>> {
    let has_own_change =
        |id: PostId| changes.iter().any(|it| matches!(it, Change::Post(post) if post.new.id == id));
    let ids = Vec::from_iter(changes.iter().filter_map(|change| match *change {
        Change::Staged(id) if !has_own_change(id) => Some(id),
        _ => None,
    }));
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let posts = blog_post::Entity::including_deleted().filter(Column::Id.is_in(ids)).select_only();
    posts.columns([Column::Id, Column::BlogId, Column::AuthorId]).into_tuple().all(tx.db()).await
}

pub fn announce(tx: &mut Write<'_>, changes: &[Change], mut drafts: Vec<Draft>) {
    for change in changes {
        // What they may see has changed, and one who was removed gets no event for the post itself.
        if let Change::Post(post) = change
            && post.old.is_some()
        {
            let (added, removed) = post.co_authors();
            for user in added.into_iter().chain(removed) {
                tx.announce(Announcement::Drafts(post.new.blog_id, Some(user)));
            }
        }
        if let Change::Member(member) = change {
            tx.announce(Announcement::Drafts(member.row().blog_id, Some(member.row().user_id)));
        } else if let Change::Post(post) = change
            && !post.is_public()
            // An import is announced for its blog as a whole.
            && !tx.is_quiet()
        {
            drafts.push((post.new.id, post.new.blog_id, post.new.author_id));
        }
    }
    for (post, blog, author) in drafts {
        tx.announce(Announcement::Draft { blog, post, author });
    }
}
