//! What a deletion would remove, for a page that asks before it.

use async_graphql::{Context, Object, SimpleObject};
use domain::Result;
use domain::purge::preview;

use super::{Blog, User};
use crate::graphql::budget;
use crate::graphql::connection::int;
use crate::graphql::directives::assumed_length;

pub struct DeletionPreview(pub preview::DeletionPreview);

/// What would be deleted together with a post, a blog or an account.
#[Object]
impl DeletionPreview {
    /// The blogs of an account. Otherwise 0.
    fn blog_count(&self) -> i32 {
        int(self.0.blogs.cast_signed())
    }

    /// Posts and pages of any status.
    fn post_count(&self) -> i32 {
        int(self.0.posts.cast_signed())
    }

    /// Those of other people too.
    fn comment_count(&self) -> i32 {
        int(self.0.comments.cast_signed())
    }

    /// Uploaded images.
    fn image_count(&self) -> i32 {
        int(self.0.images.cast_signed())
    }

    /// The blogs that would go with other people's posts in them.
    #[graphql(directive = assumed_length::apply(1))]
    fn shared_blogs(&self, ctx: &Context<'_>) -> Result<Vec<SharedBlog<'_>>> {
        budget::list(ctx, self.0.shared_blogs.iter().map(SharedBlog).collect())
    }
}

struct SharedBlog<'a>(&'a preview::SharedBlog);

/// A blog whose deletion would cost other people their posts.
#[Object]
impl SharedBlog<'_> {
    /// The blog.
    fn blog(&self) -> Blog {
        Blog(self.0.blog.clone())
    }

    /// Who would lose posts.
    #[graphql(directive = assumed_length::apply(1))]
    fn writers(&self, ctx: &Context<'_>) -> Result<Vec<WriterCount>> {
        let writers = self.0.writers.iter().map(|(user, posts)| WriterCount {
            user: User(user.clone()),
            post_count: int(posts.cast_signed()),
        });
        budget::list(ctx, writers.collect())
    }

    /// The members to whom `transferBlog` could give it.
    #[graphql(directive = assumed_length::apply(1))]
    fn successors(&self, ctx: &Context<'_>) -> Result<Vec<User>> {
        budget::list(ctx, self.0.successors.iter().cloned().map(User).collect())
    }
}

/// A writer, and how many posts they have in a blog.
#[derive(SimpleObject)]
struct WriterCount {
    /// The writer.
    user: User,
    /// How many posts they have there.
    post_count: i32,
}
