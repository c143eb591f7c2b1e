//! The infrastructure under `domain`. It knows tables and connections, but no business rule and no
//! entry point.

pub mod cache;
pub mod clock;
pub mod database;
pub mod error;
pub mod events;
pub mod fair_semaphore;

pub mod ids;
pub mod jobs;
pub mod keys;
pub mod lifecycle;
pub mod live;
pub mod mail;
pub mod memory;
pub mod objects;
pub mod outbound;
pub mod scratch;
pub mod secrets;
pub mod select;
pub mod slugs;
pub mod store;
pub mod supervisor;
pub mod telemetry;
pub mod time;
pub mod tls;
pub mod transaction;
pub mod validation;
