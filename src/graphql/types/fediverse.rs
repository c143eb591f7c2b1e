//! A blog's federation as its owner sees it.

use async_graphql::SimpleObject;
use domain::federation::followers::{Inbox, SHOWN};
use domain::federation::remote_actors::RemoteActor;

use crate::graphql::directives::assumed_length;
use crate::graphql::scalars::DateTime;

/// How a blog is doing on other servers.
#[derive(SimpleObject)]
pub struct Fediverse {
    /// The newest 50. `Blog.remoteFollowerCount` counts them all.
    #[graphql(directive = assumed_length::apply(SHOWN))]
    followers: Vec<RemoteFollower>,
    /// Up to 50 servers to which the last delivery failed.
    #[graphql(directive = assumed_length::apply(SHOWN))]
    failed_deliveries: Vec<FailedDelivery>,
}

/// An account on another server that follows a blog.
#[derive(SimpleObject)]
struct RemoteFollower {
    /// Plain text, such as `Ada (@ada@social.example)`.
    name: String,
    /// Its ID on its own server.
    url: String,
}

/// A server that did not accept what a blog last sent it.
#[derive(SimpleObject)]
struct FailedDelivery {
    /// The server's host name.
    host: String,
    /// What went wrong, as plain text.
    error: String,
    /// It is tried again for seven days from this time. Null if it is not tried again.
    failing_since: Option<DateTime>,
}

impl From<(Vec<RemoteActor>, Vec<Inbox>)> for Fediverse {
    fn from((followers, failed): (Vec<RemoteActor>, Vec<Inbox>)) -> Self {
        let follower = |actor: RemoteActor| RemoteFollower { name: actor.name, url: actor.uri };
        let failure = |inbox: Inbox| FailedDelivery {
            host: inbox.host,
            error: inbox.last_error.unwrap_or_default(),
            failing_since: inbox.failing_since.map(DateTime),
        };
        Self {
            followers: followers.into_iter().map(follower).collect(),
            failed_deliveries: failed.into_iter().map(failure).collect(),
        }
    }
}
