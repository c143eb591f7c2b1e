//! The one row that says what the operator calls the site.

use sea_orm::entity::prelude::*;

use crate::{BlogId, ImageId};

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "site_profile")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: i64,
    /// None for the default, as is `description`.
    pub name: Option<String>,
    pub description: Option<String>,
    pub logo_id: Option<ImageId>,
    /// A JSON list of objects with `label` and `url`.
    pub links: String,
    pub home_blog_id: Option<BlogId>,
    #[sea_orm(belongs_to, from = "logo_id", to = "id", on_delete = "SetNull")]
    pub logo: BelongsTo<Option<super::image::Entity>>,
    #[sea_orm(belongs_to, from = "home_blog_id", to = "id", on_delete = "SetNull")]
    pub home_blog: BelongsTo<Option<super::blog::Entity>>,
}

impl ActiveModelBehavior for ActiveModel {}
