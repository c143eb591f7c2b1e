//! Who is looking, as the conditions on what they may see need to know it.

use sea_orm::sea_query::Expr;

use crate::domain::Actor;
use crate::infra::store::read::{Arg, Query, Statement, arg};

#[derive(Clone)]
pub enum Viewer {
    Anonymous,
    /// With the user's ID.
    User(Expr),
    Admin,
}

/// A kind of viewer. A statement has a variant for each, and takes the user's ID as its first
/// argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Audience {
    Anonymous,
    User,
    Admin,
}

impl Audience {
    /// The audience of `actor`, and the first argument that goes with it.
    pub fn of(actor: &Actor) -> (Self, Arg) {
        let audience = match actor.user_id() {
            _ if actor.is_admin() => Self::Admin,
            Some(_) => Self::User,
            None => Self::Anonymous,
        };
        (audience, Arg::Integer(actor.user_id().map_or(0, i64::from)))
    }
}

impl Statement<Audience> {
    /// The variant for `actor`. `args` are numbered from 2.
    pub fn as_seen_by(&self, actor: &Actor, args: impl IntoIterator<Item = Arg>) -> Query {
        let (audience, user) = Audience::of(actor);
        self.variant(audience, Vec::from_iter([user].into_iter().chain(args)))
    }
}

impl From<Audience> for Viewer {
    fn from(audience: Audience) -> Self {
        match audience {
            Audience::Anonymous => Self::Anonymous,
            Audience::User => Self::User(arg(1)),
            Audience::Admin => Self::Admin,
        }
    }
}

impl From<&Actor> for Viewer {
    fn from(actor: &Actor) -> Self {
        match actor.user_id() {
            _ if actor.is_admin() => Self::Admin,
            Some(user) => Self::User(user.into()),
            None => Self::Anonymous,
        }
    }
}

impl Viewer {
    /// A condition that always holds for an administrator and never for an anonymous viewer.
    pub(super) fn for_user(self, condition: impl FnOnce(Expr) -> Expr) -> Expr {
        match self {
            Self::Anonymous => Expr::Constant(false.into()),
            Self::User(user) => condition(user),
            Self::Admin => Expr::Constant(true.into()),
        }
    }
}
