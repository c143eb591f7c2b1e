//! The actor: who a request or a command comes from.

use std::net::IpAddr;

use entity::session::{SessionKind, TokenScope};
use entity::{BlogId, SessionId, Timestamp, UserId};
use infra::fair_semaphore::Client;

use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub struct Actor {
    who: Who,
    /// Where the request came from, for rate limits.
    pub(crate) address: Option<IpAddr>,
    /// Whether its client says that it is a bot. Only view counts go by this.
    pub(crate) is_bot: bool,
}

#[derive(Clone, Copy, Debug)]
enum Who {
    Anonymous,
    User(Identity),
    /// Whoever runs the command line, and so holds the database anyway.
    Operator,
}

/// A user, as authenticated by a live session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    pub user_id: UserId,
    /// Never for a token with a scope or a blog.
    pub is_admin: bool,
    pub is_hidden: bool,
    pub scope: TokenScope,
    pub blog_id: Option<BlogId>,
    pub session_id: SessionId,
    pub session_kind: SessionKind,
    pub expires_at: Option<Timestamp>,
}

impl Actor {
    /// Sees what everybody sees.
    pub const PUBLIC: Self = Self { who: Who::Anonymous, address: None, is_bot: false };
    pub const OPERATOR: Self = Self { who: Who::Operator, address: None, is_bot: false };

    pub fn anonymous(address: IpAddr) -> Self {
        Self { who: Who::Anonymous, address: Some(address), is_bot: false }
    }

    /// This runs for each cached page of a post, so it reads the header only once.
    pub fn with_user_agent(self, header: &[u8]) -> Self {
        let has = |at: usize, word: &[u8]| {
            header.get(at..at + word.len()).is_some_and(|part| part.eq_ignore_ascii_case(word))
        };
        // Setting this bit makes a letter lower case.
        let names_bot = |(at, pair): (usize, &[u8])| match [pair[0] | 0x20, pair[1] | 0x20] {
            // Cubot makes phones.
            [b'b', b'o'] => has(at, b"bot") && !has(at.saturating_sub(2), b"cubot"),
            [b'c', b'r'] => has(at, b"crawl"),
            [b's', b'p'] => has(at, b"spider"),
            [b's', b'l'] => has(at, b"slurp"),
            [b'+', b'h'] => has(at, b"+http"),
            [b'p', b'r'] => has(at, b"preview"),
            [b'e', b'x'] => has(at, b"externalhit"),
            [b'w', b'h'] => has(at, b"whatsapp/"),
            _ => false,
        };
        Self { is_bot: header.windows(2).take(256).enumerate().any(names_bot), ..self }
    }

    pub fn signed_out(self) -> Self {
        Self { who: Who::Anonymous, ..self }
    }

    pub(crate) fn signed_in_as(self, identity: Identity) -> Self {
        Self { who: Who::User(identity), ..self }
    }

    pub fn identity(&self) -> Option<&Identity> {
        match &self.who {
            Who::User(identity) => Some(identity),
            Who::Anonymous | Who::Operator => None,
        }
    }

    pub fn user_id(&self) -> Option<UserId> {
        self.identity().map(|identity| identity.user_id)
    }

    /// The user, unless this is a token for another blog.
    pub(super) fn user_in(&self, blog: BlogId) -> Option<UserId> {
        self.identity()
            .filter(|identity| identity.blog_id.is_none_or(|own| own == blog))
            .map(|identity| identity.user_id)
    }

    /// The user, unless this is a token for one blog.
    pub(crate) fn user_everywhere(&self) -> Option<UserId> {
        self.identity()
            .filter(|identity| identity.blog_id.is_none())
            .map(|identity| identity.user_id)
    }

    pub(super) fn scope(&self) -> TokenScope {
        self.identity().map_or(TokenScope::Full, |identity| identity.scope)
    }

    pub fn signed_in(&self) -> Result<&Identity> {
        self.identity().ok_or(Error::Unauthenticated("You must sign in first."))
    }

    /// Whose limits this actor's requests count against.
    pub(crate) fn client(&self) -> Client {
        self.user_id().map(Client::User).or(self.address.map(Client::at)).unwrap_or(Client::Local)
    }

    pub fn has_cookie(&self) -> bool {
        self.identity().is_some_and(|identity| identity.session_kind == SessionKind::Cookie)
    }

    pub fn is_admin(&self) -> bool {
        self.is_operator() || self.identity().is_some_and(|identity| identity.is_admin)
    }

    pub(crate) fn is_operator(&self) -> bool {
        matches!(self.who, Who::Operator)
    }
}
