//! Checks what a post asks for against the rest of its blog: its slug, its cover and its pin.

use entity::{BlogId, ImageId, blog_post, post_slug};
use infra::slugs;
use infra::transaction::Statement;
use infra::validation::FieldErrors;
use sea_orm::sea_query::ExprTrait;

use super::{PostFields, holding_slug, pins};
use crate::change::Change;
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{FieldErrorCode, Result, images, policy};

/// `None` skips that check.
pub(super) struct Placing<'a> {
    pub blog: BlogId,
    pub slug: Option<&'a str>,
    pub cover: Option<ImageId>,
    /// The fields of a post that has not been pinned so far.
    pub unpinned: Option<&'a PostFields>,
}

/// A slug that only redirects, to a post that the writer may edit, and that is therefore theirs to take.
#[must_use]
pub(super) struct Redirect(Option<(BlogId, String)>);

impl Placing<'_> {
    /// Adds to `errors` what the post cannot have. It takes one round trip at most.
    pub async fn check(self, tx: &Write<'_>, errors: &mut FieldErrors) -> Result<Redirect> {
        let Self { blog, slug, cover, unpinned } = self;
        let holder = async {
            let Some(slug) = slug else { return Ok(None) };
            let holders = holding_slug(blog_post::Entity::ignoring_visibility(), &[blog], slug);
            let is_closed = policy::contributors::closed_posts(&tx.actor());
            let is_own = policy::editable_posts(&tx.actor()).and(is_closed.not());
            holders.select_also::<bool>(is_own).one(tx.db()).await
        };
        let has_cover = async {
            let Some(cover) = cover else { return Ok(true) };
            Ok(images::blog_of(tx.db(), cover).await? == Some(blog))
        };
        let mut of_pin = FieldErrors::default();
        let pin = async {
            let Some(fields) = unpinned else { return Ok(()) };
            pins::check(tx.db(), &mut of_pin, blog, fields).await
        };
        let (holder, has_cover, ()) = tokio::try_join!(holder, has_cover, pin)?;

        let mut redirect = None;
        match holder.zip(slug) {
            Some(((holder, true), slug)) if holder.slug != slug => {
                redirect = Some((blog, slug.into()))
            }
            Some((_, slug)) => slugs::report_taken(errors, slug),
            None => {}
        }
        if !has_cover {
            errors.add("coverId", FieldErrorCode::NotFound, "This blog has no such image.");
        }
        errors.append(of_pin);
        Ok(Redirect(redirect))
    }
}

impl Redirect {
    /// Frees the slug, if it was taken.
    pub fn release(self, tx: &mut Write<'_>) {
        if let Some((blog, slug)) = self.0 {
            post_slug::Entity::delete_by_id((blog, slug)).queue(tx.pipeline());
            tx.record(Change::BlogPart(blog));
        }
    }
}
