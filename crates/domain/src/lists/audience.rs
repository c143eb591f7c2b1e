//! The viewer of a list, as its SQL template takes it: a variant for each kind of viewer, and one argument.

use entity::{comment, session};
use infra::store::read::Arg;
use infra::store::read::template::arg;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::Actor;
use crate::policy::Viewer;
use crate::tables::Guarded;

/// A kind of viewer. A statement has a variant for each, and takes the user's ID as its first
/// argument; but the session's for a token of one blog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Audience {
    Anonymous,
    User,
    UserInBlog,
    Admin,
}

impl Audience {
    /// The audience of `actor`, and the first argument that goes with it.
    pub fn of(actor: &Actor) -> (Self, Arg) {
        match actor.identity() {
            _ if actor.is_admin() => {
                (Self::Admin, Arg::Integer(actor.user_id().map_or(0, i64::from)))
            }
            Some(token) if token.blog_id.is_some() => {
                (Self::UserInBlog, Arg::Integer(token.session_id.0))
            }
            Some(identity) => (Self::User, Arg::Integer(identity.user_id.0)),
            None => (Self::Anonymous, Arg::Integer(0)),
        }
    }

    /// Whether the comment in `table` is the viewer's own.
    pub fn wrote_comment(self, table: &'static str) -> Expr {
        let column = |column: comment::Column| Expr::col((table, column));
        let is_own = column(comment::Column::AuthorId).eq(self.user());
        match self {
            Self::UserInBlog => {
                is_own.and(column(comment::Column::BlogId).eq(of_session(session::Column::BlogId)))
            }
            _ => is_own,
        }
    }

    /// The user's ID, in a statement for this audience.
    fn user(self) -> Expr {
        if self == Self::UserInBlog { of_session(session::Column::UserId) } else { arg(1) }
    }
}

fn of_session(column: session::Column) -> Expr {
    let own =
        session::Entity::ignoring_visibility().filter(session::Column::Id.into_expr().eq(arg(1)));
    own.select_only().column(column).into_query().into()
}

impl From<Audience> for Viewer {
    fn from(audience: Audience) -> Self {
        match audience {
            Audience::Anonymous => Self::Anonymous,
            Audience::User => Self::User(arg(1)),
            Audience::UserInBlog => {
                Self::UserInBlog(audience.user(), of_session(session::Column::BlogId))
            }
            Audience::Admin => Self::Admin,
        }
    }
}
