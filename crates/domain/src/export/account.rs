//! Reads all that one user has written, in any blog.

use std::collections::BTreeSet;
use std::sync::Arc;

use entity::{
    BlogId, CommentId, PostId, Timestamp, UserId, blog, blog_follow, blog_post, comment, image,
};
use foldhash::HashSet;
use infra::ids::PublicId;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use super::{Export, POSTS_AT_ONCE};
use crate::accounts::{self, User};
use crate::blogs::{self, Blog};
use crate::images::{self, Image};
use crate::policy::hidden;
use crate::policy::rights::ManageAccount;
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Result, policy, posts};

const ROWS_AT_ONCE: usize = 200;

pub struct AccountExport<'a> {
    app: &'a App,
    actor: &'a Actor,
    pub user: Arc<User>,
    /// Those that the user owns, or has posts or images in.
    blogs: BTreeSet<i64>,
    /// Newest first, and read from the end.
    comments: Vec<CommentId>,
}

/// One of the user's comments.
pub struct OwnComment {
    pub body: String,
    pub created_at: Timestamp,
    pub edited_at: Option<Timestamp>,
    pub is_approved: bool,
    /// The title and the URL, if the user may still see the post.
    pub post: Option<(String, String)>,
}

/// Starts reading an account that the actor may manage.
pub async fn open<'a>(app: &'a App, actor: &'a Actor, id: UserId) -> Result<AccountExport<'a>> {
    let (db, right) = (app.db(), ManageAccount(id));
    policy::require_whole_account(actor)?;
    let user = User::from_row(app.check(actor, right).await?);
    app.check_and_audit(actor, right, &format!("Exported the user {}", user.username)).await?;

    let owned = blog::Entity::ignoring_visibility().filter(blog::Column::OwnerId.eq(id));
    let mut blogs: Vec<BlogId> =
        owned.select_only().column(blog::Column::Id).into_tuple().all(db).await?;
    let posts = blog_post::Entity::ignoring_visibility().filter(blog_post::Column::AuthorId.eq(id));
    let with_posts = posts.select_only().column(blog_post::Column::BlogId).distinct();
    blogs.extend(with_posts.into_tuple::<BlogId>().all(db).await?);
    let images = image::Entity::ignoring_visibility()
        .filter(image::Column::UploaderId.eq(id).and(image::Column::BlogId.is_not_null()));
    let with_images = images.select_only().column(image::Column::BlogId).distinct();
    blogs.extend(with_images.into_tuple::<BlogId>().all(db).await?);

    let comments = comment::Entity::ignoring_visibility()
        .filter(comment::Column::AuthorId.eq(id))
        .order_by_desc(comment::Column::CreatedAt)
        .select_only()
        .column(comment::Column::Id);
    let comments = comments.into_tuple().all(db).await?;
    Ok(AccountExport { app, actor, user, blogs: blogs.iter().map(|id| id.0).collect(), comments })
}

impl<'a> AccountExport<'a> {
    /// The avatar's extension and bytes.
    pub async fn avatar(&self) -> Result<Option<(&'static str, Vec<u8>)>> {
        let avatar = image::Entity::ignoring_visibility()
            .filter(image::Column::Id.is_in(self.user.avatar_id));
        match avatar.one(self.app.db()).await? {
            Some(avatar) => images::original(self.app, self.actor, &avatar).await,
            None => Ok(None),
        }
    }

    pub async fn pending_email(&self) -> Result<Option<String>> {
        let id = self.user.id;
        Ok(accounts::email::pending(self.app, self.actor, &[id]).await?.remove(&id))
    }

    /// The URLs of the blogs that the user follows.
    pub async fn following(&self) -> Result<Vec<String>> {
        let follows = blog_follow::Entity::find()
            .filter(blog_follow::Column::UserId.eq(self.user.id))
            .select_only()
            .column(blog_follow::Column::BlogId);
        let ids: Vec<BlogId> = follows.into_tuple().all(self.app.db()).await?;
        let mut urls = Vec::new();
        for ids in ids.chunks(ROWS_AT_ONCE) {
            let blogs = blogs::by_ids(self.app, self.actor, ids).await?;
            urls.extend(blogs.values().map(|blog| self.app.links().blog_url(blog)));
        }
        urls.sort();
        Ok(urls)
    }

    /// The next blog: all of it if the user owns it, and otherwise their own part.
    pub async fn next_blog(&mut self) -> Result<Option<(Blog, Export<'a>)>> {
        let (app, actor) = (self.app, self.actor);
        while let Some(id) = self.blogs.pop_first().map(BlogId) {
            let Some(blog) = blog::Entity::ignoring_visibility().by_id(id).one(app.db()).await?
            else {
                continue;
            };
            if blog.owner_id == self.user.id {
                return Ok(Some((blog, Export::of_blog(app, actor, id).await?)));
            }
            let blog = match blog::Entity::visible_to(actor).by_id(id).exists(app.db()).await? {
                true => blog,
                false => Blog { slug: id.encode(), title: String::new(), domain: None, ..blog },
            };
            return Ok(Some((blog, self.own_part_of(id).await?)));
        }
        Ok(None)
    }

    async fn own_part_of(&self, blog: BlogId) -> Result<Export<'a>> {
        let (app, actor, user) = (self.app, self.actor, self.user.id);
        let own = blog_post::Column::BlogId.eq(blog).and(blog_post::Column::AuthorId.eq(user));
        let mut export = Export::of_posts(app, actor, own.clone()).await?;
        let visible: HashSet<PostId> = export.posts.iter().copied().collect();
        let all = blog_post::Entity::ignoring_visibility().filter(own).select_only();
        let all: Vec<PostId> = all.column(blog_post::Column::Id).into_tuple().all(app.db()).await?;
        export.closed_posts =
            all.into_iter().filter(|id| !visible.contains(id)).map(|id| (id, user)).collect();

        // Their posts may also show images that others have uploaded.
        let (mut keys, mut covers) = (HashSet::<String>::default(), HashSet::default());
        for ids in export.posts.chunks(POSTS_AT_ONCE) {
            covers.extend(posts::by_ids(app, actor, ids).await?.values().map(|post| post.cover_id));
            for body in posts::bodies(app, actor, ids).await?.values() {
                keys.extend(text::media::keys(body).into_iter().map(str::to_owned));
            }
        }
        let mut images: Vec<Image> = image::Entity::ignoring_visibility()
            .filter(image::Column::BlogId.eq(blog))
            .filter(image::Column::UploaderId.eq(user).or(hidden::shown_images()))
            .all(app.db())
            .await?;
        images.retain(|image| {
            image.uploader_id == user
                || keys.contains(&image.media_key)
                || covers.contains(&Some(image.id))
        });
        Ok(export.with_images(images))
    }

    /// The next few comments, oldest first.
    pub async fn next_comments(&mut self) -> Result<Option<Vec<OwnComment>>> {
        use comment::Column::{Body, CreatedAt, EditedAt, Id, IsApproved, PostId as Post};
        let (app, actor) = (self.app, self.actor);
        let ids = self.comments.split_off(self.comments.len().saturating_sub(ROWS_AT_ONCE));
        if ids.is_empty() {
            return Ok(None);
        }
        let rows: Vec<(PostId, Timestamp, Option<Timestamp>, bool, String)> =
            comment::Entity::ignoring_visibility()
                .filter(Id.is_in(ids))
                .order_by_asc(CreatedAt)
                .select_only()
                .columns([Post, CreatedAt, EditedAt, IsApproved, Body])
                .into_tuple()
                .all(app.db())
                .await?;
        let posts =
            posts::by_ids(app, actor, &Vec::from_iter(rows.iter().map(|row| row.0))).await?;
        let ids = Vec::from_iter(posts.values().map(|post| post.blog_id));
        let blogs = blogs::by_ids(app, actor, &ids).await?;
        let comment = |(post, created_at, edited_at, is_approved, body)| {
            let post = posts.get(&post).and_then(|post| {
                let url = app.links().reader_url(blogs.get(&post.blog_id)?, post.id, &post.slug);
                Some((post.title.clone(), url))
            });
            OwnComment { body, created_at, edited_at, is_approved, post }
        };
        Ok(Some(rows.into_iter().map(comment).collect()))
    }
}
