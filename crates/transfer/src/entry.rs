//! A post as read from any source, and the defaults and limits that apply to all sources.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use domain::imports::importer::{Origin, PortableChanges, PortableComment, PortablePost, limits};
use domain::posts::PostFields;
use domain::posts::publishing::Publication;
use domain::series::Details;
use entity::{PostId, Timestamp};
use text::{from_html, slug};
use url::Url;

use super::report::Report;
use super::shortcodes;

#[derive(Default)]
pub struct Entry {
    /// The post's location in the source, for messages.
    pub place: String,
    /// Identifies the post when the same source is imported again.
    pub identity: String,
    /// The post's former ID, if blogmaker exported it.
    pub former_id: Option<PostId>,
    /// Its ID in the old site's feeds.
    pub feed_id: Option<String>,
    pub fields: PostFields,
    pub slug: Option<String>,
    pub byline: Option<String>,
    pub series: Details,
    /// The URL of its cover.
    pub cover: Option<String>,
    pub cover_alt: String,
    /// Its URLs on the old site, absolute or as paths. Relative links are resolved against the
    /// first.
    pub urls: Vec<String>,
    /// Its file, within the source's folder.
    pub file: Option<PathBuf>,
    /// Problems to list for this post in the report.
    pub problems: Vec<String>,
    pub status: Status,
    pub date: Date,
    pub first_published_at: Option<Timestamp>,
    pub created_at: Option<Timestamp>,
    pub updated_at: Option<Timestamp>,
    pub comments: Vec<Comment>,
    /// Only our own export has these two.
    pub staged: Option<PortableChanges>,
    /// The URL of the cover in `staged`.
    pub staged_cover: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    /// Published, or scheduled if its date is in the future.
    Public,
    Scheduled,
    #[default]
    Draft,
    /// Imported as a draft for this reason: it was not public, or not a post.
    Withheld(&'static str),
}

impl Status {
    /// What remains of it in a blog that only some could read.
    pub fn in_blog(self, is_private: bool) -> Self {
        match self {
            Self::Public | Self::Scheduled if is_private => {
                Self::Withheld("in a private blog, so it is now a draft")
            }
            _ => self,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub enum Date {
    Known(Timestamp),
    #[default]
    Missing,
    Unreadable,
}

pub struct Comment {
    pub id: String,
    pub parent: Option<String>,
    pub author: String,
    /// Markdown.
    pub body: String,
    pub created_at: Option<Timestamp>,
    pub edited_at: Option<Timestamp>,
    pub remote_url: Option<String>,
    pub is_approved: bool,
}

impl Entry {
    /// Makes a draft of a post that was not understood well enough to be published.
    pub fn withhold_if_not_understood(&mut self) {
        if self.problems.is_empty() || !matches!(self.status, Status::Public | Status::Scheduled) {
            return;
        }
        let reason = if self.problems.iter().any(|problem| shortcodes::needs_review(problem)) {
            "an unknown shortcode holds or hides some of its text, so it is now a draft"
        } else if self.cover.is_none() && shows_nothing(&self.fields.body) {
            "nothing of its content could be read, so it is now a draft"
        } else {
            return;
        };
        self.status = Status::Withheld(reason);
        self.problems.insert(0, reason.to_owned());
    }

    pub fn into_post(self, now: Timestamp, report: &mut Report) -> PortablePost {
        let Self { place, mut fields, mut series, .. } = self;
        let mut warn = |reason: &str| report.change(reason, &place);

        let publication = publication(self.status, self.date, now, &mut warn);
        // These are old posts, so publishing them later must not mail them to subscribers.
        fields.sends_newsletter &= !matches!(
            (self.status, publication),
            (Status::Withheld(_) | Status::Public, Publication::Draft)
        );
        let known_date = if let Date::Known(date) = self.date { Some(date.min(now)) } else { None };
        let created_at = self.created_at.or(known_date).unwrap_or(now);

        let mut slug =
            self.slug.map(|given| slug::generate(&given, "")).filter(|slug| !slug.is_empty());
        if slug.is_none() {
            warn("no slug, so one was made from the title");
        }
        if text::clean_line(&fields.title).is_empty() {
            warn("no title, so it is now “Untitled”");
            slug.get_or_insert_with(|| "untitled".to_owned());
            fields.title = "Untitled".to_owned();
        }

        let mut seen: HashSet<String> = HashSet::new();
        fields.tags.retain(|tag| seen.insert(text::fold_case(tag)));
        if fields.tags.len() > limits::TAGS {
            warn("more tags than a post may have, so the last were left out");
            fields.tags.truncate(limits::TAGS);
        }
        // The byline has them all, so none is lost.
        fields.co_authors.retain(|name| name.chars().count() <= limits::NAME);
        fields.co_authors.truncate(domain::posts::co_authors::MAX);
        fields.is_pinned &= !fields.is_page;
        if fields.is_page && fields.series.take().is_some() {
            warn("a page cannot be in a series, so that was left out");
        }
        if let Some(given) = fields.language.take().filter(|given| !given.trim().is_empty()) {
            fields.language = text::language::normalise(given.trim());
            if fields.language.is_none() {
                warn("a language that is no tag such as fr or pt-BR was left out");
            }
        }
        if let Some(given) = fields.canonical_url.take().filter(|given| !given.trim().is_empty()) {
            let url = Url::parse(given.trim()).ok().filter(|url| {
                matches!(url.scheme(), "http" | "https")
                    && url.as_str().len() <= limits::CANONICAL_URL
            });
            fields.canonical_url = url.map(String::from);
            if fields.canonical_url.is_none() {
                warn("a canonical address that is not a whole one was left out");
            }
        }
        let (mut byline, mut comments) = (self.byline, threaded(self.comments, created_at));
        let mut fit = |what: &str, text: &mut String, most: usize| {
            if let Some((end, _)) = text.char_indices().nth(most) {
                warn(&format!("{what} of over {most} characters was shortened"));
                text.truncate(end);
            }
        };
        fields.series.iter_mut().for_each(|title| fit("a series' title", title, limits::SERIES));
        if let Some(description) = &mut series.description {
            fit("a series' description", description, limits::SERIES_DESCRIPTION);
        }
        fit("a title", &mut fields.title, limits::TITLE);
        fields.summary.iter_mut().for_each(|summary| fit("a summary", summary, limits::SUMMARY));
        fields
            .tags
            .iter_mut()
            .chain(&mut fields.category)
            .for_each(|name| fit("a tag", name, limits::TERM));
        let names = comments.iter_mut().filter_map(|comment| comment.author_name.as_mut());
        names.chain(&mut byline).for_each(|name| fit("a name", name, limits::NAME));
        comments
            .iter_mut()
            .for_each(|comment| fit("a comment", &mut comment.body, limits::COMMENT));

        let feed_id = self.feed_id.map(|id| text::clean_line(&id));
        let feed_id = feed_id.filter(|id| (1..=limits::FEED_ID).contains(&id.len()));
        let origin = Some(Origin { identity: self.identity, former_id: self.former_id, feed_id });
        let updated_at = self.updated_at.unwrap_or(created_at);
        PortablePost {
            cover_key: None,
            old_paths: Vec::new(),
            fields,
            slug,
            byline,
            series,
            publication,
            first_published_at: self.first_published_at,
            created_at,
            updated_at,
            comments,
            origin,
            staged: self.staged,
        }
    }
}

fn shows_nothing(body: &str) -> bool {
    let has = |tag: &&str| body.to_ascii_lowercase().contains(tag);
    from_html::plain(body).trim().is_empty()
        && !["<img", "<iframe", "<video", "<audio", "<http"].iter().any(has)
}

/// When in doubt, the post becomes a draft: what was not public must not become public.
fn publication(
    status: Status,
    date: Date,
    now: Timestamp,
    warn: &mut impl FnMut(&str),
) -> Publication {
    let reason = match (status, date) {
        (Status::Draft, _) => return Publication::Draft,
        (Status::Withheld(reason), _) => reason,
        (Status::Scheduled, Date::Known(time)) if time > now => return Publication::At(time),
        (Status::Scheduled, _) => "scheduled for a time that has passed, so it is now a draft",
        (Status::Public, Date::Known(time)) => return Publication::At(time),
        (Status::Public, Date::Unreadable) => {
            "the date cannot be read, and may be still to come, so it is now a draft"
        }
        (Status::Public, Date::Missing) => {
            warn("no date, so it has that of the import");
            return Publication::Now;
        }
    };
    warn(reason);
    Publication::Draft
}

/// Keeps the order, except that a reply is moved after its parent.
fn threaded(comments: Vec<Comment>, post_date: Timestamp) -> Vec<PortableComment> {
    let ids: HashSet<String> = comments.iter().map(|comment| comment.id.clone()).collect();
    let mut placed: HashMap<String, usize> = HashMap::new();
    let mut waiting: HashMap<String, Vec<Comment>> = HashMap::new();
    let mut ordered: Vec<Comment> = Vec::new();
    for comment in comments {
        if let Some(parent) = comment
            .parent
            .clone()
            .filter(|parent| ids.contains(parent) && !placed.contains_key(parent))
        {
            waiting.entry(parent).or_default().push(comment);
            continue;
        }
        let mut ready = vec![comment];
        while let Some(comment) = ready.pop() {
            ready.extend(waiting.remove(&comment.id).into_iter().flatten().rev());
            placed.insert(comment.id.clone(), ordered.len());
            ordered.push(comment);
        }
    }
    // Any comments that are still waiting reply to each other in a cycle.
    ordered.extend(waiting.into_values().flatten());
    let convert = |comment: Comment| PortableComment {
        author_id: None,
        author_name: Some(text::clean_line(&comment.author))
            .filter(|name| !name.is_empty())
            .or(Some("Anonymous".to_owned())),
        reply_to: comment.parent.and_then(|parent| placed.get(&parent).copied()),
        body: comment.body,
        created_at: comment.created_at.unwrap_or(post_date),
        edited_at: comment.edited_at,
        remote_url: comment.remote_url,
        is_approved: comment.is_approved,
    };
    ordered.into_iter().map(convert).collect()
}

/// None if it is blank.
pub fn given(text: impl Into<String>) -> Option<String> {
    Some(text.into()).filter(|text| !text.trim().is_empty())
}

/// The first category is the category, and the others become tags.
pub fn classify(mut categories: Vec<String>, tags: Vec<String>) -> (Option<String>, Vec<String>) {
    categories.retain(|name| !name.trim().is_empty());
    let category = categories.first().cloned();
    categories.retain(|name| Some(name) != category.as_ref());
    (category, categories.into_iter().chain(tags).collect())
}
