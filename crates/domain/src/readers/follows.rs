//! Following blogs. The timeline is one of the `lists`.

use std::sync::Arc;

use entity::blog_follow::{self, Column};
use entity::{BlogId, UserId};
use foldhash::HashMap;
use infra::events::dependencies::Dependency;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::blogs::Blog;
use crate::policy::hidden;
use crate::policy::rights::{ActAsUser, Right, SeeBlog};
use crate::tables::Unguarded;
use crate::{Actor, App, Error, Result};

/// A page of the timeline looks at each followed blog.
const MAX_FOLLOWED: u64 = 5000;

/// Follows a blog, or stops. Doing either twice changes nothing.
pub async fn set(app: &App, actor: &Actor, id: BlogId, is_following: bool) -> Result<Arc<Blog>> {
    let (mut tx, user_id) = app.write(actor, ActAsUser).await?;
    let (blog, _) = tx.require(SeeBlog(id).named("id")).await?;
    match (blog_follow::Entity::find_by_id((user_id, id)).one(tx.db()).await?, is_following) {
        (Some(follow), false) => tx.delete(&follow).await?,
        (None, true) => {
            if blog_follow::Entity::find().filter(Column::UserId.eq(user_id)).count(tx.db()).await?
                >= MAX_FOLLOWED
            {
                return Err(Error::LimitExceeded(format!(
                    "An account follows at most {MAX_FOLLOWED} blogs."
                )));
            }
            let follow = blog_follow::Model { user_id, blog_id: id, created_at: tx.now };
            tx.insert(follow).await?;
        }
        (Some(_), true) | (None, false) => return Ok(Arc::new(blog)),
    }
    tx.commit().await.map(|()| Arc::new(blog))
}

/// A blog without followers is absent.
pub async fn counts(app: &App, blogs: &[BlogId]) -> Result<HashMap<BlogId, i64>> {
    let counts = blog_follow::Entity::find()
        .filter(Column::BlogId.is_in(blogs.iter().copied()))
        .filter(hidden::names_public_user("blog_follow.user_id"))
        .select_only()
        .column(Column::BlogId)
        .expr(Expr::cust("COUNT(*)"))
        .group_by(Column::BlogId)
        .announced()
        .depends_on(blogs.iter().copied().map(Dependency::FollowersOf));
    Ok(counts.into_tuple::<(BlogId, i64)>().all(app.db()).await?.into_iter().collect())
}

/// Those of `blogs` that the actor follows.
pub async fn among(app: &App, actor: &Actor, blogs: &[BlogId]) -> Result<Vec<BlogId>> {
    let Some(user) = actor.user_everywhere() else { return Ok(Vec::new()) };
    let own = blog_follow::Entity::find()
        .filter(Column::UserId.eq(user).and(Column::BlogId.is_in(blogs.iter().copied())))
        .about([user]);
    own.select_only().column(Column::BlogId).into_tuple().all(app.db()).await
}

/// All blogs that the user follows, hidden ones too.
pub(crate) async fn blogs_of(app: &App, user: UserId) -> Result<Vec<BlogId>> {
    let own = blog_follow::Entity::find().filter(Column::UserId.eq(user)).about([user]);
    own.select_only().column(Column::BlogId).into_tuple().all(app.db()).await
}

/// All who follow the blog, hidden users too.
pub(crate) async fn followers_of(app: &App, blog: BlogId) -> Result<Vec<UserId>> {
    let all = blog_follow::Entity::find().filter(Column::BlogId.eq(blog));
    all.select_only().column(Column::UserId).into_tuple().all(app.db()).await
}
