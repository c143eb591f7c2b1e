//! The rules of blogmaker, and the only crate that reads or writes its tables.
//!
//! A use case is a function that takes the [`App`], an [`Actor`] and raw input. The API, the site
//! and the command line only decode a request, call a use case and present its result.
//!
//! The modules form floors. One may import from its own floor and from those listed before it, and
//! never in a cycle. `tests/api/layers.rs` reads the floors from this file.

// Floor: the core, which knows only entities.
pub mod app;
mod audit;
pub mod calendar;
mod change;
pub mod links;
pub mod navigation;
mod ordered_delivery;
pub mod page_args;
pub mod policy;
pub mod quota;
mod site_profile;
mod tables;
mod user;
mod write;

// Floor: content.
pub mod accounts;
pub mod blogs;
pub mod comments;
mod deletion;
pub mod export;
pub mod images;
pub mod imports;
pub mod jobs;
pub mod joining;
pub mod live_feed;
pub mod moderation;
mod post_counts;
pub mod posts;
pub mod purge;
pub mod readers;
pub mod redirecting;
pub mod repeats;
pub mod retagging;
pub mod series;
pub mod setup;
pub mod site;
pub mod terms;

// Floor: reactions to what content does.
mod announcing;
pub mod federation;
pub mod newsletter;
pub mod notifications;
pub mod search;
pub mod webhooks;

// Floor: what spans all features.
pub mod backup;
pub mod lists;
pub mod locating;
pub mod maintenance;
pub mod page_parts;
pub mod publishing_plan;
mod reactions;
pub mod sitemap;
mod startup;
pub mod statistics;

pub use infra::error::{Error, FieldError, FieldErrorCode, Result};

pub use self::app::{App, Settings, freshness};
pub use self::policy::actor::{Actor, Identity};
