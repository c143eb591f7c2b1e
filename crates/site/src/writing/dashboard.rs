//! The dashboard: a user's blogs, unpublished posts, views and comments to approve.

use askama::Template;
use domain::blogs;
use domain::lists::{List, paging};
use domain::posts::staged;
use entity::{BlogId, PostId};
use foldhash::HashSet;

use super::overview::Overview;
use crate::cards::{CommentCard, PostCard, blog_actions, blog_settings_path};
use crate::context::{PageContext, render};
use crate::layout::{Layout, Link};
use crate::pager::Pager;
use crate::reading::lists::Blogs;
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "dashboard.html")]
struct Dashboard {
    layout: Layout,
    blogs: Blogs,
    drafts: Vec<PostCard>,
    /// Those of them that have staged changes.
    staged: HashSet<PostId>,
    drafts_pager: Pager,
    overview: Overview,
    comments: Vec<CommentCard>,
    comments_pager: Pager,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let (PageContext { app, actor, .. }, user) = (&ctx, ctx.user()?);
    let writable = List::blogs_writable_by(user.account(actor).ok_or(PageError::NotFound)?);
    let mut blogs = Blogs::load(
        &ctx,
        &writable,
        "blogs_",
        "You have no blog yet. Creating one takes a moment.",
    )
    .await?;
    let ids: Vec<BlogId> = blogs.cards.iter().map(|card| card.blog.id).collect();
    let access_by_blog = blogs::access_to_all(app, actor, &ids).await?;
    for card in &mut blogs.cards {
        card.actions.extend(
            access_by_blog
                .get(&card.blog.id)
                .into_iter()
                .flat_map(|&access| blog_actions(&card.blog, access)),
        );
        if card.blog.owner_id != user.id {
            card.actions.push(Link::new(
                "Leave",
                blog_settings_path(&card.blog, &format!("members/{}/remove/", user.username)),
            ));
        }
    }
    let drafts_pager =
        Pager::named(&ctx, &List::own_unpublished(actor)?, "drafts_", paging::DEFAULT_SIZE).await?;
    let comments_pager =
        Pager::named(&ctx, &List::own_pending_comments(actor)?, "comments_", paging::DEFAULT_SIZE)
            .await?;
    let mut comments = CommentCard::load_with_posts(&ctx, &comments_pager.ids()).await?;
    for card in &mut comments {
        card.can_approve = true;
        card.actions.push(Link::new("Delete", card.path_to("delete/", &ctx)));
    }
    render(&Dashboard {
        layout: Layout::for_user(&ctx, "Dashboard").await?,
        blogs,
        drafts: PostCard::load(app, actor, &drafts_pager.ids()).await?,
        staged: staged::among(app, actor, &drafts_pager.ids()).await?,
        drafts_pager,
        overview: Overview::load(&ctx).await?,
        comments,
        comments_pager,
    })
}
