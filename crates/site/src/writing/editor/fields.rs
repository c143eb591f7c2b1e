//! The editor's inputs, and how they become changes to a post.

use std::sync::Arc;

use domain::calendar::Zone;
use domain::posts::progress::{Goal, Progress, Side};
use domain::posts::publishing::Publication;
use domain::posts::writing::{self, NewPost};
use domain::posts::{Post, PostField, PostFields, Values};
use domain::{Error, Result};
use entity::blog_post::BodyFormat;
use entity::{BlogId, ImageId, Timestamp};
use infra::ids::PublicId;

use super::schedule;
use super::shown::Shown;
use crate::context::PageContext;
use crate::form::{Form, Input};
use crate::form_data::{FILE, FormData};
use crate::layout::counted;
use crate::tag_list;

/// The hidden input with the version of the work that the form is based on.
pub const VERSION: &str = "version";
/// The hidden input that is set while a conflict is shown. It has the version from before the conflict.
pub const CONFLICT: &str = "conflict";
/// The hidden input with the time of the autosave that the form was filled from.
pub const RECOVERED: &str = "recovered";

const FORMATS: [(&str, &str, BodyFormat); 3] = [
    ("MARKDOWN", "Markdown", BodyFormat::Markdown),
    ("HTML", "HTML", BodyFormat::Html),
    ("TEXT", "Plain text", BodyFormat::Text),
];

/// The names of the post's inputs, for the editor's script.
pub fn names() -> String {
    PostField::ALL.map(PostField::name).join(" ")
}

/// A field's value as its input has it.
pub fn text_of(Values { fields, slug }: &Values, field: PostField) -> String {
    let optional = |value: &Option<String>| value.clone().unwrap_or_default();
    let switch = |is_on: bool| if is_on { "on" } else { "" }.to_owned();
    match field {
        PostField::Title => fields.title.clone(),
        PostField::Body => text::normalize_line_ends(&fields.body),
        PostField::Format => {
            let format = FORMATS.iter().find(|(.., format)| *format == fields.format);
            format.map_or("", |(value, ..)| value).to_owned()
        }
        PostField::Slug => slug.clone(),
        PostField::Category => optional(&fields.category),
        PostField::CoAuthors => fields.co_authors.join(", "),
        PostField::Tags => fields.tags.join(", "),
        PostField::Summary => optional(&fields.summary),
        PostField::Cover => fields.cover.map(PublicId::encode).unwrap_or_default(),
        PostField::Language => optional(&fields.language),
        PostField::CanonicalUrl => optional(&fields.canonical_url),
        PostField::Series => optional(&fields.series),
        PostField::IsPinned => switch(fields.is_pinned),
        PostField::SendsNewsletter => switch(fields.sends_newsletter),
    }
}

/// `audience` is how many subscribers the post would be mailed to, if it can be.
pub fn form(post: Option<&Post>, values: &Values, audience: Option<u64>, zone: Zone) -> Form {
    let slug_hint = match post.and_then(|post| post.first_published_at) {
        Some(_) => "The last part of the URL. The old URL will go on working.",
        None => "The last part of the URL. Leave it empty to make it from the title.",
    };
    let input = |field: PostField| {
        let name = field.name();
        let input = match (field, audience) {
            (PostField::Title, _) => Input::text(name, "Title").placeholder("Title"),
            (PostField::Body, _) => Input::area(name, "Body", 20).placeholder("Start writing…"),
            (PostField::Format, _) => {
                Input::select(name, "Format", &FORMATS, &values.fields.format)
            }
            (PostField::Slug, _) => Input::text(name, "URL").hint(slug_hint),
            (PostField::Category, _) => Input::text(name, "Category"),
            (PostField::Series, _) => {
                Input::text(name, "Series").hint("Posts with the same title here become its parts.")
            }
            (PostField::CoAuthors, _) => Input::text(name, "Co-authors").hint(
                "Usernames from the blog’s team, with commas between them. They can edit it too.",
            ),
            (PostField::Tags, _) => Input::text(name, "Tags").hint("With commas between them."),
            (PostField::Summary, _) => {
                Input::area(name, "Summary", 3).hint("For lists, feeds and link previews.")
            }
            (PostField::Language, _) => {
                Input::text(name, "Language").hint("Such as fr or pt-BR, if it is not the blog’s.")
            }
            (PostField::CanonicalUrl, _) => Input::new("url", name, "Canonical URL")
                .hint("Where the post was first published, if that was on another site."),
            (PostField::IsPinned, _) if !values.fields.is_page => {
                Input::new("checkbox", name, "Pin it to the top of the blog")
            }
            (PostField::SendsNewsletter, Some(count)) => Input::new(
                "checkbox",
                name,
                &format!("Email it to {} when it is published", counted(count, "subscriber")),
            ),
            (PostField::Cover | PostField::IsPinned | PostField::SendsNewsletter, _) => {
                Input::hidden(name, "")
            }
        };
        input.value(&text_of(values, field))
    };
    let others = [
        Input::new("file", FILE, "Image").hint("JPEG, PNG, WebP or GIF, up to 20 MiB."),
        Input::text("alt", "What it shows").hint("For those who cannot see it."),
        Input::hidden("kind", if values.fields.is_page { "PAGE" } else { "POST" }),
        Input::hidden(Shown::INPUT, &Shown::of(values).to_string()),
        Input::hidden(VERSION, ""),
        Input::hidden(CONFLICT, ""),
        Input::hidden(RECOVERED, ""),
    ];
    let inputs = PostField::ALL.map(input).into_iter().chain(others);
    Form::new(
        "",
        inputs.chain(post.is_none().then(Input::nonce)).chain(schedule::inputs(post, zone)),
    )
}

/// What the form says of a field. None if it did not have it.
pub fn sent(data: &FormData, field: PostField) -> Option<&str> {
    // Browsers do not send an unticked box, so other inputs tell us that the form had it.
    let had_box = match field {
        PostField::IsPinned => data.find("kind").is_some(),
        PostField::SendsNewsletter => data.find(Shown::INPUT).is_some(),
        _ => false,
    };
    data.find(field.name()).or(had_box.then_some(""))
}

/// The fields that the writer has changed from what the form showed.
pub fn changed(data: &FormData, shown: &Shown) -> Vec<PostField> {
    let is_changed = |&field: &PostField| sent(data, field).is_some_and(|it| !shown.is(field, it));
    PostField::ALL.into_iter().filter(is_changed).collect()
}

pub fn post_fields(data: &FormData) -> PostFields {
    let get = |field: PostField| data.get(field.name());
    let optional = |field: PostField| data.owned(field.name());
    PostFields {
        title: get(PostField::Title).to_owned(),
        body: get(PostField::Body).to_owned(),
        format: format(data),
        category: optional(PostField::Category),
        co_authors: tag_list::split(get(PostField::CoAuthors)),
        tags: tag_list::split(get(PostField::Tags)),
        summary: optional(PostField::Summary),
        cover: Some(get(PostField::Cover)).filter(|id| !id.is_empty()).map(ImageId::decode),
        language: optional(PostField::Language),
        canonical_url: optional(PostField::CanonicalUrl),
        series: optional(PostField::Series),
        is_page: data.get("kind") == "PAGE",
        is_pinned: !get(PostField::IsPinned).is_empty(),
        sends_newsletter: sent(data, PostField::SendsNewsletter) != Some(""),
    }
}

pub async fn save_new(
    ctx: &PageContext,
    blog_id: BlogId,
    data: &FormData,
    goal: Goal,
) -> Result<Arc<Post>> {
    let publication = match goal {
        Goal::Keep => Publication::Draft,
        Goal::Apply(publication) => publication.unwrap_or(Publication::Now),
    };
    let post = NewPost {
        blog_id,
        fields: post_fields(data),
        slug: data.owned("slug"),
        is_draft: publication == Publication::Draft,
        publish_at: if let Publication::At(time) = publication { Some(time) } else { None },
        idempotency_key: data.retry_key(),
    };
    writing::create(&ctx.app, &ctx.actor, post).await
}

/// The number in a hidden input, unless that is empty.
pub fn number<N: std::str::FromStr>(data: &FormData, name: &str) -> Result<Option<N>> {
    let number = Some(data.get(name)).filter(|text| !text.is_empty()).map(str::parse).transpose();
    number.map_err(|_| Error::BadInput(format!("The form's “{name}” is no number.")))
}

/// A save of the `changed` fields. If the form shows a conflict, any button that saves settles it.
pub fn progress(data: &FormData, changed: &[PostField], goal: Goal) -> Result<Progress> {
    let (version, conflict) = (number(data, VERSION)?, number(data, CONFLICT)?);
    let (settles, expected_version) = match (conflict, data.get("action")) {
        (None, _) => (None, version),
        (Some(_), "keep_theirs") => (Some(Side::Theirs), conflict),
        (Some(_), "autosave" | "share" | "unshare") => (None, conflict),
        (Some(since), _) => (Some(Side::Mine { since }), version),
    };
    let values = Values { fields: post_fields(data), slug: data.get("slug").to_owned() };
    Ok(Progress {
        fields: values.changes(changed),
        slug: changed.contains(&PostField::Slug).then_some(values.slug),
        expected_version,
        goal,
        settles,
        keeps_replaced_text: false,
        recovered: number(data, RECOVERED)?.map(Timestamp),
    })
}

/// What the pressed button asks for. If a time was entered, only "Publish now" ignores it.
pub fn goal(data: &FormData, post: Option<&Post>) -> Result<Goal> {
    let at_once = post.map_or(Publication::Now, Publication::again);
    Ok(Goal::Apply(match data.get("action") {
        "save_draft" | "stage" | "keep_mine" | "keep_theirs" => return Ok(Goal::Keep),
        "review" => return schedule::read(data, false).map(|_| Goal::Keep),
        "draft" => Some(Publication::Draft),
        "publish_now" => Some(at_once),
        "publish" => Some(schedule::read(data, false)?.map_or(at_once, Publication::At)),
        "schedule" | "withdraw_until" => schedule::read(data, true)?.map(Publication::At),
        // The time that the form opened with may have been changed or withdrawn by someone else.
        _ => schedule::read(
            data,
            data.find("publishAt").is_some() && schedule::shown(data).is_some(),
        )?
        .filter(|&time| Some(time) != schedule::shown(data))
        .map(Publication::At),
    }))
}

pub fn format(data: &FormData) -> BodyFormat {
    data.choice("format", &FORMATS).unwrap_or(BodyFormat::Markdown)
}
