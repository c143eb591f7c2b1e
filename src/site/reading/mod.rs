//! The pages that anybody can read.

pub mod lists;
pub mod post;
pub mod prose;
mod thread;
