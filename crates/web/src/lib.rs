//! The parts of HTTP that the API, the site and federation share.

pub mod accept;
pub mod auth;
pub mod body;
pub mod http_cache;
pub mod upload;
pub mod visit;
