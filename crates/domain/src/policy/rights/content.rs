//! The rights over posts, comments and images.

use async_trait::async_trait;
use entity::blog::Model as Blog;
use entity::blog_post::{self, Model as Post};
use entity::{CommentId, ImageId, PostId, SeriesId, comment, image, series, user};
use futures_util::future::try_join;
use infra::ids::PublicId;
use infra::select::{Db, Select};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use super::{Credentials, Grant, OrganiseBlog, Right, SeeBlog, describe_blog};
use crate::policy::{self, BlogAccess, contributors, deleted};
use crate::{Actor, Error, FieldErrorCode, Result};

/// Seeing a post. Other rights build on this one.
#[derive(Clone, Copy)]
pub struct SeePost(pub PostId);

#[async_trait]
impl Right for SeePost {
    type Proof = (Post, Blog, BlogAccess);

    const NEEDS: Credentials = Credentials::None;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let post = || Select::<blog_post::Entity>::whole_table().by_id(self.0);
        let its_blog = post().select_only().column(blog_post::Column::BlogId).into_query();
        let (post, blog) = try_join(
            post().filter(policy::visible_posts(actor)).one(db),
            policy::blog_with_access(db, actor, its_blog),
        )
        .await?;
        let (post, (blog, access)) =
            post.zip(blog).ok_or_else(|| Error::not_found("id", "post"))?;
        Ok(Grant::new((post, blog, access)))
    }
}

/// Opening a post in an editor, reading its history, and staging changes to it.
#[derive(Clone, Copy)]
pub struct WorkOnPost(pub PostId);

#[async_trait]
impl Right for WorkOnPost {
    type Proof = (Post, BlogAccess);

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (post, blog, access) = SeePost(self.0).check(db, actor).await?.proof;
        policy::require(access.may_edit_post(&post), "You may not change this post.")?;
        Ok(Grant::new((post, access)).in_blog(actor, &blog))
    }
}

/// Changing, sharing or deleting a post. A contributor has this right only over a draft.
#[derive(Clone, Copy)]
pub struct EditPost(pub PostId);

#[async_trait]
impl Right for EditPost {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let grant = WorkOnPost(self.0).check(db, actor).await?;
        let (post, access) = &grant.proof;
        policy::require(access.may_change_while(post.status), contributors::REFUSAL)?;
        Ok(grant.map(|(post, _)| post))
    }
}

/// Returning a submitted draft to its writer.
#[derive(Clone, Copy)]
pub struct ReviewPost(pub PostId);

#[async_trait]
impl Right for ReviewPost {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let grant = WorkOnPost(self.0).check(db, actor).await?;
        let refusal = "Only a blog's owner and editors may return a post.";
        policy::require(grant.proof.1.may_moderate(), refusal)?;
        Ok(grant.map(|(post, _)| post))
    }
}

/// Keeping one's own unsaved changes to a post. They change nothing for anybody else, so they are never audited.
#[derive(Clone, Copy)]
pub struct EditOwnAutosave(pub PostId);

#[async_trait]
impl Right for EditOwnAutosave {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        Ok(Grant::new(WorkOnPost(self.0).check(db, actor).await?.proof.0))
    }
}

/// Saving a new version of a post. A hidden user may do so only with their own, since their words would
/// be public in somebody else's.
#[derive(Clone, Copy)]
pub struct RewritePost {
    pub post: PostId,
    /// Whether the save is only staged, unless the post is a draft.
    pub is_progress: bool,
}

#[async_trait]
impl Right for RewritePost {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let hidden = Select::<user::Entity>::whole_table()
            .filter(user::Column::Id.is_in(actor.user_id()))
            .filter(user::Column::IsHidden.eq(true));
        let (grant, is_hidden) =
            try_join(WorkOnPost(self.post).check(db, actor), hidden.exists(db)).await?;
        let (post, access) = &grant.proof;
        let is_allowed = self.is_progress || access.may_change_while(post.status);
        policy::require(is_allowed, contributors::REFUSAL)?;
        let grant = grant.map(|(post, _)| post);
        policy::require(
            !is_hidden || actor.user_id() == Some(grant.proof.author_id),
            "A hidden account can edit only its own posts.",
        )?;
        Ok(grant)
    }
}

/// Restoring a post that is in the trash, or deleting it for good.
#[derive(Clone, Copy)]
pub struct EditTrashedPost(pub PostId);

#[async_trait]
impl Right for EditTrashedPost {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let post =
            Select::<blog_post::Entity>::whole_table().by_id(self.0).filter(policy::trash(actor));
        let post =
            post.one(db).await?.ok_or_else(|| Error::not_found("id", "post in the trash"))?;
        let (blog, _) = SeeBlog(post.blog_id).named("id").check(db, actor).await?.proof;
        Ok(Grant::new(post).in_blog(actor, &blog))
    }
}

/// Changing a series' title or description.
#[derive(Clone, Copy)]
pub struct EditSeries(pub SeriesId);

#[async_trait]
impl Right for EditSeries {
    type Proof = series::Model;
    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let series = Select::<series::Entity>::whole_table().by_id(self.0);
        let series = series.filter(policy::visible_series(actor)).one(db).await?;
        let series = series.ok_or_else(|| Error::not_found("id", "series"))?;
        Ok(OrganiseBlog(series.blog_id).check(db, actor).await?.map(|_| series))
    }
}

/// Commenting as a user. The proof has the post, and whether the comment shows without approval.
#[derive(Clone, Copy)]
pub struct CommentOn(pub PostId);

#[async_trait]
impl Right for CommentOn {
    type Proof = (Post, bool);

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (post, blog, access) = SeePost(self.0).named("postId").check(db, actor).await?.proof;
        policy::require(access.is_signed_in(), "This token is for another blog.")?;
        policy::require(policy::allows_comments(&blog), COMMENTS_CLOSED)?;
        Ok(Grant::new((post, access.comments_without_approval(&blog))))
    }
}

/// Commenting without an account.
#[derive(Clone, Copy)]
pub struct CommentAsGuest(pub PostId);

#[async_trait]
impl Right for CommentAsGuest {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::None;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        match SeePost(self.0).check(db, actor).await.map(|grant| grant.proof) {
            Ok((post, blog, _)) if policy::takes_guest_comments(&blog, &post) => {
                Ok(Grant::new(post))
            }
            Err(error) if !error.has(FieldErrorCode::NotFound) => Err(error),
            _ => Err(Error::Unauthenticated("You must sign in first.")),
        }
    }
}

/// Answering a post from another server.
#[derive(Clone, Copy)]
pub struct ReplyFromElsewhere(pub PostId);

#[async_trait]
impl Right for ReplyFromElsewhere {
    type Proof = Post;

    const NEEDS: Credentials = Credentials::None;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (post, blog, _) = SeePost(self.0).named("inReplyTo").check(db, actor).await?.proof;
        policy::require(policy::takes_comments(&blog, &post), COMMENTS_CLOSED)?;
        Ok(Grant::new(post))
    }
}

/// Approving a comment.
#[derive(Clone, Copy)]
pub struct ApproveComment(pub CommentId);

#[async_trait]
impl Right for ApproveComment {
    type Proof = comment::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (comment, blog, access) = visible_comment(db, actor, self.0).await?;
        policy::require(access.may_moderate(), "You may not moderate this blog's comments.")?;
        Ok(Grant::new(comment).in_blog(actor, &blog))
    }
}

/// Rewriting a comment. The proof also says whether it will need approval again.
#[derive(Clone, Copy)]
pub struct EditComment(pub CommentId);

#[async_trait]
impl Right for EditComment {
    type Proof = (comment::Model, bool);

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (comment, blog, access) = visible_comment(db, actor, self.0).await?;
        policy::require(
            policy::may_edit_comment(actor, &blog, comment.author_id),
            "You may not edit this comment.",
        )?;
        // Only an administrator can change somebody else's words, so that is recorded in their own blog too.
        let is_anothers =
            comment.author_id.is_none_or(|author| policy::is_administrator_over(actor, author));
        let grant = Grant::new((comment, !access.comments_without_approval(&blog)));
        Ok(grant.audited_if(is_anothers, || format!(" in {}", describe_blog(&blog))))
    }
}

/// Deleting a comment.
#[derive(Clone, Copy)]
pub struct DeleteComment(pub CommentId);

#[async_trait]
impl Right for DeleteComment {
    type Proof = comment::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (comment, blog, access) = visible_comment(db, actor, self.0).await?;
        policy::require(
            access.may_delete_comment(comment.author_id),
            "You may not delete this comment.",
        )?;
        Ok(Grant::new(comment).in_blog(actor, &blog))
    }
}

/// Changing an image's text, or deleting the image.
#[derive(Clone, Copy)]
pub struct EditImage(pub ImageId);

#[async_trait]
impl Right for EditImage {
    type Proof = image::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        const REFUSAL: &str = "You may not change this image.";
        let image =
            Select::<image::Entity>::whole_table().by_id(self.0).filter(deleted::live_images());
        let image = image.one(db).await?.ok_or_else(|| Error::not_found("id", "image"))?;
        let uploader = image.uploader_id;
        let Some(blog) = image.blog_id else {
            policy::require(policy::may_see_account(actor, uploader), REFUSAL)?;
            let is_anothers = policy::is_administrator_over(actor, uploader);
            return Ok(
                Grant::new(image).audited_if(is_anothers, || format!(" of {}", uploader.encode()))
            );
        };
        match policy::blog_with_access(db, actor, blog).await? {
            Some((blog, access)) if access.may_edit(uploader) => {
                if !access.may_publish() {
                    contributors::require_unshown(db, &blog, &image).await?;
                }
                Ok(Grant::new(image).in_blog(actor, &blog))
            }
            _ => Err(Error::Forbidden(REFUSAL)),
        }
    }
}

const COMMENTS_CLOSED: &str = "Comments are closed on this blog.";

async fn visible_comment(
    db: Db<'_>,
    actor: &Actor,
    id: CommentId,
) -> Result<(comment::Model, Blog, BlogAccess)> {
    let comment = Select::<comment::Entity>::whole_table().by_id(id).inner_join(blog_post::Entity);
    let comment = comment.filter(policy::visible_comments(actor)).one(db).await?;
    let comment = comment.ok_or_else(|| Error::not_found("id", "comment"))?;
    let (blog, access) = SeeBlog(comment.blog_id).named("id").check(db, actor).await?.proof;
    Ok((comment, blog, access))
}
