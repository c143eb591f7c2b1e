//! The admin site. Blogs and posts are edited on their usual pages, which let administrators in.

pub mod domains;
pub mod forms;
pub mod jobs;
pub mod lists;
pub mod site;

/// The tabs, each of which is also a path.
const SECTIONS: [&str; 7] = ["Users", "Blogs", "Posts", "Comments", "Domains", "Jobs", "Site"];
