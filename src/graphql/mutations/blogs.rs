//! Changing blogs and their members.

use async_graphql::{Context, ID, InputObject, Object};
use domain::blogs;
use domain::blogs::{NewBlog, domains, members};
use entity::BlogId;
use infra::ids::PublicId;

use super::payloads::{BlogPayload, DeletePayload, Outcome};
use crate::graphql::context::caller;
use crate::graphql::types::{Blog, CommentPolicy, Role, UpdateBlogInput};

#[derive(Default)]
pub struct BlogMutations;

#[Object]
impl BlogMutations {
    /// Creates a blog that you own.
    async fn create_blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The new blog.")] input: CreateBlogInput,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        let CreateBlogInput { title, description, slug, comment_policy, language } = input;
        let blog =
            NewBlog { title, description, slug, comment_policy: comment_policy.into(), language };
        BlogPayload::of(blogs::create(app, &actor, blog).await.map(Blog))
    }

    /// Changes a blog. For its owner.
    async fn update_blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] id: ID,
        #[graphql(desc = "What to change.")] input: UpdateBlogInput,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        BlogPayload::of(
            blogs::update(app, &actor, BlogId::decode(&id), input.into()).await.map(Blog),
        )
    }

    /// Deletes a blog with its posts, comments and images. For its owner.
    async fn delete_blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] id: ID,
    ) -> Outcome<DeletePayload> {
        let ((app, actor), id) = (caller(ctx), BlogId::decode(&id));
        DeletePayload::of(blogs::delete(app, &actor, id).await.map(|()| id))
    }

    /// An owner's call asks for a domain, and an administrator's grants it.
    async fn set_blog_domain(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(
            desc = "A host name. The one that the blog has withdraws a request, and null gives up both."
        )]
        domain: Option<String>,
        #[graphql(
            desc = "What you saw when you decided on a request. If that has changed, nothing is done, with CONFLICT."
        )]
        expected: Option<ExpectedDomains>,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        let (id, name) = (BlogId::decode(&blog_id), domain.as_deref());
        let blog = match &expected {
            Some(seen) => {
                let seen = [seen.domain.as_deref(), seen.requested_domain.as_deref()];
                domains::decide(app, &actor, id, seen, name).await
            }
            None => domains::set(app, &actor, id, name).await,
        };
        BlogPayload::of(blog.map(Blog))
    }

    /// Hands a blog to one of its members. For its owner, who becomes an editor.
    async fn transfer_blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "The new owner.")] username: String,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        BlogPayload::of(
            members::transfer(app, &actor, BlogId::decode(&blog_id), &username).await.map(Blog),
        )
    }

    /// Adds a co-writer, or changes their role. For the blog's owner.
    async fn set_blog_member(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "Who is to write there.")] username: String,
        #[graphql(desc = "What they may do.")] role: Role,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        BlogPayload::of(
            members::set(app, &actor, BlogId::decode(&blog_id), &username, role.into())
                .await
                .map(Blog),
        )
    }

    /// Removes a co-writer, whose posts stay. For the blog's owner, or for a member who leaves.
    async fn remove_blog_member(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "The member's name.")] username: String,
    ) -> Outcome<BlogPayload> {
        let (app, actor) = caller(ctx);
        BlogPayload::of(
            members::remove(app, &actor, BlogId::decode(&blog_id), &username).await.map(Blog),
        )
    }
}

/// A new blog.
#[derive(InputObject)]
struct CreateBlogInput {
    /// At most 200 characters.
    title: String,
    /// Plain text, at most 5,000 characters.
    #[graphql(default)]
    description: String,
    /// Made from the title unless given.
    slug: Option<String>,
    /// What happens to a new comment.
    #[graphql(default_with = "CommentPolicy::Open")]
    comment_policy: CommentPolicy,
    /// A BCP 47 tag. Defaults to `en`.
    language: Option<String>,
}

/// A blog's domains, as they were read.
#[derive(InputObject)]
struct ExpectedDomains {
    /// Its `domain`.
    domain: Option<String>,
    /// Its `requestedDomain`.
    requested_domain: Option<String>,
}
