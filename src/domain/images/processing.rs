//! Turns an uploaded file into an upright image without metadata, and its narrower copies.

use std::io::Cursor;

use entity::image::ImageFormat;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::codecs::webp::WebPEncoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageEncoder, ImageError, ImageReader, ImageResult};

use super::metadata;
use crate::domain::{Error, FieldErrorCode, Result};

pub const MAX_BYTES: usize = 20 * 1024 * 1024;
const MAX_PIXELS: u64 = 50_000_000;
/// Addresses are made from this list, so a change to it needs a migration that adds the copies.
pub const COPY_WIDTHS: [i32; 6] = [64, 160, 320, 640, 1280, 1920];
const JPEG_QUALITY: u8 = 88;

pub struct Processed {
    pub format: ImageFormat,
    pub copy_format: ImageFormat,
    pub width: i32,
    pub height: i32,
    /// By width, the image itself included.
    pub files: Vec<(i32, Vec<u8>)>,
}

pub fn copy_widths(width: i32) -> impl DoubleEndedIterator<Item = i32> {
    COPY_WIDTHS.into_iter().filter(move |&copy| copy < width)
}

pub fn process(bytes: &[u8]) -> Result<Processed> {
    let refuse = |code: FieldErrorCode, message: &str| Error::invalid("file", code, message);
    if bytes.len() > MAX_BYTES {
        return Err(refuse(FieldErrorCode::TooLong, "An image is at most 20 MiB."));
    }
    let (found, format) = match image::guess_format(bytes) {
        Ok(found @ image::ImageFormat::Jpeg) => (found, ImageFormat::Jpeg),
        Ok(found @ image::ImageFormat::Png) => (found, ImageFormat::Png),
        Ok(found @ image::ImageFormat::WebP) => (found, ImageFormat::Webp),
        Ok(found @ image::ImageFormat::Gif) => (found, ImageFormat::Gif),
        _ => {
            return Err(refuse(
                FieldErrorCode::Invalid,
                "This file is not a JPEG, PNG, WebP or GIF image.",
            ));
        }
    };
    let too_large = || refuse(FieldErrorCode::TooLong, "An image is at most 50 megapixels.");
    let damaged = |error: ImageError| match error {
        ImageError::Limits(_) => too_large(),
        _ => refuse(FieldErrorCode::Invalid, &format!("This image cannot be read: {error}")),
    };
    let decoder =
        ImageReader::with_format(Cursor::new(bytes), found).into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    match u64::from(width) * u64::from(height) {
        0 => Err(refuse(FieldErrorCode::Invalid, "This image is empty.")),
        1..=MAX_PIXELS => convert(bytes, format, decoder).map_err(damaged),
        _ => Err(too_large()),
    }
}

fn convert(
    bytes: &[u8],
    format: ImageFormat,
    mut decoder: impl ImageDecoder,
) -> ImageResult<Processed> {
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    // The colour profile stays, unless it is for the inks that decoding has just left behind.
    let profile =
        decoder.icc_profile().ok().flatten().filter(|icc| icc.get(16..20) != Some(b"CMYK"));
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    let (width, height) = (picture.width().cast_signed(), picture.height().cast_signed());

    // Encoding these two again would lose their animation, and make a WebP photo much larger.
    let stripped = match (format, orientation) {
        (ImageFormat::Gif, _) => metadata::strip_gif(bytes),
        (ImageFormat::Webp, Orientation::NoTransforms) => metadata::strip_webp(bytes),
        _ => None,
    };
    let (format, whole) = match (stripped, format) {
        (Some(stripped), _) => (format, stripped),
        (None, ImageFormat::Gif) => {
            (ImageFormat::Png, encode(&picture, ImageFormat::Png, &profile)?)
        }
        (None, _) => (format, encode(&picture, format, &profile)?),
    };
    let is_photo = matches!(format, ImageFormat::Jpeg | ImageFormat::Webp) && !picture.has_alpha();
    let copy_format = if is_photo { ImageFormat::Jpeg } else { ImageFormat::Png };

    let mut files = vec![(width, whole)];
    for copy_width in copy_widths(width).rev() {
        // Each from the one before, by a method that needs no memory beside the result.
        let copy_height =
            (f64::from(height) * f64::from(copy_width) / f64::from(width)).round().max(1.0);
        picture = picture.thumbnail_exact(copy_width.cast_unsigned(), copy_height as u32);
        files.push((copy_width, encode(&picture, copy_format, &profile)?));
    }
    Ok(Processed { format, copy_format, width, height, files })
}

fn encode(
    picture: &DynamicImage,
    format: ImageFormat,
    profile: &Option<Vec<u8>>,
) -> ImageResult<Vec<u8>> {
    fn write(
        picture: &DynamicImage,
        mut encoder: impl ImageEncoder,
        profile: &Option<Vec<u8>>,
    ) -> ImageResult<()> {
        if let Some(profile) = profile {
            encoder.set_icc_profile(profile.clone()).map_err(ImageError::Unsupported)?;
        }
        picture.write_with_encoder(encoder)
    }
    let mut bytes = Vec::new();
    match format {
        ImageFormat::Jpeg => {
            write(picture, JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY), profile)
        }
        ImageFormat::Webp => write(picture, WebPEncoder::new_lossless(&mut bytes), profile),
        ImageFormat::Png | ImageFormat::Gif => write(picture, PngEncoder::new(&mut bytes), profile),
    }?;
    Ok(bytes)
}
