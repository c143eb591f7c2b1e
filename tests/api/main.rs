//! Tests that drive the real `blogmaker` binary over HTTP and WebSocket.
//!
//! They run on SQLite, or on PostgreSQL when `TEST_POSTGRES_URL` names a server on which they may
//! create databases.

mod support;

mod account_care;
mod accounts;
mod admins;
mod blogs;
mod caches;
mod commands;
mod comments;
mod copying;
mod costs;
mod drafts;
mod execution;
#[cfg(target_os = "linux")]
mod faults;
mod feed;
mod http;
mod images;
mod limits;
#[cfg(target_os = "linux")]
mod operating;
mod paging;
mod posts;
mod publishing;
mod releases;
mod roles;
mod schema;
mod search;
mod site;
mod sockets;
mod sse;
mod stalls;
mod statements;
mod terms;
mod text;
mod transfer;
