//! The pages on which blogs and posts are written and managed.

pub mod blog_domain;
pub mod blogs;
pub mod comments;
pub mod dashboard;
pub mod design;
pub mod editor;
pub mod federation;
pub mod import;
pub mod moderating;
pub mod new_post;
pub mod newsletter;
mod overview;
pub mod posts;
pub mod team;
pub mod webhooks;
