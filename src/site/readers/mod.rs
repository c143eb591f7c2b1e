//! The pages on which readers follow, like, subscribe and are told of things.

pub mod notifications;
pub mod subscribing;
pub mod timeline;
