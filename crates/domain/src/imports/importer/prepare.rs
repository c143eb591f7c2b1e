//! The input of an import, and its validation and rendering. None of this needs the database.

use entity::blog_post::BodyFormat;
use entity::{BlogId, PostId, Timestamp, UserId};
use infra::slugs;
use infra::validation::{Field, FieldErrors};
use sha2::{Digest, Sha256};
use text::media::Uploads;
use text::{render, web_address};

use crate::comments::CommentText;
use crate::posts::content::Content;
use crate::posts::publishing::Publication;
use crate::posts::records::NewRecord;
use crate::posts::{FieldChanges, PostField, PostFields, Values};
use crate::series::{self, Details};
use crate::{Error, FieldErrorCode, Result};

/// The most that each part may hold, for an importer that would rather shorten than fail.
pub mod limits {
    use crate::{blogs, comments, posts, series, terms};

    pub const TITLE: usize = posts::content::TITLE.max_characters;
    pub const SUMMARY: usize = posts::content::SUMMARY.max_characters;
    pub const CANONICAL_URL: usize = posts::content::CANONICAL_URL.max_characters;
    pub const FEED_ID: usize = 2_000;
    pub const TAGS: usize = terms::MAX_TAGS;
    pub const TERM: usize = terms::TAG.max_characters;
    pub const SERIES: usize = series::OF_POST.max_characters;
    pub const SERIES_DESCRIPTION: usize = series::DESCRIPTION.max_characters;
    pub const NAME: usize = super::BYLINE.max_characters;
    pub const COMMENT: usize = comments::BODY.max_characters;
    pub const BLOG_TITLE: usize = blogs::TITLE.max_characters;
    pub const BLOG_DESCRIPTION: usize = blogs::DESCRIPTION.max_characters;
}

const BYLINE: Field = Field { name: "author", label: "The author's name", max_characters: 250 };

/// A post as it is imported or exported, with its original dates and comments.
#[derive(Clone, Debug)]
pub struct PortablePost {
    pub fields: PostFields,
    /// Made from the title if not given, and numbered if taken.
    pub slug: Option<String>,
    pub byline: Option<String>,
    /// For the series in `fields`, if the blog does not have that yet.
    pub series: Details,
    /// The key of one of the blog's images, since `fields` cannot name it yet.
    pub cover_key: Option<String>,
    /// Its former addresses, each as a `redirects::key`.
    pub old_paths: Vec<String>,
    pub publication: Publication,
    pub first_published_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub comments: Vec<PortableComment>,
    pub origin: Option<Origin>,
    pub staged: Option<PortableChanges>,
}

/// A post's staged changes as they are imported or exported.
#[derive(Clone, Debug)]
pub struct PortableChanges {
    /// If they change the cover, this clears it, and `cover_key` names the new one.
    pub fields: FieldChanges,
    pub slug: Option<String>,
    pub cover_key: Option<String>,
}

/// [`PortableChanges`] that have been checked.
pub(super) struct PreparedChanges {
    pub values: Values,
    pub fields: Vec<PostField>,
    pub cover_key: Option<String>,
}

impl PortableChanges {
    fn prepare(self, post: &PostFields, uploads: &Uploads) -> Result<PreparedChanges> {
        let mut errors = FieldErrors::default();
        let slug = slugs::chosen(&mut errors, self.slug.as_deref()).unwrap_or_default();
        let mut fields = Vec::from_iter(self.slug.map(|_| PostField::Slug));
        fields.extend(PostField::ALL.into_iter().filter(|&field| self.fields.has(field)));
        let content = Content::parse(&mut errors, &post.clone().with(self.fields), uploads);
        errors.check().map_err(|error| Error::BadInput(format!("in `staged_changes`: {error}")))?;
        let values = Values { fields: content.fields, slug };
        Ok(PreparedChanges { values, fields, cover_key: self.cover_key })
    }
}

/// How to tell that a blog already has a post.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The post's identifier in the source.
    pub identity: String,
    /// The post's former ID, if blogmaker exported it.
    pub former_id: Option<PostId>,
    /// Its ID in the old site's feeds.
    pub feed_id: Option<String>,
}

pub fn fingerprint(identity: &str) -> [u8; 16] {
    let hash = Sha256::digest(identity);
    std::array::from_fn(|index| hash[index])
}

#[derive(Clone, Debug)]
pub struct PortableComment {
    pub author_id: Option<UserId>,
    /// For a comment without an account.
    pub author_name: Option<String>,
    /// Markdown.
    pub body: String,
    pub created_at: Timestamp,
    pub edited_at: Option<Timestamp>,
    /// The original, for a reply from another server.
    pub remote_url: Option<String>,
    pub is_approved: bool,
    /// The index of an earlier comment on the same post.
    pub reply_to: Option<usize>,
}

/// An [`PortablePost`] that has been checked and rendered.
pub struct Prepared {
    pub(super) origin: Option<Origin>,
    pub(super) record: NewRecord,
    pub(super) series: Details,
    pub(super) cover_key: Option<String>,
    pub(super) old_paths: Vec<String>,
    pub(super) comments: Vec<(PortableComment, CommentText)>,
    pub(super) staged: Option<PreparedChanges>,
    /// Whether its body or a comment was past the limits on markup, and became plain text.
    pub lost_markup: bool,
}

impl Prepared {
    /// What of its body is not shown as written.
    pub fn warnings(&self) -> &[String] {
        &self.record.content.warnings
    }

    /// About how much there is to write.
    pub fn bytes(&self) -> usize {
        const BYTES_PER_ROW: usize = 2048;
        let Content { fields, html, .. } = &self.record.content;
        let rows = 5 + fields.tags.len() + self.old_paths.len();
        rows * BYTES_PER_ROW
            + 2 * fields.body.len()
            + html.len()
            + self.staged.as_ref().map_or(0, |staged| staged.values.fields.body.len())
            + self.comments.iter().map(|(_, text)| comment_bytes(text)).sum::<usize>()
    }
}

pub(super) fn comment_bytes(text: &CommentText) -> usize {
    const BYTES_PER_ROW: usize = 1024;
    BYTES_PER_ROW + text.body.len() + text.html.len()
}

/// Validates and renders a post. Slow enough to belong on a blocking thread.
///
/// Markup that is past the renderer's limits becomes plain text. An earlier release may have
/// exported it, and one such post must not keep a whole blog out.
pub fn prepare(
    blog_id: BlogId,
    author_id: UserId,
    mut post: PortablePost,
    uploads: &Uploads,
) -> Result<Prepared> {
    let mut errors = FieldErrors::default();
    let mut content = Content::parse(&mut errors, &post.fields, uploads);
    let mut lost_markup = errors.check().is_err();
    if lost_markup {
        // Retry as plain text. An error that is not about markup will be reported again.
        post.fields.format = BodyFormat::Text;
        content = Content::parse(&mut errors, &post.fields, uploads);
    }
    let description =
        errors.optional_line(&series::DESCRIPTION, post.series.description.as_deref());
    let byline = post.byline.map(|name| errors.line(&BYLINE, &name));
    let record = NewRecord {
        blog_id,
        author_id,
        byline: byline.filter(|name| !name.is_empty()),
        slug: slugs::chosen(&mut errors, post.slug.as_deref()),
        publication: post.publication,
        first_published_at: post.first_published_at,
        created_at: post.created_at,
        updated_at: post.updated_at,
        content,
    };
    errors.check()?;
    let mut comments = Vec::with_capacity(post.comments.len());
    for mut comment in post.comments {
        if let Some(name) = &mut comment.author_name {
            *name = errors.required_line(&BYLINE, name);
        }
        if let Some(url) = comment.remote_url.take() {
            comment.remote_url = web_address::parse(&url).map(String::from);
            if comment.remote_url.is_none() {
                errors.add(
                    "comments",
                    FieldErrorCode::Invalid,
                    "The `url` of a comment must be an http or https address.",
                );
            }
        }
        let body = CommentText::clean(&mut errors, &std::mem::take(&mut comment.body));
        let html = render::comment(&body).unwrap_or_else(|_| {
            lost_markup = true;
            render::plain(&body)
        });
        comments.push((comment, CommentText { body, html }));
    }
    errors.check()?;
    Ok(Prepared {
        cover_key: post.cover_key,
        old_paths: post.old_paths,
        origin: post.origin,
        series: Details { description, ..post.series },
        staged: post.staged.map(|staged| staged.prepare(&post.fields, uploads)).transpose()?,
        record,
        comments,
        lost_markup,
    })
}
