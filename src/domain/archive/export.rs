//! Reads everything in a blog, a little at a time, for an export.

use std::collections::HashMap;

use entity::term::TermKind;
use entity::{BlogId, CommentId, PostId, UserId, blog_post, comment};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::import::{ArchivedComment, ArchivedPost, Origin};
use crate::domain::images::Image;
use crate::domain::posts::PostFields;
use crate::domain::posts::publishing::Publication;
use crate::domain::{Actor, App, Result, accounts, blogs, images, posts, terms};
use crate::infra::ids::PublicId;

const BATCH: usize = 20;

/// What is left to read. Whatever is deleted meanwhile is left out.
pub struct Archive<'a> {
    app: &'a App,
    actor: &'a Actor,
    posts: Vec<PostId>,
    images: Vec<Image>,
    total: usize,
}

/// For the blog's owner.
pub async fn open<'a>(app: &'a App, actor: &'a Actor, blog: BlogId) -> Result<Archive<'a>> {
    app.authorize_write(actor)?;
    blogs::managed_by(app.read()?, actor, "id", blog).await?;
    let posts = blog_post::Entity::find().filter(blog_post::Column::BlogId.eq(blog));
    let posts: Vec<PostId> =
        posts.select_only().column(blog_post::Column::Id).into_tuple().all(app.read()?).await?;
    let images = images::in_blog(app.read()?, blog).await?;
    Ok(Archive { app, actor, total: posts.len() + images.len(), posts, images })
}

impl Archive<'_> {
    pub fn share_done(&self) -> f64 {
        1.0 - (self.posts.len() + self.images.len()) as f64 / self.total.max(1) as f64
    }

    /// Its key, its extension and its bytes.
    pub async fn next_image(&mut self) -> Result<Option<(String, &'static str, Vec<u8>)>> {
        while let Some(image) = self.images.pop() {
            if let Some((extension, bytes)) = images::whole(self.app.read()?, &image).await? {
                return Ok(Some((image.media_key, extension, bytes)));
            }
        }
        Ok(None)
    }

    /// Authors and commenters are given by name, as their accounts stay behind.
    pub async fn next_posts(&mut self) -> Result<Option<Vec<ArchivedPost>>> {
        let (app, ids) = (self.app, self.posts.split_off(self.posts.len().saturating_sub(BATCH)));
        if ids.is_empty() {
            return Ok(None);
        }
        let (posts, bodies) = (
            posts::by_ids(app, self.actor, &ids).await?,
            posts::bodies(app, self.actor, &ids).await?,
        );
        let (terms, mut threads) = (terms::of_posts(app, &ids).await?, self.threads(&ids).await?);
        let authors: Vec<UserId> = posts.values().map(|post| post.author_id).collect();
        let authors = accounts::by_ids(app, &authors).await?;
        let archived = |id: &PostId| {
            let post = posts.get(id)?;
            let names = |kind: TermKind| terms::names(terms.get(id).into_iter().flatten(), kind);
            Some(ArchivedPost {
                fields: PostFields {
                    title: post.title.clone(),
                    body: bodies.get(id)?.to_string(),
                    format: post.format,
                    category: names(TermKind::Category).pop(),
                    tags: names(TermKind::Tag),
                },
                slug: Some(post.slug.clone()),
                byline: Some(posts::byline(post, authors.get(&post.author_id)?).to_owned()),
                publication: post.published_at().map_or(Publication::Draft, Publication::At),
                created_at: post.created_at,
                updated_at: post.updated_at,
                comments: threads.remove(id).unwrap_or_default(),
                origin: Some(Origin { identity: id.encode(), former_id: Some(*id) }),
            })
        };
        Ok(Some(ids.iter().filter_map(archived).collect()))
    }

    async fn threads(&self, posts: &[PostId]) -> Result<HashMap<PostId, Vec<ArchivedComment>>> {
        let rows = comment::Entity::find()
            .find_also_related(entity::user::Entity)
            .filter(comment::Column::PostId.is_in(posts.iter().copied()))
            .order_by_asc(comment::Column::CreatedAt)
            .order_by_asc(comment::Column::Id)
            .all(self.app.read()?)
            .await?;
        let mut lengths: HashMap<PostId, usize> = HashMap::new();
        let mut indexes: HashMap<CommentId, usize> = HashMap::new();
        for (row, _) in &rows {
            let length = lengths.entry(row.post_id).or_default();
            indexes.insert(row.id, std::mem::replace(length, *length + 1));
        }
        let mut threads: HashMap<PostId, Vec<ArchivedComment>> = HashMap::new();
        for (row, author) in rows {
            threads.entry(row.post_id).or_default().push(ArchivedComment {
                author_id: None,
                author_name: author
                    .map(|user| accounts::User::from_row(user).display_name.clone())
                    .or(row.author_name),
                body: row.body,
                created_at: row.created_at,
                is_approved: row.is_approved,
                reply_to: row.reply_to_id.and_then(|parent| indexes.get(&parent).copied()),
            });
        }
        Ok(threads)
    }
}
