// No text is lost in Chromium: not when the network is cut or slow, and not when two people write.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { Inbox } from "./inbox.js";
import { PASSWORD } from "./server.js";
import {
  PICTURE,
  complaints,
  field,
  follow,
  logIn,
  openEditor,
  openSettings,
  publishDraft,
  submit,
} from "./visitor.js";

const status = (page, text) => page.locator("#editor_status", { hasText: text }).waitFor();
const button = (page, name) => page.getByRole("button", { name, exact: true });
const bodyOf = (page) => field(page, "Body").inputValue();
const copiesIn = (page) => page.locator("html").evaluate((html) => html.ownerDocument.defaultView.localStorage.length);
const isAutosave = (request) => request.url().endsWith("/edit/") && request.resourceType() === "fetch";

/** The editor of a post that exists, with ways to read and change that post through the API. */
async function openPost(t, input) {
  const opened = await openEditor(t);
  const { server, token, page, publish } = opened;
  const { id } = await publish("Trip", { body: "Saved", ...input });
  const address = `${server.url}/posts/${id}/edit/`;
  await page.goto(address);
  page.on("dialog", (dialog) => dialog.accept());
  const read = async (fields) => (await server.run(`{ post(id: "${id}") { ${fields} } }`, {}, token)).post;
  const call = async (name, args = "") => {
    const { m } = await server.run(`mutation { m: ${name}(id: "${id}" ${args}) { userErrors { code } } }`, {}, token);
    assert.deepEqual(m.userErrors, []);
  };
  return { ...opened, address, read, call };
}

async function addLatency(page, latency) {
  const session = await page.context().newCDPSession(page);
  await session.send("Network.enable");
  const conditions = { offline: false, latency, downloadThroughput: -1, uploadThroughput: -1 };
  await session.send("Network.emulateNetworkConditions", conditions);
}

test("text typed offline survives a failed Save and a visit to another page", async (t) => {
  const { server, page, address, read } = await openPost(t, { draft: true });
  await page.context().setOffline(true);
  await field(page, "Body").fill("In a tunnel");
  await openSettings(page);
  await field(page, "Tags").fill("trains");
  await button(page, "Save draft").click();
  await status(page, "The server cannot be reached. Your text is kept in this browser.");
  await page.goto("about:blank");

  await page.context().setOffline(false);
  await page.goto(`${server.url}/blogs/`);
  await page.goto(address);
  assert.equal(await bodyOf(page), "Saved");
  await button(page, "Restore it").click();
  await status(page, "Autosaved");
  assert.deepEqual(await read("body tags { name }"), { body: "In a tunnel", tags: [{ name: "trains" }] });
  assert.equal(await copiesIn(page), 0);
});

test("so does a new post that the server has never seen", async (t) => {
  const { server, page } = await openEditor(t);
  page.on("dialog", (dialog) => dialog.accept());
  await page.context().setOffline(true);
  await field(page, "Title").fill("Tunnel");
  await field(page, "Body").fill("All of it");
  await button(page, "Publish…").click();
  await status(page, "kept in this browser");
  await page.goto("about:blank");

  await page.context().setOffline(false);
  await page.goto(`${server.url}/dashboard/`);
  await follow(page, "New post");
  await button(page, "Restore it").click();
  await publishDraft(page);
  assert.equal(await page.locator(".prose").innerText(), "All of it");
  assert.equal(await copiesIn(page), 0);
});

test("text for a post that was trashed meanwhile is offered in a new post, and in the restored one", async (t) => {
  const { server, page, address, call } = await openPost(t, { draft: true });
  await call("deletePost");
  await submit(page, "Save draft", { Body: "Too late" });

  await follow(page, "New post");
  await page.getByText("a post that you can no longer edit").waitFor();
  await call("restorePost");
  await page.goto(`${server.url}/blogs/`);
  await page.goto(address);
  await button(page, "Restore it").click();
  assert.equal(await bodyOf(page), "Too late");
});

test("text stays when the page for logging in again is left by a link, and goes once it is saved", async (t) => {
  const { server, page, address } = await openPost(t, { draft: true });
  await page.context().clearCookies();
  await submit(page, "Save draft", { Body: "Hours of work" });
  await follow(page, "Log in");
  await logIn(page, server, "ada");
  await page.goto(address);
  await page.context().clearCookies();
  await button(page, "Restore it").click();

  await submit(page, "Save draft");
  await submit(page, "Log in and send", { Username: "ada", Password: PASSWORD });
  assert.deepEqual([await bodyOf(page), await copiesIn(page)], ["Hours of work", 0]);
});

test("an answer confirms only the text that it was sent for, and a lost one causes no conflict", async (t) => {
  const { page, read } = await openPost(t, { draft: true });
  const held = new Inbox();
  await page.route("**/edit/", (route) => (isAutosave(route.request()) ? held.next(route) : route.continue()));
  const seen = new Set();
  const nextSave = async () => {
    const route = await held.find((route) => !seen.has(route));
    seen.add(route);
    return route;
  };
  await field(page, "Body").fill("One");
  const first = await nextSave();
  await field(page, "Body").fill("One two");
  await first.continue();
  const second = await nextSave();
  assert.equal(await copiesIn(page), 1);

  await field(page, "Body").fill("One two three");
  await second.fetch();
  await second.abort();
  await status(page, "cannot be reached");
  await page.unroute("**/edit/");
  await page.keyboard.press("Control+s");
  await status(page, "Autosaved");
  assert.deepEqual([(await read("body")).body, await copiesIn(page)], ["One two three", 0]);
});

test("on a slow link, typing on and a double click give one whole post with one revision", async (t) => {
  const { server, token, page } = await openEditor(t);
  const found = complaints(page, server);
  await addLatency(page, 250);
  await openSettings(page);
  await field(page, "Format").selectOption("HTML");
  await field(page, "Title").pressSequentially("A slow night train", { delay: 120 });
  await field(page, "Tags").pressSequentially("a,b, ", { delay: 120 });
  await field(page, "Body").pressSequentially("<b>Every word</b>", { delay: 120 });
  await Promise.all([page.waitForEvent("load"), button(page, "Publish…").dblclick({ delay: 75 })]);
  await Promise.all([page.waitForEvent("load"), button(page, "Publish").dblclick({ delay: 75 })]);

  const query = `{ posts(filter: { statuses: [DRAFT, PUBLISHED] }) {
    nodes { slug status format tags { name } revisions { nodes { body } } } } }`;
  const revisions = { nodes: [{ body: "<b>Every word</b>" }] };
  const tags = [{ name: "a" }, { name: "b" }];
  assert.deepEqual((await server.run(query, {}, token)).posts.nodes, [
    { slug: "a-slow-night-train", status: "PUBLISHED", format: "HTML", tags, revisions },
  ]);
  assert.deepEqual([found, await copiesIn(page)], [[], 0]);
});

test("Ctrl+S on a public post stages it and keeps the caret", async (t) => {
  const { page, read } = await openPost(t);
  await addLatency(page, 250);
  await field(page, "Body").press("Home");
  await page.keyboard.type("Half ");
  await page.keyboard.press("Control+s");
  await page.getByText("Changes are waiting").waitFor();
  assert.deepEqual(await read("body stagedChanges { body }"), { body: "Saved", stagedChanges: { body: "Half Saved" } });

  await page.keyboard.type("done ");
  await submit(page, "Save changes");
  assert.deepEqual(await read("body stagedChanges { body }"), { body: "Half done Saved", stagedChanges: null });
});

test("discarding staged changes also drops what was typed last", async (t) => {
  const { page, read } = await openPost(t);
  await field(page, "Body").fill("Second thoughts");
  await status(page, "Autosaved");
  await submit(page, "Discard the changes", { Body: "Third thoughts" });
  assert.deepEqual([await bodyOf(page), await copiesIn(page)], ["Saved", 0]);
  assert.deepEqual(await read("stagedChanges { body }"), { stagedChanges: null });
});

test("a field that is not valid yet does not hold up the others", async (t) => {
  const { page, read } = await openPost(t, { draft: true });
  await openSettings(page);
  await field(page, "Language").fill("French");
  await field(page, "Title").fill("");
  await field(page, "Body").fill("Saved anyway");
  await status(page, "Autosaved, except the language");
  assert.deepEqual(await read("title body"), { title: "Trip", body: "Saved anyway" });
  assert.equal(await copiesIn(page), 1);
});

test("others' fields arrive in the form, but are not published unseen", async (t) => {
  const { page, read, call } = await openPost(t, { draft: true });
  await call("updatePost", `input: { slug: "theirs" }`);
  await field(page, "Body").fill("Mine");
  await status(page, "Autosaved");
  assert.equal(await field(page, "URL").inputValue(), "theirs");

  await call("updatePost", `input: { summary: "Half" }`);
  await submit(page, "Publish…", { Body: "Mine, ended" });
  assert.deepEqual([await field(page, "Summary").inputValue(), (await read("status")).status], ["Half", "DRAFT"]);
  await publishDraft(page);
  assert.deepEqual(await read("status slug body"), { status: "PUBLISHED", slug: "theirs", body: "Mine, ended" });
});

for (const [choice, kept] of [
  ["Keep mine", "Laptop"],
  ["Keep theirs", "Phone"],
]) {
  test(`a conflict of two devices outlasts reopening the editor, and "${choice}" loses neither text`, async (t) => {
    const { server, page, address, read } = await openPost(t, { draft: true });
    const phone = await openPage(t);
    await logIn(phone, server, "ada");
    await phone.goto(address);
    await field(phone, "Body").fill("Phone");
    await status(phone, "Autosaved");
    await field(page, "Body").fill("Laptop");
    await submit(page, "Compare and choose");

    await page.goto(address);
    assert.equal(await bodyOf(page), "Phone");
    await button(page, "Restore it").click();
    await submit(page, "Compare and choose");
    assert.equal((await read("body")).body, "Phone");

    await submit(page, choice);
    const { nodes } = (await read("revisions { nodes { body } }")).revisions;
    assert.deepEqual(nodes.map(({ body }) => body).sort(), ["Laptop", "Phone", "Saved"]);
    assert.deepEqual([await bodyOf(page), await copiesIn(page)], [kept, 0]);
  });
}

test("the placeholder of an upload is never saved", async (t) => {
  const { page, read } = await openPost(t, { draft: true });
  await page.route("**/graphql", (route) => {
    if (!route.request().headers()["content-type"].startsWith("multipart/")) route.continue();
  });
  await field(page, "Body").press("Control+End");
  await field(page, "Image").setInputFiles(PICTURE);
  await button(page, "Add the image").click();
  await page.locator("progress").waitFor();
  await page.keyboard.type("After");
  await status(page, "Autosaved");
  assert.match(await bodyOf(page), /Uploading/);
  assert.equal((await read("body")).body, "Saved\n\nAfter");
});

/** An editor that shows a conflict between its "Mine" and the saved "Theirs". */
async function openConflict(t) {
  const opened = await openPost(t, { draft: true });
  await opened.call("updatePost", `input: { body: "Theirs" }`);
  await field(opened.page, "Body").fill("Mine");
  await submit(opened.page, "Compare and choose");
  return opened;
}

/** Lets the next autosave reach the server, and drops its answer. */
function loseAnswer(page) {
  return new Promise((resolve) => {
    const lose = async (route) => {
      await route.fetch();
      await route.abort();
      resolve();
    };
    page.route("**/edit/", lose, { times: 1 });
  });
}

test("a side that was chosen offline does not overrule the one that is chosen online", async (t) => {
  const { page, read } = await openConflict(t);
  await page.context().setOffline(true);
  await button(page, "Keep theirs").click();
  await status(page, "cannot be reached");
  await page.context().setOffline(false);

  await publishDraft(page);
  assert.deepEqual(await read("status body"), { status: "PUBLISHED", body: "Mine" });
});

test("giving way happens once, despite a lost answer and a double click", async (t) => {
  const { page, read, call } = await openConflict(t);
  await call("updatePost", `input: { summary: "Later" }`);
  loseAnswer(page);
  await button(page, "Keep theirs").click();
  await status(page, "cannot be reached");

  await addLatency(page, 250);
  await Promise.all([page.waitForEvent("load"), button(page, "Keep theirs").dblclick({ delay: 200 })]);
  const { body, revisions } = await read("body revisions { nodes { body } }");
  assert.deepEqual([body, revisions.nodes.filter(({ body }) => body === "Mine").length], ["Theirs", 1]);
});

test("a writer who left before an answer came has no conflict with that save", async (t) => {
  const { page, address, read } = await openPost(t, { draft: true });
  const lost = loseAnswer(page);
  await field(page, "Body").fill("One");
  await lost;
  await page.context().setOffline(true);
  await field(page, "Body").fill("One two");
  await page.goto("about:blank");

  await page.context().setOffline(false);
  await page.goto(address);
  await button(page, "Restore it").click();
  await status(page, /Autosaved|conflict/);
  assert.deepEqual([(await read("body")).body, await copiesIn(page)], ["One two", 0]);
});

test("going back to the editor shows what was autosaved", async (t) => {
  const { page } = await openPost(t, { draft: true });
  // Routing turns the browser's cache off.
  await page.context().unrouteAll();
  await page.reload();
  await field(page, "Body").fill("Newer");
  await status(page, "Autosaved");
  await openSettings(page);
  await follow(page, "View");

  await page.goBack();
  assert.equal(await bodyOf(page), "Newer");
});

test("so does reloading the page that a button has answered with", async (t) => {
  const { page } = await openPost(t, { draft: true });
  await submit(page, "Make a secret link");
  await field(page, "Body").fill("Newer");
  await status(page, "Autosaved");

  await page.reload();
  assert.equal(await bodyOf(page), "Newer");
});

test("the browser keeps a time of publication until a button has used it", async (t) => {
  const { page, address, read } = await openPost(t, { draft: true });
  await openSettings(page);
  await field(page, "Time zone").selectOption("Asia/Tokyo");
  await submit(page, "Save draft", { "Date and time": "2081-01-01T09:00" });
  await page.getByText("2081-01-01 09:00, Asia/Tokyo").waitFor();

  await button(page, "Restore it").click();
  await submit(page, "Publish…");
  await submit(page, "Schedule");
  assert.match((await read("publishedAt")).publishedAt, /^2081-01-01T00:00/);
  await page.goto(address);
  assert.equal(await copiesIn(page), 0);
});

test("a new post's text is offered in another blog if its own is gone", async (t) => {
  const { server, token, page } = await openEditor(t);
  page.on("dialog", (dialog) => dialog.accept());
  await page.context().setOffline(true);
  await field(page, "Body").fill("Homeless");
  await page.goto("about:blank");
  await page.context().setOffline(false);
  const { blog } = await server.run(`{ blog(slug: "notes") { id } }`);
  await server.run(`mutation { deleteBlog(id: "${blog.id}") { deletedId } }`, {}, token);
  await server.mutate("createBlog", "CreateBlogInput", "", { title: "Other" }, token);

  await page.goto(`${server.url}/new_post/other/`);
  await button(page, "Restore it").click();
  assert.equal(await bodyOf(page), "Homeless");
});
