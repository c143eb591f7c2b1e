//! Who may read the rows of each table.

use entity::{
    audit_entry, blocked_server, blog, blog_member, blog_post, blog_redirect, comment, image,
    import, invitation, job, mailing, member_invitation, notification, post_autosave,
    post_daily_views, post_rendering, post_review, post_revision, post_share, post_staging, report,
    series, session, subscriber, user, webhook,
};
use infra::select::{Key, Select, Table};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryTrait};

use crate::Actor;
use crate::policy::{self, deleted};

/// A table whose rows not everybody may see.
pub trait Guarded: Table {
    /// The rows that `actor` may see. Whatever is shown to anybody starts here.
    fn visible_to(actor: &Actor) -> Select<Self>;

    /// Leaves out the rows that have been deleted but are still stored.
    fn not_deleted() -> Option<Expr> {
        None
    }

    /// All rows that are not deleted, private and hidden ones too. It is for checking a rule, such as
    /// whether a name is taken, and for jobs.
    fn ignoring_visibility() -> Select<Self> {
        Self::including_deleted().apply_if(Self::not_deleted(), QueryFilter::filter)
    }

    /// Every stored row, also those in the trash and those that wait to be purged.
    fn including_deleted() -> Select<Self> {
        Select::whole_table()
    }
}

/// A table whose rows are never shown by themselves. They are counted, or found by a secret, or reached
/// through a row of a [`Guarded`] table.
pub trait Unguarded: Table {
    fn find() -> Select<Self> {
        Select::whole_table()
    }

    fn find_by_id(id: impl Into<Key<Self>>) -> Select<Self> {
        Select::whole_table().by_id(id)
    }
}

impl Guarded for user::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::visible_users(actor))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_users())
    }
}

impl Guarded for blog::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::visible_blogs(actor))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_blogs())
    }
}

impl Guarded for blog_member::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::ignoring_visibility()
            .filter(policy::in_writable_blogs(actor, blog_member::Column::BlogId))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_members())
    }
}

impl Guarded for blog_redirect::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table()
            .filter(policy::in_writable_blogs(actor, blog_redirect::Column::BlogId))
    }
}

impl Guarded for series::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::visible_series(actor))
    }
}

impl Guarded for blog_post::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::visible_posts(actor))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_posts())
    }
}

impl Guarded for post_rendering::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::visible_posts_or_trash(actor))
    }
}

impl Guarded for post_revision::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::editable_posts(actor).and(deleted::unpurged_posts()))
    }
}

impl Guarded for post_staging::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::editable_posts(actor).and(deleted::unpurged_posts()))
    }
}

impl Guarded for post_review::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::editable_posts(actor).and(deleted::unpurged_posts()))
    }
}

impl Guarded for post_share::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::editable_posts(actor))
    }
}

impl Guarded for post_autosave::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        let is_own = post_autosave::Column::UserId.is_in(actor.user_id());
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(is_own.and(policy::editable_posts(actor)))
    }
}

impl Guarded for post_daily_views::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::editable_posts(actor))
    }
}

impl Guarded for comment::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Self::including_deleted()
            .inner_join(blog_post::Entity)
            .filter(policy::visible_comments(actor))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_comments())
    }
}

impl Guarded for image::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::visible_images(actor))
    }

    fn not_deleted() -> Option<Expr> {
        Some(deleted::live_images())
    }
}

impl Guarded for notification::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        let is_own = policy::in_visible_accounts(actor, notification::Column::UserId);
        Select::whole_table().filter(is_own.and(policy::visible_notifications()))
    }
}

impl Guarded for session::Entity {
    fn visible_to(actor: &Actor) -> Select<Self> {
        Select::whole_table().filter(policy::in_visible_accounts(actor, session::Column::UserId))
    }
}

/// Tables that only those who manage a row's blog may read.
macro_rules! for_managers {
    ($($table:ident),*) => {$(
        impl Guarded for $table::Entity {
            fn visible_to(actor: &Actor) -> Select<Self> {
                Select::whole_table().filter(policy::in_managed_blogs(actor, $table::Column::BlogId))
            }
        }
    )*};
}

for_managers!(import, mailing, member_invitation, subscriber, webhook);

macro_rules! for_administrators {
    ($($table:ident),*) => {$(
        impl Guarded for $table::Entity {
            fn visible_to(actor: &Actor) -> Select<Self> {
                Select::whole_table().filter(policy::for_admins(actor))
            }
        }
    )*};
}

for_administrators!(audit_entry, blocked_server, invitation, job, report);

macro_rules! unguarded {
    ($($table:ident),*) => {$(impl Unguarded for entity::$table::Entity {})*};
}

unguarded!(
    activity,
    blog_actor,
    blog_follow,
    blog_referrer,
    blog_slug,
    ended_subscription,
    post_referrer,
    comment_import,
    deletion,
    event,
    expired_event,
    follower_inbox,
    idempotency_key,
    image_file,
    image_object,
    import_chunk,
    keyed_request,
    mail_request,
    mail_token,
    post_co_author,
    post_edition,
    post_history,
    post_like,
    post_origin,
    post_redirect,
    post_slug,
    post_tally,
    post_term,
    post_views,
    received_activity,
    recovery_code,
    remote_actor,
    remote_follower,
    remote_like,
    remote_reply,
    site,
    site_profile,
    storage_estimate,
    subscriber_token,
    term,
    trashed_post,
    unsent_mail
);
