//! Where "New post" leads outside a blog: to the editor, by way of a choice if there are several blogs.

use askama::Template;
use domain::lists::List;

use crate::cards::{BlogCard, new_post_path};
use crate::context::{PageContext, redirect_to, render};
use crate::layout::Layout;
use crate::pager::Pager;
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "choose_blog.html")]
struct ChooseBlog {
    layout: Layout,
    cards: Vec<BlogCard>,
    pager: Pager,
}

pub async fn choose_blog(ctx: PageContext) -> PageResult {
    let account = ctx.user()?.account(&ctx.actor).ok_or(PageError::NotFound)?;
    let pager = Pager::new(&ctx, &List::blogs_writable_by(account)).await?;
    let cards = BlogCard::load(&ctx, &pager.ids()).await?;
    match (&cards[..], pager.has_other_pages()) {
        ([], false) => redirect_to("/new_blog/"),
        ([only], false) => redirect_to(&new_post_path(&only.blog)),
        _ => {
            render(&ChooseBlog { layout: Layout::for_user(&ctx, "New post").await?, cards, pager })
        }
    }
}
