//! A blog's co-writers.

use std::sync::Arc;

pub use entity::blog_member::Model as Member;
use entity::blog_member::{self, Role};
use entity::{BlogId, image, user};
use foldhash::HashMap;
use infra::select::Db;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};
use text::clean_line;

use super::Blog;
use crate::policy::rights::{ManageBlog, RemoveMember};
use crate::tables::Guarded;
use crate::user::{User, username_key};
use crate::{Actor, App, Error, FieldErrorCode, Result, policy};

/// `Blog.members` is not paged, and the cost of a query must be known before it runs.
pub const MAX_MEMBERS: u64 = 100;

/// The members of each blog in which the actor may write, in the order that they joined.
pub async fn of_blogs(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, Vec<Member>>> {
    let access_by_blog = policy::access_to_blogs(app.db(), actor, blogs).await?;
    let allowed = access_by_blog.into_iter().filter(|(_, access)| access.may_post());
    let mut members: HashMap<BlogId, Vec<Member>> =
        allowed.map(|(id, _)| (id, Vec::new())).collect();
    let rows = blog_member::Entity::visible_to(actor)
        .filter(blog_member::Column::BlogId.is_in(members.keys().copied()));
    // No anonymous reader sees members, so no cached response depends on them.
    let rows = rows
        .order_by_asc(blog_member::Column::CreatedAt)
        .depends_on([])
        .about(members.keys().copied())
        .all(app.db())
        .await?;
    for member in rows {
        members.entry(member.blog_id).or_default().push(member);
    }
    Ok(members)
}

/// The member with this name, hidden or not, if the actor may see the blog's members.
pub async fn user_named(
    app: &App,
    actor: &Actor,
    blog: BlogId,
    username: &str,
) -> Result<Option<Arc<User>>> {
    let Some(user) = named(app.db(), username).await? else { return Ok(None) };
    let is_member = blog_member::Entity::visible_to(actor).by_id((blog, user.id)).exists(app.db());
    Ok(is_member.await?.then(|| User::from_row(user)))
}

/// Adds a member, or changes their role.
pub async fn set(
    app: &App,
    actor: &Actor,
    blog_id: BlogId,
    username: &str,
    role: Role,
) -> Result<Arc<Blog>> {
    let (mut tx, blog) = app.write(actor, ManageBlog(blog_id)).await?;
    let user_id = named(tx.db(), username).await?.ok_or_else(no_such_user)?.id;
    if user_id == blog.owner_id {
        return Err(refusal("The owner may already do everything, and needs no role."));
    }
    let member = blog_member::Entity::ignoring_visibility().by_id((blog_id, user_id));
    match member.one(tx.db()).await? {
        Some(member) if member.role == role => return Ok(Arc::new(blog)),
        Some(member) => _ = tx.update(&member, Member { role, ..member.clone() }).await?,
        None => {
            require_room(tx.db(), blog_id, "username").await?;
            let member = Member { blog_id, user_id, role, created_at: tx.now };
            tx.insert(member).await?;
        }
    }
    tx.describe(format!("Gave {} the role {role:?}", clean_line(username)));
    tx.commit().await.map(|()| Arc::new(blog))
}

/// Blames `field` if the blog can take no further member.
pub(crate) async fn require_room(db: Db<'_>, blog: BlogId, field: &'static str) -> Result<()> {
    let members =
        blog_member::Entity::ignoring_visibility().filter(blog_member::Column::BlogId.eq(blog));
    if members.count(db).await? >= MAX_MEMBERS {
        let message = format!("A blog has at most {MAX_MEMBERS} members.");
        return Err(Error::invalid(field, FieldErrorCode::Invalid, message));
    }
    Ok(())
}

/// The owner removes a member, or a member leaves. Their posts stay in the blog, but those that were
/// scheduled become drafts unless they are a contributor's, and their share links end.
pub async fn remove(
    app: &App,
    actor: &Actor,
    blog_id: BlogId,
    username: &str,
) -> Result<Arc<Blog>> {
    let user_id = named(app.db(), username).await?.map(|user| user.id);
    let (mut tx, blog) = app.write(actor, RemoveMember { blog: blog_id, member: user_id }).await?;
    let member = blog_member::Entity::ignoring_visibility()
        .by_id((blog_id, user_id.ok_or_else(no_such_user)?));
    let member =
        member.one(tx.db()).await?.ok_or_else(|| Error::not_found("username", "member"))?;
    tx.delete(&member).await?;
    tx.describe(format!("Removed the member {}", clean_line(username)));
    tx.commit().await.map(|()| Arc::new(blog))
}

/// Makes a member the owner, and the owner an editor.
pub async fn transfer(
    app: &App,
    actor: &Actor,
    blog_id: BlogId,
    username: &str,
) -> Result<Arc<Blog>> {
    let (mut tx, old) = app.write(actor, ManageBlog(blog_id)).await?;
    let owner = named(tx.db(), username).await?.ok_or_else(no_such_user)?;
    let member =
        blog_member::Entity::ignoring_visibility().by_id((blog_id, owner.id)).one(tx.db()).await?;
    let member = member.ok_or_else(|| {
        refusal("A blog can be handed only to one of its other members. Add them first.")
    })?;
    if let Some(reason) = transfer_refusal(&old, &User::from_row(owner.clone())) {
        return Err(refusal(reason));
    }
    tx.delete(&member).await?;
    let editor = Member { blog_id, user_id: old.owner_id, role: Role::Editor, created_at: tx.now };
    tx.insert(editor).await?;
    let blog = tx.update(&old, Blog { owner_id: owner.id, ..old.clone() }).await?;
    // The logo must not go with the old owner's account.
    if let Some(logo) = image::Entity::ignoring_visibility()
        .filter(image::Column::Id.is_in(blog.logo_id))
        .one(tx.db())
        .await?
    {
        tx.update(&logo, image::Model { uploader_id: owner.id, ..logo.clone() }).await?;
    }
    tx.describe(format!("Made {} the owner", clean_line(username)));
    tx.commit().await.map(|()| Arc::new(blog))
}

/// Why a member cannot become the blog's owner, if they cannot.
pub(crate) fn transfer_refusal(blog: &Blog, member: &User) -> Option<&'static str> {
    if blog.is_hidden || member.is_hidden() {
        return Some("A blog cannot pass to or from a hidden account.");
    }
    let is_suspended = member.account_ignoring_visibility().is_suspended;
    is_suspended.then_some("A blog cannot pass to a suspended account.")
}

/// An owner can name a hidden member too.
async fn named(db: Db<'_>, username: &str) -> Result<Option<user::Model>> {
    user::Entity::ignoring_visibility()
        .filter(user::Column::UsernameKey.eq(username_key(username)))
        .one(db)
        .await
}

fn no_such_user() -> Error {
    Error::not_found("username", "user")
}

fn refusal(message: impl Into<String>) -> Error {
    Error::invalid("username", FieldErrorCode::Invalid, message)
}
