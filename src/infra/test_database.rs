//! A new database for a test that runs in this process: on the server that `TEST_POSTGRES_URL`
//! names, or else in a temporary SQLite file.

use sea_orm::ConnectionTrait;
use tempfile::TempDir;

use super::store::DatabaseUrl;

pub async fn create() -> (DatabaseUrl, TempDir) {
    let folder = TempDir::new().unwrap();
    let Ok(server) = std::env::var("TEST_POSTGRES_URL") else {
        return (DatabaseUrl::Sqlite(folder.path().join("test.db")), folder);
    };
    let name = format!("blogmaker_test_{:x}", rand::random::<u64>());
    let admin = sea_orm::Database::connect(&server).await.unwrap();
    admin.execute_unprepared(&format!("CREATE DATABASE {name}")).await.unwrap();
    admin.close().await.unwrap();
    let mut url = url::Url::parse(&server).unwrap();
    url.set_path(&name);
    (url.as_str().parse().unwrap(), folder)
}
