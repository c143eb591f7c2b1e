//! The statistics of a blog or of one of its posts, over its last days.

use std::sync::Arc;

use entity::post_daily_views::{self, Column};
use entity::{PostId, blog_referrer, post_referrer};
use infra::select::{Select, Table};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::blogs::{self, Blog};
use crate::calendar::Zone;
use crate::newsletter::history;
use crate::posts::daily_views::{self, Days, Series};
pub use crate::posts::referrers::OTHER;
use crate::posts::{self, Post};
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Result};

pub const TOP_POSTS: usize = 10;
/// The last of them is [`OTHER`], if there are more.
pub const TOP_REFERRERS: usize = 50;
/// More than [`TOP_POSTS`] are read, since the actor may not see some of them any more.
const CANDIDATES: u64 = 100;

pub struct Statistics {
    pub views: Series,
    /// Only for those who may manage the blog.
    pub subscribers: Option<Series>,
    pub top_posts: Vec<(Arc<Post>, i64)>,
    pub referrers: Vec<(String, i64)>,
}

/// None unless the actor may write in the blog, and may edit `post` there if one is given.
pub async fn read(
    app: &App,
    actor: &Actor,
    blog: &Blog,
    post: Option<PostId>,
    days: i32,
) -> Result<Option<Statistics>> {
    let days = Days::up_to(app.now(), Days::last(app, days)?.count, Zone::of(blog));
    let access = blogs::access_to(app, actor, blog.id).await?;
    let found = posts::by_ids(app, actor, post.as_slice()).await?;
    let is_own = |post: &Arc<Post>| post.blog_id == blog.id && access.may_edit_post(post);
    if !access.may_post() || (post.is_some() && !found.values().any(is_own)) {
        return Ok(None);
    }
    let _permit = app.capacity.scan(actor).await?;
    let (owner, id, referrers) = match post {
        Some(post) => {
            let rows = post_referrer::Entity::find().filter(post_referrer::Column::PostId.eq(post));
            (Column::PostId, post.0, referrers(app, rows, days).await?)
        }
        None => {
            let rows =
                blog_referrer::Entity::find().filter(blog_referrer::Column::BlogId.eq(blog.id));
            (Column::BlogId, blog.id.0, referrers(app, rows, days).await?)
        }
    };
    Ok(Some(Statistics {
        views: daily_views::read(app, owner, &[id], days).await?.remove(&id).unwrap_or_default(),
        subscribers: match access.may_manage() {
            true => Some(history::by_day(app, blog.id, days).await?),
            false => None,
        },
        top_posts: top_posts(app, actor, owner.eq(id), days).await?,
        referrers,
    }))
}

async fn top_posts(
    app: &App,
    actor: &Actor,
    which: Expr,
    days: Days,
) -> Result<Vec<(Arc<Post>, i64)>> {
    // The sum keeps the databases from reading the primary key, which is in the order of all posts.
    let post = || Column::PostId.into_expr().add(Expr::Constant(0.into()));
    let rows = post_daily_views::Entity::ignoring_visibility()
        .filter(which.and(Column::Day.gte(days.first)))
        .select_only()
        .exprs([post(), daily_views::total()])
        .group_by(post())
        .order_by_desc(daily_views::total())
        .order_by_desc(post())
        .limit(CANDIDATES);
    let rows: Vec<(PostId, i64)> = rows.slow().into_tuple().all(app.db()).await?;
    let ids = Vec::from_iter(rows.iter().map(|&(post, _)| post));
    let mut posts = posts::by_ids(app, actor, &ids).await?;
    let visible = rows.into_iter().filter_map(|(id, views)| Some((posts.remove(&id)?, views)));
    Ok(visible.take(TOP_POSTS).collect())
}

async fn referrers<E: Table>(app: &App, rows: Select<E>, days: Days) -> Result<Vec<(String, i64)>> {
    let rows = rows.filter(Expr::col("day").gte(days.first)).select_only();
    let rows = rows.exprs([Expr::col("host"), Expr::cust("CAST(sum(views) AS bigint)")]);
    let mut hosts: Vec<(String, i64)> =
        rows.group_by(Expr::col("host")).into_tuple().all(app.db()).await?;
    hosts.sort_by(|a, b| (a.0 == OTHER, b.1, &a.0).cmp(&(b.0 == OTHER, a.1, &b.0)));
    if hosts.len() > TOP_REFERRERS {
        let rest = hosts.drain(TOP_REFERRERS - 1..).map(|(_, views)| views).sum();
        hosts.push((OTHER.to_owned(), rest));
    }
    Ok(hosts)
}
