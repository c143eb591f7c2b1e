//! The contributor's rule, as every commit checks it, whichever use case and right it comes from.

use entity::blog_post::{self, PostStatus};
use entity::{BlogId, blog_member};
use infra::select::{Db, Select};
use sea_orm::{ColumnTrait, QueryFilter};

use crate::change::{Change, Deleted, PostChange};
use crate::policy::contributors::{REFUSAL, blogs_of, closed_posts};
use crate::policy::{deleted, require};
use crate::tables::Guarded;
use crate::{Actor, Result};

/// What a write changes that a contributor may not.
#[derive(Default)]
pub struct Stake {
    blogs: Vec<BlogId>,
    /// The actor's posts go with their account.
    deletes_own_account: bool,
}

impl Stake {
    pub fn of(actor: &Actor, changes: &[Change]) -> Self {
        let mut stake = Self::default();
        let Some(own) = actor.user_id().filter(|_| !actor.is_admin()) else { return stake };
        for change in changes {
            match change {
                Change::Post(post) if concerns_readers(post) => stake.blogs.push(post.new.blog_id),
                Change::BlogContent(blog) => stake.blogs.push(*blog),
                Change::Deleted(Deleted::User(user)) => stake.deletes_own_account |= *user == own.0,
                _ => {}
            }
        }
        stake
    }

    /// It reads nothing if nothing is at stake.
    pub async fn check(self, db: Db<'_>, actor: Actor) -> Result<()> {
        if !self.blogs.is_empty() {
            let mut blogs = blogs_of(&actor);
            blogs.and_where(blog_member::Column::BlogId.is_in(self.blogs));
            let own: Vec<BlogId> = Select::from_statement(blogs).all(db).await?;
            require(own.is_empty(), REFUSAL)?;
        }
        if self.deletes_own_account {
            let posts = blog_post::Entity::including_deleted()
                .filter(blog_post::Column::AuthorId.is_in(actor.user_id()))
                .filter(deleted::names_live_blog("blog_post.blog_id"))
                .filter(closed_posts(&actor));
            require(
                !posts.exists(db).await?,
                "A contributor cannot delete posts that are published or scheduled. Hand your posts over \
                 as you delete your account, or ask an editor to delete them first.",
            )?;
        }
        Ok(())
    }
}

/// A pin counts, since it takes one of the blog's few places and changes no version that an editor has read.
fn concerns_readers(PostChange { old, new, .. }: &PostChange) -> bool {
    let is_newly_pinned = new.is_pinned && !old.as_ref().is_some_and(|old| old.is_pinned);
    is_newly_pinned || old.iter().chain([new]).any(|post| post.status != PostStatus::Draft)
}
