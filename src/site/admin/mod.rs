//! The admin site. Blogs and posts are edited on their usual pages, which let administrators in.

pub mod forms;
pub mod jobs;
pub mod lists;

/// The tabs, each of which is also a path.
const SECTIONS: [&str; 5] = ["Users", "Blogs", "Posts", "Comments", "Jobs"];
