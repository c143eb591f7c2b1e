//! Images. Their files are in the database by default, so that a backup or a further node needs nothing more.

pub mod imported;
pub mod storage;

use std::sync::Arc;

use bytes::Bytes;
pub use entity::image::Model as Image;
use entity::image::{self, ImageFormat};
use entity::{BlogId, ImageId, Timestamp, UserId};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use infra::ids::{self, PublicId};
use infra::select::{Db, Select};
use infra::validation::{Field, FieldErrors};
use media::processing::{self, COPY_WIDTHS, Processed};
pub use media::processing::{MAX_BYTES, MAX_IMPORT_BYTES};
use sea_orm::{ColumnTrait, QueryFilter};
use text::media::{Upload, Uploads};

pub use self::imported::{key_for_address, longest_path, prepare};
use crate::app::row_cache;
use crate::policy::hidden;
use crate::policy::rights::{EditImage, Right, WriteInBlog};
use crate::tables::Guarded;
use crate::write::{PendingWrite, Write};
use crate::{Actor, App, Error, Result, quota};

const ALT: Field = Field { name: "alt", label: "The alternative text", max_characters: 2_000 };

/// A new logo, for the site or for a blog.
pub enum Logo {
    None,
    /// An image of that blog, or of any blog for the site.
    Image(ImageId),
    File(Bytes),
}

/// An image at one width, ready to send.
pub struct File {
    pub blog_id: Option<BlogId>,
    pub content_type: &'static str,
    pub bytes: Bytes,
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[ImageId],
) -> Result<HashMap<ImageId, Arc<Image>>> {
    let images = image::Entity::visible_to(actor)
        .filter(image::Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied());
    Ok(images.all(app.db()).await?.into_iter().map(|image| (image.id, Arc::new(image))).collect())
}

/// Covers, logos and avatars, which anybody may see who sees the thing that names them.
pub async fn shown(
    app: &App,
    ids: impl IntoIterator<Item = Option<ImageId>>,
) -> Result<HashMap<ImageId, Arc<Image>>> {
    let ids: Vec<ImageId> = ids.into_iter().flatten().collect();
    let images = row_cache::load(
        app,
        &ids,
        |ids| {
            image::Entity::ignoring_visibility()
                .filter(image::Column::Id.is_in(ids))
                .filter(hidden::shown_images())
        },
        |image: Image| (image.id, Arc::new(image)),
    )
    .await?;
    let holders = |image: &Arc<Image>| {
        image.blog_id.map(Dependency::Blog).into_iter().chain([Dependency::User(image.uploader_id)])
    };
    dependencies::record(images.values().flat_map(holders));
    Ok(images)
}

/// [`shown`] for one image.
pub async fn shown_one(app: &App, id: Option<ImageId>) -> Result<Option<Arc<Image>>> {
    if id.is_none() {
        return Ok(None);
    }
    Ok(shown(app, [id]).await?.into_values().next())
}

/// The images with these keys. Like its file, an image shows to anybody who knows its URL.
pub async fn by_media_keys(app: &App, keys: &[&str]) -> Result<HashMap<String, Arc<Image>>> {
    let images = image::Entity::ignoring_visibility()
        .filter(image::Column::MediaKey.is_in(keys.iter().copied()))
        .filter(hidden::shown_images());
    let images = images.all(app.db()).await?;
    Ok(images.into_iter().map(|image| (image.media_key.clone(), Arc::new(image))).collect())
}

/// The uploads whose addresses are in `body`.
pub(super) async fn uploads_in(app: &App, body: &str) -> Result<Uploads> {
    let mut uploads = Uploads::new();
    for keys in Vec::from_iter(text::media::keys(body)).chunks(1000) {
        let images = image::Entity::ignoring_visibility()
            .filter(image::Column::MediaKey.is_in(keys.iter().copied()))
            .all(app.db())
            .await?;
        uploads.extend(images.iter().map(as_upload));
    }
    Ok(uploads)
}

/// What the renderer needs to know of an image.
pub(super) fn as_upload(image: &Image) -> (String, Upload) {
    let Image { width, height, is_animated, .. } = *image;
    let files = widths(image).map(|width| (width, file_name(image, width))).collect();
    (image.media_key.clone(), Upload { width, height, files, is_animated })
}

/// None if there is no such image, or it is in no blog.
pub(super) async fn blog_of(db: Db<'_>, id: ImageId) -> Result<Option<BlogId>> {
    Ok(image::Entity::ignoring_visibility()
        .filter(image::Column::Id.eq(id))
        .one(db)
        .await?
        .and_then(|image| image.blog_id))
}

/// The path of the image itself, or of its widest copy within `max_width`.
pub fn path(image: &Image, max_width: Option<i32>) -> Result<String> {
    let fits =
        |width: &i32| image.format == ImageFormat::Svg || max_width.is_none_or(|max| *width <= max);
    let too_narrow =
        || Error::BadInput(format!("The narrowest copy is {} pixels wide.", COPY_WIDTHS[0]));
    let width = widths(image).filter(fits).max().ok_or_else(too_narrow)?;
    Ok(format!("/media/{}/{}", image.media_key, file_name(image, width)))
}

/// The path to embed in a post: a copy twice as wide as the column, for high-density screens. An
/// animation keeps its original, since its copies are still.
pub fn path_for_post(image: &Image) -> Result<String> {
    path(image, Some(1280).filter(|_| !image.is_animated))
}

/// The paths and widths of the copies that are worth choosing among, for a `srcset`.
pub fn copies(image: &Image) -> impl Iterator<Item = (String, i32)> {
    let useful = widths(image).filter(|&width| width <= 1920 && !image.is_animated);
    useful.map(|width| (format!("/media/{}/{}", image.media_key, file_name(image, width)), width))
}

/// The value of an `<img>`'s `srcset`, with `origin` before each path. An animation has only its original.
pub fn srcset(image: &Image, origin: &str) -> Result<String> {
    let mut copies = Vec::from_iter(copies(image));
    if copies.is_empty() {
        copies.push((path(image, None)?, image.width));
    }
    Ok(Vec::from_iter(copies.iter().map(|(path, width)| format!("{origin}{path} {width}w")))
        .join(", "))
}

/// The file at a [`path`]. Anybody who knows the path may read it.
pub async fn file(app: &App, actor: &Actor, media_key: &str, name: &str) -> Result<Option<File>> {
    let Some(image) = with_key(media_key).filter(hidden::shown_images()).one(app.db()).await?
    else {
        return Ok(None);
    };
    let Some(width) = widths(&image).find(|&width| file_name(&image, width) == name) else {
        return Ok(None);
    };
    let mut memory = app.capacity.response_memory(actor);
    Ok(storage::read(app, image.id, width, &mut memory).await?.map(|bytes| File {
        blog_id: image.blog_id,
        content_type: extension_and_content_type(&image, width).1,
        bytes: memory.shrink_to_fit(bytes),
    }))
}

pub async fn upload(
    app: &App,
    actor: &Actor,
    blog_id: BlogId,
    bytes: Bytes,
    alt: &str,
) -> Result<Arc<Image>> {
    let pending = app.prepare_write(actor, WriteInBlog(blog_id))?;
    let uploader = actor.signed_in()?.user_id;
    pending.precheck().await?;
    let alt = parse_alt(alt)?;
    let processed =
        app.capacity.process_image(actor, move || processing::process(&bytes, MAX_BYTES)).await??;

    let new = PreparedImage::new(Some(blog_id), rand::random(), processed, alt);
    require_room(app, uploader, quota::image_bytes(&new.image)).await?;
    insert(app, pending, uploader, new).await.map(Arc::new)
}

/// Readies an avatar or the site's logo. The caller inserts it and deletes the one that it `replaces`
/// in one write, so that the quota sees only the difference.
pub(super) async fn stage_outside_blogs(
    app: &App,
    actor: &Actor,
    (uploader, replaces): (UserId, Option<ImageId>),
    bytes: Bytes,
) -> Result<StagedImage> {
    let processed =
        app.capacity.process_image(actor, move || processing::process(&bytes, MAX_BYTES)).await??;
    let new = PreparedImage::new(None, rand::random(), processed, String::new());
    let old = image::Entity::including_deleted()
        .filter(image::Column::Id.is_in(replaces))
        .filter(image::Column::BlogId.is_null())
        .filter(image::Column::UploaderId.eq(uploader));
    let freed = old.one(app.db()).await?.as_ref().map_or(0, quota::image_bytes);
    require_room(app, uploader, quota::image_bytes(&new.image) - freed).await?;
    new.stage(app, uploader).await
}

/// Deletes an avatar or a logo that has been replaced, unless it is a blog's image.
pub(super) async fn delete_outside_blogs(tx: &mut Write<'_>, id: Option<ImageId>) -> Result<()> {
    let image = image::Entity::including_deleted().filter(image::Column::Id.is_in(id));
    match image.filter(image::Column::BlogId.is_null()).one(tx.db()).await? {
        Some(image) => tx.delete(&image).await,
        None => Ok(()),
    }
}

pub async fn set_alt(app: &App, actor: &Actor, id: ImageId, alt: &str) -> Result<Arc<Image>> {
    let (mut tx, old) = app.write(actor, EditImage(id)).await?;
    let image = tx.update(&old, Image { alt: parse_alt(alt)?, ..old.clone() }).await?;
    tx.describe(format!("Changed the text of {}", id.encode()));
    tx.commit().await.map(|()| Arc::new(image))
}

fn parse_alt(raw: &str) -> Result<String> {
    let mut errors = FieldErrors::default();
    let alt = errors.line(&ALT, raw);
    errors.check().map(|()| alt)
}

pub async fn delete(app: &App, actor: &Actor, id: ImageId) -> Result<()> {
    let (mut tx, image) = app.write(actor, EditImage(id)).await?;
    tx.delete(&image).await?;
    tx.describe(format!("Deleted {}", id.encode()));
    tx.commit().await
}

/// An image that has been checked and converted, and is ready to be stored.
pub struct PreparedImage {
    /// Its uploader and its time are filled in when it is stored.
    image: Image,
    files: Vec<(i32, Vec<u8>)>,
}

impl PreparedImage {
    fn new(blog_id: Option<BlogId>, key: u128, processed: Processed, alt: String) -> Self {
        let Processed { format, copy_format, width, height, is_animated, files } = processed;
        let (id, uploader_id, media_key, created_at) =
            (ids::new(), UserId(0), format!("{key:032x}"), Timestamp(0));
        Self {
            image: Image {
                id,
                blog_id,
                uploader_id,
                media_key,
                format,
                copy_format,
                width,
                height,
                created_at,
                alt,
                is_animated,
                bytes: files.iter().map(|(_, bytes)| bytes.len() as i64).sum(),
            },
            files,
        }
    }

    /// Call this outside any transaction.
    async fn stage(self, app: &App, uploader_id: UserId) -> Result<StagedImage> {
        let files = storage::stage(app, &self.image, self.files).await?;
        Ok(StagedImage { image: Image { uploader_id, ..self.image }, files })
    }

    pub fn as_upload(&self) -> (String, Upload) {
        as_upload(&self.image)
    }

    pub fn path(&self) -> Result<String> {
        path_for_post(&self.image)
    }
}

/// An image whose files are in the bucket, if the site has one. It only lacks its rows.
pub(super) struct StagedImage {
    image: Image,
    files: storage::Staged,
}

impl StagedImage {
    pub async fn insert(self, tx: &mut Write<'_>) -> Result<Image> {
        let image = tx.insert(Image { created_at: tx.now, ..self.image }).await?;
        self.files.attach(tx, image.id).await.map(|()| image)
    }
}

pub(super) async fn in_blog(db: Db<'_>, blog: BlogId) -> Result<Vec<Image>> {
    image::Entity::ignoring_visibility().filter(image::Column::BlogId.eq(blog)).all(db).await
}

/// The extension and the bytes of the image at its full width.
pub(super) async fn original(
    app: &App,
    actor: &Actor,
    image: &Image,
) -> Result<Option<(&'static str, Vec<u8>)>> {
    let bytes =
        storage::read(app, image.id, image.width, &mut app.capacity.response_memory(actor)).await?;
    Ok(bytes.map(|bytes| (extension_and_content_type(image, image.width).0, bytes.into())))
}

pub(super) async fn by_key(db: Db<'_>, media_key: &str) -> Result<Option<Image>> {
    with_key(media_key).one(db).await
}

fn with_key(media_key: &str) -> Select<image::Entity> {
    image::Entity::ignoring_visibility().filter(image::Column::MediaKey.eq(text::clean(media_key)))
}

/// Stores an image with its files, in a write of its own.
async fn insert<R: Right>(
    app: &App,
    pending: PendingWrite<'_, R>,
    uploader: UserId,
    new: PreparedImage,
) -> Result<Image> {
    let staged = new.stage(app, uploader).await?;
    let (mut tx, _) = pending.begin_for_file().await?;
    let image = staged.insert(&mut tx).await?;
    tx.describe(format!("Uploaded {}", image.id.encode()));
    tx.note_subject(image.id);
    tx.commit().await.map(|()| image)
}

/// A full account is refused before its files go to a bucket, which no rollback would undo.
async fn require_room(app: &App, uploader: UserId, growth: i64) -> Result<()> {
    if growth <= 0 {
        return Ok(());
    }
    quota::require_room(app.db(), app.settings.quota_bytes, uploader, growth).await
}

fn widths(image: &Image) -> impl Iterator<Item = i32> {
    let has_copies = image.format != ImageFormat::Svg;
    processing::copy_widths(image.width).filter(move |_| has_copies).chain([image.width])
}

fn file_name(image: &Image, width: i32) -> String {
    format!("{width}.{}", extension_and_content_type(image, width).0)
}

/// The extension and the content type.
fn extension_and_content_type(image: &Image, width: i32) -> (&'static str, &'static str) {
    match if width == image.width { image.format } else { image.copy_format } {
        ImageFormat::Jpeg => ("jpg", "image/jpeg"),
        ImageFormat::Png => ("png", "image/png"),
        ImageFormat::Webp => ("webp", "image/webp"),
        ImageFormat::Gif => ("gif", "image/gif"),
        ImageFormat::Svg => ("svg", "image/svg+xml"),
    }
}
