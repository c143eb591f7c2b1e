//! An image at one width.

use sea_orm::entity::prelude::*;

use crate::ImageId;

#[sea_orm::model]
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "image_file")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub image_id: ImageId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub width: i32,
    pub bytes: Vec<u8>,
    #[sea_orm(belongs_to, from = "image_id", to = "id", on_delete = "Cascade")]
    pub image: BelongsTo<super::image::Entity>,
}

impl ActiveModelBehavior for ActiveModel {}
