//! A series' page, and the list of its parts on each of them.

use askama::Template;
use axum::extract::Path;
use domain::blogs::Blog;
use domain::lists::{List, PostOrder};
use domain::series::{self, Series};
use domain::{Actor, Result, links, posts};

use super::blog::{BlogPage, TermPath};
use crate::cards::PostCard;
use crate::context::{PageContext, render_public};
use crate::layout::Link;
use crate::{PageError, PageResult};

/// A post lists this many parts around itself. The series' page has them all.
const MAX_LISTED: usize = 21;

pub async fn show(ctx: PageContext, Path(path): Path<TermPath>) -> PageResult {
    let blog = ctx.blog().await?;
    let series = public(&ctx, &blog, &path.slug).await?;
    let list = List::posts_in_series(&series, PostOrder::Oldest);
    let path = links::series_in_blog(&series.slug);
    let mut page = BlogPage::part(&ctx, &blog, "Series", &series.title, &path, &list).await?;
    if !series.description.is_empty() {
        page.layout.description.clone_from(&series.description);
    }
    page.about = series.description;
    render_public(&page)
}

pub async fn public(ctx: &PageContext, blog: &Blog, slug: &str) -> Result<Series, PageError> {
    series::by_slug(&ctx.app, &Actor::PUBLIC, blog.id, slug).await?.ok_or(PageError::NotFound)
}

#[derive(Template)]
#[template(path = "parts/series.html")]
pub struct Parts {
    series: Link,
    /// That of the post itself, counted from 1.
    number: usize,
    count: usize,
    listed: Vec<(usize, Link)>,
}

impl Parts {
    /// None unless the post is a published part of a series.
    pub async fn around(ctx: &PageContext, card: &PostCard) -> Result<Option<Self>> {
        let found = series::named_by_posts(&ctx.app, card.post.series_id.as_slice()).await?;
        let Some(series) = found.into_values().next() else { return Ok(None) };
        let ids = series::parts(&ctx.app, &series).await?;
        let Some(index) = ids.iter().position(|&id| id == card.post.id) else { return Ok(None) };

        let start = index.saturating_sub(MAX_LISTED / 2).min(ids.len().saturating_sub(MAX_LISTED));
        let near = &ids[start..ids.len().min(start + MAX_LISTED)];
        let posts = posts::by_ids(&ctx.app, &Actor::PUBLIC, near).await?;
        let listed = (start + 1..).zip(near).filter_map(|(number, id)| {
            let post = posts.get(id)?;
            let href = format!("{}{}/", card.base, links::encode(&post.slug));
            Some((number, Link::new(&post.title, href)))
        });
        let href = format!("{}{}", card.base, links::series_in_blog(&series.slug));
        Ok(Some(Self {
            series: Link::new(&series.title, href),
            number: index + 1,
            count: ids.len(),
            listed: listed.collect(),
        }))
    }

    fn is_current(&self, number: &usize) -> bool {
        *number == self.number
    }
}
