//! The schema's output types, one subject to a file.

mod blog;
mod comment;
mod dashboard;
mod deletion;
mod event;
mod fediverse;
mod image;
mod import;
mod job;
mod mailing;
mod member;
mod moderation;
mod node;
mod notification;
mod plan;
mod post;
mod post_filter;
mod post_parts;
mod redirect;
mod review;
mod revision;
mod search;
mod series;
mod site;
mod staged;
mod statistics;
mod subscriber;
mod term;
mod term_connection;
mod user;
mod webhook;
mod writing;

pub use self::blog::{Blog, CommentPolicy, UpdateBlogInput};
pub use self::comment::Comment;
pub use self::dashboard::Dashboard;
pub use self::event::{
    BlogChangedEvent, CommentAddedEvent, CommentChangedEvent, PostChangePage, PostChangedEvent,
    PostPublishedEvent,
};
pub use self::image::Image;
pub use self::import::Import;
pub use self::job::{Job, JobStatus};
pub use self::member::{InvitationOffer, Role};
pub use self::moderation::{AuditEntry, Invitation, Report};
pub use self::node::Node;
pub use self::notification::{Notification, NotificationAddedEvent};
pub use self::post::Post;
pub use self::post_filter::{PostFilter, PostOrder};
pub use self::post_parts::{BodyFormat, PostKind, PostStatus};
pub use self::revision::Revision;
pub use self::search::SearchConnection;
pub use self::series::Series;
pub use self::site::{Link, LinkInput, Site, logo};
pub use self::subscriber::Subscriber;
pub use self::term::{Term, TermCount, TermKind};
pub use self::term_connection::TermConnection;
pub use self::user::{Session, SessionKind, TokenScope, User, UserStatus};
pub use self::webhook::Webhook;
pub use self::writing::{Autosave, DayCount, Preview};
