// The web site in Chromium, used as a writer and a reader would.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { PASSWORD, startServer } from "./server.js";
import {
  PICTURE,
  complaints,
  confirmPublishing,
  field,
  follow,
  openEditor,
  openMenu,
  openSettings,
  publishDraft,
  submit,
} from "./visitor.js";

const heading = (page) => page.getByRole("heading", { level: 1 }).textContent();
const titles = (page) => page.locator(".post-card h2").allInnerTexts();
const link = (page, name) => page.getByRole("link", { name, exact: true });

/** From the home page to the editor of a new user's new blog. */
async function startBlog(page, server) {
  await page.goto(server.url);
  await follow(page, "Register");
  await submit(page, "Register", { Username: "ada", Password: PASSWORD, "Once more": PASSWORD });
  await follow(page, "Create a blog");
  await submit(page, "Create blog", { Title: "Field notes", Description: "From the marsh." });
  assert.equal(page.url(), `${server.url}/blogs/field-notes/`);
  await follow(page, "New post");
}

/** From a post's page. */
async function editAndDelete(page) {
  const address = page.url();
  await follow(page, "Edit");
  await submit(page, "Save changes", { Title: "Grey herons" });
  assert.equal(await heading(page), "Grey herons");
  assert.equal(page.url(), address);

  await follow(page, "Delete");
  await submit(page, "Delete post");
  assert.equal((await page.goto(address)).status(), 404);
}

test("a newcomer writes, edits and deletes a post, and a reader sees it appear", async (t) => {
  const server = await startServer(t);
  const [writer, reader] = [await openPage(t), await openPage(t)];
  const found = [complaints(writer, server), complaints(reader, server)];
  await reader.goto(server.url);
  reader.on("load", () => assert.fail("The reader's page was reloaded."));

  await startBlog(writer, server);
  await field(writer, "Title").fill("Herons <b>& co");
  await field(writer, "Body").fill("They stand **very** still.");
  await field(writer, "Image").setInputFiles(PICTURE);
  await writer.getByRole("button", { name: "Add the image" }).click();
  await writer.waitForFunction(
    (body) => body.value.includes("![](/media/"),
    await field(writer, "Body").elementHandle(),
  );
  await writer.getByRole("button", { name: "Preview" }).click();
  assert.equal(await writer.locator("#editor_preview strong").textContent(), "very");
  await writer.waitForFunction((image) => image.naturalWidth > 0, await writer.locator(".prose img").elementHandle());
  await publishDraft(writer);
  assert.equal(await heading(writer), "Herons <b>& co");
  assert.equal(await writer.locator(".prose img").count(), 1);

  assert.equal(await link(reader, "Herons <b>& co").getAttribute("href"), new URL(writer.url()).pathname);
  assert.equal(await reader.locator(".excerpt").innerText(), "They stand very still.");
  assert.equal(await reader.locator(".empty").count(), 0);

  await editAndDelete(writer);
  assert.deepEqual(found.flat(), []);
});

test("the same can be done without JavaScript", async (t) => {
  const server = await startServer(t);
  const page = await openPage(t, { javaScriptEnabled: false });
  await startBlog(page, server);
  await openSettings(page);
  await field(page, "Image").setInputFiles(PICTURE);
  await submit(page, "Upload", { Title: "Herons", Body: "They stand **very** still." });
  await submit(page, "Preview");
  assert.equal(await page.locator("#editor_preview strong").textContent(), "very");
  await submit(page, "Save draft");
  await publishDraft(page);
  assert.equal(await heading(page), "Herons");
  assert.equal(await page.locator(".prose img").count(), 1);
  await editAndDelete(page);
  await openMenu(page);
  await submit(page, "Log out");
  await link(page, "Log in").waitFor();
});

test("the home page misses no post over a restart of the server", async (t) => {
  const server = await startServer(t);
  const { publish } = await server.writer();
  await publish("One");
  const page = await openPage(t);
  await page.goto(server.url);
  page.on("load", () => assert.fail("The page was reloaded."));
  await publish("Two");
  await link(page, "Two").waitFor();

  await server.restart(async () => {
    await publish("Three");
    await publish("Four");
  });
  await publish("Five");
  await link(page, "Five").waitFor();
  assert.deepEqual(await titles(page), ["Five", "Four", "Three", "Two", "One"]);
});

test("a post is scheduled in the browser's time zone", async (t) => {
  const { server, token, page } = await openEditor(t, { timezoneId: "Asia/Kolkata" });
  await submit(page, "Publish…", { Title: "Later" });
  await field(page, "At a set time").check();
  await submit(page, "Schedule", { "Date and time": "2099-03-01T02:15" });
  await page.getByText("Your post is scheduled").waitFor();
  await follow(page, "Edit");
  const id = page.url().match(/posts\/([^/]+)/)[1];
  const stored = async () => {
    const query = "query($id: ID!) { node(id: $id) { ... on Post { status publishedAt } } }";
    const { status, publishedAt } = (await server.run(query, { id }, token)).node;
    return [status, new Date(publishedAt).toISOString()];
  };
  assert.deepEqual(await stored(), ["SCHEDULED", "2099-02-28T20:45:00.000Z"]);
  assert.equal(await field(page, "Date and time").inputValue(), "2099-03-01T02:15");
  assert.match(await field(page, "Time zone").inputValue(), /^Asia\/(Kolkata|Calcutta)$/);

  await submit(page, "Save changes", { Body: "Some words." });
  assert.deepEqual(await stored(), ["SCHEDULED", "2099-02-28T20:45:00.000Z"]);
});

test("the editor keeps the text when an upload is refused, and when the login expires", async (t) => {
  const { page } = await openEditor(t);
  await field(page, "Title").fill("Kept");
  await field(page, "Body").fill("Every word.");
  await field(page, "Image").setInputFiles({ ...PICTURE, buffer: Buffer.from("no picture") });
  await page.getByRole("button", { name: "Add the image" }).click();
  await page.locator("#editor_messages .error").waitFor();
  assert.equal(await field(page, "Body").inputValue(), "Every word.");

  await page.context().clearCookies();
  await submit(page, "Publish…");
  await submit(page, "Log in and send", { Username: "ada", Password: PASSWORD });
  await confirmPublishing(page);
  assert.equal(await heading(page), "Kept");
  assert.equal(await page.locator(".prose").innerText(), "Every word.");
});

test("a refused form does not repeat the notice of the one before it", async (t) => {
  const { server, page } = await openEditor(t);
  await page.goto(`${server.url}/edit_blog/notes/`);
  await submit(page, "Save");
  assert.equal(await page.getByRole("status").textContent(), "Saved.");
  await submit(page, "Save", { Title: " " });
  assert.equal(await page.locator(".error").count(), 1);
  assert.deepEqual(await page.getByRole("status").allTextContents(), []);
});

test("the editor asks before leaving text that came back unsaved", async (t) => {
  const { page } = await openEditor(t);
  await field(page, "Body").fill("No title yet.");
  await submit(page, "Publish…");
  await field(page, "Body").click();
  const asked = page.waitForEvent("dialog").then((dialog) => dialog.dismiss());
  await Promise.all([asked, link(page, "Posts").click()]);
  assert.equal(await field(page, "Body").inputValue(), "No title yet.");
});
