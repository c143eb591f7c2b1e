//! The dashboard: three figures, what is coming up, and what waits for the user.

use askama::Template;
use domain::lists::{List, paging};
use domain::posts::staged;
use domain::{blogs, newsletter};
use entity::blog_post::PostStatus;
use entity::{BlogId, PostId};
use foldhash::HashSet;

use super::moderating::CommentRow;
use super::overview::Overview;
use crate::accounts::settings::Unconfirmed;
use crate::cards::{BlogCard, PostCard, blog_actions, blog_settings_path};
use crate::context::{PageContext, render};
use crate::layout::{Layout, Link};
use crate::pager::Pager;
use crate::{PageError, PageResult};

/// How many of each kind it lists at a time. The template's live query has the same number.
const FEW: usize = 5;

#[derive(Template)]
#[template(path = "dashboard.html")]
struct Dashboard {
    layout: Layout,
    unconfirmed: Option<Unconfirmed>,
    subscribers: i64,
    published: i64,
    overview: Overview,
    /// Whether there is no post at all that the user may edit.
    is_new: bool,
    submitted: Vec<PostCard>,
    submitted_pager: Pager,
    upcoming: Vec<PostCard>,
    upcoming_pager: Pager,
    drafts: Vec<PostCard>,
    drafts_pager: Pager,
    /// The posts that have staged changes.
    staged: HashSet<PostId>,
    comments: Vec<CommentRow>,
    comments_pager: Pager,
    blogs: Vec<BlogCard>,
    blogs_pager: Pager,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let (PageContext { app, actor, .. }, user) = (&ctx, ctx.user()?);
    let account = user.account(actor).ok_or(PageError::NotFound)?;
    let writable = List::blogs_writable_by(account);
    let blogs_pager = Pager::named(&ctx, &writable, "blogs_", paging::MAX_SIZE).await?;
    let ids: Vec<BlogId> = blogs_pager.ids();
    let mut blogs = BlogCard::load(&ctx, &ids).await?;
    let access_by_blog = blogs::access_to_all(app, actor, &ids).await?;
    for BlogCard { blog, actions, .. } in &mut blogs {
        let access = access_by_blog.get(&blog.id);
        actions.extend(access.into_iter().flat_map(|&access| blog_actions(blog, access)));
        if blog.owner_id != user.id {
            let page = format!("members/{}/remove/", user.username);
            actions.push(Link::new("Leave", blog_settings_path(blog, &page)));
        }
    }
    let upcoming_pager = Pager::named(&ctx, &List::own_upcoming(actor)?, "upcoming_", FEW).await?;
    let submitted_pager =
        Pager::named(&ctx, &List::own_submitted(actor)?, "submitted_", FEW).await?;
    let drafts = List::own_posts(actor, Some(PostStatus::Draft), None, "")?;
    let drafts_pager = Pager::named(&ctx, &drafts, "drafts_", FEW).await?;
    let comments_pager =
        Pager::named(&ctx, &List::own_pending_comments(actor)?, "comments_", FEW).await?;
    let any = Pager::named(&ctx, &List::own_posts(actor, None, None, "")?, "any_", 1).await?;
    render(&Dashboard {
        layout: Layout::for_user(&ctx, "Dashboard").await?,
        unconfirmed: Unconfirmed::of(&ctx, account).await?,
        subscribers: newsletter::audiences(app, actor, &ids).await?.into_values().sum(),
        published: paging::count(app, actor, &List::posts_by(user.id, None)).await?,
        overview: Overview::load(&ctx).await?,
        is_new: any.ids::<PostId>().is_empty(),
        upcoming: PostCard::load(app, actor, &upcoming_pager.ids()).await?,
        drafts: PostCard::load(app, actor, &drafts_pager.ids()).await?,
        staged: staged::among(app, actor, &upcoming_pager.ids()).await?,
        comments: CommentRow::load(&ctx, &comments_pager.ids()).await?,
        submitted: PostCard::load(app, actor, &submitted_pager.ids()).await?,
        submitted_pager,
        upcoming_pager,
        drafts_pager,
        comments_pager,
        blogs,
        blogs_pager,
    })
}
