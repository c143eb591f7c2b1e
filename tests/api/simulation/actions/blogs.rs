//! Blogs and their members.

use super::super::draw::Draw;
use super::super::model::{Blog, Model, Rank};
use super::super::rights::Right;
use super::super::step::Step;
use super::{Action, action, no_change, set_flag, set_optional, set_texts};
use crate::support::{Value, json};

const MAX_BLOGS: usize = 3;
/// Few, so that blogs take each other's.
const SLUGS: [&str; 5] = ["notes", "diary", "log", "journal", "letters"];

pub const ACTIONS: &[Action] = &[
    action("createBlog", 4, create, created),
    action("updateBlog", 10, update, |model, step, payload| {
        change(model.blog(&step.text("id")), step, payload);
    }),
    action("deleteBlog", 1, delete, |model, step, _| {
        model.tell_writers_of(&step.text("id"), None);
        model.blogs.remove(&step.text("id"));
    }),
    action("setRedirect", 4, set_redirect, no_change),
    action("renameTerm", 4, rename_term, no_change),
    action("setBlogDomain", 3, set_domain, domain_set),
    action("setBlogMember", 8, set_member, member_set),
    action("removeBlogMember", 4, remove_member, removed_member),
    action("transferBlog", 3, transfer, |model, step, _| {
        let (blog, heir) = (model.blog(&step.text("blogId")), step.text("username"));
        blog.members.remove(&heir);
        blog.members.insert(std::mem::replace(&mut blog.owner, heir), Rank::Editor);
        if let Some(logo) = blog.logo.clone() {
            model.images.entry(logo).and_modify(|image| image.uploader = step.text("username"));
        }
    }),
];

pub fn create(draw: &Draw) -> Option<Step> {
    if draw.model.blogs.len() >= MAX_BLOGS {
        return None;
    }
    let input = draw.some_of([
        (100, "title", json!(draw.marker())),
        (70, "description", json!(draw.marker())),
        (70, "slug", json!(draw.dice.one_of(SLUGS))),
        (30, "commentPolicy", json!("MODERATED")),
    ]);
    draw.step("createBlog", Right::Account, json!({ "input": input }))
}

fn created(model: &mut Model, step: &Step, payload: &Value) {
    let mut blog =
        Blog { owner: step.user().into(), comment_policy: "OPEN".into(), ..Blog::default() };
    change(&mut blog, step, payload);
    model.blogs.insert(step.makes("blog"), blog);
}

fn update(draw: &Draw) -> Option<Step> {
    let blog = draw.blog(|_| true)?;
    let policy = draw.dice.one_of(["OPEN", "OPEN", "MODERATED", "MODERATED", "CLOSED"]);
    let input = draw.some_of([
        (30, "title", json!(draw.marker())),
        (20, "description", json!(draw.marker())),
        (30, "slug", json!(draw.dice.one_of(SLUGS))),
        (25, "commentPolicy", json!(policy)),
        (20, "logoId", draw.image_in(&blog)),
        (15, "links", json!([{ "label": draw.marker(), "url": "/blogs/" }])),
        (15, "theme", json!(draw.dice.one_of(["CLASSIC", "JOURNAL", "MAGAZINE"]))),
        (10, "language", json!(draw.dice.one_of(["en", "de", "not a language"]))),
        (20, "timeZone", json!(draw.dice.one_of(["UTC", "Australia/Adelaide", "Pacific/Niue"]))),
        (25, "hasNewsletter", draw.flag(80)),
        (25, "allowsGuestComments", draw.flag(80)),
        // Seldom, since each start makes an RSA key.
        (4, "federates", draw.flag(60)),
    ]);
    draw.step("updateBlog", Right::Manage(blog.clone()), json!({ "id": blog, "input": input }))
}

/// Turns on a setting that another action needs.
pub fn turn_on(draw: &Draw, setting: &str) -> Option<Step> {
    let Some(blog) = draw.blog(|_| true) else { return create(draw) };
    let args = json!({ "id": blog, "input": { setting: true } });
    draw.step("updateBlog", Right::Manage(blog), args)
}

fn change(blog: &mut Blog, step: &Step, payload: &Value) {
    blog.slug = payload["blog"]["slug"].as_str().unwrap().into();
    set_texts(&mut blog.texts, step, &["title", "description", "links"]);
    set_optional(&mut blog.logo, step, "logoId");
    set_flag(&mut blog.allows_guests, step, "allowsGuestComments");
    set_flag(&mut blog.has_newsletter, step, "hasNewsletter");
    set_flag(&mut blog.federates, step, "federates");
    if let Some(policy) = step.optional("commentPolicy") {
        blog.comment_policy = policy;
    }
}

fn delete(draw: &Draw) -> Option<Step> {
    if draw.model.blogs.len() < MAX_BLOGS {
        return create(draw);
    }
    let blog = draw.blog(|_| true)?;
    draw.step("deleteBlog", Right::Manage(blog.clone()), json!({ "id": blog }))
}

/// The names are only ever sent in a `Host` header, to the server under test.
fn set_domain(draw: &Draw) -> Option<Step> {
    let blog = draw.blog(|_| true)?;
    let domain = draw.dice.one_of([Some("one.example"), Some("two.example"), None]);
    let needs = Right::Manage(blog.clone());
    let actor = draw.actor(if draw.dice.chance(60) { &Right::Admin } else { &needs });
    draw.step_by(actor, "setBlogDomain", needs, json!({ "blogId": blog, "domain": domain }))
}

/// An owner can only ask for one, or give it up.
fn domain_set(model: &mut Model, step: &Step, _: &Value) {
    let domain = step.optional("domain");
    if domain.is_none() || model.viewer(&step.actor).is_admin() {
        model.blog(&step.text("blogId")).domain = domain;
    }
}

fn set_redirect(draw: &Draw) -> Option<Step> {
    let blog = draw.blog(|_| true)?;
    let from = draw.dice.one_of(["/moved/a/", "/moved/b/"]);
    let to = draw.dice.one_of([Some("/moved/a/"), Some("/moved/b/"), Some("/"), None]);
    let args = json!({ "blogId": blog, "from": from, "to": to });
    draw.step("setRedirect", Right::Organise(blog), args)
}

/// The model has no categories, but the checks of counts, caches, feeds and exports see them.
fn rename_term(draw: &Draw) -> Option<Step> {
    let blog = draw.blog(|_| true)?;
    let slug = draw.dice.one_of(["food", "travel"]);
    let name = draw.dice.one_of([Some("Food"), Some("Travel"), Some("FOOD"), None]);
    let args = json!({ "blogId": blog, "kind": "CATEGORY", "slug": slug, "name": name });
    draw.step("renameTerm", Right::Organise(blog), args)
}

fn set_member(draw: &Draw) -> Option<Step> {
    let Some(blog) = draw.blog(|_| true) else { return create(draw) };
    let role = draw.dice.one_of(["EDITOR", "WRITER", "CONTRIBUTOR"]);
    let args = json!({ "blogId": blog, "username": draw.user(|_, _| true)?, "role": role });
    draw.step("setBlogMember", Right::Manage(blog), args)
}

fn member_set(model: &mut Model, step: &Step, _: &Value) {
    let (blog, user) = (step.text("blogId"), step.text("username"));
    let rank = match &*step.text("role") {
        "EDITOR" => Rank::Editor,
        "WRITER" => Rank::Writer,
        _ => Rank::Contributor,
    };
    let old = model.blog(&blog).members.insert(user.clone(), rank);
    if rank == Rank::Contributor && old > Some(rank) && !model.users[&user].is_admin {
        let theirs = model.posts.values_mut().filter(|it| it.blog == blog && it.author == user);
        theirs.for_each(|post| post.cancel_schedule());
    }
}

/// A blog, and one of its members.
fn member(draw: &Draw) -> Option<(String, String)> {
    let blog = draw.blog(|blog| !blog.members.is_empty())?;
    let member = draw.dice.pick(draw.model.blogs[&blog].members.keys())?;
    Some((blog, member.clone()))
}

fn remove_member(draw: &Draw) -> Option<Step> {
    let Some((blog, user)) = member(draw) else { return set_member(draw) };
    let args = json!({ "blogId": blog, "username": user });
    draw.step("removeBlogMember", Right::RemoveMember(blog, user), args)
}

fn removed_member(model: &mut Model, step: &Step, _: &Value) {
    let (blog, user) = (step.text("blogId"), step.text("username"));
    let rank = model.blog(&blog).members.remove(&user);
    for post in model.posts.values_mut().filter(|post| post.blog == blog && post.author == user) {
        if rank != Some(Rank::Contributor) {
            post.cancel_schedule();
        }
        post.link = None;
    }
}

fn transfer(draw: &Draw) -> Option<Step> {
    let Some((blog, user)) = member(draw) else { return set_member(draw) };
    let args = json!({ "blogId": blog, "username": user });
    draw.step("transferBlog", Right::Manage(blog), args)
}
