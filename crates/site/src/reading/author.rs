//! An author's page within a blog.

use std::sync::Arc;

use axum::extract::Path;
use domain::accounts::{self, User};
use domain::blogs::Blog;
use domain::lists::paging::{self, PageArgs};
use domain::lists::{List, PostFilter};
use domain::{Actor, images, links};

use super::blog::{BlogPage, TermPath};
use crate::context::{PageContext, render_public};
use crate::picture::Picture;
use crate::{PageError, PageResult};

pub async fn show(ctx: PageContext, Path(path): Path<TermPath>) -> PageResult {
    let blog = ctx.blog().await?;
    let (user, list) = with_posts(&ctx, &blog, &path.slug).await?;
    let path = links::author_in_blog(&user.username);
    let mut page = BlogPage::part(&ctx, &blog, "Author", &user.display_name, &path, &list).await?;
    let avatar = images::shown_one(&ctx.app, user.avatar_id).await?;
    page.avatar = avatar.and_then(|image| Picture::new(&image, 320));
    page.about.clone_from(&user.bio);
    render_public(&page)
}

/// A user who is credited on a published post of the blog, and the list of those.
pub async fn with_posts(
    ctx: &PageContext,
    blog: &Blog,
    username: &str,
) -> Result<(Arc<User>, List), PageError> {
    let user = accounts::by_username(&ctx.app, &Actor::PUBLIC, username).await?;
    let user = user.ok_or(PageError::NotFound)?;
    let author = Some(user.username.clone());
    let list = List::posts(PostFilter { blog_id: Some(blog.id), author, ..PostFilter::default() });
    let one = PageArgs { first: Some(1), ..PageArgs::default() };
    match paging::page(&ctx.app, &Actor::PUBLIC, &list, &one).await?.keys.is_empty() {
        true => Err(PageError::NotFound),
        false => Ok((user, list)),
    }
}
