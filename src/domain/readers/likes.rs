//! Liking posts.

use std::sync::Arc;

use entity::PostId;
use entity::post_like::{self, Column};
use foldhash::HashMap;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::domain::policy::{self, hidden};
use crate::domain::posts::{self, Post};
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, blogs};
use crate::infra::events::Change;
use crate::infra::events::dependencies::Dependency;
use crate::infra::store::insert_all;
use crate::infra::store::read::{Arg, Statement, arg, is_any_of};

/// Likes a published post, or takes that back. Doing either twice changes nothing.
pub async fn set(app: &App, actor: &Actor, id: PostId, is_liked: bool) -> Result<Arc<Post>> {
    app.authorize_write(actor)?;
    let user_id = actor.signed_in()?.user_id;
    let mut tx = app.write(actor).await?;
    let post = posts::visible_to(tx.db(), actor, "id", id).await?;
    blogs::with_access(tx.db(), actor, "id", post.blog_id).await?;
    if post_like::Entity::find_by_id((id, user_id)).one(tx.db()).await?.is_some() == is_liked {
        return Ok(Arc::new(post));
    }
    if !is_liked {
        post_like::Entity::delete_by_id((id, user_id)).exec(tx.db()).await?;
    } else if policy::is_public(&post) {
        let row = post_like::Model { post_id: id, user_id, created_at: tx.now };
        insert_all::<post_like::Entity>(tx.db(), [row]).await?;
    } else {
        return Err(Error::invalid(
            "id",
            FieldErrorCode::Invalid,
            "A post can be liked once it is published.",
        ));
    }
    tx.announce(Change::Likes(id));
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// The caller checks visibility. A post that nobody likes is absent.
pub async fn counts(app: &App, posts: &[PostId]) -> Result<HashMap<PostId, i64>> {
    static COUNTS: Statement = Statement::new(|(), _| {
        let likes = post_like::Entity::find().filter(is_any_of(Column::PostId.into_expr(), 1));
        let likes = likes.filter(hidden::names_public_user("post_like.user_id"));
        likes
            .select_only()
            .column(Column::PostId)
            .expr(Expr::cust("COUNT(*)"))
            .group_by(Column::PostId)
            .into_query()
    });
    let depends_on = posts.iter().copied().map(Dependency::LikesOf);
    Ok(app.db.all(COUNTS.with([Arg::ids(posts)]), |_| depends_on).await?.into_iter().collect())
}

/// Those of `posts` that the actor likes.
pub async fn among(app: &App, actor: &Actor, posts: &[PostId]) -> Result<Vec<PostId>> {
    static LIKED: Statement = Statement::new(|(), _| {
        let own =
            Column::UserId.into_expr().eq(arg(1)).and(is_any_of(Column::PostId.into_expr(), 2));
        post_like::Entity::find().filter(own).select_only().column(Column::PostId).into_query()
    });
    let Some(user) = actor.user_everywhere() else { return Ok(Vec::new()) };
    let rows: Vec<(PostId,)> = app
        .db
        .all(LIKED.with([Arg::id(user), Arg::ids(posts)]), |_| [Dependency::Everything])
        .await?;
    Ok(rows.into_iter().map(|(post,)| post).collect())
}
