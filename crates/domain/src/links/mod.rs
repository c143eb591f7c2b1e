//! URL paths, shared by the API, the site and mail.

pub(crate) mod post_url_template;

use entity::term::{self, TermKind};
use entity::{PostId, UserId, blog};
use infra::ids::PublicId;
use percent_encoding::{
    AsciiSet, NON_ALPHANUMERIC, PercentEncode, percent_decode_str, utf8_percent_encode,
};
use text::media::PATH as MEDIA;
use text::{host, html};
use url::Url;

/// Makes paths absolute, by the public URL and never by a request's `Host`.
#[derive(Clone, Debug, Default)]
pub struct Links {
    origin: String,
    /// The parts of the origin before and after its host, such as `https://` and `:8443`.
    scheme: String,
    host: String,
    port: String,
    /// The front end that mailed links lead to, with no final slash.
    front_end: Option<String>,
}

impl Links {
    /// `origin` is like `https://example.com`, with no final slash.
    pub fn new(origin: String) -> Self {
        let (scheme, authority) = origin.split_at(origin.find("//").map_or(0, |at| at + 2));
        let (host, port) = authority.split_at(host::without_port(authority).len());
        Self {
            scheme: scheme.into(),
            host: host.into(),
            port: port.into(),
            origin,
            front_end: None,
        }
    }

    /// `url` has no final slash.
    pub fn with_front_end(self, url: Option<String>) -> Self {
        Self { front_end: url, ..self }
    }

    /// The home page that a mail names.
    pub fn mailed_home(&self) -> String {
        format!("{}/", self.front_end.as_ref().unwrap_or(&self.origin))
    }

    pub fn confirm_email_url(&self, token: &str) -> String {
        self.mailed("confirm-email", confirm_email, token)
    }

    pub fn reset_password_url(&self, token: &str) -> String {
        self.mailed("reset-password", reset_password, token)
    }

    pub fn confirm_subscription_url(&self, token: &str) -> String {
        self.mailed("confirm-subscription", confirm_subscription, token)
    }

    pub fn join_blog_url(&self, token: &str) -> String {
        self.mailed("accept-invitation", join_blog, token)
    }

    /// The front end's `page` if there is a front end, or else the site's own.
    fn mailed(&self, page: &str, own_path: fn(&str) -> String, token: &str) -> String {
        match &self.front_end {
            Some(url) => format!("{url}/{page}?token={token}"),
            None => self.absolute(&own_path(token)),
        }
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The host, with the port if there is one.
    pub fn authority(&self) -> &str {
        &self.origin[self.scheme.len()..]
    }

    pub fn host(&self) -> &str {
        &self.host
    }

    /// `address` is a path, `//domain/path`, or a whole URL. A blog's domain has the site's scheme and port.
    pub fn absolute(&self, address: &str) -> String {
        match address.strip_prefix("//").and_then(|rest| rest.split_once('/')) {
            Some((domain, path)) => [&self.scheme, domain, &self.port, "/", path].concat(),
            None if address.starts_with("http") => address.to_owned(),
            None => [&self.origin, address].concat(),
        }
    }

    pub fn blog_url(&self, blog: &blog::Model) -> String {
        self.absolute(&blog_address(&blog.slug, blog.domain.as_deref()))
    }

    /// Where readers are sent for a post: to its blog's front end, or else to its page here.
    pub fn reader_url(&self, blog: &blog::Model, post: PostId, slug: &str) -> String {
        at_front_end(blog, post, slug).unwrap_or_else(|| self.post_url(blog, slug))
    }

    pub fn post_base(&self, blog: &blog::Model, post: PostId, slug: &str) -> Option<PostBase> {
        Some(PostBase {
            for_readers: Url::parse(&self.reader_url(blog, post, slug)).ok()?,
            own_page: Url::parse(&self.post_url(blog, slug)).ok()?,
        })
    }

    /// A front end gets the two arguments of `Query.post` as parameters.
    pub fn share_url(&self, blog: &blog::Model, post: PostId, slug: &str, key: &str) -> String {
        let Some(mut url) = at_front_end(blog, post, slug).and_then(|url| Url::parse(&url).ok())
        else {
            return self.absolute(&shared_post(post, key));
        };
        url.query_pairs_mut().append_pair("postId", &post.encode()).append_pair("key", key);
        url.into()
    }

    /// The post's page on this site or on its blog's domain. Send readers to [`Self::reader_url`].
    pub fn post_url(&self, blog: &blog::Model, slug: &str) -> String {
        self.absolute(&post_address(&blog.slug, blog.domain.as_deref(), slug))
    }

    /// For a link on the site's own host: a path, unless the blog is on a domain.
    pub fn blog_href(&self, blog: &blog::Model) -> String {
        if is_on_its_domain(blog) { self.blog_url(blog) } else { self::blog(&blog.slug) }
    }

    /// Makes the addresses of uploaded images absolute, in the images and links of rendered HTML.
    pub fn with_absolute_images(&self, html: &str) -> String {
        html::rewrite_addresses(html, |address| {
            address.starts_with(MEDIA).then(|| self.absolute(address))
        })
    }

    /// The most bytes that [`Self::with_absolute_images`] adds.
    pub fn growth_of_images(&self, html: &str) -> usize {
        // Most posts have none, which `contains` finds out several times sooner.
        if html.contains(MEDIA) { html.matches(MEDIA).count() * self.origin.len() } else { 0 }
    }
}

/// What the relative URLs in a post's body are relative to, once the body leaves the site.
#[derive(Clone, Debug)]
pub struct PostBase {
    for_readers: Url,
    own_page: Url,
}

impl PostBase {
    /// A footnote is wherever the post is read. A path, such as an upload's, exists only here.
    pub fn resolve(&self, address: &str) -> Option<String> {
        let is_within = address.starts_with('#') && self.for_readers.fragment().is_none();
        let base = if is_within { &self.for_readers } else { &self.own_page };
        base.join(address).ok().map(String::from)
    }
}

/// None unless the blog has a `post_url_template`.
pub fn at_front_end(blog: &blog::Model, post: PostId, slug: &str) -> Option<String> {
    Some(post_url_template::fill(blog.post_url_template.as_ref()?, &blog.slug, post, slug))
}

/// Encodes one segment of a path, or one value of a query.
pub fn encode(text: &str) -> PercentEncode<'_> {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED)
}

pub fn user(username: &str) -> String {
    format!("/users/{}/", encode(username))
}

/// The path on the site's own host, which redirects if the blog has a domain.
pub fn blog(slug: &str) -> String {
    format!("/blogs/{}/", encode(slug))
}

pub fn post(blog_slug: &str, slug: &str) -> String {
    format!("/blogs/{}/{}/", encode(blog_slug), encode(slug))
}

/// A domain shows only what is public, so a hidden blog's members find it on the site's own host.
pub fn is_on_its_domain(blog: &blog::Model) -> bool {
    blog.domain.is_some() && !blog.is_hidden
}

/// Where a blog is, for [`Links::absolute`].
pub fn blog_address(slug: &str, domain: Option<&str>) -> String {
    domain.map_or_else(|| blog(slug), |domain| format!("//{domain}/"))
}

pub fn post_address(blog_slug: &str, domain: Option<&str>, slug: &str) -> String {
    format!("{}{}/", blog_address(blog_slug, domain), encode(slug))
}

/// A term's page within a blog, relative to the blog's.
pub fn term_in_blog(term: &term::Model) -> String {
    format!("-{}", self::term(term))
}

/// An author's page within a blog, relative to the blog's.
pub fn author_in_blog(username: &str) -> String {
    format!("-/authors/{}/", encode(username))
}

/// A series' page, relative to its blog's.
pub fn series_in_blog(slug: &str) -> String {
    format!("-/series/{}/", encode(slug))
}

/// Redirects to the post, whatever its slug becomes. Feeds use it as the post's ID.
pub fn permanent_post(post: PostId) -> String {
    format!("/posts/{}/", post.encode())
}

pub fn shared_post(post: PostId, secret: &str) -> String {
    format!("/posts/{}/shared/?key={secret}", post.encode())
}

pub fn term(term: &term::Model) -> String {
    match term.kind {
        TermKind::Tag => format!("/tags/{}/", encode(&term.slug)),
        TermKind::Category => format!("/categories/{}/", encode(&term.slug)),
    }
}

pub fn confirm_email(token: &str) -> String {
    format!("/accounts/confirm_email/?token={token}")
}

pub fn reset_password(token: &str) -> String {
    format!("/accounts/password_reset/confirm/?token={token}")
}

/// A blog's settings, or a page under them such as `delete/`.
pub fn blog_settings(slug: &str, page: &str) -> String {
    format!("/edit_blog/{}/{page}", encode(slug))
}

pub fn confirm_subscription(token: &str) -> String {
    format!("/newsletter/confirm/?token={token}")
}

pub fn unsubscribe(token: &str) -> String {
    format!("/newsletter/unsubscribe/?token={token}")
}

pub fn invitation(code: &str) -> String {
    format!("/accounts/register/?invitation={code}")
}

pub fn join_blog(token: &str) -> String {
    format!("/accounts/join/?token={token}")
}

pub fn account_export(other_user: Option<UserId>) -> String {
    let query = other_user.map(|id| format!("?user={}", id.encode()));
    format!("/accounts/export/{}", query.unwrap_or_default())
}

/// The secret in what somebody has pasted, which may be the whole link that has it as `parameter`.
pub(crate) fn pasted_secret(pasted: &str, parameter: &str) -> String {
    // A mail scanner wraps a link in one of its own.
    let text = percent_decode_str(pasted).decode_utf8_lossy().replace(text::is_invisible, "");
    let is_other = |c: char| !c.is_ascii_alphanumeric() && !matches!(c, '-' | '_');
    match text.split_once(&format!("{parameter}=")) {
        Some((_, rest)) => rest.split(is_other).next().unwrap_or_default().to_owned(),
        None => text.trim().to_owned(),
    }
}
