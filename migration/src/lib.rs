//! The migrations of blogmaker, for SQLite and PostgreSQL.
//!
//! A released migration is never edited: a change to the tables is a new file, added to the end
//! of the list below. The caller runs them inside one transaction that holds the write lock,
//! and on SQLite with foreign keys off, so that a table can be rebuilt.

mod m0001_create_tables;
mod m0002_create_search_index;
mod m0003_describe_data_to_sqlite;
mod m0004_add_blog_foreign_keys;
mod m0005_create_jobs_and_deletions;
mod m0006_shorten_search_index_merges;
mod m0007_add_event_term_keys;
mod m0008_index_search_headings;
mod m0009_add_orders_and_histories;
mod m0010_add_writing_aids;
mod m0011_add_looks_pages_and_domains;
mod m0012_add_imports_and_redirects;
mod m0013_add_readers;
mod m0014_add_moderation_and_quotas;
mod m0015_add_federation;
mod m0016_add_sharers;
mod m0017_add_unsent_mails;
mod m0018_add_keyed_requests;
mod m0019_outlive_blogs_and_old_feeds;
mod m0020_add_staged_changes;
mod m0021_add_deltas_and_heading_tokens;
mod m0022_add_overruled_fields;
mod m0023_add_colours_and_tallies;
mod m0024_add_front_ends;
mod m0025_add_recent_writes;
mod m0026_add_zones_redirects_and_referrers;
mod m0027_add_reviews_and_member_invitations;
mod m0028_add_series;
mod m0029_add_co_authors;

use sea_orm_migration::MigrationTrait;
pub use sea_orm_migration::MigratorTrait;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_create_tables::Migration),
            Box::new(m0002_create_search_index::Migration),
            Box::new(m0003_describe_data_to_sqlite::Migration),
            Box::new(m0004_add_blog_foreign_keys::Migration),
            Box::new(m0005_create_jobs_and_deletions::Migration),
            Box::new(m0006_shorten_search_index_merges::Migration),
            Box::new(m0007_add_event_term_keys::Migration),
            Box::new(m0008_index_search_headings::Migration),
            Box::new(m0009_add_orders_and_histories::Migration),
            Box::new(m0010_add_writing_aids::Migration),
            Box::new(m0011_add_looks_pages_and_domains::Migration),
            Box::new(m0012_add_imports_and_redirects::Migration),
            Box::new(m0013_add_readers::Migration),
            Box::new(m0014_add_moderation_and_quotas::Migration),
            Box::new(m0015_add_federation::Migration),
            Box::new(m0016_add_sharers::Migration),
            Box::new(m0017_add_unsent_mails::Migration),
            Box::new(m0018_add_keyed_requests::Migration),
            Box::new(m0019_outlive_blogs_and_old_feeds::Migration),
            Box::new(m0020_add_staged_changes::Migration),
            Box::new(m0021_add_deltas_and_heading_tokens::Migration),
            Box::new(m0022_add_overruled_fields::Migration),
            Box::new(m0023_add_colours_and_tallies::Migration),
            Box::new(m0024_add_front_ends::Migration),
            Box::new(m0025_add_recent_writes::Migration),
            Box::new(m0026_add_zones_redirects_and_referrers::Migration),
            Box::new(m0027_add_reviews_and_member_invitations::Migration),
            Box::new(m0028_add_series::Migration),
            Box::new(m0029_add_co_authors::Migration),
        ]
    }
}
