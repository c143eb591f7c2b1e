//! The tables of blogmaker as SeaORM entities. The `migration` crate creates them.
//!
//! Relations are declared in `Relation` enums. `#[sea_orm::model]` would also generate nested models
//! and loaders, which nothing uses and which are slow to compile.

mod ids;
mod timestamp;

pub mod activity;
pub mod audit_entry;
pub mod blocked_server;
pub mod blog;
pub mod blog_actor;
pub mod blog_follow;
pub mod blog_member;
pub mod blog_post;
pub mod blog_redirect;
pub mod blog_referrer;
pub mod blog_slug;
pub mod comment;
pub mod comment_import;
pub mod deletion;
pub mod ended_subscription;
pub mod event;
pub mod expired_event;
pub mod follower_inbox;
pub mod idempotency_key;
pub mod image;
pub mod image_file;
pub mod image_object;
pub mod import;
pub mod import_chunk;
pub mod invitation;
pub mod job;
pub mod keyed_request;
pub mod mail_request;
pub mod mail_token;
pub mod mailing;
pub mod member_invitation;
pub mod notification;
pub mod post_autosave;
pub mod post_co_author;
pub mod post_daily_views;
pub mod post_edition;
pub mod post_history;
pub mod post_like;
pub mod post_origin;
pub mod post_redirect;
pub mod post_referrer;
pub mod post_rendering;
pub mod post_review;
pub mod post_revision;
pub mod post_share;
pub mod post_slug;
pub mod post_staging;
pub mod post_tally;
pub mod post_term;
pub mod post_views;
pub mod received_activity;
pub mod recent_write;
pub mod recovery_code;
pub mod remote_actor;
pub mod remote_follower;
pub mod remote_like;
pub mod remote_reply;
pub mod report;
pub mod series;
pub mod session;
pub mod site;
pub mod site_profile;
pub mod storage_estimate;
pub mod subscriber;
pub mod subscriber_token;
pub mod term;
pub mod trashed_post;
pub mod unsent_mail;
pub mod user;
pub mod webhook;

pub use ids::{
    AuditEntryId, BlogActorId, BlogId, CommentId, FollowerId, ImageId, ImportId, InboxId,
    InvitationId, JobId, NotificationId, PostId, RedirectId, RemoteActorId, ReportId, RevisionId,
    SeriesId, SessionId, SubscriberId, TermId, UserId, WebhookId,
};
pub use timestamp::Timestamp;
