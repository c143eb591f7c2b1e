//! The first run: a link that lets its holder make the administrator and the first blog.

use std::sync::Arc;

use entity::blog::{CommentPolicy, Theme};
use entity::session::SessionKind;
use entity::{site_profile, user};
use infra::ids;
use infra::select::Db;
use infra::validation::FieldErrors;

use crate::accounts::invitations;
use crate::accounts::registration::{self, NewAccount};
use crate::accounts::sessions::{self, SignedIn};
use crate::blogs::{self, Blog, NewBlog};
use crate::policy::rights::Anybody;
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Error, Result};

pub struct Setup {
    pub account: NewAccount,
    pub title: String,
    pub theme: Theme,
    /// Whether the blog becomes the home blog, and gives the site its name.
    pub is_single_blog: bool,
}

/// A new link, if there is no user yet. Earlier links go on working, so that each node can log its own.
pub async fn issue_link(app: &App) -> Result<Option<String>> {
    if has_users(app.db()).await? {
        return Ok(None);
    }
    let mut tx = app.system_write().await?;
    let token = invitations::issue_for_setup(&mut tx).await?;
    tx.commit().await?;
    Ok(Some(app.links().absolute(&format!("/setup/?token={token}"))))
}

/// Fails with NOT_FOUND once there is a user, and with FORBIDDEN for a wrong token.
pub async fn check_link(app: &App, token: &str) -> Result<()> {
    check(app, app.db(), token).await
}

/// Makes the administrator and their blog, and logs them in.
pub async fn finish(
    app: &App,
    actor: &Actor,
    token: &str,
    Setup { account, title, theme, is_single_blog }: Setup,
) -> Result<(SignedIn, Arc<Blog>)> {
    let pending = app.prepare_write(actor, Anybody)?;
    check_link(app, token).await?;
    let mut errors = FieldErrors::default();
    let title = errors.required_line(&blogs::TITLE, &title);
    let admin = registration::parse(app, actor, account, errors, || Ok(())).await?;

    let (mut tx, ()) = pending.begin().await?;
    check(app, tx.db(), token).await?;
    let admin = registration::insert(&mut tx, user::Model { is_admin: true, ..admin }).await?;
    let input = NewBlog {
        title,
        description: String::new(),
        slug: None,
        comment_policy: CommentPolicy::Open,
        language: None,
    };
    let now = tx.now;
    let blog = blogs::insert(&mut tx, ids::new(), admin.id, input, now).await?;
    let blog = tx.update(&blog, Blog { theme, ..blog.clone() }).await?;
    if is_single_blog {
        let old = site_profile::Entity::find().one(tx.db()).await?;
        let old = old.ok_or_else(|| Error::internal("the site has no profile"))?;
        let new = site_profile::Model {
            name: Some(blog.title.clone()),
            description: Some(String::new()),
            home_blog_id: Some(blog.id),
            ..old.clone()
        };
        tx.update(&old, new).await?;
    }
    let session =
        sessions::open_for_login(&mut tx, actor, admin, SessionKind::Cookie, None).await?;
    tx.commit().await?;
    Ok((session, Arc::new(blog)))
}

async fn check(app: &App, db: Db<'_>, token: &str) -> Result<()> {
    if has_users(db).await? {
        return Err(Error::not_found("token", "page"));
    }
    crate::policy::require(
        invitations::is_for_setup(db, token, app.now()).await?,
        "To set this site up, open the link in the server’s log. It logs a new one each time it starts.",
    )
}

async fn has_users(db: Db<'_>) -> Result<bool> {
    user::Entity::ignoring_visibility().exists(db).await
}
