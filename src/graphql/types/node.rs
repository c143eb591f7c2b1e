//! The `Node` interface.

use async_graphql::{ID, Interface};
use domain::Result;
use domain::locating::{self, Found};
use entity::{
    BlogId, CommentId, ImageId, ImportId, NotificationId, PostId, SeriesId, TermId, UserId,
};
use infra::ids::PublicId;

use super::{Blog, Comment, Image, Import, Notification, Post, Series, Term, User};
use crate::graphql::OperationContext;

/// Anything that `Query.node` can fetch again.
#[derive(Interface)]
#[graphql(crate = "async_graphql::upstream")]
#[graphql(field(name = "id", ty = "ID", desc = "Opaque, and unique among all types."))]
pub enum Node {
    User(User),
    Blog(Blog),
    Post(Post),
    Comment(Comment),
    Image(Image),
    Term(Term),
    Series(Series),
    Import(Import),
    Notification(Notification),
}

impl Node {
    pub async fn at(operation: &OperationContext, url: &str) -> Result<Option<Self>> {
        let found = locating::find(&operation.app, &operation.actor(), url).await?;
        Ok(found.map(|found| match found {
            Found::User(user) => Self::User(User(user)),
            Found::Blog(blog) => Self::Blog(Blog(blog)),
            Found::Post(post) => Self::Post(Post(post)),
            Found::SharedPost(shared) => Self::Post(Post::shared(operation, shared)),
            Found::Series(series) => Self::Series(Series(series.into())),
            Found::Term(term) => Self::Term(Term(term.into())),
        }))
    }

    pub async fn load(operation: &OperationContext, id: &str) -> Result<Option<Self>> {
        Ok(match id.split_inclusive('_').next().unwrap_or_default() {
            UserId::PREFIX => operation.load(UserId::decode(id)).await?.map(User).map(Self::User),
            BlogId::PREFIX => operation.load(BlogId::decode(id)).await?.map(Blog).map(Self::Blog),
            PostId::PREFIX => operation.load(PostId::decode(id)).await?.map(Post).map(Self::Post),
            CommentId::PREFIX => {
                operation.load(CommentId::decode(id)).await?.map(Comment).map(Self::Comment)
            }
            ImageId::PREFIX => {
                operation.load(ImageId::decode(id)).await?.map(Image).map(Self::Image)
            }
            TermId::PREFIX => operation.load(TermId::decode(id)).await?.map(Term).map(Self::Term),
            SeriesId::PREFIX => {
                operation.load(SeriesId::decode(id)).await?.map(Series).map(Self::Series)
            }
            ImportId::PREFIX => {
                operation.load(ImportId::decode(id)).await?.map(Import).map(Self::Import)
            }
            NotificationId::PREFIX => operation
                .load(NotificationId::decode(id))
                .await?
                .map(Notification)
                .map(Self::Notification),
            _ => None,
        })
    }
}
