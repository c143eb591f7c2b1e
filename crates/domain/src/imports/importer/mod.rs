//! Bulk inserts, for imports and sample data. Content is validated and rendered as usual, and
//! written in short transactions. Subscribers to the live feed are not notified, since none of it
//! is new.

mod comments;
mod earlier;
mod prepare;

use std::collections::HashSet;
use std::sync::Arc;

use entity::blog_post::PostStatus;
use entity::{BlogId, ImageId, ImportId, Timestamp, UserId, blog, post_origin, post_redirect};
use infra::store::rows;
use infra::transaction::Statement;
use sea_orm::{ColumnTrait, QueryFilter};
use text::media::Uploads;

pub use self::earlier::Earlier;
use self::prepare::PreparedChanges;
pub use self::prepare::{
    Origin, PortableChanges, PortableComment, PortablePost, Prepared, fingerprint, limits, prepare,
};
use crate::accounts::passwords::Hash;
use crate::accounts::profile::ProfileChanges;
use crate::accounts::{User, registration};
use crate::blogs::{self, Blog, BlogChanges, BlogSettings, NewBlog};
use crate::images::{self, Logo, PreparedImage};
use crate::policy::rights::{Backfill, Quota};
use crate::policy::{self};
use crate::posts::{Post, PostField, co_authors, pins, records, redirects, references, staged};
use crate::tables::{Guarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, Result};

/// What one step of a transaction writes, by [`Prepared::bytes`].
const BYTES_PER_STEP: usize = 384 * 1024;

/// The outcome of importing a batch of posts.
#[derive(Default)]
pub struct Added {
    /// Of each new post, and each new page that is not published.
    pub statuses: Vec<PostStatus>,
    pub pages: usize,
    /// A dry run gives the slug that each post has, or would get.
    pub slugs: Vec<String>,
    pub comments: usize,
    pub earlier: Vec<Earlier>,
    /// The numbered slugs given to posts whose own slug was taken.
    pub numbered_slugs: Vec<String>,
    /// The titles of the posts for which there was no room among the pinned ones.
    pub unpinned: Vec<String>,
}

/// Writes an import. Each post is stored whole or not at all, and one that its blog already has is
/// left out. So an import that was cut short is completed by running it again.
pub struct Importer<'a> {
    app: &'a App,
    batches: Batches<'a>,
    right: Backfill,
}

impl<'a> Importer<'a> {
    /// It may take accounts past their quotas, unless [`Self::for_upload`] is called.
    pub fn new(app: &'a App, actor: &Actor) -> Result<Self> {
        let right = Backfill::BY_OPERATOR;
        Ok(Self { app, batches: app.prepare_write(actor, right)?.batches(), right })
    }

    /// For an import that `owner` has started, and not the operator. It keeps to their quota, and stores
    /// nothing once it is cancelled. Call this before adding anything.
    pub fn for_upload(&mut self, import: ImportId, owner: UserId) -> Result<()> {
        self.right = Backfill { quota: Quota::EnforcedFor(owner), import: Some(import) };
        self.batches = self.app.prepare_write(&Actor::OPERATOR, self.right)?.batches();
        Ok(())
    }

    /// Adds a user. The name gets a number if it is taken. Call [`Self::commit`] after the last
    /// one.
    pub async fn add_user(
        &mut self,
        name: &str,
        profile: ProfileChanges,
        password: Hash,
        created_at: Timestamp,
    ) -> Result<Arc<User>> {
        registration::add_in_bulk(self.batches.step().await?, name, profile, password, created_at)
            .await
    }

    /// Adds a blog. Call [`Self::commit`] after the last one.
    pub async fn add_blog(
        &mut self,
        id: BlogId,
        owner: UserId,
        blog: NewBlog,
        created_at: Timestamp,
    ) -> Result<Blog> {
        blogs::insert(self.batches.step().await?, id, owner, blog, created_at).await
    }

    /// Gives a blog its settings, with the key of one of its images as its logo.
    pub async fn configure(
        &mut self,
        blog: BlogId,
        settings: BlogSettings,
        logo: Option<&str>,
    ) -> Result<()> {
        self.commit().await?;
        let logo = images::by_key(self.app.db(), logo.unwrap_or_default())
            .await?
            .map(|image| Logo::Image(image.id));
        blogs::update(
            self.app,
            &Actor::OPERATOR,
            blog,
            BlogChanges { settings, logo, ..BlogChanges::default() },
        )
        .await
        .map(drop)
    }

    pub async fn commit(&mut self) -> Result<()> {
        self.batches.commit().await
    }

    /// The blog with this slug, if there is one. Fails if it is not `owner`'s to import into.
    pub async fn find_blog(&self, owner: &User, slug: &str) -> Result<Option<Blog>> {
        match blogs::holding_slug(slug).one(self.app.db()).await? {
            Some(blog) if !policy::may_import_into(&blog, owner.id) => {
                Err(Error::BadInput(format!(
                    "the blog “{slug}” does not belong to {}; name another with --blog",
                    owner.username
                )))
            }
            found => Ok(found),
        }
    }

    pub async fn uploads_of(&self, blog: BlogId) -> Result<Uploads> {
        Ok(images::in_blog(self.app.db(), blog).await?.iter().map(images::as_upload).collect())
    }

    /// Returns whether the image is new to its blog.
    pub async fn add_image(&mut self, uploader: UserId, image: PreparedImage) -> Result<bool> {
        self.commit().await?;
        images::imported::insert_once(self.app, uploader, image, self.right).await
    }

    pub async fn add_posts(&mut self, mut offered: Vec<Prepared>) -> Result<Added> {
        let mut added = Added::default();
        let total = offered.len();
        while !offered.is_empty() {
            let first = total - offered.len();
            let count = rows::count_within(BYTES_PER_STEP, offered.iter().map(Prepared::bytes));
            let step = (first..).zip(offered.drain(..count)).collect();
            let unfinished = add_step(self.batches.step().await?, step, &mut added).await?;
            for (post, thread) in unfinished {
                added.comments += self.add_rest(&post, thread).await?;
            }
        }
        self.commit().await.map(|()| added)
    }
}

/// Returns the posts that may have comments still to be stored.
async fn add_step(
    tx: &mut Write<'_>,
    offered: Vec<(usize, Prepared)>,
    added: &mut Added,
) -> Result<Vec<(Post, comments::Thread)>> {
    let blog_ids: HashSet<BlogId> = offered.iter().map(|(_, post)| post.record.blog_id).collect();
    let live = blog::Entity::ignoring_visibility().filter(blog::Column::Id.is_in(blog_ids.clone()));
    if live.count(tx.db()).await? < blog_ids.len() as u64 {
        return Err(Error::BadInput("the blog was deleted during the import".into()));
    }
    let mut unfinished: Vec<(Post, comments::Thread)> = Vec::new();
    let (mut records, mut rest) = (Vec::new(), Vec::new());
    let mut old_addresses: Vec<post_redirect::Model> = Vec::new();
    let mut redirect = |post: &Post, paths: Vec<String>| {
        let paths = paths.into_iter().filter(|path| *path != post.slug);
        old_addresses.extend(paths.map(|path| post_redirect::Model {
            blog_id: post.blog_id,
            path,
            post_id: post.id,
        }));
    };
    for (index, post) in offered {
        let Prepared {
            origin,
            mut record,
            series,
            cover_key,
            old_paths,
            comments,
            staged,
            lost_markup: _,
        } = post;
        if let Some(post) = earlier::find(tx.db(), record.blog_id, origin.as_ref()).await? {
            added.earlier.push(Earlier { index, post: post.id, cover_key });
            redirect(&post, old_paths);
            unfinished.extend((!comments.is_empty()).then_some((post, comments)));
        } else {
            if let Some(key) = cover_key {
                record.content.fields.cover = find_cover(tx, record.blog_id, &key).await?;
            }
            let pinned = records
                .iter()
                .filter(|other: &&records::NewRecord| other.content.fields.is_pinned)
                .count();
            if record.content.fields.is_pinned
                && pins::room(tx.db(), record.blog_id).await? <= pinned as u64
            {
                record.content.fields.is_pinned = false;
                added.unpinned.push(record.content.fields.title.clone());
            }
            co_authors::adopt(tx.db(), &mut record).await?;
            references::of_new(tx, record.blog_id, &mut record.content, &series).await?;
            rest.push((origin, record.slug.clone(), old_paths, comments, staged));
            records.push(record);
        }
    }
    if records.is_empty() {
        redirects::add(tx, &old_addresses).await?;
        return Ok(unfinished);
    }
    let (mut origins, mut threads) = (Vec::new(), Vec::new());
    for (post, (origin, wanted_slug, old_paths, thread, changes)) in
        records::insert(tx, records).await?.into_iter().zip(rest)
    {
        redirect(&post, old_paths);
        added.count_post(post.status, post.is_page, wanted_slug.as_deref(), &post.slug);
        origins.extend(origin.map(|origin| post_origin::Model {
            post_id: post.id,
            blog_id: post.blog_id,
            fingerprint: fingerprint(&origin.identity).to_vec(),
            feed_id: origin.feed_id,
        }));
        if let Some(changes) = changes {
            stage(tx, &post, changes).await?;
        }
        threads.push((post, thread));
    }
    redirects::add(tx, &old_addresses).await?;
    // A deleted post keeps its origin until its rows are removed.
    post_origin::Entity::delete_many()
        .filter(post_origin::Column::BlogId.is_in(blog_ids.clone()))
        .filter(
            post_origin::Column::Fingerprint
                .is_in(origins.iter().map(|origin| origin.fingerprint.clone())),
        )
        .queue(tx.pipeline());
    tx.insert_all(origins).await?;
    unfinished.extend(comments::add_or_begin(tx, threads, &mut added.comments).await?);

    Ok(unfinished)
}

async fn find_cover(tx: &Write<'_>, blog: BlogId, key: &str) -> Result<Option<ImageId>> {
    let image = images::by_key(tx.db(), key).await?;
    Ok(image.filter(|image| image.blog_id == Some(blog)).map(|image| image.id))
}

async fn stage(tx: &mut Write<'_>, post: &Post, changes: PreparedChanges) -> Result<()> {
    let PreparedChanges { mut values, mut fields, cover_key } = changes;
    if let Some(key) = cover_key {
        values.fields.cover = find_cover(tx, post.blog_id, &key).await?;
        fields.retain(|&field| field != PostField::Cover || values.fields.cover.is_some());
    }
    staged::add_imported(tx, post, &fields, values).await
}

impl Added {
    fn count_post(
        &mut self,
        status: PostStatus,
        is_page: bool,
        wanted_slug: Option<&str>,
        slug: &str,
    ) {
        if is_page && status == PostStatus::Published {
            self.pages += 1;
        } else {
            self.statuses.push(status);
        }
        if wanted_slug.is_some_and(|wanted| wanted != slug) {
            self.numbered_slugs.push(slug.to_owned());
        }
    }
}

/// Tells what an [`Importer`] would add, and only reads.
pub struct DryRun<'a> {
    app: &'a App,
    slugs: HashSet<(BlogId, String)>,
    images: HashSet<String>,
}

impl<'a> DryRun<'a> {
    pub fn new(importer: &Importer<'a>) -> Self {
        Self { app: importer.app, slugs: HashSet::new(), images: HashSet::new() }
    }

    pub async fn add_image(&mut self, image: &PreparedImage) -> Result<bool> {
        Ok(self.images.insert(image.path()?)
            && !images::imported::exists(self.app.db(), image).await?)
    }

    pub async fn add_posts(&mut self, offered: Vec<Prepared>) -> Result<Added> {
        let (db, mut added) = (self.app.db(), Added::default());
        for (index, Prepared { origin, record, comments, cover_key, .. }) in
            offered.into_iter().enumerate()
        {
            if let Some(post) = earlier::find(db, record.blog_id, origin.as_ref()).await? {
                added.earlier.push(Earlier { index, post: post.id, cover_key });
                added.slugs.push(post.slug.clone());
                added.comments += comments::count_rest(db, &post, &comments).await?;
                continue;
            }
            let slug = records::free_slug(db, &record, &mut self.slugs).await?;
            let (status, _) = record.publication.resolve(record.created_at, self.app.now());
            added.count_post(status, record.content.fields.is_page, record.slug.as_deref(), &slug);
            added.slugs.push(slug);
            added.comments += comments.len();
        }
        Ok(added)
    }
}
