//! A blog's comments as its moderators see them, each with what it answers.

use askama::Template;
use axum::extract::Path;
use domain::lists::List;
use domain::{Error, Result, blogs};
use entity::CommentId;
use infra::ids::PublicId;
use text::{excerpt, html};

use crate::PageResult;
use crate::cards::CommentCard;
use crate::context::{PageContext, render};
use crate::layout::{Layout, TimeTag};
use crate::pager::Pager;

#[derive(Template)]
#[template(path = "office/comment.html")]
pub struct CommentRow {
    card: CommentCard,
    /// Who wrote the comment that this one answers, and its first words.
    parent: Option<(String, String)>,
    approve: String,
    delete: String,
}

impl CommentRow {
    pub async fn load(ctx: &PageContext, ids: &[CommentId]) -> Result<Vec<Self>> {
        let cards = CommentCard::load_with_posts(ctx, ids).await?;
        let parents = Vec::from_iter(cards.iter().filter_map(|card| card.comment.reply_to_id));
        let parents = CommentCard::load(ctx, &parents).await?;
        let quote = |parent: &CommentCard| {
            let words = html::plain_text(&parent.text.html);
            (
                parent.name().to_owned(),
                excerpt::first_words(&words, excerpt::DEFAULT_WORDS).to_string(),
            )
        };
        let row = |card: CommentCard| Self {
            parent: parents
                .iter()
                .find(|it| Some(it.comment.id) == card.comment.reply_to_id)
                .map(quote),
            approve: card.path_to("approve/", ctx),
            delete: card.path_to("delete/", ctx),
            card,
        };
        Ok(cards.into_iter().map(row).collect())
    }
}

#[derive(Template)]
#[template(path = "blog_comments.html")]
struct CommentsPage {
    layout: Layout,
    blog_id: String,
    /// The path of the list of those that await approval.
    base: String,
    shows_pending: bool,
    rows: Vec<CommentRow>,
    pager: Pager,
}

pub async fn pending(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    show(&ctx, &slug, true).await
}

pub async fn approved(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    show(&ctx, &slug, false).await
}

async fn show(ctx: &PageContext, slug: &str, shows_pending: bool) -> PageResult {
    let blog = blogs::for_posting(&ctx.app, &ctx.actor, slug).await?;
    let list = if shows_pending { List::pending_comments } else { List::approved_comments };
    let list = list(blog.id, ctx.access(blog.id).await?);
    let list =
        list.ok_or(Error::Forbidden("Only its owner and editors may moderate this blog."))?;
    let pager = Pager::new(ctx, &list).await?;
    render(&CommentsPage {
        layout: Layout::for_blog(ctx, &blog, "Comments").await?,
        blog_id: blog.id.encode(),
        base: crate::cards::blog_settings_path(&blog, "comments/"),
        shows_pending,
        rows: CommentRow::load(ctx, &pager.ids()).await?,
        pager,
    })
}
