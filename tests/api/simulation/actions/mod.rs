//! All that a step can do: each mutation, and what happens outside the API.

mod accounts;
mod admin;
mod blogs;
mod comments;
mod images;
mod outside;
mod posts;
mod progress;
mod readers;
mod team;

pub use self::posts::filling;
use super::draw::Draw;
use super::model::{Model, Texts};
use super::step::Step;
use crate::support::Value;

pub struct Action {
    pub name: &'static str,
    /// How often it is drawn, beside the others.
    pub weight: usize,
    /// It may give another action's step that must come first, or none if the world has no use for one.
    pub draw: fn(&Draw<'_>) -> Option<Step>,
    /// Changes the model once the server has accepted the step. It gets the payload, but takes from it
    /// only what the server is free to choose, such as a slug's number.
    pub apply: fn(&mut Model, &Step, &Value),
}

const fn action(
    name: &'static str,
    weight: usize,
    draw: fn(&Draw<'_>) -> Option<Step>,
    apply: fn(&mut Model, &Step, &Value),
) -> Action {
    Action { name, weight, draw, apply }
}

pub fn all() -> impl Iterator<Item = &'static Action> {
    let lists = [
        accounts::ACTIONS,
        admin::ACTIONS,
        blogs::ACTIONS,
        comments::ACTIONS,
        images::ACTIONS,
        outside::ACTIONS,
        posts::ACTIONS,
        progress::ACTIONS,
        readers::ACTIONS,
        team::ACTIONS,
    ];
    lists.into_iter().flatten()
}

pub fn named(name: &str) -> &'static Action {
    all().find(|action| action.name == name).unwrap()
}

/// For an action that changes nothing that the model keeps.
fn no_change(_: &mut Model, _: &Step, _: &Value) {}

/// Takes over those of `fields` that the step gives. A list or an object is kept as JSON.
fn set_texts(texts: &mut Texts, step: &Step, fields: &[&'static str]) {
    for &field in fields {
        if let Some(value) = step.given(field) {
            texts.insert(field, value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        }
    }
}

/// Takes over an argument that null clears.
fn set_optional(place: &mut Option<String>, step: &Step, field: &str) {
    if step.given(field).is_some() {
        *place = step.optional(field);
    }
}

fn set_flag(place: &mut bool, step: &Step, field: &str) {
    *place = step.flag(field).unwrap_or(*place);
}
