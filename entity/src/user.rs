//! An account.

use sea_orm::entity::prelude::*;

use crate::{ImageId, Timestamp, UserId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "user")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: UserId,
    pub username: String,
    /// The username in lower case.
    #[sea_orm(unique)]
    pub username_key: String,
    pub display_name: Option<String>,
    pub bio: String,
    pub password_hash: String,
    pub email: Option<String>,
    /// The address in lower case, once it is confirmed. An unconfirmed address reserves nothing.
    #[sea_orm(unique)]
    pub confirmed_email_key: Option<String>,
    /// The names and the address, case-folded, for the administrators' search.
    pub search_text: String,
    pub is_admin: bool,
    pub is_suspended: bool,
    pub created_at: Timestamp,
    pub avatar_id: Option<ImageId>,
    pub mails_notifications: bool,
    pub is_hidden: bool,
    /// In place of the site's quota; 0 is no limit.
    pub quota_megabytes: Option<i32>,
    pub totp_secret: Option<Vec<u8>>,
    /// The time step of the last code that was accepted. Two-factor login is on once there is one.
    pub totp_step: Option<i64>,
    #[sea_orm(belongs_to, from = "avatar_id", to = "id", on_delete = "SetNull")]
    pub avatar: BelongsTo<Option<super::image::Entity>>,
    #[sea_orm(has_many)]
    pub blogs: HasMany<super::blog::Entity>,
    #[sea_orm(has_many)]
    pub posts: HasMany<super::blog_post::Entity>,
    #[sea_orm(has_many)]
    pub sessions: HasMany<super::session::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
