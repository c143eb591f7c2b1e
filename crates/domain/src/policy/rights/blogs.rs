//! The rights over a blog and its settings.

use async_trait::async_trait;
use entity::blog::Model as Blog;
use entity::session::TokenScope;
use entity::subscriber::{self, SubscriberStatus};
use entity::{BlogId, ImportId, PostId, SubscriberId, UserId, WebhookId, import, webhook};
use infra::select::{Db, Select};
use sea_orm::{ColumnTrait, QueryFilter};

use super::accounts::NEEDS_FULL_SCOPE;
use super::{Credentials, Grant, Right, SeePost};
use crate::policy::{self, BlogAccess};
use crate::{Actor, Error, Result};

/// Seeing a blog. Other rights build on this one.
#[derive(Clone, Copy)]
pub struct SeeBlog(pub BlogId);

#[async_trait]
impl Right for SeeBlog {
    type Proof = (Blog, BlogAccess);

    const NEEDS: Credentials = Credentials::None;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let found = policy::blog_with_access(db, actor, self.0).await?;
        found.map(Grant::new).ok_or_else(|| Error::not_found("blogId", "blog"))
    }
}

/// Adding posts and images to a blog.
#[derive(Clone, Copy)]
pub struct WriteInBlog(pub BlogId);

#[async_trait]
impl Right for WriteInBlog {
    type Proof = Blog;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (blog, access) = SeeBlog(self.0).check(db, actor).await?.proof;
        policy::require(access.may_post(), "You may not write in this blog.")?;
        Ok(Grant::new(()).in_blog(actor, &blog).map(|()| blog))
    }
}

/// Mailing from a blog, which a contributor may not.
#[derive(Clone, Copy)]
pub struct MailFromBlog(pub BlogId);

#[async_trait]
impl Right for MailFromBlog {
    type Proof = Blog;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (blog, access) = SeeBlog(self.0).check(db, actor).await?.proof;
        policy::require(access.may_post(), "You may not write in this blog.")?;
        policy::require(access.may_publish(), policy::contributors::REFUSAL)?;
        Ok(Grant::new(()).in_blog(actor, &blog).map(|()| blog))
    }
}

/// Renaming a blog's tags and setting its redirects, which concern everybody's posts.
#[derive(Clone, Copy)]
pub struct OrganiseBlog(pub BlogId);

#[async_trait]
impl Right for OrganiseBlog {
    type Proof = Blog;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (blog, access) = SeeBlog(self.0).check(db, actor).await?.proof;
        let refusal = "Only its owner and editors may change a blog's tags, series and redirects.";
        policy::require(access.may_organise(), refusal)?;
        Ok(Grant::new(()).in_blog(actor, &blog).map(|()| blog))
    }
}

/// Changing, handing over or deleting a blog, and all else that is left to its owner.
#[derive(Clone, Copy)]
pub struct ManageBlog(pub BlogId);

#[async_trait]
impl Right for ManageBlog {
    type Proof = Blog;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (blog, access) = SeeBlog(self.0).check(db, actor).await?.proof;
        policy::require(actor.scope() == TokenScope::Full, NEEDS_FULL_SCOPE)?;
        policy::require(access.may_manage(), "Only its owner may manage this blog.")?;
        Ok(Grant::new(()).in_blog(actor, &blog).map(|()| blog))
    }
}

/// The owner removes anybody, and a member may leave. `member` is None if there is no such user.
#[derive(Clone, Copy)]
pub struct RemoveMember {
    pub blog: BlogId,
    pub member: Option<UserId>,
}

#[async_trait]
impl Right for RemoveMember {
    type Proof = Blog;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (blog, access) = SeeBlog(self.blog).check(db, actor).await?.proof;
        policy::require(
            access.may_remove_member(self.member),
            "Only its owner may remove a blog's members.",
        )?;
        Ok(Grant::new(()).in_blog(actor, &blog).map(|()| blog))
    }
}

/// Resuming or deleting a webhook.
#[derive(Clone, Copy)]
pub struct ManageWebhook(pub WebhookId);

#[async_trait]
impl Right for ManageWebhook {
    type Proof = webhook::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let webhook = Select::<webhook::Entity>::whole_table().by_id(self.0).one(db).await?;
        of_managed_blog(db, actor, webhook.map(|row| (row.blog_id, row)), "webhook").await
    }
}

/// Cancelling an import.
#[derive(Clone, Copy)]
pub struct ManageImport(pub ImportId);

#[async_trait]
impl Right for ManageImport {
    type Proof = import::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let import = Select::<import::Entity>::whole_table().by_id(self.0).one(db).await?;
        of_managed_blog(db, actor, import.and_then(|row| Some((row.blog_id?, row))), "import").await
    }
}

/// Removing a subscriber from a newsletter.
#[derive(Clone, Copy)]
pub struct ManageSubscriber(pub SubscriberId);

#[async_trait]
impl Right for ManageSubscriber {
    type Proof = subscriber::Model;

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let subscriber = Select::<subscriber::Entity>::whole_table().by_id(self.0);
        let subscriber = subscriber
            .filter(subscriber::Column::Status.eq(SubscriberStatus::Subscribed))
            .one(db)
            .await?;
        of_managed_blog(db, actor, subscriber.map(|row| (row.blog_id, row)), "subscriber").await
    }
}

/// Sending a post's failed mails again.
#[derive(Clone, Copy)]
pub struct ManageMailing(pub PostId);

#[async_trait]
impl Right for ManageMailing {
    type Proof = ();

    const NEEDS: Credentials = Credentials::WritingToken;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>> {
        let (post, ..) = SeePost(self.0).check(db, actor).await?.proof;
        Ok(ManageBlog(post.blog_id).check(db, actor).await?.map(drop))
    }
}

/// For a row that only a blog's manager may know of. To anybody else it does not exist.
async fn of_managed_blog<Row>(
    db: Db<'_>,
    actor: &Actor,
    row: Option<(BlogId, Row)>,
    thing: &str,
) -> Result<Grant<Row>> {
    if let Some((blog, row)) = row
        && let Some((blog, access)) = policy::blog_with_access(db, actor, blog).await?
        && access.may_manage()
    {
        return Ok(Grant::new(row).in_blog(actor, &blog));
    }
    Err(Error::not_found("id", thing))
}
