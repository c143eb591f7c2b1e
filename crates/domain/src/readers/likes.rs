//! Liking posts.

use std::sync::Arc;

use entity::post_like::{self, Column};
use entity::{PostId, RemoteActorId, blog_post, remote_like};
use foldhash::HashMap;
use infra::constant_sql;
use infra::events::dependencies::Dependency;
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::policy::rights::{ActAsUser, Right, SeePost};
use crate::policy::{self, VisiblePost, hidden};
use crate::posts::Post;
use crate::tables::Unguarded;
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result};

/// Likes a published post, or takes that back. Doing either twice changes nothing.
pub async fn set(app: &App, actor: &Actor, id: PostId, is_liked: bool) -> Result<Arc<Post>> {
    let (mut tx, user_id) = app.prepare_write(actor, ActAsUser)?.begin_in_group().await?;
    let (post, ..) = tx.require(SeePost(id)).await?;
    match (post_like::Entity::find_by_id((id, user_id)).one(tx.db()).await?, is_liked) {
        (Some(like), false) => tx.delete(&like).await?,
        (None, true) if policy::is_public(&post) => {
            let like = post_like::Model { post_id: id, user_id, created_at: tx.now };
            tx.insert(like).await?;
        }
        (None, true) => {
            return Err(Error::invalid(
                "id",
                FieldErrorCode::Invalid,
                "A post can be liked once it is published.",
            ));
        }
        (Some(_), true) | (None, false) => {}
    }
    tx.commit().await.map(|()| Arc::new(post))
}

/// A post that nobody likes is absent.
pub async fn counts(app: &App, posts: &[VisiblePost]) -> Result<HashMap<PostId, i64>> {
    let (ids, id) = (VisiblePost::ids(posts), || Expr::col(("own", blog_post::Column::Id)));
    let mut rows = Query::select();
    rows.exprs([id(), count()])
        .from_as(blog_post::Entity, "own")
        .and_where(id().is_in(ids.clone()));
    let rows = Select::from_statement(rows).depends_on(ids.into_iter().map(Dependency::LikesOf));
    let rows: Vec<(PostId, i64)> = rows.all(app.db()).await?;
    Ok(rows.into_iter().filter(|&(_, count)| count > 0).collect())
}

/// The likes from this site and from others, in a query over `blog_post AS own`.
pub(crate) fn count() -> Expr {
    constant_sql!(local_and_remote())
}

fn local_and_remote() -> Expr {
    let (post, count) = (|| Expr::col(("own", blog_post::Column::Id)), || Expr::cust("COUNT(*)"));
    let local = post_like::Entity::find()
        .filter(Column::PostId.into_expr().eq(post()))
        .filter(hidden::names_public_user("post_like.user_id"));
    let remote =
        remote_like::Entity::find().filter(remote_like::Column::PostId.into_expr().eq(post()));
    Expr::from(local.select_only().expr(count()).into_query())
        .add(remote.select_only().expr(count()).into_query())
}

/// A like from another server. `uri` is its ID there.
pub(crate) async fn add_remote(
    tx: &mut Write<'_>,
    post_id: PostId,
    remote_actor_id: RemoteActorId,
    uri: String,
) -> Result<()> {
    tx.require(SeePost(post_id).named("object")).await?;
    let like = remote_like::Model { post_id, remote_actor_id, uri };
    match remote_like::Entity::find_by_id((post_id, remote_actor_id)).one(tx.db()).await? {
        Some(old) => tx.update(&old, like).await,
        None => tx.insert(like).await,
    }
    .map(drop)
}

/// Removes some of the remote likes that match. Returns whether there were any.
pub(crate) async fn remove_remote(tx: &mut Write<'_>, which: Expr) -> Result<bool> {
    const PER_STEP: u64 = 50;
    let likes = remote_like::Entity::find().filter(which).limit(PER_STEP).all(tx.db()).await?;
    for like in &likes {
        tx.delete(like).await?;
    }
    Ok(!likes.is_empty())
}

/// Those of `posts` that the actor likes.
pub async fn among(app: &App, actor: &Actor, posts: &[PostId]) -> Result<Vec<PostId>> {
    let Some(user) = actor.user_everywhere() else { return Ok(Vec::new()) };
    let own = post_like::Entity::find()
        .filter(Column::UserId.eq(user).and(Column::PostId.is_in(posts.iter().copied())))
        .about(posts.iter().copied());
    own.select_only().column(Column::PostId).into_tuple().all(app.db()).await
}
