//! Where views come from. Of a referrer only the host's name is kept, and never an IP address.

use std::borrow::Cow;

use entity::{BlogId, PostId, blog_referrer, post_referrer};
use foldhash::{HashMap, HashSet};
use futures_util::future::try_join_all;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, EntityName, QueryFilter, QuerySelect};
use url::Host;

use crate::tables::Unguarded;
use crate::write::Write;
use crate::{Error, Result};

/// How many hosts a blog tells apart on one day.
const MAX_HOSTS: usize = 500;
const MAX_HOST_BYTES: usize = 253;
/// Stands for the hosts past that limit, and for referrers that have no host name.
pub const OTHER: &str = "other";

/// None if there is no referrer. This runs for each cached page, so the usual URL is not parsed in full.
pub(super) fn host(referrer: &str) -> Option<Cow<'_, str>> {
    let referrer = Some(referrer.trim_ascii()).filter(|text| !text.is_empty())?;
    let is_in_scheme = |c: char| c.is_ascii_alphabetic() || c == '-';
    let rest = referrer.trim_start_matches(is_in_scheme).strip_prefix("://").unwrap_or(referrer);
    let authority = rest.split(['/', '?', '#', '\\']).next()?;
    let name = authority.rsplit('@').next()?.split(':').next()?.trim_end_matches('.');
    let is_plain = |name: &str| {
        name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'.' | b'-' | b'_'))
    };
    // An IP address ends in a number, and no host name does.
    let is_name = |name: &str| {
        let last = name.rsplit_once('.').and_then(|(_, last)| last.bytes().next());
        name.len() <= MAX_HOST_BYTES && last.is_some_and(|byte| byte.is_ascii_lowercase())
    };
    let host = match name {
        _ if is_plain(name) => Some(Cow::Borrowed(name)),
        _ if name.len() > 4 * MAX_HOST_BYTES => None,
        _ => Host::parse(name)
            .ok()
            .map(|host| host.to_string())
            .filter(|it| is_plain(it))
            .map(Cow::Owned),
    };
    // These two are how a site that is tried out on one machine refers to itself.
    let is_kept =
        |host: &Cow<'_, str>| is_name(host) || matches!(&**host, "localhost" | "127.0.0.1");
    Some(host.filter(is_kept).unwrap_or(Cow::Borrowed(OTHER)))
}

/// The views of one post by host, until they are saved.
#[derive(Default)]
pub(super) struct Hosts(HashMap<Box<str>, i64>);

impl Hosts {
    pub fn add(&mut self, host: &str, views: i64) {
        match self.0.get_mut(host) {
            Some(count) => *count += views,
            None => {
                let host = if self.0.len() < MAX_HOSTS { host } else { OTHER };
                *self.0.entry(host.into()).or_default() += views;
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, i64)> {
        self.0.iter().map(|(host, &views)| (&**host, views))
    }
}

pub(super) struct Referral<'a> {
    pub blog: BlogId,
    pub post: PostId,
    pub day: i64,
    pub host: &'a str,
    pub views: i64,
}

/// Views by the ID of a blog or post, the day and the host.
type Counts<'a> = HashMap<(i64, i64, &'a str), i64>;

pub(super) async fn store(tx: &Write<'_>, referrals: Vec<Referral<'_>>) -> Result<()> {
    use blog_referrer::Column::{BlogId as Blog, Day, Host as Name};
    let days = Vec::from_iter(HashSet::from_iter(referrals.iter().map(|it| (it.blog, it.day))));
    let reads = Vec::from_iter(days.iter().map(|&(blog, day)| {
        let hosts = blog_referrer::Entity::find().filter(Blog.eq(blog).and(Day.eq(day)));
        hosts.filter(Name.ne(OTHER)).select_only().column(Name).into_tuple::<String>().all(tx.db())
    }));
    let stored = try_join_all(reads).await?;
    let stored = stored.iter().map(|hosts| HashSet::from_iter(hosts.iter().map(String::as_str)));
    let mut known: HashMap<(BlogId, i64), HashSet<&str>> = days.into_iter().zip(stored).collect();
    let (mut of_blogs, mut of_posts) = (Counts::default(), Counts::default());
    for Referral { blog, post, day, mut host, views } in referrals {
        let known = known.entry((blog, day)).or_default();
        let has_room = known.len() < MAX_HOSTS || known.contains(host);
        if has_room && !matches!(host, OTHER | "localhost" | "127.0.0.1") {
            known.insert(host);
        } else {
            host = OTHER;
        }
        *of_blogs.entry((blog.0, day, host)).or_default() += views;
        *of_posts.entry((post.0, day, host)).or_default() += views;
    }
    add(tx, blog_referrer::Entity.table_name(), "blog_id", of_blogs)?;
    add(tx, post_referrer::Entity.table_name(), "post_id", of_posts)
}

fn add(tx: &Write<'_>, table: &'static str, owner: &'static str, counts: Counts<'_>) -> Result<()> {
    if counts.is_empty() {
        return Ok(());
    }
    let mut upsert = Query::insert();
    upsert.into_table(table).columns([owner, "day", "host", "views"]);
    for ((id, day, host), views) in counts {
        let row = [id.into(), day.into(), host.into(), views.into()];
        upsert.values(row).map_err(Error::internal)?;
    }
    let sum = Expr::col((table, "views")).add(Expr::col(("excluded", "views")));
    upsert.on_conflict(OnConflict::columns([owner, "day", "host"]).value("views", sum).to_owned());
    upsert.queue(tx.pipeline());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_host_name_is_kept_of_a_referrer() {
        for (referrer, expected) in [
            ("https://ada:secret@News.Example:8443/a?b=c@d#e", "news.example"),
            ("news.example/?from=https://else.example/", "news.example"),
            ("android-app://com.example.mail/", "com.example.mail"),
            ("https://bücher.example./", "xn--bcher-kva.example"),
            ("http://192.0.2.7/", OTHER),
            ("http://[2001:db8::1]/", OTHER),
            ("https://<b>.example/", OTHER),
            ("=cmd()", OTHER),
        ] {
            assert_eq!(host(referrer).as_deref(), Some(expected), "{referrer}");
        }
        assert_eq!(host(" "), None);
    }
}
