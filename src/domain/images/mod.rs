//! Images. They live in the database, so that a backup or a further node needs nothing more.

mod metadata;
mod processing;

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
pub use entity::image::Model as Image;
use entity::image::{self, ImageFormat};
use entity::{BlogId, ImageId, UserId, image_file};
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use tokio::sync::Semaphore;

pub use self::processing::MAX_BYTES;
use self::processing::{COPY_WIDTHS, Processed};
use super::store::{Write, insert_all};
use super::{Actor, App, Error, Result, blogs, ids, policy};

/// An image at one width, ready to send.
pub struct File {
    pub content_type: &'static str,
    pub bytes: Vec<u8>,
}

/// Those of the images that are in blogs where the actor may write.
pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[ImageId],
) -> Result<HashMap<ImageId, Arc<Image>>> {
    let images = image::Entity::find().filter(image::Column::Id.is_in(ids.iter().copied()));
    let images = images.all(app.read()?).await?;
    let blogs: Vec<BlogId> = images.iter().map(|image| image.blog_id).collect();
    let standings = policy::standings(app, actor, &blogs).await?;
    let may_see =
        |image: &Image| standings.get(&image.blog_id).is_some_and(|standing| standing.may_post());
    Ok(images.into_iter().filter(may_see).map(|image| (image.id, Arc::new(image))).collect())
}

/// The path of the image itself, or of its widest copy within `max_width`.
pub fn path(image: &Image, max_width: Option<i32>) -> Result<String> {
    let fits = |width: &i32| max_width.is_none_or(|max| *width <= max);
    let too_narrow =
        || Error::BadInput(format!("The narrowest copy is {} pixels wide.", COPY_WIDTHS[0]));
    let width = widths(image).filter(fits).max().ok_or_else(too_narrow)?;
    Ok(format!("/media/{}/{}", image.media_key, file_name(image, width)))
}

/// Like [`path`], but a GIF stays whole, since its copies do not move.
pub fn path_for_post(image: &Image, max_width: i32) -> Result<String> {
    path(image, Some(max_width).filter(|_| image.format != ImageFormat::Gif))
}

/// What is at a [`path`]. Anybody who knows the path may have it.
pub async fn file(app: &App, media_key: &str, name: &str) -> Result<Option<File>> {
    let keyed = image::Column::MediaKey.eq(crate::text::clean(media_key));
    let Some(image) = image::Entity::find().filter(keyed).one(app.read()?).await? else {
        return Ok(None);
    };
    let Some(width) = widths(&image).find(|&width| file_name(&image, width) == name) else {
        return Ok(None);
    };
    let row = image_file::Entity::find_by_id((image.id, width)).one(app.read()?).await?;
    Ok(row.map(|row| File { content_type: spelling(&image, width).1, bytes: row.bytes }))
}

pub async fn upload(app: &App, actor: &Actor, blog_id: BlogId, bytes: Bytes) -> Result<Arc<Image>> {
    app.admit_writer(actor)?;
    let uploader = actor.signed_in()?.user_id;
    blogs::writable_by(app.read()?, actor, blog_id).await?;
    let processed = process(bytes).await?;

    let tx = app.write().await?;
    blogs::writable_by(tx.db(), actor, blog_id).await?;
    let image = insert(&tx, blog_id, uploader, processed).await?;
    tx.commit().await?;
    Ok(Arc::new(image))
}

pub async fn delete(app: &App, actor: &Actor, id: ImageId) -> Result<()> {
    app.admit_writer(actor)?;

    let tx = app.write().await?;
    let image = image::Entity::find_by_id(id).one(tx.db()).await?;
    let image = image.ok_or_else(|| Error::not_found("id", "image"))?;
    let standing = policy::standing(tx.db(), actor, image.blog_id).await?;
    policy::require(standing.may_edit(image.uploader_id), "You may not delete this image.")?;
    image::Entity::delete_by_id(id).exec(tx.db()).await?;
    tx.commit().await
}

/// One at a time: the largest image takes 200 MB once decoded, and as much again to turn.
async fn process(bytes: Bytes) -> Result<Processed> {
    static TURN: Semaphore = Semaphore::const_new(1);
    let turn = TURN.acquire().await.map_err(Error::internal)?;
    let task = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        processing::process(&bytes)
    });
    task.await.map_err(Error::internal)?
}

async fn insert(
    tx: &Write<'_>,
    blog_id: BlogId,
    uploader_id: UserId,
    processed: Processed,
) -> Result<Image> {
    let Processed { format, copy_format, width, height, files } = processed;
    let (id, media_key) = (ids::new(), format!("{:032x}", rand::random::<u128>()));
    let image = Image {
        id,
        blog_id,
        uploader_id,
        media_key,
        format,
        copy_format,
        width,
        height,
        created_at: tx.now,
    };
    let image = image.into_active_model().insert(tx.db()).await?;
    let files =
        files.into_iter().map(|(width, bytes)| image_file::Model { image_id: id, width, bytes });
    insert_all::<image_file::Entity>(tx.db(), files).await?;
    Ok(image)
}

fn widths(image: &Image) -> impl Iterator<Item = i32> {
    processing::copy_widths(image.width).chain([image.width])
}

fn file_name(image: &Image, width: i32) -> String {
    format!("{width}.{}", spelling(image, width).0)
}

/// The extension and the content type.
fn spelling(image: &Image, width: i32) -> (&'static str, &'static str) {
    match if width == image.width { image.format } else { image.copy_format } {
        ImageFormat::Jpeg => ("jpg", "image/jpeg"),
        ImageFormat::Png => ("png", "image/png"),
        ImageFormat::Webp => ("webp", "image/webp"),
        ImageFormat::Gif => ("gif", "image/gif"),
    }
}
