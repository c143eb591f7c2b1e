//! Lets a blog name the front end that shows its posts, and a login name its device.

use sea_orm_migration::prelude::*;

const CHANGES: &str = "
    ALTER TABLE blog ADD COLUMN post_url_template text;
    ALTER TABLE session ADD COLUMN device_name text;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(CHANGES).await.map(drop)
    }
}
