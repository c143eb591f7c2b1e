//! The site's name, description, logo, links and home blog.

use std::sync::Arc;

use entity::{BlogId, blog, site_profile};
use infra::validation::{Field, FieldErrors};
use sea_orm::{ColumnTrait, QueryFilter};

use crate::app::row_cache::{self, ProfileId};
use crate::blogs::{self, Blog};
use crate::change::Deleted;
pub use crate::images::Logo;
use crate::navigation::{self, Link};
use crate::policy::rights::Administer;
pub use crate::site_profile::Profile;
use crate::tables::{Guarded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, images, policy};

const NAME: Field = Field { name: "name", label: "The name", max_characters: 200 };
const ID: ProfileId = ProfileId(1);

/// A field that is `None` stays as it is.
#[derive(Default)]
pub struct ProfileChanges {
    pub name: Option<String>,
    pub description: Option<String>,
    pub logo: Option<Logo>,
    pub links: Option<Vec<Link>>,
    /// `Some(None)` clears it.
    pub home_blog: Option<Option<BlogId>>,
}

pub async fn profile(app: &App) -> Result<Arc<Profile>> {
    if let Some(profile) = row_cache::peek(app, ID) {
        return Ok(profile);
    }
    let mut found =
        row_cache::fill(app, site_profile::Entity::find().depends_on([]).announced(), |row| {
            (ID, Profile::of(row))
        })
        .await?;
    Ok(found.pop().map(|(_, profile)| profile).unwrap_or_default())
}

/// None if there is none, or if it is hidden from the actor.
pub async fn home_blog(app: &App, actor: &Actor, profile: &Profile) -> Result<Option<Arc<Blog>>> {
    let Some(id) = profile.home_blog_id else { return Ok(None) };
    Ok(blogs::by_ids(app, actor, &[id]).await?.remove(&id))
}

/// A home blog that is deleted stops being one now. The foreign key would do that later, and tell no cache.
pub(crate) async fn on_deletion(tx: &mut Write<'_>, target: Deleted) -> Result<()> {
    let is_deleted = match target {
        Deleted::Blog(id) => site_profile::Column::HomeBlogId.eq(id),
        Deleted::User(id) => site_profile::Column::HomeBlogId.in_subquery(policy::owned_by(id)),
        Deleted::Post(_) => return Ok(()),
    };
    if let Some(old) = site_profile::Entity::find().filter(is_deleted).one(tx.db()).await? {
        tx.update(&old, site_profile::Model { home_blog_id: None, ..old.clone() }).await?;
    }
    Ok(())
}

pub async fn update(app: &App, actor: &Actor, changes: ProfileChanges) -> Result<Arc<Profile>> {
    policy::require_whole_account(actor)?;
    let pending = app.prepare_write(actor, Administer)?;
    let mut errors = FieldErrors::default();
    let name = changes.name.map(|name| errors.required_line(&NAME, &name));
    let description = changes.description.map(|text| errors.text(&blogs::DESCRIPTION, text.trim()));
    let links = changes.links.map(|links| navigation::parse(&mut errors, &links));
    let upload = match &changes.logo {
        Some(Logo::File(bytes)) => {
            errors.check()?;
            let old = site_profile::Entity::find().one(app.db()).await?.and_then(|old| old.logo_id);
            let place = (actor.signed_in()?.user_id, old);
            Some(images::stage_outside_blogs(app, actor, place, bytes.clone()).await?)
        }
        _ => None,
    };

    let (mut tx, ()) = pending.begin().await?;
    let row = site_profile::Entity::find().one(tx.db()).await?;
    let old = row.ok_or_else(|| Error::internal("the site has no profile"))?;
    if let Some(Logo::Image(id)) = changes.logo
        && old.logo_id != Some(id)
        && images::blog_of(tx.db(), id).await?.is_none()
    {
        errors.add("logoId", FieldErrorCode::NotFound, "No blog has such an image.");
    }
    if let Some(Some(id)) = changes.home_blog
        && !blog::Entity::ignoring_visibility().by_id(id).exists(tx.db()).await?
    {
        errors.add("homeBlogId", FieldErrorCode::NotFound, "There is no such blog.");
    }
    errors.check()?;
    let logo_id = match (upload, changes.logo) {
        (Some(upload), _) => Some(upload.insert(&mut tx).await?.id),
        (None, Some(Logo::Image(id))) => Some(id),
        (None, Some(_)) => None,
        (None, None) => old.logo_id,
    };
    let new = site_profile::Model {
        id: old.id,
        name: name.or(old.name.clone()),
        description: description.or(old.description.clone()),
        logo_id,
        links: links.unwrap_or(old.links.clone()),
        home_blog_id: changes.home_blog.unwrap_or(old.home_blog_id),
    };
    let new = tx.update(&old, new).await?;
    if new.logo_id != old.logo_id {
        images::delete_outside_blogs(&mut tx, old.logo_id).await?;
    }
    tx.describe("Changed the site's name, logo, links or home blog");

    tx.commit().await?;
    Ok(Profile::of(new))
}
