//! Reviews and invitations. The model keeps no reviews, but the checks of rights, notifications and live queries see them.

use super::super::draw::Draw;
use super::super::model::{Model, Rank, Status};
use super::super::rights::Right;
use super::super::step::Step;
use super::{Action, action, no_change, posts};
use crate::support::{Value, json};

pub const ACTIONS: &[Action] = &[
    action("submitPost", 8, submit, no_change),
    action("returnPost", 5, give_back, no_change),
    action("inviteMember", 2, invite, |model, step, _| {
        model.member_invitations.insert(step.text("email"), step.text("blogId"));
    }),
    action("withdrawInvitation", 1, withdraw, |model, step, _| {
        model.member_invitations.remove(&step.text("email"));
    }),
    action("acceptInvitation", 2, accept, accepted),
];

fn review(draw: &Draw, action: &'static str, needs: fn(String) -> Right) -> Option<Step> {
    let Some(id) = draw.post(|post| post.status == Status::Draft) else {
        return posts::create(draw);
    };
    let note = draw.dice.one_of(["Please look.", "Shorter, please."]);
    draw.step(action, needs(id.clone()), json!({ "id": id, "note": note }))
}

fn submit(draw: &Draw) -> Option<Step> {
    review(draw, "submitPost", Right::WorkOnPost)
}

fn give_back(draw: &Draw) -> Option<Step> {
    if draw.dice.chance(30) { submit(draw) } else { review(draw, "returnPost", Right::ReturnPost) }
}

fn invite(draw: &Draw) -> Option<Step> {
    let (blog, email) = (draw.blog(|_| true)?, format!("colleague{}@example.com", draw.number));
    let args = json!({ "blogId": blog, "email": email, "role": "CONTRIBUTOR" });
    draw.step("inviteMember", Right::Manage(blog), args)
}

fn withdraw(draw: &Draw) -> Option<Step> {
    let live =
        draw.model.member_invitations.iter().filter(|(_, it)| draw.model.blogs.contains_key(*it));
    let Some((email, blog)) = draw.dice.pick(live) else { return invite(draw) };
    let args = json!({ "blogId": blog, "email": email });
    draw.step("withdrawInvitation", Right::Manage(blog.clone()), args)
}

fn accept(draw: &Draw) -> Option<Step> {
    let Some(token) = draw.mailed("/accounts/join/") else { return invite(draw) };
    draw.step("acceptInvitation", Right::Account, json!({ "token": token }))
}

fn accepted(model: &mut Model, step: &Step, _: &Value) {
    let token = step.text("token");
    let email = token.trim_end_matches(']').rsplit(' ').next().unwrap();
    let blog = model.member_invitations.remove(email).expect("a withdrawn invitation was accepted");
    model.blog(&blog).members.entry(step.user().into()).or_insert(Rank::Contributor);
}
