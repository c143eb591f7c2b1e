//! The pages that anybody can read.

pub mod archive;
pub mod article;
pub mod blog;
pub mod lists;
mod onward;
pub mod post;
pub mod search;
pub mod shared;
mod thread;
