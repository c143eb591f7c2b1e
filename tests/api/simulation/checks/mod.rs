//! The invariants, and which of the costlier checks follow each step.

mod addresses;
pub mod counts;
mod exports;
mod feed;
mod live;
pub mod sent;
pub mod steps;
pub mod views;
mod visibility;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use self::views::View;
use super::draw::Dice;
use super::markers::{self, Markers};
use super::run::Run;
use super::step::{ANONYMOUS, Step, bare};
use super::tables::Usage;
use crate::support::{LiveQueries, PRIVATE_QUERIES};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invariant {
    /// Not one of the seven: no request or job meets a fault of the server.
    NoFault,
    Visibility,
    Caches,
    Refusals,
    Counts,
    Addresses,
    Feed,
    Exports,
}

impl Invariant {
    pub fn broken<T>(self, detail: String) -> Result<T, Failure> {
        Err(Failure { invariant: self, detail, check: None })
    }

    pub fn require(self, holds: bool, detail: impl FnOnce() -> String) -> Result<(), Failure> {
        if holds { Ok(()) } else { self.broken(detail()) }
    }

    /// Fails with the surroundings of the first difference. Each text comes with its name.
    pub fn require_equal(self, texts: [(&str, &str); 2]) -> Result<(), Failure> {
        let [(_, one), (_, other)] = texts;
        self.require(one == other, || {
            let at = one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
            texts.map(|(name, text)| format!("{name}: {}", around_byte(text, at))).join("\n")
        })
    }
}

pub struct Failure {
    pub invariant: Invariant,
    detail: String,
    /// None if it was one of the checks that every step gets.
    pub check: Option<Check>,
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Invariant {} ({:?}) is broken", self.invariant as u8, self.invariant)?;
        if let Some(check) = &self.check {
            write!(f, " in {check:?}")?;
        }
        write!(f, ":\n{}", self.detail)
    }
}

/// Like a step, it holds names and no IDs, and passes if one of those has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Check {
    /// What this actor gets from a query or a page.
    View(String, View),
    /// Which posts, comments, blogs and users this actor gets by their IDs.
    Visibility(String),
    /// The share link of this name.
    Share(String),
    /// That of this user.
    UsedBytes(String),
    /// Those of one post, or of all.
    Addresses(Option<String>),
    Feed,
    /// The copy of this actor, which has drafts too.
    Drafts(String),
    /// These selections, as live queries of this actor.
    Live(String, Vec<String>),
    Exports,
}

/// What the checks remember from one step to the next.
#[derive(Default)]
pub struct Observed {
    /// The ways by which a marker has come, such as `mail`.
    channels: BTreeSet<&'static str>,
    /// How many mails, webhook deliveries and activities have been checked.
    sent: [usize; 3],
    pub usage: BTreeMap<String, Usage>,
    /// The author, the editor and the bytes of each.
    revisions_by_others: Vec<(String, String, i64)>,
    /// The views that the response cache has been asked for often enough to keep.
    popular: BTreeSet<View>,
    /// By the actor whose it is.
    copies: BTreeMap<String, feed::Copy>,
    live: BTreeMap<String, LiveQueries>,
    /// How many results steps have caused.
    live_results: usize,
}

impl Observed {
    pub fn scan(
        &mut self,
        channel: &'static str,
        text: &str,
        readable: &Markers,
        reader: &str,
    ) -> Result<(), Failure> {
        for marker in markers::find(text) {
            self.channels.insert(channel);
            Invariant::Visibility.require(readable.contains(marker), || {
                let context = around_byte(text, text.find(marker).unwrap());
                format!("{reader} may not read {marker}, but it is in this {channel}: {context}")
            })?;
        }
        Ok(())
    }
}

fn around_byte(text: &str, at: usize) -> String {
    let [start, end] = [at.saturating_sub(200), at + 120].map(|it| text.floor_char_boundary(it));
    format!("…{}…", &text[start..end])
}

impl Run {
    /// Fills the caches with what the checks will ask for, so that a step can leave them stale.
    pub async fn prepare(&mut self, checks: &[Check]) {
        self.observed.live.clear();
        for check in checks {
            match check {
                Check::View(actor, view) => views::warm(self, actor, view).await,
                Check::Live(actor, selections) => live::open(self, actor, selections).await,
                _ => {}
            }
        }
    }

    pub async fn check(&mut self, check: &Check) -> Result<(), Failure> {
        let result = match check {
            Check::View(actor, view) => views::check(self, actor, view).await,
            Check::Visibility(actor) => visibility::by_ids(self, actor).await,
            Check::Share(link) => visibility::share_link(self, link).await,
            Check::UsedBytes(user) => counts::used_bytes(self, user).await,
            Check::Addresses(post) => addresses::check(self, post.as_ref()).await,
            Check::Feed => feed::check(self).await,
            Check::Drafts(actor) => feed::with_drafts(self, actor).await,
            Check::Live(actor, _) => live::check(self, actor).await,
            Check::Exports => exports::check(self).await,
        };
        result.map_err(|failure| Failure { check: Some(check.clone()), ..failure })
    }
}

/// The checks that follow a step. Most are of the post, the blog and the user that it concerns.
pub fn around(step: &Step, run: &Run, dice: &Dice) -> Vec<Check> {
    let model = &run.model;
    let is_named = |name: &&String| step.args.to_string().contains(*name);
    let comment = step.mentioned("comment").and_then(|comment| model.comments.get(&comment));
    let covered = model.posts.iter().filter(|(_, post)| post.cover.iter().any(|it| is_named(&it)));
    let post = (step.mentioned("post").or(comment.map(|comment| comment.post.clone())))
        .or_else(|| dice.pick(covered).map(|(name, _)| name.clone()));
    let blog =
        step.mentioned("blog").or_else(|| Some(model.posts.get(post.as_ref()?)?.blog.clone()));
    let user = step
        .optional("id")
        .map(|id| bare(&id).to_owned())
        .filter(|it| model.users.contains_key(it));
    let user = user.or(step.optional("username")).unwrap_or(step.user().into());
    let is_near =
        |it: &super::model::Post| blog.as_ref().map_or(it.author == user, |blog| it.blog == *blog);
    let near =
        dice.pick(model.posts.iter().filter(|(_, it)| is_near(it))).map(|(name, _)| name.clone());
    let concerned = post.clone().or(near).or_else(|| dice.pick(model.posts.keys().cloned()));

    let mut checks = vec![Check::Feed];
    let mut look = |actor: &str, views: Vec<View>| {
        checks.extend(dice.pick(views).map(|view| Check::View(actor.into(), view)));
    };
    let viewer = dice.pick(model.sessions.keys()).unwrap();
    let mut private = views::of_account(model, viewer);
    look(ANONYMOUS, [views::of_site(), views::of_user(&user)].concat());
    if let Some(post) = &concerned {
        look(ANONYMOUS, views::of_post(model, post));
        private.extend(views::of_post_for_writers(post));
    }
    let blog = blog.as_ref().or(concerned.as_ref().and_then(|it| Some(&model.posts.get(it)?.blog)));
    if let Some(blog) = blog {
        look(ANONYMOUS, views::of_blog(model, blog));
        private.extend(views::of_blog_for_writers(model, blog));
    }
    look(viewer, private);
    // Few steps change a comment, so a sample would often miss a stale list of them.
    if let Some(post) = post.filter(|_| step.action.ends_with("Comment")) {
        checks.push(Check::View(ANONYMOUS.into(), View::QueryOf(views::COMMENTS, post)));
    }
    let reader =
        if dice.chance(25) { ANONYMOUS } else { dice.pick(model.sessions.keys()).unwrap() };
    checks.push(Check::Visibility(reader.into()));
    checks.extend(dice.pick(share_links(run)).map(Check::Share));
    // Time alone ends sessions and links, which no write tells a live query of.
    let is_write = step.action != "moveClock";
    let live = is_write.then(|| live_checks(step, viewer, [blog, concerned.as_ref()], &user, dice));
    checks.push(Check::Addresses(concerned));
    checks.extend(dice.chance(30).then(|| Check::Drafts(viewer.clone())));
    if dice.chance(25) {
        checks.push(Check::UsedBytes(user));
    }
    // These come last, since a live query runs again no sooner than a quarter of a second later.
    checks.extend(live.into_iter().flatten());
    checks
}

/// A few live queries of somebody signed in, and the public ones that an anonymous reader might have.
fn live_checks(
    step: &Step,
    viewer: &str,
    [blog, post]: [Option<&String>; 2],
    user: &str,
    dice: &Dice,
) -> [Check; 2] {
    let count = std::env::var("SIMULATION_LIVE_QUERIES").map_or(3, |it| it.parse().unwrap());
    let quoted = |name: Option<&String>| format!("\"{}\"", name.map_or("none", |name| name));
    let (blog, post, user) = (quoted(blog), quoted(post), format!("\"[{user}]\""));
    let fill = |text: &String| {
        text.replace("$blog", &blog).replace("$post", &post).replace("$user", &user)
    };
    let some = |all: Vec<String>, count: usize| {
        let picked = BTreeSet::from_iter((0..count).filter_map(|_| dice.pick(&all)));
        Vec::from_iter(picked.into_iter().map(fill))
    };
    let actor = if step.actor != ANONYMOUS && dice.chance(60) { &step.actor } else { viewer };
    let private = PRIVATE_QUERIES.iter().map(|query| (*query).to_owned()).collect();
    [
        Check::Live(actor.into(), some(private, count)),
        Check::Live(ANONYMOUS.into(), some(views::public_selections(), count / 3)),
    ]
}

/// Also those that have ended.
fn share_links(run: &Run) -> impl Iterator<Item = String> {
    run.world.names.keys().filter(|name| name.starts_with("[share")).cloned()
}

pub fn at_the_end(run: &Run) -> Vec<Check> {
    let model = &run.model;
    let mut views = views::of_site();
    views.extend(model.users.keys().flat_map(|user| views::of_user(user)));
    views.extend(model.blogs.keys().flat_map(|blog| views::of_blog(model, blog)));
    views.extend(model.posts.keys().flat_map(|post| views::of_post(model, post)));
    let mut checks =
        Vec::from_iter(views.into_iter().map(|view| Check::View(ANONYMOUS.into(), view)));
    for actor in model.sessions.keys() {
        checks.push(Check::Visibility(actor.clone()));
        checks.push(Check::View(actor.clone(), views::ACCOUNT));
        checks.push(Check::Drafts(actor.clone()));
    }
    checks.extend(share_links(run).map(Check::Share));
    checks.extend(model.users.keys().cloned().map(Check::UsedBytes));
    checks.extend([
        Check::Visibility(ANONYMOUS.into()),
        Check::Addresses(None),
        Check::Feed,
        Check::Exports,
    ]);
    checks
}

/// The invariants would also hold if no marker ever arrived, or no cache were ever used.
pub async fn assert_all_were_exercised(run: &Run) {
    let channels = ["activity", "answer", "mail", "page", "webhook"];
    assert_eq!(run.observed.channels, channels.into());
    assert!(run.observed.live_results > 0, "no live query ever changed");
    for cache in ["answers", "posts"] {
        assert!(run.world.cached.hits(cache).await > 0, "the cache of {cache} was never used");
    }
}
