// Puts a server under load with wrk. One bad answer fails the measurement.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { output } from "./processes.js";

/** Marks the part of a request that varies: a random one of `values`, or else a new number. */
export const BLANK = "@BLANK@";

const folder = mkdtempSync(join(tmpdir(), "blogmaker-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/**
 * If `variables` is `BLANK`, the `values` are JSON. A good answer `starts` and `ends` with the given texts.
 * Without those wrk checks only the status, which spares it a fifth of its time, and the server's
 * own count of the errors that it has sent must not rise.
 */
export function loadGraphql(server, { query, variables, token, encoding }, plan) {
  const body = JSON.stringify({ query, variables }).replace(`"variables":"${BLANK}"`, `"variables":${BLANK}`);
  const headers = ["content-type: application/json", "content-length: @LENGTH@"];
  if (token) headers.push(`authorization: Bearer ${token}`);
  if (encoding) headers.push(`accept-encoding: ${encoding}`);
  return load(server, "POST /graphql", headers, body, plan);
}

export function loadSite(server, paths, seconds, token) {
  const headers = token ? [`authorization: Bearer ${token}`] : [];
  return load(server, `GET ${BLANK}`, headers, "", { values: paths, seconds, starts: "<!", ends: "</html>" });
}

/** The same with only the status checked, as for `loadGraphql`. */
export function floodSite(server, paths, seconds, encoding) {
  return load(server, `GET ${BLANK}`, encoding ? [`accept-encoding: ${encoding}`] : [], "", { values: paths, seconds });
}

/** The same with any headers. */
export function floodPages(server, paths, seconds, headers) {
  return load(server, `GET ${BLANK}`, headers, "", { values: paths, seconds });
}

async function load(server, line, headers, body, { values = [], seconds, connections = 32, starts = "", ends = "" }) {
  const request = [`${line} HTTP/1.1`, `host: ${new URL(server.url).host}`, ...headers, "", body].join("\r\n");
  const [before, after] = request.split(BLANK);
  const valuesFile = join(folder, "values");
  writeFileSync(valuesFile, values.join("\n"));
  const script = join(import.meta.dirname, "load.lua");
  const command = ["wrk", "-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "30s", "-s", script, server.url];
  const seed = `${Math.floor(Math.random() * 2 ** 31)}`;

  const errorsSent = () => (starts ? 0 : server.errorsSent());
  const errorsBefore = await errorsSent();
  const cpuBefore = server.cpuSeconds();
  const text = await output(command, {
    BEFORE: before,
    AFTER: after,
    VALUES: valuesFile,
    STARTS: starts,
    ENDS: ends,
    SEED: seed,
  });
  const serverSeconds = server.cpuSeconds() - cpuBefore;

  const result = JSON.parse(text.match(/^RESULT (.*)/m)[1]);
  assert(result.requests > 0 && result.failures === 0, `Requests failed, or none was answered:\n${text}`);
  assert.equal(await errorsSent(), errorsBefore, "The server sent errors.");
  return {
    rate: result.requests / result.seconds,
    p99: result.p99,
    serverCpu: serverSeconds / result.seconds,
    wrkCpu: result.cpuSeconds / result.seconds,
  };
}
