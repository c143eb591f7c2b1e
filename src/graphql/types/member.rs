//! A blog's members, and the invitations to become one.

use async_graphql::{Context, Enum, Object, SimpleObject};
use domain::Result;
use domain::blogs::members;
use domain::joining::{Offer, inviting};

use super::{Blog, User};
use crate::graphql::context::operation;
use crate::graphql::loading::references::ReferencedUser;
use crate::graphql::scalars::DateTime;

pub struct Member(pub members::Member);

/// A co-writer of a blog.
#[Object]
impl Member {
    /// Who they are.
    async fn user(&self, ctx: &Context<'_>) -> Result<User> {
        operation(ctx).require(ReferencedUser(self.0.user_id)).await.map(User)
    }

    /// What they may do.
    fn role(&self) -> Role {
        self.0.role.into()
    }
}

/// What a member of a blog may do. Later releases may add roles.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::blog_member::Role")]
pub enum Role {
    /// Writes, edits every post of the blog, and moderates its comments.
    Editor,
    /// Writes, and edits their own posts.
    Writer,
    /// Writes drafts and submits them for review. They can only stage changes to a post of theirs that is published or scheduled.
    Contributor,
}

/// An unused invitation to a blog.
#[derive(SimpleObject)]
pub struct MemberInvitation {
    /// Where it was mailed.
    email: String,
    /// The role that it gives.
    role: Role,
    /// When its link stops working.
    expires_at: DateTime,
}

impl From<inviting::Invitation> for MemberInvitation {
    fn from(row: inviting::Invitation) -> Self {
        Self { email: row.email, role: row.role.into(), expires_at: DateTime(row.expires_at) }
    }
}

/// What a mailed invitation offers to its holder.
#[derive(SimpleObject)]
pub struct InvitationOffer {
    /// The blog to join.
    blog: Blog,
    /// The role that it gives.
    role: Role,
    /// Where it was mailed.
    email: String,
    /// Whether `register` takes it. If not, its holder needs an account for `acceptInvitation`.
    allows_registration: bool,
}

impl From<Offer> for InvitationOffer {
    fn from(Offer { blog, role, email, allows_registration, .. }: Offer) -> Self {
        Self { blog: Blog(blog), role: role.into(), email, allows_registration }
    }
}
