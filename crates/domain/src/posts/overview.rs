//! The views of all the posts that a user may edit as an owner or member, for their dashboard.
//!
//! Adding them up takes time in proportion to the rows of those days, so a large sum stays in memory briefly.

use entity::post_daily_views::{self, Column};
use entity::{BlogId, PostId, Timestamp, UserId, blog_post};
use infra::events::dependencies::Dependency;
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait, Query, UnionType};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use super::daily_views::{Days, Series, total};
use crate::app::derived::{self, Key, Start};
use crate::policy::{self, deleted};
use crate::tables::Guarded;
use crate::{Actor, App, Result};

const MOST_READ: u64 = 5;
/// Fewer rows than this are added up for each request.
const ROWS_WORTH_KEEPING: i64 = 500;

#[derive(Clone)]
pub struct Overview {
    pub series: Series,
    pub most_read: Vec<(PostId, i64)>,
}

#[derive(PartialEq, Eq, Hash)]
struct Subject {
    user: UserId,
    days: Days,
    /// Each with whether the user may edit all of its posts.
    blogs: Vec<(BlogId, bool)>,
}

impl Key for Subject {
    type Value = Overview;

    const NAME: &str = "overviews";
    const SHARE: u64 = 200;
    const EXPIRES: bool = true;

    fn dependencies(&self) -> impl Iterator<Item = Dependency> {
        self.blogs
            .iter()
            .flat_map(|&(blog, _)| [Dependency::Blog(blog), Dependency::PostsInBlog(blog)])
    }

    fn bytes(&self, Overview { series, most_read }: &Overview) -> usize {
        size_of_val(&**series) + size_of_val(&**most_read) + size_of_val(&*self.blogs)
    }
}

pub async fn of_own_posts(app: &App, actor: &Actor, days: Days) -> Result<Overview> {
    policy::require_whole_account(actor)?;
    let user = actor.signed_in()?.user_id;
    let subject = Subject { user, days, blogs: blogs_of(app, user).await? };
    if let Some(kept) = derived::get(app, &subject) {
        return Ok(Overview::clone(&kept));
    }
    let (_permit, start) = (app.capacity.scan(actor).await?, Start::now(app));
    let by_day = subject.views_by(Column::Day.into_expr()).group_by(Column::BlogId);
    let by_day: Vec<(Timestamp, i64, i64)> =
        by_day.expr(Expr::cust("COUNT(*)")).into_tuple().all(app.db()).await?;
    // The sum keeps the databases from reading the primary key, which is in the order of all posts.
    let post = || Column::PostId.into_expr().add(Expr::Constant(0.into()));
    let by_post = subject.views_by(post()).order_by_desc(total()).order_by_desc(post());
    let series = by_day.iter().map(|&(day, views, _)| ((), day, views)).collect();
    let overview = Overview {
        series: days.series(&[()], series).remove(&()).unwrap_or_default(),
        most_read: by_post.limit(MOST_READ).into_tuple().all(app.db()).await?,
    };
    if by_day.iter().map(|&(.., rows)| rows).sum::<i64>() >= ROWS_WORTH_KEEPING {
        derived::keep(app, subject, overview.clone(), start);
    }
    Ok(overview)
}

async fn blogs_of(app: &App, user: UserId) -> Result<Vec<(BlogId, bool)>> {
    let marked = |blogs, may_edit_all: bool| {
        let mut marked = Query::select();
        marked.column("key").expr(Expr::Constant(may_edit_all.into()));
        marked.from_subquery(blogs, "own").take()
    };
    let blogs = marked(policy::blogs_with_editor(user.into()), true)
        .union(UnionType::All, marked(policy::blogs_with_writer(user.into()), false))
        .take();
    let mut blogs: Vec<(BlogId, bool)> = Select::from_statement(blogs).all(app.db()).await?;
    blogs.sort_unstable_by_key(|&(blog, _)| blog.0);
    Ok(blogs)
}

impl Subject {
    /// It starts from the index of each blog's days, and looks a post up only in a blog where the user is a writer.
    fn views_by(&self, group: Expr) -> Select<post_daily_views::Entity> {
        const POST: &str = "post_daily_views.post_id";
        let mut author = Query::select();
        author.column(blog_post::Column::AuthorId).from(blog_post::Entity);
        author.and_where(blog_post::Column::Id.into_expr().eq(Expr::cust(POST)));
        let as_writer = self.blogs.iter().filter(|(_, may_edit_all)| !may_edit_all);
        let may_edit = Column::BlogId.is_in(as_writer.map(|&(blog, _)| blog)).not();
        post_daily_views::Entity::ignoring_visibility()
            .filter(Column::BlogId.is_in(self.blogs.iter().map(|&(blog, _)| blog)))
            .filter(Column::Day.gte(self.days.first))
            .filter(
                may_edit
                    .or(Expr::from(author).eq(self.user))
                    .or(Column::PostId.in_subquery(policy::co_authored_by(self.user.into()))),
            )
            .filter(deleted::names_unpurged_post(POST).and(deleted::is_in_trash(POST).not()))
            .select_only()
            .expr(group.clone())
            .expr(total())
            .group_by(group)
    }
}
