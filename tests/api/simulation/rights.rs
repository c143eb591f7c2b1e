//! Who may see and do what, as "Who may do what" in docs/api.md and docs/moderation.md have it.

use super::model::{Comment, Image, Model, Post, Rank, Scope, Session, Status};

/// What a step needs. The server may refuse a step for other reasons, but must if its actor lacks this.
#[derive(Clone, Debug)]
pub enum Right {
    Nothing,
    AnySession,
    /// A session with no scope and no blog.
    Account,
    /// That user's account, or an administrator's.
    AccountOf(String),
    Admin,
    WriteIn(String),
    PublishIn(String),
    Organise(String),
    Manage(String),
    /// The blog, and the member.
    RemoveMember(String, String),
    SeeBlog(String),
    SeePost(String),
    WorkOnPost(String),
    /// Changing the post itself, which a contributor may do only to a draft.
    EditPost(String),
    PublishPost(String),
    ReturnPost(String),
    /// Like `RewritePost`, but it only stages unless the post is a draft.
    SaveProgress(String),
    /// Changing its text, which a hidden user may do only to their own.
    RewritePost(String),
    RestorePost(String),
    /// Editing the post, with a session that has the whole account.
    SendTest(String),
    CommentOn(String),
    ApproveComment(String),
    EditComment(String),
    DeleteComment(String),
    EditImage(String),
    ManageWebhook(String),
}

#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    pub model: &'a Model,
    /// None for an anonymous reader, and for a session that has ended.
    pub session: Option<&'a Session>,
}

impl Model {
    pub fn viewer(&self, actor: &str) -> Viewer<'_> {
        Viewer { model: self, session: self.sessions.get(actor) }
    }
}

impl<'a> Viewer<'a> {
    pub fn has(self, right: &Right) -> bool {
        let Model { blogs, posts, comments, images, webhooks, .. } = self.model;
        let writes = self.session.is_some_and(|session| session.scope != Scope::Read);
        let live = |post: &String| posts.get(post).filter(|post| !post.is_trashed());
        let seen = |comment: &String| comments.get(comment).filter(|it| self.sees_comment(it));
        let blog_of = |comment: &Comment| &posts[&comment.post].blog;
        let moderates = |comment: &Comment| self.rank(blog_of(comment)) >= Rank::Editor;
        match right {
            Right::Nothing => true,
            Right::AnySession => self.session.is_some(),
            Right::Account => self.account().is_some(),
            Right::AccountOf(user) => self.is_admin() || self.account() == Some(user),
            Right::Admin => self.is_admin(),
            Right::WriteIn(blog) => writes && self.rank(blog) >= Rank::Contributor,
            Right::PublishIn(blog) => writes && self.rank(blog) >= Rank::Writer,
            Right::Organise(blog) => writes && self.rank(blog) >= Rank::Editor,
            Right::Manage(blog) => self.rank(blog) == Rank::Manager,
            Right::RemoveMember(blog, member) => {
                let is_full = self.session.is_some_and(|session| session.scope == Scope::Full);
                self.rank(blog) == Rank::Manager || (is_full && self.user_in(blog) == Some(member))
            }
            Right::SeeBlog(blog) => self.account().is_some() && self.sees_blog(blog),
            Right::SeePost(post) => {
                self.account().is_some() && live(post).is_some_and(|post| self.sees_post(post))
            }
            Right::WorkOnPost(post) => writes && live(post).is_some_and(|post| self.edits(post)),
            Right::EditPost(post) => {
                self.has(&Right::WorkOnPost(post.clone()))
                    && (posts[post].status == Status::Draft
                        || self.rank(&posts[post].blog) >= Rank::Writer)
            }
            Right::PublishPost(post) => {
                self.has(&Right::WorkOnPost(post.clone()))
                    && self.rank(&posts[post].blog) >= Rank::Writer
            }
            Right::ReturnPost(post) => {
                self.has(&Right::WorkOnPost(post.clone()))
                    && self.rank(&posts[post].blog) >= Rank::Editor
            }
            Right::RewritePost(post) => {
                self.has(&Right::EditPost(post.clone()))
                    && self.has(&Right::SaveProgress(post.clone()))
            }
            Right::SaveProgress(post) => {
                let user = self.session.map_or("", |session| &session.user);
                self.has(&Right::WorkOnPost(post.clone()))
                    && (!self.model.is_hidden(user) || posts[post].author == user)
            }
            Right::RestorePost(post) => {
                writes && posts.get(post).is_some_and(|post| post.is_trashed() && self.edits(post))
            }
            Right::SendTest(post) => {
                self.account().is_some() && self.has(&Right::PublishPost(post.clone()))
            }
            Right::CommentOn(post) => live(post).is_some_and(|post| {
                let blog = &blogs[&post.blog];
                let is_welcome = match self.session {
                    Some(_) => writes && self.user_in(&post.blog).is_some(),
                    None => blog.allows_guests,
                };
                is_welcome && self.model.is_public(post) && blog.comment_policy != "CLOSED"
            }),
            Right::ApproveComment(comment) => writes && seen(comment).is_some_and(moderates),
            Right::EditComment(comment) => seen(comment).is_some_and(|comment| {
                let is_open = blogs[blog_of(comment)].comment_policy != "CLOSED";
                self.is_admin() || (writes && is_open && self.wrote(comment))
            }),
            Right::DeleteComment(comment) => {
                writes && seen(comment).is_some_and(|it| moderates(it) || self.wrote(it))
            }
            Right::EditImage(image) => {
                writes && images.get(image).is_some_and(|it| self.edits_in(&it.blog, &it.uploader))
            }
            Right::ManageWebhook(webhook) => {
                webhooks.get(webhook).is_some_and(|blog| self.rank(blog) == Rank::Manager)
            }
        }
    }

    /// The user, unless this is a token with a scope or a blog.
    pub fn account(self) -> Option<&'a String> {
        let whole = self.session.filter(|it| it.scope == Scope::Full && it.blog.is_none());
        whole.map(|session| &session.user)
    }

    pub fn is_admin(self) -> bool {
        self.account().is_some_and(|user| self.model.users[user].is_admin)
    }

    /// The user, unless this is a token for another blog.
    pub fn user_in(self, blog: &str) -> Option<&'a String> {
        let session = self.session.filter(|it| it.blog.as_ref().is_none_or(|own| own == blog));
        session.map(|session| &session.user)
    }

    pub fn rank(self, name: &str) -> Rank {
        let (Some(blog), Some(user)) = (self.model.blogs.get(name), self.user_in(name)) else {
            return Rank::Reader;
        };
        let is_full = self.session.is_some_and(|session| session.scope == Scope::Full);
        match blog.members.get(user) {
            _ if self.is_admin() || (blog.owner == *user && is_full) => Rank::Manager,
            _ if blog.owner == *user => Rank::Editor,
            Some(Rank::Editor) if self.model.is_hidden(user) => Rank::Writer,
            role => role.copied().unwrap_or(Rank::Reader),
        }
    }

    fn edits_in(self, blog: &str, author: &String) -> bool {
        let rank = self.rank(blog);
        rank >= Rank::Editor || (rank >= Rank::Contributor && self.user_in(blog) == Some(author))
    }

    /// Also in the trash, and also with a token that only reads.
    pub fn edits(self, post: &Post) -> bool {
        self.edits_in(&post.blog, &post.author)
    }

    fn wrote(self, comment: &Comment) -> bool {
        let user = self.user_in(&self.model.posts[&comment.post].blog);
        user.is_some() && user == comment.author.as_ref()
    }

    pub fn sees_user(self, user: &str) -> bool {
        let is_self = self.session.is_some_and(|session| session.user == user);
        self.model.users.contains_key(user)
            && (!self.model.is_hidden(user) || is_self || self.is_admin())
    }

    pub fn sees_blog(self, name: &str) -> bool {
        let blog = self.model.blogs.get(name);
        blog.is_some_and(|it| {
            !self.model.is_hidden(&it.owner) || self.rank(name) >= Rank::Contributor
        })
    }

    pub fn sees_post(self, post: &Post) -> bool {
        self.model.is_public(post) || (self.edits(post) && !post.is_trashed())
    }

    pub fn sees_comment(self, comment: &Comment) -> bool {
        let post = &self.model.posts[&comment.post];
        let is_hidden = comment.author.as_ref().is_some_and(|author| self.model.is_hidden(author));
        let is_shown = !is_hidden && (comment.is_approved || self.rank(&post.blog) >= Rank::Editor);
        self.sees_post(post) && (is_shown || self.wrote(comment) || self.is_admin())
    }

    pub fn sees_image(self, name: &String, image: &Image) -> bool {
        let model = self.model;
        let is_cover = |post: &Post| post.cover.as_ref() == Some(name) && self.sees_post(post);
        let is_logo = [&model.site_logo, &model.blogs[&image.blog].logo]
            .iter()
            .any(|logo| logo.as_ref() == Some(name));
        let is_shown = is_logo || model.posts.values().any(is_cover);
        let is_withheld =
            model.is_hidden(&image.uploader) || model.is_hidden(&model.blogs[&image.blog].owner);
        self.rank(&image.blog) >= Rank::Contributor || (is_shown && !is_withheld)
    }
}
