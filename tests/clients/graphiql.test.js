// GraphiQL in Chromium, used as its example tabs tell a newcomer to.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";

const LOCAL_FILES = { BLOGMAKER_GRAPHIQL_DIR: join(import.meta.dirname, "node_modules") };

/** Opens a tab, waits until its variables hold `filledIn`, and runs it. */
async function run(page, name, filledIn) {
  await page.getByRole("tab", { name }).click();
  // GraphiQL takes in what its editors hold after a pause, which a person would never notice.
  await page.waitForFunction(`document.querySelector(".CodeMirror")?.CodeMirror.operationName === "${name}"`);
  if (filledIn) await page.waitForFunction(`localStorage["graphiql:variables"]?.includes("${filledIn}")`);
  await page.getByRole("button", { name: "Execute query" }).click();
}

function result(page, text) {
  return page.getByRole("region", { name: "Result Window" }).getByText(text).first().waitFor();
}

/** Runs the first three tabs. */
async function subscribedNewcomer(t) {
  const server = await startServer(t, LOCAL_FILES);
  const page = await openPage(t);
  const sent = new Inbox();
  page.on("pageerror", (error) => assert.fail(error));
  page.on("websocket", (socket) => socket.on("framesent", ({ payload }) => sent.next(JSON.parse(payload).type)));
  await page.goto(`${server.url}/graphiql`);

  await run(page, "Register");
  await result(page, /"writer-\d+"/);
  await run(page, "CreateBlog");
  await result(page, "/blogs/field-notes/");
  await run(page, "Subscribe", await server.liveCursor());
  await sent.find((type) => type === "subscribe");
  return page;
}

test("in one window, the tabs lead from registering to the post's event", async (t) => {
  const page = await subscribedNewcomer(t);

  await run(page, "CreatePost", "blog_");
  await result(page, "<em>first</em>");
  await run(page, "Subscribe");
  await result(page, "postPublished");
  await result(page, '"Hello"');

  await run(page, "Read");
  await result(page, "hasNextPage");
  await result(page, '"My first post."');
  await run(page, "FrontPage");
  await result(page, "related");
});

test("a post from a second window arrives live in the first", async (t) => {
  const page = await subscribedNewcomer(t);
  const second = await page.context().newPage();
  await second.goto(page.url());

  await run(second, "CreatePost", "blog_");

  await result(page, "postPublished");
  await result(page, '"Hello"');
});

test("without its files, the page says how to serve them locally", async (t) => {
  const server = await startServer(t);
  const page = await openPage(t);

  await page.goto(`${server.url}/graphiql`);

  await page.getByRole("heading", { name: "GraphiQL could not be loaded" }).waitFor();
  const help = await page.getByRole("main").innerText();
  assert.match(help, /npm install .*graphiql@4\.1\.2/);
  assert.match(help, /BLOGMAKER_GRAPHIQL_DIR=\S+ blogmaker serve/);
});
