// Drives the Chromium that is on PATH, and lets it reach nothing but this machine.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const paths = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = paths.find((path) => existsSync(path));
  if (!path) throw new Error("These tests need `chromium` on PATH.");
  return path;
}

/** A page in a new browser that lasts as long as the test `t`. `options` are those of `newContext`. */
export async function openPage(t, options = {}) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE *.localhost",
    ],
  });
  t.after(() => browser.close());
  const context = await browser.newContext(options);
  const isElsewhere = ({ hostname }) => !/^(127\.0\.0\.1|(.+\.)?localhost)$/.test(hostname);
  await context.route(isElsewhere, (route) => route.abort());
  return context.newPage();
}
