//! The tables of blogmaker as SeaORM entities. The `migration` crate creates them.

mod ids;
mod timestamp;

pub mod blog;
pub mod blog_member;
pub mod blog_post;
pub mod blog_slug;
pub mod comment;
pub mod comment_import;
pub mod deletion;
pub mod event;
pub mod idempotency_key;
pub mod image;
pub mod image_file;
pub mod import;
pub mod import_chunk;
pub mod job;
pub mod mail_token;
pub mod post_autosave;
pub mod post_daily_views;
pub mod post_origin;
pub mod post_redirect;
pub mod post_rendering;
pub mod post_revision;
pub mod post_share;
pub mod post_slug;
pub mod post_tally;
pub mod post_term;
pub mod post_views;
pub mod session;
pub mod site;
pub mod site_profile;
pub mod term;
pub mod trashed_post;
pub mod user;

pub use ids::{
    BlogId, CommentId, ImageId, ImportId, JobId, PostId, RevisionId, SessionId, TermId, UserId,
};
pub use timestamp::Timestamp;
