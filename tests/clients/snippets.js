// Takes examples from the documentation and runs them, so that they cannot go stale.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { Inbox } from "./inbox.js";

function read(path) {
  return readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
}

export function codeBlocks(path) {
  const blocks = read(path).matchAll(/^```(\w*)\n(.*?)^```$/gms);
  return [...blocks].map(([, language, code]) => ({ language, code }));
}

/** The one block that holds `text`, with nothing changed but the port. */
export function snippet(path, text, server) {
  const found = codeBlocks(path).filter(({ code }) => code.includes(text));
  assert.equal(found.length, 1, `blocks in ${path} with ${text}`);
  return found[0].code.replaceAll("127.0.0.1:8000", new URL(server.url).host);
}

/** What a script prints, run to its end. */
export async function shell(script, variables = {}, cwd = undefined) {
  const env = { PATH: process.env.PATH, ...variables };
  return (await promisify(execFile)("sh", ["-ec", script], { env, cwd })).stdout;
}

/** The lines that a program prints. It and its children are killed when the test `t` ends, or by `stop`. */
export function follow(t, program, args, variables = {}, cwd = import.meta.dirname) {
  const env = { PATH: process.env.PATH, ...variables };
  const child = spawn(program, args, { env, cwd, detached: true });
  const lines = new Inbox();
  let complaints = "";
  createInterface(child.stdout).on("line", lines.next);
  child.stderr.on("data", (text) => (complaints += text));
  child.on("close", (status) => lines.error(`${program} ended with ${status}. ${complaints}`));
  const stop = async () => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    process.kill(-child.pid, "SIGKILL");
    await once(child, "exit");
  };
  t.after(stop);
  return Object.assign(lines, { stop });
}
