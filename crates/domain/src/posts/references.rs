//! Finds the rows that a post's fields give by name, under the write lock.

use entity::{BlogId, SeriesId};

use super::content::Content;
use super::{Post, PostFields};
use crate::Result;
use crate::series::{self, Details};
use crate::write::Write;

/// What a post's row stores in place of those names.
#[derive(Default)]
pub struct References {
    pub series: Option<SeriesId>,
    /// `co_authors` fills this in beforehand, since it may refuse a name.
    pub co_authors: String,
}

/// `details` are for a series that the post is the first to name.
pub async fn of_new(
    tx: &mut Write<'_>,
    blog: BlogId,
    content: &mut Content,
    details: &Details,
) -> Result<()> {
    if let Some(title) = &content.fields.series {
        content.references.series = Some(series::join(tx, blog, None, title, details).await?.id);
    }
    Ok(())
}

/// A field that is as it was `before` keeps its row, even if that has been renamed since. The others get
/// their rows' own spelling.
pub(super) async fn of_edit(
    tx: &mut Write<'_>,
    post: &Post,
    before: &PostFields,
    Content { fields, references, .. }: &mut Content,
) -> Result<()> {
    references.series = post.series_id;
    if fields.series != before.series {
        references.series = None;
        if let Some(title) = &mut fields.series {
            let details = Details::default();
            let series = series::join(tx, post.blog_id, Some(post.id), title, &details).await?;
            (references.series, *title) = (Some(series.id), series.title);
        }
        if let Some(old) = post.series_id.filter(|&old| references.series != Some(old)) {
            series::leave(tx, old, post.id).await?;
        }
    }
    Ok(())
}
