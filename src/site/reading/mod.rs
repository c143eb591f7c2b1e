//! The pages that anybody can read.

pub mod article;
mod browse;
pub mod lists;
mod onward;
pub mod post;
pub mod shared;
mod thread;
