// Runs the chosen sections, and prints their table.

import { mkdir } from "node:fs/promises";
import { constants } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";

import { Datasets } from "./data.js";
import { pinLoad, stopAll } from "./processes.js";
import { printReport, progress } from "./report.js";
import { busy } from "./sections/busy.js";
import { cached } from "./sections/cached.js";
import { crawl } from "./sections/crawl.js";
import { extras } from "./sections/extras.js";
import { fanout } from "./sections/fanout.js";
import { federation } from "./sections/federation.js";
import { large } from "./sections/large.js";
import { live } from "./sections/live.js";
import { locks } from "./sections/locks.js";
import { memory } from "./sections/memory.js";
import { newsletter } from "./sections/newsletter.js";
import { rendering } from "./sections/rendering.js";
import { scale } from "./sections/scale.js";
import { screens } from "./sections/screens.js";
import { search } from "./sections/search.js";
import { storage } from "./sections/storage.js";
import { storm } from "./sections/storm.js";
import { timeline } from "./sections/timeline.js";
import { views } from "./sections/views.js";
import { writes } from "./sections/writes.js";

const SECTIONS = {
  screens,
  cached,
  views,
  crawl,
  large,
  busy,
  search,
  fanout,
  live,
  storm,
  writes,
  scale,
  rendering,
  storage,
  memory,
  locks,
  newsletter,
  timeline,
  federation,
  extras,
};

const USAGE = `Usage: bench/run [OPTIONS] [SECTION...]

Sections (all by default): ${Object.keys(SECTIONS).join(" ")}

  --rounds N       How often the servers alternate [9]
  --seconds N      The length of one measurement [2]
  --posts N        Posts in the full data, at least 1,000; the small data has a tenth [100000]
  --subscribers N  WebSockets in the fan-out [10000]
  --data DIR       Where the data is kept for the next run [target/bench]
  --postgres URL   A server on which to create and reuse databases named blogmaker_bench_N
  --baseline FILE  The binary of an earlier release, beside which the writes are measured

After a change to an existing migration or to sample-data, delete the kept data and databases.
BLOGMAKER_BIN names a binary to measure in place of a fresh release build.
Needs Linux, two cores, wrk and taskset; and psql for --postgres.`;

function readOptions() {
  const text = (fallback) => ({ type: "string", default: fallback });
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: text("9"),
      seconds: text("2"),
      posts: text("100000"),
      subscribers: text("10000"),
      data: text(join(import.meta.dirname, "../target/bench")),
      postgres: { type: "string" },
      baseline: { type: "string" },
      help: { type: "boolean" },
    },
  });
  for (const [name, least] of Object.entries({ rounds: 1, seconds: 1, posts: 1000, subscribers: 1 })) {
    values[name] = Number(values[name]);
    if (!Number.isInteger(values[name]) || values[name] < least) {
      throw new Error(`--${name} must be a whole number of at least ${least}.`);
    }
  }
  const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
  if (unknown) throw new Error(`There is no section "${unknown}".`);
  return { ...values, data: resolve(values.data), sections: positionals.length ? positionals : Object.keys(SECTIONS) };
}

/** A section that fails does not cost the figures of the others. */
async function measure(options) {
  pinLoad();
  await mkdir(options.data, { recursive: true });
  const datasets = new Datasets(options);
  const rows = [];
  const failed = [];
  for (const name of options.sections) {
    progress(`== ${name}`);
    try {
      for await (const row of SECTIONS[name](datasets, options)) rows.push(row);
    } catch (error) {
      console.error(error);
      failed.push(name);
    }
    await stopAll();
  }
  printReport(rows, failed, datasets.loads, options);
  return failed.length === 0;
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else process.exitCode = (await measure(options)) ? 0 : 1;
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
