//! A cover, a logo or an avatar as an `<img>` needs it.

use domain::images::{self, Image};

#[derive(Clone)]
pub struct Picture {
    pub src: String,
    pub srcset: String,
    pub alt: String,
    pub width: i32,
    pub height: i32,
}

impl Picture {
    /// `src` is the widest copy that fits `max_width`. Copies are never animated.
    pub fn new(image: &Image, max_width: i32) -> Option<Self> {
        Some(Self::at(image, images::path(image, Some(max_width)).ok()?))
    }

    /// For the top of a post, where the image may be animated.
    pub fn large(image: &Image) -> Option<Self> {
        Some(Self::at(image, images::path_for_post(image).ok()?))
    }

    fn at(image: &Image, src: String) -> Self {
        let srcset = images::srcset(image, "").unwrap_or_else(|_| src.clone());
        Self { src, srcset, alt: image.alt.clone(), width: image.width, height: image.height }
    }
}
