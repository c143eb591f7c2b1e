//! A seeded simulation: random actors send random mutations to the real server, the clock moves,
//! and these invariants are checked along the way.
//!
//! 1. Each text holds a unique marker. No marker appears in an answer, page, feed, mail, webhook or
//!    activity for somebody who may not read it, and those who may read a thing get it.
//! 2. Every answer is the same with the caches on and off.
//! 3. A step without the right to it is refused, a refused step has changed nothing, and a step that
//!    is repeated with its key, on the other node, gets the same answer and changes nothing more.
//! 4. `usedBytes` and every stored count equal a recount, and no step takes an account past its quota,
//!    except by the revisions that a deleted editor leaves in its posts.
//! 5. An address that has ever shown a post leads to it whenever it is public, unless it was given
//!    to another post or blog, or was on a domain that the blog has given up.
//! 6. A copy that follows the feed equals a fresh query. So does the last result of each live query.
//! 7. At the end, each blog's export imports as an equal blog. Each account's export has all that
//!    its user wrote, and nothing that they may not read.
//!
//! Who may read or do what is judged by [`model`], which never asks the server. There are too many
//! viewers and pages to try them all after each step, so [`checks`] looks at what the step touched
//! and at a sample of the rest, and at everything when the run ends.
//!
//! # Running it
//!
//! ```sh
//! cargo test --test api simulation
//! SIMULATION_SEED=7 SIMULATION_STEPS=2000 SIMULATION_RUNS=5 cargo test --test api simulation -- --nocapture
//! ```
//!
//! | Variable | Meaning |
//! | --- | --- |
//! | `SIMULATION_SEED` | The seed. The same seed and length give the same steps, on either database. |
//! | `SIMULATION_STEPS` | How many random steps a run has |
//! | `SIMULATION_RUNS` | How many runs, each in a new world and with the next seed |
//! | `SIMULATION_LIVE_QUERIES` | How many live queries of private data watch each step |
//! | `SIMULATION_SHRINK_SECONDS` | How long to look for a shorter list of steps after a failure |
//! | `TEST_POSTGRES_URL` | Runs it on PostgreSQL, as for the other tests |
//!
//! `--nocapture` shows each step with its outcome. A failure prints the seed, the broken invariant,
//! and the shortest list of steps that was found to break it. Turn that list into a plain test.
//!
//! # Extending it
//!
//! - **A mutation** needs an [`actions::Action`]: a function that draws its arguments and names the
//!   right that it needs, and one that tells the model what it did. A test fails until it has one,
//!   and a run fails if the server never accepts what it draws.
//! - **A text** gets its value from [`draw::Draw::marker`], a place in [`model`], and a line in
//!   [`markers::readable`] that says who may read it. Any other marker counts as a leak.
//! - **A field or a page** goes in [`checks::views`], which checks it for leaks and stale caches.
//! - **A stored count**, or something new that counts against the quota, goes in [`tables`].
//! - **An invariant** is a [`checks::Check`].

mod actions;
mod checks;
mod draw;
mod markers;
mod model;
mod opening;
mod request;
mod rights;
mod run;
mod shrink;
mod step;
mod tables;
mod world;

use std::collections::BTreeSet;
use std::time::Duration;

use self::run::Run;

const DEFAULT_STEPS: u64 = 250;

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

#[tokio::test]
async fn random_steps_keep_every_invariant() {
    let (first, steps) =
        (setting("SIMULATION_SEED", 1), setting("SIMULATION_STEPS", DEFAULT_STEPS));
    let time_to_shrink = Duration::from_secs(setting("SIMULATION_SHRINK_SECONDS", 300));

    for seed in first..first + setting("SIMULATION_RUNS", 1) {
        println!("SIMULATION_SEED={seed} SIMULATION_STEPS={steps}");
        let mut run = Run::start().await;
        let Err(failure) = run.explore(seed, steps).await else { continue };
        println!("{failure}");
        let played = run.into_steps();
        let length = played.len();
        let (played, failure) = shrink::shrink(played, failure, time_to_shrink).await;
        let list = Vec::from_iter(played.iter().map(ToString::to_string));
        panic!(
            "SIMULATION_SEED={seed} SIMULATION_STEPS={steps}\n{failure}\n\nIt takes {} of the {length} steps:\n{}",
            list.len(),
            list.join("\n")
        );
    }
}

#[test]
fn every_mutation_has_a_generator() {
    let drawn = BTreeSet::from_iter(actions::all().map(|action| action.name));

    let missing = Vec::from_iter(request::mutations().filter(|name| !drawn.contains(name)));

    assert!(missing.is_empty(), "add {missing:?} to tests/api/simulation/actions");
}
