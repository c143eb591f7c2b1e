//! Blogs.

pub mod domains;
mod federating;
pub mod members;
pub mod settings;

use std::sync::Arc;

pub use entity::blog::Model as Blog;
use entity::blog::{self, CommentPolicy};
use entity::{BlogId, Timestamp, UserId, blog_slug, site_profile, user};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use infra::select::Select;
use infra::validation::{Field, FieldErrors};
use infra::{ids, slugs};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use text::slug;

pub use self::settings::{BlogSettings, DEFAULT_LANGUAGE};
use crate::app::row_cache::{self, Name};
use crate::change::Deleted;
use crate::images::{self, Logo};
use crate::policy::rights::{ActAsUser, ManageBlog, Right, WriteInBlog};
use crate::policy::{self, BlogAccess, deleted};
use crate::tables::{Guarded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, deletion};

pub(super) const TITLE: Field = Field { name: "title", label: "The title", max_characters: 200 };
pub(super) const DESCRIPTION: Field =
    Field { name: "description", label: "The description", max_characters: 5_000 };

pub struct NewBlog {
    pub title: String,
    pub description: String,
    /// Made from the title, if not given.
    pub slug: Option<String>,
    pub comment_policy: CommentPolicy,
    /// English, if not given.
    pub language: Option<String>,
}

/// Changes to a blog. A field that is `None` stays as it is.
#[derive(Default)]
pub struct BlogChanges {
    pub settings: BlogSettings,
    pub logo: Option<Logo>,
    pub title: Option<String>,
    pub description: Option<String>,
    pub slug: Option<String>,
    pub has_newsletter: Option<bool>,
    pub federates: Option<bool>,
    pub language: Option<String>,
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[BlogId],
) -> Result<HashMap<BlogId, Arc<Blog>>> {
    let mut blogs = by_ids_including_hidden(app, ids).await?;
    let hidden: Vec<BlogId> =
        blogs.values().filter(|blog| blog.is_hidden).map(|blog| blog.id).collect();
    let allowed = visible_among(app, actor, &hidden).await?;
    blogs.retain(|id, blog| !blog.is_hidden || allowed.contains(id));
    Ok(blogs)
}

/// For the blog that another row names, such as a post's. Whoever may see that row may see its blog.
pub async fn by_ids_including_hidden(
    app: &App,
    ids: &[BlogId],
) -> Result<HashMap<BlogId, Arc<Blog>>> {
    let select =
        |ids: Vec<BlogId>| blog::Entity::ignoring_visibility().filter(blog::Column::Id.is_in(ids));
    row_cache::load(app, ids, select, keyed).await
}

/// The blog, if it is in memory and anybody may see it.
pub fn peek(app: &App, id: BlogId) -> Option<Arc<Blog>> {
    row_cache::peek(app, id).filter(|blog| !blog.is_hidden)
}

/// The row cache holds hidden blogs too, since they are rare. Only for those is the database asked.
async fn visible_among(app: &App, actor: &Actor, hidden: &[BlogId]) -> Result<Vec<BlogId>> {
    if hidden.is_empty() {
        return Ok(Vec::new());
    }
    let visible = blog::Entity::visible_to(actor)
        .filter(blog::Column::Id.is_in(hidden.iter().copied()))
        .about(hidden.iter().copied());
    Box::pin(visible.select_only().column(blog::Column::Id).into_tuple().all(app.db())).await
}

/// The blog that has this slug, or once had it.
pub async fn by_slug(app: &App, actor: &Actor, slug: &str) -> Result<Option<Arc<Blog>>> {
    let blog = match row_cache::peek_named::<BlogId>(app, Name::Blog(slug)) {
        Some(blog) => Some(blog),
        None => read_by_slug(app, slug).await?,
    };
    Ok(match blog {
        Some(blog) if blog.is_hidden && visible_among(app, actor, &[blog.id]).await?.is_empty() => {
            None
        }
        blog => blog,
    })
}

async fn read_by_slug(app: &App, slug: &str) -> Result<Option<Arc<Blog>>> {
    let found =
        row_cache::fill(app, holding_slug(slug).depends_on([]).announced(), keyed).await?.pop();
    // A slug that is free, or only redirects, can be taken by another blog.
    dependencies::record([match &found {
        Some((id, blog)) if blog.slug == slugs::for_lookup(slug) => Dependency::Blog(*id),
        _ => Dependency::AnyBlog,
    }]);
    Ok(found.map(|(_, blog)| blog))
}

/// The blog that has this slug or redirects from it, hidden or not.
pub(crate) fn holding_slug(slug: &str) -> Select<blog::Entity> {
    let slugs = blog::Entity::ignoring_visibility().reverse_join(blog_slug::Entity);
    slugs.filter(blog_slug::Column::Slug.eq(slugs::for_lookup(slug)))
}

/// What the actor may do in each of these blogs.
pub async fn access_to_all(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, BlogAccess>> {
    policy::access_to_blogs(app.db(), actor, blogs).await
}

pub async fn access_to(app: &App, actor: &Actor, blog: BlogId) -> Result<BlogAccess> {
    let access = access_to_all(app, actor, &[blog]).await?.remove(&blog);
    access.ok_or_else(|| Error::internal("the access to a blog was not loaded"))
}

fn keyed(blog: Blog) -> (BlogId, Arc<Blog>) {
    (blog.id, Arc::new(blog))
}

/// The blog with this slug, if the actor may post in it.
pub async fn for_posting(app: &App, actor: &Actor, slug: &str) -> Result<Blog> {
    app.check(actor, WriteInBlog(id_for_member(app, actor, slug).await?)).await
}

/// The blog with this slug, if the actor may manage it.
pub async fn for_managing(app: &App, actor: &Actor, slug: &str) -> Result<Blog> {
    app.check(actor, ManageBlog(id_for_member(app, actor, slug).await?).named("id")).await
}

async fn id_for_member(app: &App, actor: &Actor, slug: &str) -> Result<BlogId> {
    policy::require_user(actor)?;
    by_slug(app, actor, slug)
        .await?
        .map(|blog| blog.id)
        .ok_or_else(|| Error::not_found("slug", "blog"))
}

pub async fn create(app: &App, actor: &Actor, input: NewBlog) -> Result<Arc<Blog>> {
    let (mut tx, owner) = app.write(actor, ActAsUser).await?;
    let now = tx.now;
    let blog = insert(&mut tx, ids::new(), owner, input, now).await?;

    tx.commit().await?;
    Ok(Arc::new(blog))
}

pub async fn update(
    app: &App,
    actor: &Actor,
    id: BlogId,
    changes: BlogChanges,
) -> Result<Arc<Blog>> {
    let pending = app.prepare_write(actor, ManageBlog(id).named("id"))?;
    let keys = match changes.federates {
        Some(true) => federating::prepare(app, actor, &pending.precheck().await?).await?,
        _ => None,
    };
    let logo = match changes.logo {
        None => None,
        Some(Logo::None) => Some(None),
        Some(Logo::Image(image)) => Some(Some(image)),
        Some(Logo::File(bytes)) => {
            // So that a refused change leaves no image behind.
            changes.settings.clone().preview(pending.precheck().await?)?;
            Some(Some(images::upload(app, actor, id, bytes, "").await?.id))
        }
    };

    let (mut tx, old) = pending.begin().await?;
    let mut blog = old.clone();
    let mut errors = FieldErrors::default();
    changes.settings.apply(&mut errors, &mut blog);
    blog.logo_id = logo.unwrap_or(blog.logo_id);
    if let Some(Some(image)) = logo
        && images::blog_of(tx.db(), image).await? != Some(id)
    {
        errors.add("logoId", FieldErrorCode::NotFound, "This blog has no such image.");
    }
    if let Some(title) = changes.title {
        blog.title = errors.required_line(&TITLE, &title);
    }
    if let Some(description) = changes.description {
        blog.description = errors.text(&DESCRIPTION, description.trim());
    }
    if let Some(language) = changes.language {
        blog.language = errors.language(Some(&language)).unwrap_or_else(|| DEFAULT_LANGUAGE.into());
    }
    blog.has_newsletter = changes.has_newsletter.unwrap_or(blog.has_newsletter);
    let slug =
        slugs::chosen(&mut errors, changes.slug.as_deref()).filter(|slug| *slug != blog.slug);
    if let Some(slug) = slug {
        release_slug(&tx, &tx.actor(), &mut errors, &slug, blog.owner_id).await?;
        errors.check()?;
        blog.slug = slug;
        record_slug(&mut tx, &blog).await?;
    }
    errors.check()?;
    if let Some(federates) = changes.federates {
        federating::set(&mut tx, &mut blog, federates, keys).await?;
    }
    if blog.title != old.title {
        rename_site(&mut tx, &old, &blog.title).await?;
    }
    tx.describe("Changed the settings");
    let blog = tx.update(&old, blog).await?;
    tx.commit().await.map(|()| Arc::new(blog))
}

/// A site that has the name of its home blog goes on having it.
async fn rename_site(tx: &mut Write<'_>, blog: &Blog, title: &str) -> Result<()> {
    let namesake = site_profile::Entity::find()
        .filter(site_profile::Column::HomeBlogId.eq(blog.id))
        .filter(site_profile::Column::Name.eq(&blog.title));
    if let Some(old) = namesake.one(tx.db()).await? {
        tx.update(&old, site_profile::Model { name: Some(title.into()), ..old.clone() }).await?;
    }
    Ok(())
}

/// Deletes the blog with its posts, comments and images.
pub async fn delete(app: &App, actor: &Actor, id: BlogId) -> Result<()> {
    let (mut tx, _) = app.write(actor, ManageBlog(id).named("id")).await?;
    tx.describe("Deleted everything");
    deletion::delete(&mut tx, Deleted::Blog(id.0)).await?;
    tx.commit().await
}

pub(super) async fn insert(
    tx: &mut Write<'_>,
    id: BlogId,
    owner_id: UserId,
    input: NewBlog,
    created_at: Timestamp,
) -> Result<Blog> {
    let mut errors = FieldErrors::default();
    let title = errors.required_line(&TITLE, &input.title);
    let description = errors.text(&DESCRIPTION, input.description.trim());
    let language =
        errors.language(input.language.as_deref()).unwrap_or_else(|| DEFAULT_LANGUAGE.into());
    let chosen = slugs::chosen(&mut errors, input.slug.as_deref());
    if let Some(slug) = &chosen {
        release_slug(tx, &Actor::OPERATOR, &mut errors, slug, owner_id).await?;
    }
    errors.check()?;
    let base = chosen.unwrap_or_else(|| slug::generate(&title, "blog"));
    let taken = blog_slug::Entity::find().inner_join(blog::Entity).filter(deleted::live_blogs());
    let slug = slugs::first_free(tx.db(), taken, blog_slug::Column::Slug, &base, |_| false).await?;
    deletion::slugs::take_for_blog(tx, &slug).await?;

    let is_hidden = user::Entity::including_deleted()
        .by_id(owner_id)
        .filter(user::Column::IsHidden.eq(true))
        .exists(tx.db())
        .await?;
    let (comment_policy, defaults) =
        (input.comment_policy, settings::defaults(id, owner_id, created_at));
    let blog = Blog { slug, title, description, language, comment_policy, is_hidden, ..defaults };
    let blog = tx.insert(blog).await?;
    record_slug(tx, &blog).await?;

    Ok(blog)
}

/// An owner may reuse an old slug of their own. Anybody else's must go on redirecting.
async fn release_slug(
    tx: &Write<'_>,
    actor: &Actor,
    errors: &mut FieldErrors,
    slug: &str,
    owner: UserId,
) -> Result<()> {
    if let Some(holder) = holding_slug(slug).one(tx.db()).await?
        && (holder.slug == slug
            || holder.owner_id != owner
            || !policy::blog_with_access(tx.db(), actor, holder.id)
                .await?
                .is_some_and(|(_, access)| access.may_manage()))
    {
        slugs::report_taken(errors, slug);
        return Ok(());
    }
    deletion::slugs::take_for_blog(tx, slug).await
}

async fn record_slug(tx: &mut Write<'_>, blog: &Blog) -> Result<()> {
    let row = blog_slug::Model { slug: blog.slug.clone(), blog_id: blog.id };
    tx.insert(row).await?;
    Ok(())
}
