//! An author's page within a blog.

use std::sync::Arc;

use axum::extract::Path;
use domain::accounts::User;
use domain::blogs::Blog;
use domain::lists::List;
use domain::{images, links, locating};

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
    locating::author_in(&ctx.app, blog.id, username).await?.ok_or(PageError::NotFound)
}
