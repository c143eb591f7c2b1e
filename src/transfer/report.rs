//! The closing report of an import.

use std::collections::BTreeMap;
use std::fmt::{
    Display, {self},
};

use entity::blog_post::PostStatus;

use crate::domain::archive::import::Added;

const EXAMPLES: usize = 3;

#[derive(Default)]
pub struct Report {
    published: u64,
    scheduled: u64,
    drafts: u64,
    comments: u64,
    pub images: u64,
    already_there: u64,
    changed: Notes,
    passed_over: Notes,
}

/// For each reason, how often it applied and the first few places.
#[derive(Default)]
struct Notes(BTreeMap<String, (u64, Vec<String>)>);

impl Report {
    /// Notes that something was imported with a change.
    pub fn change(&mut self, reason: &str, place: &str) {
        self.changed.add(reason, place);
    }

    pub fn skip(&mut self, reason: &str, place: &str) {
        self.passed_over.add(reason, place);
    }

    pub fn count(&mut self, added: Added) {
        for status in added.statuses {
            match status {
                PostStatus::Published => self.published += 1,
                PostStatus::Scheduled => self.scheduled += 1,
                PostStatus::Draft => self.drafts += 1,
            }
        }
        self.comments += added.comments as u64;
        self.already_there += added.already_there as u64;
        for title in added.unpinned {
            self.change("the blog has as many pinned posts as it may, so it is not pinned", &title);
        }
        for slug in added.numbered_slugs {
            self.change("the slug was taken, so it got a number", &slug);
        }
    }

    pub fn take_notes(&mut self, other: Self) {
        self.changed.0.extend(other.changed.0);
        self.passed_over.0.extend(other.passed_over.0);
    }
}

impl Notes {
    fn add(&mut self, reason: &str, place: &str) {
        let (count, places) = self.0.entry(reason.to_owned()).or_default();
        *count += 1;
        if places.len() < EXAMPLES && places.last().is_none_or(|last| last != place) {
            places.push(place.to_owned());
        }
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [
            ("Published posts", self.published),
            ("Scheduled posts", self.scheduled),
            ("Drafts", self.drafts),
            ("Comments", self.comments),
            ("Images", self.images),
            ("Posts already there", self.already_there),
        ];
        for (label, count) in counts {
            write!(f, "\n  {label:<20}{count:>7}")?;
        }
        for (heading, notes) in
            [("Warnings: changed", &self.changed), ("Passed over", &self.passed_over)]
        {
            if !notes.0.is_empty() {
                write!(f, "\n\n{heading}")?;
            }
            for (reason, (count, places)) in &notes.0 {
                let more = if *count > places.len() as u64 { "; …" } else { "" };
                write!(f, "\n  {count} × {reason}\n      {}{more}", places.join("; "))?;
            }
        }
        Ok(())
    }
}
