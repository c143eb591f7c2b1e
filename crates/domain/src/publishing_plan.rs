//! What publishing a post would do, for its writer to see first.

use crate::App;
use crate::blogs::Blog;
use crate::newsletter::{self, mailings};
use crate::posts::Post;

/// Whether publishing a post emails it, or why not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Email {
    Sent,
    /// Its writer has kept it out of the newsletter.
    Declined,
    NoNewsletter,
    Page,
    PublishedBefore,
}

impl Email {
    /// `post` is None for one that is not saved yet.
    pub fn of(blog: &Blog, post: Option<&Post>, is_page: bool, is_wanted: bool) -> Self {
        match () {
            () if is_page => Self::Page,
            () if !blog.has_newsletter => Self::NoNewsletter,
            () if !mailings::is_mailable(post) => Self::PublishedBefore,
            () if !is_wanted => Self::Declined,
            () => Self::Sent,
        }
    }

    /// Whether it is up to the writer.
    pub fn is_choice(self) -> bool {
        matches!(self, Self::Sent | Self::Declined)
    }
}

/// The version of a post that would go out.
pub struct Text<'a> {
    pub title: &'a str,
    pub is_empty: bool,
    pub sends_newsletter: bool,
    /// Those of its body.
    pub warnings: Vec<String>,
}

pub struct Plan {
    pub email: Email,
    pub subscribers: u64,
    pub warnings: Vec<String>,
}

impl Plan {
    pub fn new(app: &App, blog: &Blog, post: &Post, text: Text<'_>, subscribers: u64) -> Self {
        let email = Email::of(blog, Some(post), post.is_page, text.sends_newsletter);
        let cannot_send =
            email.is_choice() && subscribers > 0 && !newsletter::has_newsletter_server(app);
        let checks = [
            (text.title == "Untitled", "The title is still “Untitled”."),
            (text.is_empty, "There is no text yet."),
            (cannot_send, "This site has no mail server, so no email will be delivered."),
        ];
        let own = checks.into_iter().filter(|(applies, _)| *applies).map(|(_, it)| it.to_owned());
        Self { email, subscribers, warnings: own.chain(text.warnings).collect() }
    }

    /// How many would be emailed now.
    pub fn recipients(&self) -> u64 {
        if self.email == Email::Sent { self.subscribers } else { 0 }
    }
}
