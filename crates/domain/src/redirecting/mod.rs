//! The redirects that a blog's editors set.
//!
//! One is looked for only where a URL would otherwise show nothing, so it never hides a post.

mod following;
mod parsing;

use std::sync::Arc;

pub use entity::blog_redirect::Model as Redirect;
use entity::blog_redirect::{self, Column};
use entity::{BlogId, RedirectId, blog_post, post_redirect};
use foldhash::{HashMap, HashSet};
use infra::ids;
use infra::select::Select;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};
use serde::{Deserialize, Serialize};

pub use self::following::{Found, Lead, lead};
use crate::blogs::Blog;
use crate::change::Change;
use crate::policy::rights::OrganiseBlog;
use crate::posts::{self, redirects};
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, policy};

pub const MAX_REDIRECTS: u64 = 10_000;

/// A redirect in an export's `blog.json`.
#[derive(Serialize, Deserialize)]
pub struct PortableRedirect {
    pub from: String,
    pub to: String,
}

/// Those of the blogs that the actor may write in.
pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[RedirectId],
) -> Result<HashMap<RedirectId, Arc<Redirect>>> {
    let rows = blog_redirect::Entity::visible_to(actor)
        .filter(Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied());
    Ok(rows.all(app.db()).await?.into_iter().map(|row| (row.id, Arc::new(row))).collect())
}

/// Adds or changes the redirect from a path, or removes it if `to` is None.
pub async fn set(app: &App, actor: &Actor, id: BlogId, from: &str, to: Option<&str>) -> Result<()> {
    let (mut tx, blog) = app.write(actor, OrganiseBlog(id)).await?;
    let (source, source_key) = parsing::source(app.links(), &blog, from)?;
    let old = in_blog(id).filter(Column::SourceKey.eq(&source_key)).one(tx.db()).await?;
    tx.describe(format!("Changed the redirect from {source}"));
    match (to, old) {
        (None, None) => return Ok(()),
        (None, Some(old)) => tx.delete(&old).await?,
        (Some(to), old) => {
            let target = parsing::target(app.links(), &blog, to)?;
            let key = old.as_ref().map_or_else(ids::new, |old| old.id);
            let new = Redirect { id: key, blog_id: id, source_key, source, target };
            if old.as_ref() == Some(&new) {
                return Ok(());
            }
            check_no_post_is_at(&tx, &new).await?;
            following::check_ends(tx.db(), app.links(), &new).await?;
            match old {
                Some(old) => tx.update(&old, new).await?,
                None => {
                    check_room(&tx, id, 1).await?;
                    tx.insert(new).await?
                }
            };
        }
    }
    tx.record(Change::BlogPart(id));
    tx.commit().await
}

async fn check_no_post_is_at(tx: &Write<'_>, redirect: &Redirect) -> Result<()> {
    let Redirect { blog_id, source_key, .. } = redirect;
    let public = blog_post::Entity::visible_to(&Actor::PUBLIC);
    let imported = redirects::live(*blog_id)
        .filter(post_redirect::Column::Path.is_in(redirects::spellings(source_key)))
        .filter(policy::public_posts_and_pages());
    let by_slug = posts::holding_slug(public, &[*blog_id], source_key);
    match tokio::try_join!(by_slug.exists(tx.db()), imported.exists(tx.db()))? {
        (false, false) => Ok(()),
        _ => {
            let message = "This path leads to a published post, which a redirect cannot hide.";
            Err(Error::invalid("from", FieldErrorCode::Taken, message))
        }
    }
}

async fn check_room(tx: &Write<'_>, blog: BlogId, more: usize) -> Result<()> {
    match in_blog(blog).count(tx.db()).await? + more as u64 {
        ..=MAX_REDIRECTS => Ok(()),
        _ => Err(Error::LimitExceeded("A blog has at most 10,000 redirects.".into())),
    }
}

fn in_blog(blog: BlogId) -> Select<blog_redirect::Entity> {
    blog_redirect::Entity::ignoring_visibility().filter(Column::BlogId.eq(blog)).about([blog])
}

/// All of a blog's redirects, oldest first.
pub async fn export(app: &App, actor: &Actor, blog: BlogId) -> Result<Vec<PortableRedirect>> {
    let rows = blog_redirect::Entity::visible_to(actor).filter(Column::BlogId.eq(blog));
    let rows = rows.order_by_asc(Column::Id).all(app.db()).await?;
    Ok(rows.into_iter().map(|row| PortableRedirect { from: row.source, to: row.target }).collect())
}

/// Adds those of an export's redirects whose paths have none yet. The caller has checked the right to import.
pub async fn import(app: &App, id: BlogId, all: &[PortableRedirect]) -> Result<()> {
    let pending = app.prepare_write(&Actor::OPERATOR, OrganiseBlog(id))?;
    let blog: Blog = pending.precheck().await?;
    let mut batches = pending.batches();
    for some in all.chunks(200) {
        let mut rows = Vec::new();
        for PortableRedirect { from, to } in some {
            let (source, source_key) = parsing::source(app.links(), &blog, from)?;
            let target = parsing::target(app.links(), &blog, to)?;
            rows.push(Redirect { id: ids::new(), blog_id: id, source_key, source, target });
        }
        let tx = batches.step().await?;
        let same = Column::SourceKey.is_in(rows.iter().map(|row| &row.source_key));
        let stored = in_blog(id).filter(same).all(tx.db()).await?;
        let mut taken = HashSet::from_iter(stored.into_iter().map(|row| row.source_key));
        rows.retain(|row| taken.insert(row.source_key.clone()));
        if !rows.is_empty() {
            check_room(tx, id, rows.len()).await?;
            tx.insert_all(rows).await?;
            tx.record(Change::BlogPart(id));
        }
    }
    batches.commit().await
}
