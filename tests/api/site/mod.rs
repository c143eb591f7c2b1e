//! The web site, without JavaScript. `tests/clients/site.test.js` drives it in Chromium.

mod access;
mod accounts;
mod admin;
mod desk;
mod editor;
mod feeds;
mod forms;
mod large_blogs;
mod office;
mod publishing;
mod reading;
mod stale_forms;
mod unsaved_work;
