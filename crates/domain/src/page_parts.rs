//! What the site shows around a post. Crawlers ask for these more than for anything else, so they take
//! fewer statements here than field by field in the API.

use entity::{BlogId, PostId, blog_post, post_like};
use infra::events::dependencies::{self, Dependency};
use infra::live::Extent;
use infra::store::read::Arg;
use infra::store::read::template::{Template, arg};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::{Expr, ExprTrait, Query};

use crate::app::derived::{self, Key, Start};
use crate::lists::List;
use crate::lists::paging::{self, PageArgs};
use crate::posts::Post;
use crate::posts::neighbours::{self, Neighbours};
use crate::readers::likes;
use crate::{Actor, App, Result, policy};

/// A blog without links of its own has this many of its pages in its navigation.
const DEFAULT_LINKS: i32 = 5;

#[derive(Default)]
pub struct Surroundings {
    pub views: i64,
    pub likes: i64,
    /// Whether the actor likes the post.
    pub is_liked: bool,
    pub neighbours: Neighbours,
}

/// `post` must have been read for the actor.
pub async fn of_post(app: &App, actor: &Actor, post: &Post) -> Result<Surroundings> {
    type Row = (i64, i64, bool, Option<PostId>, Option<PostId>);
    static ROW: Template<()> = Template::new(|(), _| {
        let own = |column: blog_post::Column| Expr::col(("own", column));
        let mut like = Query::select();
        like.expr(Expr::Constant(1.into())).from(post_like::Entity);
        like.and_where(post_like::Column::PostId.into_expr().eq(arg(1)));
        like.and_where(post_like::Column::UserId.into_expr().eq(arg(2)));
        Query::select()
            .exprs([own(blog_post::Column::Views), likes::count(), Expr::exists(like)])
            .exprs(neighbours::previous_and_next())
            .from_as(blog_post::Entity, "own")
            .and_where(own(blog_post::Column::Id).eq(arg(1)))
            .take()
    });
    dependencies::record([
        Dependency::Post(post.id),
        Dependency::LikesOf(post.id),
        Dependency::PostsInBlog(post.blog_id),
    ]);
    let args = [post.id.0, actor.user_everywhere().map_or(0, i64::from)].map(Arg::Integer);
    let row: Option<Row> =
        ROW.all(&app.database, (), args.into(), Extent::AllRows, false).await?.pop();
    let (views, likes, is_liked, previous, next) = row.unwrap_or_default();
    let is_listed = policy::is_public(post) && !post.is_page;
    let neighbours = if is_listed { Neighbours { previous, next } } else { Neighbours::default() };
    Ok(Surroundings { views, likes, is_liked, neighbours })
}

#[derive(PartialEq, Eq, Hash)]
struct FirstPages(BlogId);

impl Key for FirstPages {
    type Value = Vec<PostId>;

    const NAME: &str = "first_pages";
    const SHARE: u64 = 100;

    fn dependencies(&self) -> impl Iterator<Item = Dependency> {
        [Dependency::PostsInBlog(self.0)].into_iter()
    }

    fn bytes(&self, pages: &Vec<PostId>) -> usize {
        size_of_val(&**pages)
    }
}

/// The pages in the navigation of a blog that has no links of its own.
pub async fn first_pages(app: &App, blog: BlogId) -> Result<Vec<PostId>> {
    if let Some(pages) = derived::get(app, &FirstPages(blog)) {
        return Ok(pages.to_vec());
    }
    let (start, list) = (Start::now(app), List::pages(blog, None));
    let first = PageArgs { first: Some(DEFAULT_LINKS), ..PageArgs::default() };
    let page = Box::pin(paging::page(app, &Actor::PUBLIC, &list, &first)).await?;
    let pages = page.keys.iter().map(|key| key.id.into()).collect();
    Ok(derived::keep(app, FirstPages(blog), pages, start).to_vec())
}
