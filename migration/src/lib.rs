//! The migrations of blogmaker, for SQLite and PostgreSQL.
//!
//! A released migration is never edited: a change to the tables is a new file, added to the end
//! of the list below. The caller runs them inside one transaction that holds the write lock.

mod m0001_create_tables;
mod m0002_create_search_index;
mod m0003_describe_data_to_sqlite;

use sea_orm_migration::MigrationTrait;
pub use sea_orm_migration::MigratorTrait;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_create_tables::Migration),
            Box::new(m0002_create_search_index::Migration),
            Box::new(m0003_describe_data_to_sqlite::Migration),
        ]
    }
}
