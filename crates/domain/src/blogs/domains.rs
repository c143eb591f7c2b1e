//! A blog's own host name. Its owner asks for one, and an administrator grants it.

use std::sync::Arc;

use entity::{BlogId, blog};
use infra::events::dependencies::{self, Dependency};
use infra::select::Select;
use infra::transaction::Statement;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use text::host;

use super::{Blog, by_ids};
use crate::app::row_cache;
use crate::policy::rights::{Administer, ManageBlog, describe_blog};
use crate::policy::{self, BlogAccess};
use crate::tables::{Guarded, Recorded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result};

/// The blog that has been granted this name, in any of its spellings.
pub async fn blog_at(app: &App, actor: &Actor, name: &str) -> Result<Option<Arc<Blog>>> {
    let Some(name) = host::normalise(name.trim()).ok().filter(|name| name != app.links().host())
    else {
        return Ok(None);
    };
    let holder = row_cache::holder_of_domain(app, &name, async {
        holding(&name)
            .select_only()
            .column(blog::Column::Id)
            .depends_on([])
            .announced()
            .into_tuple()
            .one(app.db())
            .await
    });
    let blog = by_ids(app, actor, holder.await?.as_slice()).await?.into_values().next();
    let blog = blog.filter(|blog| blog.domain.as_ref() == Some(&name));
    dependencies::record(blog.is_none().then_some(Dependency::AnyBlog));
    Ok(blog)
}

/// Whether this server answers for the name, and so may have a certificate for it.
pub async fn is_served(app: &App, name: &str) -> Result<bool> {
    let own = app.links().host();
    let is_own =
        name.eq_ignore_ascii_case(own) || host::normalise(name).is_ok_and(|name| name == own);
    Ok(is_own || blog_at(app, &Actor::PUBLIC, name).await?.is_some())
}

/// The name that awaits approval, for those who may know it.
pub fn requested(blog: &Blog, access: BlogAccess) -> Option<&str> {
    blog.requested_domain.as_deref().filter(|_| access.may_manage())
}

/// Asks for a domain, or grants it. A blog keeps the one that it has until another is granted, and naming
/// that one withdraws the request. Without a name, it gives up both.
pub async fn set(app: &App, actor: &Actor, id: BlogId, name: Option<&str>) -> Result<Arc<Blog>> {
    let (tx, blog) = app.write(actor, ManageBlog(id)).await?;
    change(app, tx, blog, name).await
}

/// Like [`set`], for an administrator who saw the blog with the domain and the request in `seen`.
pub async fn decide(
    app: &App,
    actor: &Actor,
    id: BlogId,
    seen: [Option<&str>; 2],
    name: Option<&str>,
) -> Result<Arc<Blog>> {
    let (tx, blog) = app.write(actor, ManageBlog(id)).await?;
    if seen != [blog.domain.as_deref(), blog.requested_domain.as_deref()] {
        return Err(Error::invalid(
            "domain",
            FieldErrorCode::Conflict,
            "This blog's domain or request has changed meanwhile, so nothing was done.",
        ));
    }
    change(app, tx, blog, name).await
}

async fn change(app: &App, mut tx: Write<'_>, old: Blog, name: Option<&str>) -> Result<Arc<Blog>> {
    let (actor, mut blog) = (&tx.actor(), old.clone());
    let name = name.map(|name| parse(app, name)).transpose()?;
    if let Some(name) = name.as_ref().filter(|_| name != blog.domain) {
        if holding(name).one(tx.db()).await?.is_some() {
            return Err(Error::invalid(
                "domain",
                FieldErrorCode::Taken,
                format!("Another blog has the domain {name}."),
            ));
        }
        if policy::may_grant_domains(actor) {
            // A deleted blog may still hold it.
            let release =
                blog::Entity::update_many_unrecorded().col_expr(blog::Column::Domain, Expr::null());
            release.filter(blog::Column::Domain.eq(name)).queue(tx.pipeline());
        }
    }
    if name.is_none() || name == blog.domain || policy::may_grant_domains(actor) {
        (blog.domain, blog.requested_domain) = (name, None);
    } else {
        blog.requested_domain = name;
    }
    let domain = blog.domain.as_deref().unwrap_or("none");
    if policy::may_grant_domains(actor) {
        // Granting is recorded even in an administrator's own blog.
        tx.require(Administer).await?;
        tx.describe(format!("Set the domain of {} to {domain}", describe_blog(&blog)));
    }
    let blog = tx.update(&old, blog).await?;
    tx.commit().await.map(|()| Arc::new(blog))
}

fn parse(app: &App, raw: &str) -> Result<String> {
    let invalid = |cause: &str| {
        Error::invalid("domain", FieldErrorCode::Invalid, format!("The domain {cause}."))
    };
    let name = host::normalise(raw.trim()).map_err(invalid)?;
    if name == app.links().host() { Err(invalid("is the site's own")) } else { Ok(name) }
}

fn holding(name: &str) -> Select<blog::Entity> {
    blog::Entity::ignoring_visibility().filter(blog::Column::Domain.eq(name))
}
