// A browser's plain EventSource, as the manual uses it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";
import { snippet } from "./snippets.js";

test("an EventSource resumes by itself across kill -9, even before its first event", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  await ada.publish("Too early");
  const page = await openPage(t);
  const titles = new Inbox();
  page.on("console", (message) => message.type() === "log" && titles.next(message.text()));
  page.on("pageerror", titles.error);
  await page.goto(`${server.url}/healthz`);
  await page.addScriptTag({ content: snippet("docs/recipes.md", "new EventSource", server) });
  await page.waitForFunction("feed.readyState === EventSource.OPEN");

  await server.restart(() => ada.publish("Missed 1"));
  await titles.atLeast(1);
  await ada.publish("Live 1");
  await titles.atLeast(2);
  await server.restart(() => ada.publish("Missed 2"));
  await titles.atLeast(3);
  await ada.publish("Live 2");

  assert.deepEqual(await titles.atLeast(4), ["Missed 1", "Live 1", "Missed 2", "Live 2"]);
});
