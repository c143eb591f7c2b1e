//! Images.

use std::sync::Arc;

use async_graphql::{Context, ID, Object};
use domain::{Result, images};
use entity::ImageId;
use infra::ids::PublicId;

use crate::graphql::budget::Text;
use crate::graphql::connection::Item;
use crate::graphql::context::operation;
use crate::graphql::directives::public;
use crate::graphql::loading::writing_keys::ShownImage;
use crate::graphql::scalars::DateTime;

pub struct Image(pub Arc<images::Image>);

impl Item for Image {
    type Id = ImageId;

    fn new(row: Arc<images::Image>) -> Self {
        Self(row)
    }
}

impl Image {
    /// A cover, a logo or an avatar.
    pub(super) async fn shown(ctx: &Context<'_>, id: ImageId) -> Option<Result<Self>> {
        Some(operation(ctx).load(ShownImage(id)).await.transpose()?.map(Self))
    }
}

/// An uploaded image, turned upright and without its metadata.
#[Object]
impl Image {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Where anybody can fetch it.
    #[graphql(directive = public::apply(None))]
    fn url(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "Asks for a copy that is no wider. Copies are 64, 160, 320, 640, 1280 and 1920 pixels wide, and are not animated."
        )]
        max_width: Option<i32>,
    ) -> Result<String> {
        operation(ctx).url(&images::path(&self.0, max_width)?)
    }

    /// The value for an `<img>`'s `srcset`: the URL and width of each copy. An animation has only its original.
    #[graphql(directive = public::apply(None))]
    fn srcset(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        operation.budget.copy(&images::srcset(&self.0, operation.app.links().origin())?)
    }

    /// In pixels.
    #[graphql(directive = public::apply(None))]
    fn width(&self) -> i32 {
        self.0.width
    }

    /// In pixels.
    #[graphql(directive = public::apply(None))]
    fn height(&self) -> i32 {
        self.0.height
    }

    /// What it shows, for those who cannot see it. May be empty.
    #[graphql(directive = public::apply(None))]
    fn alt(&self) -> Text<'_> {
        Text(&self.0.alt)
    }

    /// When it was uploaded.
    #[graphql(directive = public::apply(None))]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}
