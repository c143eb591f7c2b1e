//! Runs a short read of SQLite on the calling thread.
//!
//! sqlx hands every statement to a thread of its own and back, twice. For a few entries of an
//! index that costs several times as much as the read, so those alone are run here. A reader of the
//! write-ahead log never waits for a lock; at worst it waits for a few pages from the disk.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::types::ToSqlOutput;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Row};
use sea_orm::Value;
use sea_orm::sea_query::{SelectStatement, SqliteQueryBuilder};

pub struct Inline {
    path: PathBuf,
    /// Idle connections: never more than there are threads that run async tasks.
    idle: Mutex<Vec<Connection>>,
}

impl Inline {
    pub fn new(path: PathBuf) -> Self {
        Self { path, idle: Mutex::default() }
    }

    /// The row of `query`, if it has one. The outer None is any failure, which the caller's
    /// fallback to sqlx will then hit and report.
    pub fn one<T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>>(
        &self,
        query: &SelectStatement,
    ) -> Option<Option<T>> {
        let (sql, values) = query.build(SqliteQueryBuilder);
        let values: Vec<ToSqlOutput<'_>> = values.iter().map(bind).collect::<Option<_>>()?;
        let idle = self.idle().pop();
        let connection = idle.or_else(|| self.connect().ok())?;
        let row = connection
            .prepare_cached(&sql)
            .ok()?
            .query_row(rusqlite::params_from_iter(values), |row| T::try_from(row))
            .optional()
            .ok()?;
        self.idle().push(connection);
        super::count_statement();
        Some(row)
    }

    pub fn close(&self) {
        self.idle().clear();
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let connection = Connection::open_with_flags(
            &self.path,
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        connection.busy_timeout(Duration::ZERO)?;
        // Otherwise SQLite compiles a statement anew for each set of values.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        // In KiB: room for the feed's index on a site of 100,000 posts.
        connection.pragma_update(None, "cache_size", -5000)?;
        Ok(connection)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Connection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn bind(value: &Value) -> Option<ToSqlOutput<'_>> {
    match value {
        Value::BigInt(Some(number)) => Some((*number).into()),
        Value::BigUnsigned(Some(number)) => Some(i64::try_from(*number).ok()?.into()),
        Value::String(Some(text)) => Some(text.as_str().into()),
        Value::Bytes(Some(bytes)) => Some(bytes.as_slice().into()),
        Value::Bool(Some(flag)) => Some((*flag).into()),
        _ => None,
    }
}
