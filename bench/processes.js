// Starts, pins, watches and stops processes.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

const CORES = readFileSync("/proc/self/status", "utf8")
  .match(/^Cpus_allowed_list:\s*(\S+)/m)[1]
  .split(",")
  .flatMap((range) => {
    const [from, to = from] = range.split("-").map(Number);
    return Array.from({ length: to - from + 1 }, (_, offset) => from + offset);
  });
// The first and the last are the least likely to be threads of one physical core.
const SERVER_CORE = CORES[0];
const LOAD_CORE = CORES.at(-1);
const TICKS_PER_SECOND = Number(execFileSync("getconf", ["CLK_TCK"]));

export const NO_RESPONSE_CACHE = { BLOGMAKER_RESPONSE_CACHE_MB: "0" };

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

/** Moves this process, and so also wrk, off the servers' core. */
export function pinLoad() {
  assert(CORES.length >= 2, "The benchmark needs two cores.");
  execFileSync("taskset", ["--all-tasks", "--cpu-list", "--pid", `${LOAD_CORE}`, `${process.pid}`]);
}

/** Not with the caller's environment, whose settings would change what is measured. */
function launch(cores, command, settings) {
  const env = { PATH: process.env.PATH, ...settings };
  const child = spawn("taskset", ["--cpu-list", cores.join(), ...command], { env, stdio: ["ignore", "pipe", "pipe"] });
  running.add(child);
  child.log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (child.log = (child.log + text).slice(-4000)));
  child.longestLockMs = 0;
  createInterface(child.stderr).on("line", (line) => {
    child.longestLockMs = Math.max(child.longestLockMs, line.match(/ held_ms=(\d+)/)?.[1] ?? 0);
    child.metricsAddress ??= line.match(/serving metrics address=(\S+)/)?.[1];
  });
  child.on("error", (error) => (child.log += error.message));
  child.closed = new Promise((resolve) => child.once("close", resolve)).finally(() => running.delete(child));
  return child;
}

async function stop(child) {
  child.kill("SIGTERM");
  const impatience = setTimeout(() => child.kill("SIGKILL"), 5000);
  await child.closed;
  clearTimeout(impatience);
}

export async function stopAll() {
  await Promise.all([...running].map(stop));
}

/** What a command prints. It must succeed. */
export async function output(command, settings = {}, cores = [LOAD_CORE]) {
  const child = launch(cores, command, settings);
  let text = "";
  child.stdout.setEncoding("utf8").on("data", (more) => (text += more));
  assert((await child.closed) === 0, `${command[0]} failed:\n${child.log}`);
  return text;
}

const binary = () => resolve(process.env.BLOGMAKER_BIN);

/** Runs one of blogmaker's commands, on every core. */
export function blogmakerCommand(databaseUrl, args, program = binary()) {
  return output([resolve(program), ...args], { DATABASE_URL: databaseUrl }, CORES);
}

export const LOG_LOCKS = { BLOGMAKER_LOG_LEVEL: "debug" };

/** Like `blogmakerCommand`, but answers how long it held the write lock at most, in milliseconds. */
export async function longestLockOf(databaseUrl, args) {
  const child = launch(CORES, [binary(), ...args], { DATABASE_URL: databaseUrl, ...LOG_LOCKS });
  child.stdout.resume();
  assert((await child.closed) === 0, `${args[0]} failed:\n${child.log}`);
  return child.longestLockMs;
}

export function startBlogmaker(dataset, settings = {}, program = binary()) {
  const command = [resolve(program), "serve", "--listen", "127.0.0.1:0"];
  const usual = { DATABASE_URL: dataset.url, BLOGMAKER_RATE_LIMITS: "off", BLOGMAKER_METRICS_LISTEN: "127.0.0.1:0" };
  return startServer(command, { ...usual, ...settings });
}

export function startPeer(dataset, ...flags) {
  // A larger young generation than Node's default spares it most collections.
  const node = [process.execPath, "--max-semi-space-size=32"];
  const command = [...node, join(import.meta.dirname, "peer/server.js"), dataset.file, ...flags];
  return startServer(command, { NODE_ENV: "production" });
}

async function startServer(command, settings) {
  const child = launch([SERVER_CORE], command, settings);
  const url = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      const address = line.match(/^Listening on (http:\/\/[^\s/]+)/);
      if (address) resolve(address[1]);
    });
    child.closed.then(() => reject(new Error(`The server did not start:\n${child.log}`)));
  });
  // That line is on the other stream, and so may come later.
  while (settings.BLOGMAKER_METRICS_LISTEN && !child.metricsAddress && child.exitCode === null) await sleep(10);
  /** Adds up series of its metrics. blogmaker logs their address; the peer's is its own. */
  const sumOf = async (series) => {
    const response = await fetch(`http://${child.metricsAddress ?? new URL(url).host}/metrics`);
    assert(response.ok, "The server has no metrics.");
    return [...(await response.text()).matchAll(series)].reduce((sum, [, count]) => sum + Number(count), 0);
  };
  const proc = (file) => readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  const kibibytes = (name) => Number(proc("status").match(new RegExp(`^${name}:\\s*(\\d+)`, "m"))[1]);
  return {
    url,
    stop: () => stop(child),
    /** Without the pages of files, such as the program and the database, which the system can take back. */
    heapKiB: () => kibibytes("RssAnon"),
    mappedKiB: () => kibibytes("RssFile"),
    /** Needs `LOG_LOCKS`. */
    longestLockMs: () => child.longestLockMs,
    liveRuns: () => sumOf(/^blogmaker_live_query_runs_total (\d+)$/gm),
    errorsSent: () => sumOf(/^\w+_graphql_errors_total\S* (\d+)$/gm),
    async jobsDone() {
      while ((await sumOf(/^blogmaker_jobs\S* (\d+)$/gm)) > 0) await sleep(100);
    },
    /** User and system time of all its threads. */
    cpuSeconds() {
      const [user, system] = proc("stat").split(") ").at(-1).split(" ").slice(11, 13);
      return (Number(user) + Number(system)) / TICKS_PER_SECOND;
    },
  };
}

/** Runs `work` with a server that is not measured. */
export async function withBlogmaker(dataset, work) {
  const server = await startBlogmaker(dataset);
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}
