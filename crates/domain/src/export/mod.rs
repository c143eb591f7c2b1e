//! Reads everything in a blog for an export, a bounded amount at a time.

pub mod account;
mod own_versions;

use entity::{BlogId, CommentId, ImageId, PostId, Timestamp, UserId, blog_post, comment, user};
use foldhash::{HashMap, HashSet};
use infra::ids::PublicId;
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::images::{self, Image};
use crate::imports::importer::{Origin, PortableChanges, PortableComment, PortablePost};
use crate::policy::rights::{ManageBlog, Right};
use crate::posts::publishing::Publication;
use crate::posts::{self, PostFields, co_authors};
use crate::tables::Guarded;
use crate::{Actor, App, Result, accounts, links, series};

/// Small, because each post may be 4 MB.
const POSTS_AT_ONCE: usize = 5;
const COMMENTS_AT_ONCE: u64 = 200;

/// The part of a blog that is still to be exported. Whatever is deleted meanwhile is left out.
pub struct Export<'a> {
    app: &'a App,
    actor: &'a Actor,
    posts: Vec<PostId>,
    /// The posts that their author may no longer see, each with that author.
    closed_posts: Vec<(PostId, UserId)>,
    images: Vec<Image>,
    media_keys: HashMap<ImageId, String>,
    total: usize,
    /// Of all its posts.
    pub slugs: HashSet<String>,
}

/// Starts reading a blog that the actor may manage.
pub async fn open<'a>(app: &'a App, actor: &'a Actor, blog: BlogId) -> Result<Export<'a>> {
    app.check_and_audit(actor, ManageBlog(blog).named("id"), "Exported everything").await?;
    Export::of_blog(app, actor, blog).await
}

impl<'a> Export<'a> {
    async fn of_blog(app: &'a App, actor: &'a Actor, blog: BlogId) -> Result<Self> {
        let export = Self::of_posts(app, actor, blog_post::Column::BlogId.eq(blog)).await?;
        Ok(export.with_images(images::in_blog(app.db(), blog).await?))
    }

    async fn of_posts(app: &'a App, actor: &'a Actor, which: Expr) -> Result<Self> {
        let posts: Vec<(PostId, String)> = blog_post::Entity::visible_to(actor)
            .filter(which)
            .select_only()
            .columns([blog_post::Column::Id, blog_post::Column::Slug])
            .into_tuple()
            .all(app.db())
            .await?;
        let (posts, slugs): (Vec<PostId>, HashSet<String>) = posts.into_iter().unzip();
        let (closed_posts, images, media_keys) = Default::default();
        Ok(Self { app, actor, total: posts.len(), posts, closed_posts, images, media_keys, slugs })
    }

    fn with_images(self, images: Vec<Image>) -> Self {
        let media_keys = images.iter().map(|image| (image.id, image.media_key.clone())).collect();
        Self { total: self.total + images.len(), images, media_keys, ..self }
    }

    pub fn share_done(&self) -> f64 {
        1.0 - (self.posts.len() + self.images.len()) as f64 / self.total.max(1) as f64
    }

    /// The next image, with its file's extension and bytes unless that is gone.
    pub async fn next_image(&mut self) -> Result<Option<(Image, Option<(&'static str, Vec<u8>)>)>> {
        let Some(image) = self.images.pop() else { return Ok(None) };
        let file = images::original(self.app, self.actor, &image).await?;
        Ok(Some((image, file)))
    }

    /// The next few posts. Authors and commenters are given by name, as accounts are not exported.
    /// The comments come from [`Self::next_comments`], since a post may have any number of them.
    pub async fn next_posts(&mut self) -> Result<Option<Vec<(PortablePost, Thread)>>> {
        let (app, ids) =
            (self.app, self.posts.split_off(self.posts.len().saturating_sub(POSTS_AT_ONCE)));
        if ids.is_empty() {
            let Some((id, author)) = self.closed_posts.pop() else { return Ok(None) };
            let post = own_versions::last(app, id, author).await?;
            return Ok(Some(Vec::from_iter(post.map(|post| (post, Thread::of(id))))));
        }
        let feed_ids = posts::feed_ids::of_posts(app, &ids).await?;
        let (posts, bodies) = (
            posts::by_ids(app, self.actor, &ids).await?,
            posts::bodies(app, self.actor, &ids).await?,
        );
        let rows = Vec::from_iter(posts.values().map(|post| &**post));
        let mut fields = PostFields::of_posts(app, &rows).await?;
        let series = Vec::from_iter(rows.iter().filter_map(|post| post.series_id));
        let series = series::named_by_posts(app, &series).await?;
        let authors: Vec<UserId> =
            rows.iter().flat_map(|post| co_authors::with_author(post)).collect();
        let authors = accounts::by_ids_including_hidden(app, &authors).await?;
        let mut old_paths: HashMap<PostId, Vec<String>> = HashMap::default();
        let mut staged: HashMap<PostId, PortableChanges> = HashMap::default();
        for post in posts.values() {
            staged.extend(self.staged_changes(post.id).await?.map(|changes| (post.id, changes)));
            old_paths.insert(post.id, posts::redirects::of_post(app.db(), post).await?);
        }
        let archived = |id: &PostId| {
            let post = posts.get(id)?;
            let series = post.series_id.and_then(|id| series.get(&id));
            let own_id = || app.links().absolute(&links::permanent_post(*id));
            let feed_id = feed_ids.get(id).cloned().or(post.first_published_at.map(|_| own_id()));
            let archived = PortablePost {
                fields: PostFields { body: bodies.get(id)?.to_string(), ..fields.remove(id)? },
                series: series::Details {
                    slug: series.map(|it| it.slug.clone()),
                    description: series
                        .map(|it| it.description.clone())
                        .filter(|it| !it.is_empty()),
                },
                slug: Some(post.slug.clone()),
                old_paths: old_paths.remove(id)?,
                cover_key: post.cover_id.and_then(|id| self.media_keys.get(&id).cloned()),
                byline: Some(co_authors::byline(
                    post,
                    authors.get(&post.author_id)?,
                    &co_authors::among(post, &authors),
                )),
                publication: post.published_at().map_or(Publication::Draft, Publication::At),
                first_published_at: post.first_published_at,
                created_at: post.created_at,
                updated_at: post.updated_at,
                comments: Vec::new(),
                staged: staged.remove(id),
                origin: Some(Origin { identity: id.encode(), former_id: Some(*id), feed_id }),
            };
            Some((archived, Thread::of(*id)))
        };
        Ok(Some(ids.iter().filter_map(archived).collect()))
    }

    async fn staged_changes(&self, post: PostId) -> Result<Option<PortableChanges>> {
        let changes = posts::staged::changes(self.app, self.actor, post).await?;
        Ok(changes.map(|(mut fields, slug)| {
            let cover = fields.cover.as_mut().and_then(Option::take);
            let cover_key = cover.and_then(|id| self.media_keys.get(&id).cloned());
            PortableChanges { fields, slug, cover_key }
        }))
    }

    /// The next few comments of `thread`, oldest first, each with the number by which replies name
    /// it. Empty at its end.
    pub async fn next_comments(
        &self,
        thread: &mut Thread,
    ) -> Result<Vec<(usize, PortableComment)>> {
        use comment::Column::{
            AuthorName, Body, CreatedAt, EditedAt, Id, IsApproved, PostId, RemoteUrl, ReplyToId,
        };
        type Row = (
            CommentId,
            Timestamp,
            Option<Timestamp>,
            bool,
            Option<CommentId>,
            String,
            Option<String>,
            Option<String>,
        );
        let names = [
            user::Column::DisplayName.into_expr(),
            user::Column::Username.into_expr(),
            AuthorName.into_expr(),
        ];
        let mut rest = comment::Entity::visible_to(self.actor).filter(PostId.eq(thread.post));
        if let Some((time, id)) = thread.last {
            let key = Expr::tuple([CreatedAt.into_expr(), Id.into_expr()]);
            rest = rest.filter(key.gt(Expr::tuple([Expr::value(time), Expr::value(id)])));
        }
        let rows: Vec<Row> = rest
            .left_join(user::Entity)
            .select_only()
            .columns([Id, CreatedAt, EditedAt, IsApproved, ReplyToId, Body, RemoteUrl])
            .expr(Func::coalesce(names))
            .order_by_asc(CreatedAt)
            .order_by_asc(Id)
            .limit(COMMENTS_AT_ONCE)
            .into_tuple()
            .all(self.app.db())
            .await?;
        for &(id, created_at, ..) in &rows {
            thread.last = Some((created_at, id));
            thread.number(id);
        }
        let comment = |(
            id,
            created_at,
            edited_at,
            is_approved,
            reply_to,
            body,
            remote_url,
            author_name,
        ): Row| {
            let reply_to = reply_to.map(|parent| thread.number(parent));
            (
                thread.number(id),
                PortableComment {
                    author_id: None,
                    author_name,
                    body,
                    created_at,
                    edited_at,
                    remote_url,
                    is_approved,
                    reply_to,
                },
            )
        };
        Ok(rows.into_iter().map(comment).collect())
    }
}

/// A place in one post's comments.
pub struct Thread {
    post: PostId,
    last: Option<(Timestamp, CommentId)>,
    numbers: HashMap<CommentId, usize>,
}

impl Thread {
    fn of(post: PostId) -> Self {
        Self { post, last: None, numbers: HashMap::default() }
    }

    /// Counts from 0 in the order of first mention, since a reply can be dated before its parent.
    fn number(&mut self, id: CommentId) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(id).or_insert(next)
    }
}
