//! What follows from writing a row of each table.

use entity::{
    blog, blog_follow, blog_member, blog_post, comment, image, import, import_chunk, notification,
    post_autosave, post_like, post_revision, post_staging, remote_like, session, site_profile,
    term, user,
};
use infra::select::{Key, Table};
use sea_orm::sea_query::IntoValueTuple;
use sea_orm::{
    ColumnTrait, DeleteMany, EntityTrait, Iterable, ModelTrait, PrimaryKeyToColumn, QueryFilter,
    UpdateMany,
};

use crate::change::{Change, Diff, PostChange, UserChange};
use crate::quota::{self, Charge, Payer};

/// A row that `Write::insert`, `update` and `delete` can store. They call both methods, so no use case has to.
pub trait Row: ModelTrait<Entity: Table<Model = Self>> + PartialEq + Sync {
    /// What the row adds to somebody's quota. `quota::count` adds up the same in SQL.
    fn charge(&self) -> Option<Charge>;

    /// What the rest of the program must know of a change to the row.
    fn change(diff: Diff<&Self>) -> Option<Change>;
}

/// A table whose changes matter to the quota, to caches or to readers.
pub trait Recorded: Table {
    /// For many rows at once. The caller must pass on what that changes, with `Write::record`.
    fn update_many_unrecorded() -> UpdateMany<Self> {
        <Self as EntityTrait>::update_many()
    }

    /// As for [`Self::update_many_unrecorded`].
    fn delete_many_unrecorded() -> DeleteMany<Self> {
        <Self as EntityTrait>::delete_many()
    }
}

/// A table whose changes need no reaction, or only ever come together with a change that is recorded.
pub trait Unrecorded: Table {
    fn update_many() -> UpdateMany<Self> {
        <Self as EntityTrait>::update_many()
    }

    fn delete_many() -> DeleteMany<Self> {
        <Self as EntityTrait>::delete_many()
    }

    fn delete_by_id(id: impl Into<Key<Self>>) -> DeleteMany<Self> {
        let keys = Self::PrimaryKey::iter().zip(id.into().into_value_tuple());
        keys.fold(<Self as EntityTrait>::delete_many(), |rows, (key, value)| {
            rows.filter(key.into_column().eq(value))
        })
    }
}

impl Recorded for user::Entity {}

impl Row for user::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        let Diff::Updated { old, new } = diff else {
            return Some(Change::User(UserChange::plain(diff.row().id)));
        };
        // Each login with a code moves this step on, and only logins read it.
        let is_login = old.totp_step.is_some()
            && new.totp_step.is_some()
            && *old == Self { totp_step: old.totp_step, ..new.clone() };
        (!is_login).then(|| Change::User(UserChange::between(old, new)))
    }
}

impl Recorded for session::Entity {}

impl Row for session::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        diff.before().map(|session| Change::SessionEnded(session.user_id))
    }
}

impl Recorded for site_profile::Entity {}

impl Row for site_profile::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(_: Diff<&Self>) -> Option<Change> {
        Some(Change::Everything)
    }
}

impl Recorded for blog::Entity {}

impl Row for blog::Model {
    fn charge(&self) -> Option<Charge> {
        Some(Charge::new(
            Payer::User(self.owner_id),
            quota::BLOG_BYTES,
            "That account is full, and has no room for this blog.",
        ))
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Blog(Box::new(diff.map(Clone::clone))))
    }
}

impl Recorded for blog_member::Entity {}

impl Row for blog_member::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Member(diff.map(Clone::clone)))
    }
}

impl Recorded for blog_follow::Entity {}

impl Row for blog_follow::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        let Self { blog_id: blog, user_id: follower, .. } = **diff.row();
        Some(Change::Follow { blog, follower, is_added: diff.after().is_some() })
    }
}

impl Recorded for blog_post::Entity {}

impl Row for blog_post::Model {
    fn charge(&self) -> Option<Charge> {
        Some(Charge::to_author(self, quota::html_excess(self)))
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        // Only a purge removes the row, and by then the post is not public.
        let (old, new) = (diff.before().copied().cloned(), diff.after().copied()?.clone());
        Some(Change::Post(Box::new(PostChange::new(old, new))))
    }
}

impl Recorded for post_revision::Entity {}

impl Row for post_revision::Model {
    fn charge(&self) -> Option<Charge> {
        let stored = self.delta_bytes.unwrap_or(self.body_bytes);
        let body = if self.body_version.is_none() { stored } else { 0 };
        let refusal = "The author's account is full.";
        let payer = self.editor_id.map_or(Payer::AuthorOf(self.post_id), Payer::User);
        Some(Charge::new(payer, quota::ROW_BYTES + i64::from(body), refusal))
    }

    fn change(_: Diff<&Self>) -> Option<Change> {
        None
    }
}

impl Recorded for post_staging::Entity {}

impl Row for post_staging::Model {
    fn charge(&self) -> Option<Charge> {
        let refusal = "The account that these changes count for is full.";
        let payer = self.editor_id.map_or(Payer::AuthorOf(self.post_id), Payer::User);
        Some(Charge::new(payer, quota::ROW_BYTES + i64::from(self.body_bytes), refusal))
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Staged(diff.row().post_id))
    }
}

impl Recorded for post_autosave::Entity {}

impl Row for post_autosave::Model {
    fn charge(&self) -> Option<Charge> {
        Some(Charge::own(self.user_id, self.body_bytes.into()))
    }

    fn change(_: Diff<&Self>) -> Option<Change> {
        None
    }
}

impl Recorded for post_like::Entity {}

impl Row for post_like::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Likes(diff.row().post_id))
    }
}

impl Recorded for remote_like::Entity {}

impl Row for remote_like::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Likes(diff.row().post_id))
    }
}

impl Recorded for comment::Entity {}

impl Row for comment::Model {
    fn charge(&self) -> Option<Charge> {
        let bytes = i64::from(self.text_bytes);
        Some(match self.author_id {
            Some(author) => Charge::new(
                Payer::User(author),
                quota::ROW_BYTES + bytes,
                "The account of this comment's writer is full.",
            ),
            None => Charge::new(
                Payer::OwnerOf(self.blog_id),
                bytes,
                "This blog has no room for guests' comments.",
            ),
        })
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        Some(Change::Comment(diff.map(Into::into)))
    }
}

impl Recorded for image::Entity {}

impl Row for image::Model {
    fn charge(&self) -> Option<Charge> {
        let refusal = "The account that this image counts for is full.";
        Some(Charge::new(Payer::User(self.uploader_id), quota::image_bytes(self), refusal))
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        // Nothing shows a new image yet.
        let image = diff.before()?;
        let avatar = UserChange { has_new_profile: true, ..UserChange::plain(image.uploader_id) };
        Some(image.blog_id.map_or(Change::User(avatar), Change::BlogPart))
    }
}

impl Recorded for import::Entity {}

impl Row for import::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        diff.row().blog_id.map(Change::ImportProgress)
    }
}

impl Recorded for import_chunk::Entity {}

impl Row for import_chunk::Model {
    fn charge(&self) -> Option<Charge> {
        Some(Charge::new(
            Payer::UploaderOf(self.import_id),
            self.bytes.len() as i64,
            "The uploader's account is full.",
        ))
    }

    fn change(_: Diff<&Self>) -> Option<Change> {
        None
    }
}

impl Recorded for notification::Entity {}

impl Row for notification::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        match diff {
            Diff::Added(row) => Some(Change::Notification(row.user_id, row.id)),
            Diff::Updated { .. } | Diff::Removed(_) => None,
        }
    }
}

impl Recorded for term::Entity {}

impl Row for term::Model {
    fn charge(&self) -> Option<Charge> {
        None
    }

    fn change(diff: Diff<&Self>) -> Option<Change> {
        // A term's spelling shows on all of its posts.
        diff.before().map(|_| Change::Everything)
    }
}

macro_rules! unrecorded {
    ($($table:ident),*) => {$(
        impl Unrecorded for entity::$table::Entity {}

        impl Row for entity::$table::Model {
            fn charge(&self) -> Option<Charge> {
                None
            }

            fn change(_: Diff<&Self>) -> Option<Change> {
                None
            }
        }
    )*};
}

unrecorded!(
    activity,
    audit_entry,
    blocked_server,
    blog_actor,
    blog_redirect,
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
    invitation,
    job,
    mail_request,
    mail_token,
    mailing,
    member_invitation,
    post_daily_views,
    post_co_author,
    post_edition,
    post_history,
    post_origin,
    post_redirect,
    post_rendering,
    post_review,
    post_share,
    post_slug,
    post_tally,
    post_term,
    post_views,
    received_activity,
    recovery_code,
    remote_actor,
    remote_follower,
    remote_reply,
    report,
    series,
    site,
    storage_estimate,
    subscriber,
    subscriber_token,
    trashed_post,
    unsent_mail,
    webhook
);
