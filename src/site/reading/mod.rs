//! The pages that anybody can read.

pub mod article;
pub mod lists;
pub mod post;
mod thread;
