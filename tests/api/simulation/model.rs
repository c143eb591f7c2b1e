//! What the world should be after the steps that the server has accepted. It follows the docs, and
//! shares no code with the server. Everything is kept under its name, and removed when it is deleted.

use std::collections::{BTreeMap, BTreeSet};

use super::step::{AUDITOR, bare, user_of};

pub const MEGABYTE: i64 = 1 << 20;
/// How long the trash and idempotency keys last.
pub const KEPT_FOR_HOURS: i64 = 30 * 24;

#[derive(Default)]
pub struct Model {
    /// By address, the blog to which it was invited as a contributor.
    pub member_invitations: BTreeMap<String, String>,
    /// How far the clock has been moved. It moves by whole days, and all that falls due does so at
    /// noon or after whole days, so the time that a run really takes makes no difference.
    pub hour: i64,
    pub users: BTreeMap<String, User>,
    pub sessions: BTreeMap<String, Session>,
    pub blogs: BTreeMap<String, Blog>,
    pub posts: BTreeMap<String, Post>,
    pub comments: BTreeMap<String, Comment>,
    pub images: BTreeMap<String, Image>,
    /// The blog of each.
    pub webhooks: BTreeMap<String, String>,
    /// The blog of each.
    pub imports: BTreeMap<String, String>,
    pub invitations: BTreeSet<String>,
    pub site: Texts,
    pub site_logo: Option<String>,
    /// The texts that only administrators may read.
    pub for_admins: Vec<String>,
    /// By user and key: what the first step with that key made, and at which hour.
    pub keys: BTreeMap<(String, String), (String, i64)>,
    /// The addresses that have shown a post, and must still lead to it.
    pub addresses: BTreeMap<Address, String>,
}

/// By the name of the input field.
pub type Texts = BTreeMap<&'static str, String>;

#[derive(Default)]
pub struct User {
    pub is_admin: bool,
    pub is_hidden: bool,
    pub is_suspended: bool,
    pub quota_megabytes: Option<i64>,
    pub profile: Texts,
    /// Each address that the user has given, the names of their tokens, and the titles of the deleted
    /// blogs that they were told of.
    pub private: Vec<String>,
    pub confirmed_email: Option<String>,
    pub has_begun_two_factor: bool,
    pub has_two_factor: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Scope {
    #[default]
    Full,
    Write,
    Read,
}

#[derive(Clone, Default)]
pub struct Session {
    pub user: String,
    pub scope: Scope,
    pub blog: Option<String>,
    pub ends_at: Option<i64>,
    pub is_named_token: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Reader,
    Contributor,
    Writer,
    Editor,
    Manager,
}

#[derive(Default)]
pub struct Blog {
    pub owner: String,
    pub members: BTreeMap<String, Rank>,
    pub slug: String,
    pub domain: Option<String>,
    pub texts: Texts,
    pub logo: Option<String>,
    pub comment_policy: String,
    pub allows_guests: bool,
    pub has_newsletter: bool,
    pub federates: bool,
    /// The addresses of its subscribers and its webhooks.
    pub for_managers: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Status {
    #[default]
    Draft,
    /// For this hour.
    Scheduled(i64),
    Published,
    /// At this hour.
    Trashed(i64),
}

#[derive(Default)]
pub struct Post {
    pub blog: String,
    pub author: String,
    pub status: Status,
    pub is_page: bool,
    pub slug: String,
    pub texts: Texts,
    pub cover: Option<String>,
    /// The server's ID of its series.
    pub series: Option<String>,
    pub revisions: BTreeMap<i64, Revision>,
    pub version: i64,
    pub staged: Option<Staged>,
    /// The texts that were staged earlier and may be kept as revisions, with those who saved them.
    pub set_aside: Vec<Revision>,
    /// Each with its user. The server drops those whose text has been saved or replaced.
    pub autosaves: Vec<(String, String)>,
    /// The name of its share link.
    pub link: Option<String>,
    /// Who made that link.
    pub sharer: String,
}

#[derive(Default)]
pub struct Staged {
    pub version: i64,
    /// Only those that differ from the post's.
    pub texts: Texts,
    pub editor: String,
}

pub struct Revision {
    pub title: String,
    pub body: String,
    pub editor: String,
}

pub struct Comment {
    pub post: String,
    pub author: Option<String>,
    pub is_approved: bool,
    pub texts: Texts,
}

pub struct Image {
    pub blog: String,
    pub uploader: String,
    pub alt: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    /// `/blogs/<slug>/`, or `//<domain>/`.
    pub base: String,
    pub slug: String,
}

impl Blog {
    pub fn base_on_site(&self) -> String {
        format!("/blogs/{}/", self.slug)
    }

    pub fn base(&self) -> String {
        self.domain.as_ref().map_or_else(|| self.base_on_site(), |domain| format!("//{domain}/"))
    }
}

impl Post {
    pub fn is_trashed(&self) -> bool {
        matches!(self.status, Status::Trashed(_))
    }

    /// The version that a save of work in progress expects.
    pub fn work_version(&self) -> i64 {
        self.staged.as_ref().map_or(0, |staged| staged.version).max(self.version)
    }

    /// A text with the staged changes.
    pub fn work(&self, field: &str) -> &String {
        let staged = self.staged.as_ref().and_then(|staged| staged.texts.get(field));
        staged.unwrap_or(&self.texts[field])
    }

    /// A share link ends when its post stops being published.
    pub fn set_status(&mut self, status: Status) {
        if self.status == Status::Published && status != Status::Published {
            self.link = None;
        }
        self.status = status;
    }

    pub fn cancel_schedule(&mut self) {
        if matches!(self.status, Status::Scheduled(_)) {
            self.status = Status::Draft;
        }
    }
}

impl Model {
    pub fn new() -> Self {
        let (mut model, user) = (Self::default(), user_of(AUDITOR).to_owned());
        model.users.insert(user.clone(), User { is_admin: true, ..User::default() });
        model.sessions.insert(AUDITOR.into(), Session { user, ..Session::default() });
        model
    }

    /// By username, or by the name of their ID.
    pub fn user(&mut self, name: &str) -> &mut User {
        self.users.get_mut(bare(name)).unwrap()
    }

    pub fn blog(&mut self, name: &str) -> &mut Blog {
        self.blogs.get_mut(name).unwrap()
    }

    pub fn post(&mut self, name: &str) -> &mut Post {
        self.posts.get_mut(name).unwrap()
    }

    pub fn is_hidden(&self, user: &str) -> bool {
        self.users.get(user).is_some_and(|user| user.is_hidden)
    }

    /// Whether its author or its blog's owner is hidden.
    pub fn is_withheld(&self, post: &Post) -> bool {
        self.is_hidden(&post.author) || self.is_hidden(&self.blogs[&post.blog].owner)
    }

    pub fn is_public(&self, post: &Post) -> bool {
        post.status == Status::Published && !self.is_withheld(post)
    }

    pub fn path(&self, post: &Post) -> String {
        format!("{}{}/", self.blogs[&post.blog].base(), post.slug)
    }

    /// The site's quota is one megabyte.
    pub fn quota_bytes(&self, user: &str) -> Option<i64> {
        let user = self.users.get(user)?;
        let megabytes = user.quota_megabytes.unwrap_or(if user.is_admin { 0 } else { 1 });
        (megabytes > 0).then_some(megabytes * MEGABYTE)
    }

    /// What publishing at this hour gives, or publishing now.
    pub fn publication(&self, at: Option<i64>) -> Status {
        at.filter(|&hour| hour > self.hour).map_or(Status::Published, Status::Scheduled)
    }

    pub fn end_sessions(&mut self, user: &str) {
        self.sessions.retain(|_, session| session.user != user);
    }

    /// Call it before a blog's posts are deleted: all of them, or those of `author`.
    pub fn tell_writers_of(&mut self, name: &str, author: Option<&str>) {
        let blog = &self.blogs[name];
        let is_lost = |post: &Post| post.blog == name && author.is_none_or(|it| it == post.author);
        let writers = self.posts.values().filter(|post| is_lost(post)).map(|post| &post.author);
        let comments = self.comments.values().filter(|it| is_lost(&self.posts[&it.post]));
        for user in writers.chain(comments.filter_map(|comment| comment.author.as_ref())) {
            let is_in_it = blog.owner == *user || blog.members.contains_key(user);
            if is_in_it || !self.is_hidden(&blog.owner) {
                let told = self.users.get_mut(user).unwrap();
                told.private.extend(blog.texts.get("title").cloned());
            }
        }
    }

    /// Does what follows from any step: drops what belonged to something deleted, and notes addresses.
    pub fn tidy(&mut self) {
        let Self { users, sessions, blogs, posts, comments, images, webhooks, .. } = self;
        blogs.retain(|_, blog| users.contains_key(&blog.owner));
        blogs.values_mut().for_each(|blog| blog.members.retain(|user, _| users.contains_key(user)));
        let exist = |user: &String, blog: Option<&String>| {
            users.contains_key(user) && blog.is_none_or(|blog| blogs.contains_key(blog))
        };
        sessions.retain(|_, session| exist(&session.user, session.blog.as_ref()));
        posts.retain(|_, post| exist(&post.author, Some(&post.blog)));
        // A link ends when its maker may no longer edit the post.
        for post in posts.values_mut() {
            let (blog, sharer) = (&blogs[&post.blog], &post.sharer);
            let is_editor = |rank: &Rank| *rank == Rank::Editor || post.author == *sharer;
            let has_role = blog.owner == *sharer || blog.members.get(sharer).is_some_and(is_editor);
            if !users.get(sharer).is_some_and(|it| !it.is_suspended && (it.is_admin || has_role)) {
                post.link = None;
            }
        }
        images.retain(|_, image| exist(&image.uploader, Some(&image.blog)));
        webhooks.retain(|_, blog| blogs.contains_key(blog));
        comments.retain(|_, comment| {
            posts.contains_key(&comment.post)
                && comment.author.as_ref().is_none_or(|author| users.contains_key(author))
        });
        self.imports.retain(|_, blog| self.blogs.contains_key(blog));
        self.note_addresses();
    }

    fn note_addresses(&mut self) {
        let mut addresses = std::mem::take(&mut self.addresses);
        addresses.retain(|address, name| self.still_belongs_to(address, name));
        for (name, post) in self.posts.iter().filter(|(_, post)| self.is_public(post)) {
            let blog = &self.blogs[&post.blog];
            for base in [blog.base(), blog.base_on_site()] {
                addresses.insert(Address { base, slug: post.slug.clone() }, name.clone());
            }
        }
        self.addresses = addresses;
    }

    fn still_belongs_to(&self, address: &Address, name: &str) -> bool {
        let Some(post) = self.posts.get(name) else { return false };
        let has_the_slug = |(other, it): (&String, &Post)| {
            other != name && it.blog == post.blog && it.slug == address.slug && !it.is_trashed()
        };
        let has_the_base = |(other, it): (&String, &Blog)| {
            *other != post.blog && it.base_on_site() == address.base
        };
        let is_on_former_domain =
            address.base.starts_with("//") && address.base != self.blogs[&post.blog].base();
        !(self.posts.iter().any(has_the_slug)
            || self.blogs.iter().any(has_the_base)
            || is_on_former_domain)
    }
}
