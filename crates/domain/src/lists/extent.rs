//! Which private rows each kind of list is made of, so that only writes to those wake a live query.

use entity::blog_post::PostStatus;
use entity::{BlogId, UserId, blog};
use infra::events::dependencies::{self, Dependency};
use infra::live::{Extent, reads};
use sea_orm::{QueryFilter, QuerySelect};

use super::Shape;
use super::kind::Kind;
use crate::readers::follows;
use crate::tables::Guarded;
use crate::{Actor, App, Result, notifications, policy};

impl Shape {
    /// Records the events that change the lists of `parents`, and returns what else does.
    pub(super) async fn record(&self, app: &App, actor: &Actor, parents: &[i64]) -> Result<Extent> {
        let mut names_its_events = true;
        for &parent in parents {
            let events = self.dependencies(app, parent).await?;
            names_its_events &= !events.contains(&Dependency::Everything);
            dependencies::record(events);
        }
        let is_public = actor.identity().is_none() || self.parts().into_iter().all(is_public);
        if !reads::is_live() || (is_public && names_its_events) {
            return Ok(Extent::Announced);
        }
        let of_parents = Extent::rows(parents.iter().copied());
        Ok(match self.kind {
            Kind::Posts(given) if given.blog => of_parents,
            Kind::Posts(_) if !is_public && !actor.is_admin() => {
                Extent::rows(own_blogs(app, actor.user_id().unwrap_or(UserId(0))).await?)
            }
            Kind::UnpublishedFor { .. }
            | Kind::PostsFor { .. }
            | Kind::CoAuthoredFor { .. }
            | Kind::MatchesFor { .. }
            | Kind::UpcomingFor
            | Kind::SubmittedFor
            | Kind::TrashFor
            | Kind::PendingCommentsFor => {
                let mut blogs: Vec<BlogId> = Vec::new();
                for &user in parents {
                    blogs.extend(own_blogs(app, user.into()).await?);
                }
                Extent::rows(blogs)
            }
            // The row of a co-authored post does not name the user as one of its IDs, but its blog is one of theirs.
            Kind::PostsByAuthor(_) if !is_public => {
                let mut ids = parents.to_vec();
                for &user in parents {
                    ids.extend(own_blogs(app, user.into()).await?.into_iter().map(i64::from));
                }
                Extent::rows(ids)
            }
            Kind::Timeline => {
                for &user in parents {
                    let blogs = follows::blogs_of(app, user.into()).await?;
                    dependencies::record(blogs.into_iter().map(Dependency::PostsInBlog));
                }
                Extent::Announced
            }
            Kind::Notifications { .. } => notifications::extent(app, parents).await?,
            Kind::WritableBlogs
            | Kind::FollowedBlogs
            | Kind::PostsInBlog(..)
            | Kind::PostsByAuthor(_)
            | Kind::Pages(_)
            | Kind::Series { .. }
            | Kind::Revisions
            | Kind::WithOwnPending(_)
            | Kind::PendingComments
            | Kind::ApprovedComments
            | Kind::Images
            | Kind::Redirects
            | Kind::Trash
            | Kind::Subscribers => of_parents,
            // These have not named their events, or are not within any one row.
            Kind::Posts(_)
            | Kind::CoAuthored(_)
            | Kind::PostsInSeries(_)
            | Kind::Search { .. }
            | Kind::Blogs
            | Kind::OwnedBlogs
            | Kind::Comments
            | Kind::TopLevelComments
            | Kind::Replies
            | Kind::Users(_)
            | Kind::AllBlogs
            | Kind::BlogsWithDomains
            | Kind::DomainRequests
            | Kind::AllPosts(_)
            | Kind::AllComments { .. }
            | Kind::Jobs(_)
            | Kind::Reports
            | Kind::AuditLog => Extent::AllRows,
        })
    }
}

/// Whether events tell of every change to it, whoever is looking.
fn is_public(kind: Kind) -> bool {
    match kind {
        Kind::Posts(given) => given.status == PostStatus::Published,
        Kind::PostsInBlog(status, _)
        | Kind::PostsByAuthor(status)
        | Kind::CoAuthored(status)
        | Kind::Pages(status) => status == PostStatus::Published,
        Kind::Blogs | Kind::OwnedBlogs | Kind::PostsInSeries(_) | Kind::Search { .. } => true,
        Kind::Comments | Kind::TopLevelComments | Kind::Replies => true,
        _ => false,
    }
}

async fn own_blogs(app: &App, user: UserId) -> Result<Vec<BlogId>> {
    let own = blog::Entity::ignoring_visibility().about([user]);
    let own = own.filter(policy::blogs_joined_or_owned_by(user.into())).select_only();
    own.column(blog::Column::Id).into_tuple().all(app.db()).await
}
