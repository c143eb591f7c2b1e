//! Tests that drive the real `blogmaker` binary over HTTP and WebSocket.
//!
//! They run on SQLite, or on PostgreSQL when `TEST_POSTGRES_URL` names a server on which they may
//! create databases.

mod support;

mod account_care;
mod accounts;
mod admins;
mod blogs;
#[cfg(target_os = "linux")]
mod bounds;
mod browsing;
mod caches;
mod catching_up;
mod changes;
mod co_authors;
mod commands;
mod comments;
mod copying;
mod costs;
mod deletion;
mod documents;
mod domains;
mod drafts;
mod execution;
mod failover;
#[cfg(target_os = "linux")]
mod faults;
mod federation;
mod feed;
mod follows;
mod front_ends;
mod guests;
mod hiding;
mod http;
mod images;
mod invalidation;
mod jobs;
mod layers;
mod leaving;
mod limits;
mod live_queries;
mod looks;
mod mail;
#[cfg(debug_assertions)]
mod mailings;
mod moderation;
mod multipart;
mod newsletter;
mod notifications;
#[cfg(target_os = "linux")]
mod operating;
mod orders;
mod organising;
mod pages;
mod paging;
mod parity;
#[cfg(target_os = "linux")]
mod pooler;
mod post_fields;
mod posts;
mod progress;
mod publishing;
mod quota;
mod releases;
mod repeats;
mod restoring;
mod revalidation;
mod roles;
mod round_trips;
mod rules;
mod schema;
mod search;
mod series;
mod statistics;
// A release build has no way to move its clock.
#[cfg(debug_assertions)]
mod simulation;
mod site;
mod sockets;
mod sse;
mod stalls;
mod statements;
mod storage;
mod subscribers;
mod tables;
mod team;
mod terms;
mod text;
mod threads;
mod tls;
mod transfer;
mod trash;
mod two_factor;
mod webhooks;
mod writing;
