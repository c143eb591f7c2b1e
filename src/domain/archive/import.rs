//! Adds much at once, for sample data and imports. It is validated and rendered like anything
//! else, but the live feed is not told: none of it is news.

use std::collections::HashMap;
use std::sync::Arc;

use entity::blog_post::{
    PostStatus, {self},
};
use entity::{BlogId, CommentId, PostId, Timestamp, UserId, comment, post_origin};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use sha2::{Digest, Sha256};

use crate::domain::accounts::passwords::Hash;
use crate::domain::accounts::profile::ProfileChanges;
use crate::domain::accounts::{User, registration};
use crate::domain::blogs::{Blog, NewBlog};
use crate::domain::comments::CommentText;
use crate::domain::images::ArchivedImage;
use crate::domain::posts::content::Content;
use crate::domain::posts::publishing::Publication;
use crate::domain::posts::records::NewRecord;
use crate::domain::posts::{Post, PostFields, records};
use crate::domain::{Actor, App, Result, blogs, images, policy};
use crate::infra::events::Change;
use crate::infra::slugs;
use crate::infra::store::insert_all;
use crate::infra::validation::{Field, FieldErrors};
use crate::infra::write::Write;

/// The most that each part may hold, for an importer that would rather shorten than fail.
pub mod limits {
    use crate::domain::{blogs, comments, posts, terms};

    pub const TITLE: usize = posts::content::TITLE.max_characters;
    pub const TAGS: usize = terms::MAX_TAGS;
    pub const TERM: usize = terms::TAG.max_characters;
    pub const NAME: usize = super::BYLINE.max_characters;
    pub const COMMENT: usize = comments::BODY.max_characters;
    pub const BLOG_TITLE: usize = blogs::TITLE.max_characters;
    pub const BLOG_DESCRIPTION: usize = blogs::DESCRIPTION.max_characters;
}

const BYLINE: Field = Field { name: "author", label: "The author's name", max_characters: 250 };

/// A post with a past.
#[derive(Clone, Debug)]
pub struct ArchivedPost {
    pub fields: PostFields,
    /// Made from the title if not given, and numbered if taken.
    pub slug: Option<String>,
    pub byline: Option<String>,
    pub publication: Publication,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub comments: Vec<ArchivedComment>,
    pub origin: Option<Origin>,
}

/// How to tell that a blog already has a post.
#[derive(Clone, Debug)]
pub struct Origin {
    /// What its source knows it by.
    pub identity: String,
    /// The post that it was exported from.
    pub former_id: Option<PostId>,
}

pub fn fingerprint(identity: &str) -> [u8; 16] {
    let hash = Sha256::digest(identity);
    std::array::from_fn(|index| hash[index])
}

/// What came of a batch of posts.
pub struct Added {
    pub statuses: Vec<PostStatus>,
    pub comments: usize,
    pub already_there: usize,
    /// Of the posts whose own slug was taken.
    pub numbered_slugs: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct ArchivedComment {
    pub author_id: Option<UserId>,
    /// For a comment without an account.
    pub author_name: Option<String>,
    /// Markdown.
    pub body: String,
    pub created_at: Timestamp,
    pub is_approved: bool,
    /// The index of an earlier comment on the same post.
    pub reply_to: Option<usize>,
}

/// An [`ArchivedPost`] that has been checked and rendered.
pub struct Prepared {
    origin: Option<Origin>,
    record: NewRecord,
    comments: Vec<(ArchivedComment, CommentText)>,
}

/// Needs no database, and takes long enough to belong on another thread.
pub fn prepare(blog_id: BlogId, author_id: UserId, post: ArchivedPost) -> Result<Prepared> {
    let mut errors = FieldErrors::default();
    let byline = post.byline.map(|name| errors.line(&BYLINE, &name));
    let record = NewRecord {
        blog_id,
        author_id,
        byline: byline.filter(|name| !name.is_empty()),
        slug: slugs::chosen(&mut errors, post.slug.as_deref()),
        publication: post.publication,
        created_at: post.created_at,
        updated_at: post.updated_at,
        content: Content::parse(&mut errors, &post.fields),
    };
    errors.check()?;
    let mut comments = Vec::with_capacity(post.comments.len());
    for mut comment in post.comments {
        if let Some(name) = &mut comment.author_name {
            *name = errors.required_line(&BYLINE, name);
        }
        let text = CommentText::parse(&mut errors, &std::mem::take(&mut comment.body));
        comments.push((comment, text));
    }
    errors.check()?;
    Ok(Prepared { origin: post.origin, record, comments })
}

/// One transaction. Other writers wait while it is open; dropping it undoes it.
pub struct Importer<'a>(Write<'a>);

impl<'a> Importer<'a> {
    pub async fn begin(app: &'a App, actor: &Actor) -> Result<Self> {
        policy::require_admin(actor)?;
        Ok(Self(app.write().await?))
    }

    /// The name gets a number if it is taken.
    pub async fn add_user(
        &mut self,
        name: &str,
        profile: ProfileChanges,
        password: Hash,
        created_at: Timestamp,
    ) -> Result<Arc<User>> {
        registration::add_in_bulk(&mut self.0, name, profile, password, created_at).await
    }

    pub async fn add_blog(
        &mut self,
        owner: UserId,
        blog: NewBlog,
        created_at: Timestamp,
    ) -> Result<Blog> {
        blogs::insert(&mut self.0, owner, blog, created_at).await
    }

    pub async fn find_blog(&self, slug: &str) -> Result<Option<Blog>> {
        blogs::find_by_slug(self.0.db(), slug).await
    }

    /// The path of each of the blog's images, by its key.
    pub async fn images_of(&self, blog: BlogId) -> Result<HashMap<String, String>> {
        let all = images::in_blog(self.0.db(), blog).await?;
        all.iter()
            .map(|image| Ok((image.media_key.clone(), images::path_for_post(image)?)))
            .collect()
    }

    /// Returns whether the image is new to its blog.
    pub async fn add_image(&mut self, uploader: UserId, image: ArchivedImage) -> Result<bool> {
        images::insert_once(&self.0, uploader, image).await
    }

    /// Leaves out those that their blog already has.
    pub async fn add_posts(&mut self, offered: Vec<Prepared>) -> Result<Added> {
        let mut added = Added {
            statuses: Vec::new(),
            comments: 0,
            already_there: 0,
            numbered_slugs: Vec::new(),
        };
        let (mut records, mut threads, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for Prepared { origin, record, comments } in offered {
            if let Some(origin) = &origin
                && self.has(record.blog_id, origin).await?
            {
                added.already_there += 1;
                continue;
            }
            added.comments += comments.len();
            sources.push((origin, record.slug.clone()));
            records.push(record);
            threads.push(comments);
        }
        let posts = records::insert(&self.0, records).await?;
        let mut origins: Vec<post_origin::Model> = Vec::new();
        for (post, (origin, slug)) in posts.iter().zip(sources) {
            added.statuses.push(post.status);
            added
                .numbered_slugs
                .extend(slug.filter(|slug| *slug != post.slug).map(|_| post.slug.clone()));
            let fingerprint = origin.map(|origin| fingerprint(&origin.identity).to_vec());
            origins.extend(fingerprint.map(|fingerprint| post_origin::Model {
                post_id: post.id,
                blog_id: post.blog_id,
                fingerprint,
            }));
        }
        insert_all::<post_origin::Entity>(self.0.db(), origins).await?;
        self.add_comments(&posts, threads).await?;
        Ok(added)
    }

    /// Tells the database that this transaction has not been abandoned.
    pub async fn keep_alive(&self) -> Result<()> {
        Ok(self.0.db().execute_unprepared("SELECT 1").await.map(drop)?)
    }

    async fn has(&self, blog: BlogId, origin: &Origin) -> Result<bool> {
        let imported = post_origin::Entity::find().filter(post_origin::Column::BlogId.eq(blog));
        let imported = imported
            .filter(post_origin::Column::Fingerprint.eq(fingerprint(&origin.identity).to_vec()));
        if imported.one(self.0.db()).await?.is_some() {
            return Ok(true);
        }
        let Some(id) = origin.former_id else { return Ok(false) };
        Ok(blog_post::Entity::find_by_id(id)
            .one(self.0.db())
            .await?
            .is_some_and(|post| post.blog_id == blog))
    }

    async fn add_comments(
        &self,
        posts: &[Post],
        threads: Vec<Vec<(ArchivedComment, CommentText)>>,
    ) -> Result<()> {
        let mut rows: Vec<comment::Model> = Vec::new();
        for (post, thread) in posts.iter().zip(threads) {
            let mut earlier: Vec<CommentId> = Vec::new();
            for (comment, text) in thread {
                let mut row = text.into_row(post, comment.created_at);
                row.is_approved = comment.is_approved;
                row.reply_to_id = comment.reply_to.and_then(|index| earlier.get(index).copied());
                (row.author_id, row.author_name) = (comment.author_id, comment.author_name);
                earlier.push(row.id);
                rows.push(row);
            }
        }
        insert_all::<comment::Entity>(self.0.db(), rows).await
    }

    pub async fn commit(mut self) -> Result<()> {
        self.0.announce(Change::Bulk);
        self.0.commit().await
    }
}
