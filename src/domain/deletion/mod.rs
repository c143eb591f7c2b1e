//! Deleting users, blogs and posts.

pub mod preview;
