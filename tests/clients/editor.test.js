// What script adds to the editor, in Chromium.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { Inbox } from "./inbox.js";
import { PICTURE, complaints, field, logIn, openEditor, submit } from "./visitor.js";

const status = (page, text) => page.locator("#editor_status", { hasText: text }).waitFor();
const bodyOf = (page) => field(page, "Body").inputValue();

function paste(page, types) {
  return field(page, "Body").evaluate((body, types) => {
    const { ClipboardEvent, DataTransfer } = body.ownerDocument.defaultView;
    const clipboardData = new DataTransfer();
    for (const [type, text] of Object.entries(types)) clipboardData.setData(type, text);
    body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  }, types);
}

test("the first words of a new post are there on another device, and become one post", async (t) => {
  const { server, token, page } = await openEditor(t);
  const found = complaints(page, server);
  await field(page, "Body").fill("First words");
  await status(page, "Autosaved");

  const other = await openPage(t);
  await logIn(other, server, "ada");
  await other.getByRole("link", { name: "Untitled" }).click();
  assert.equal(await bodyOf(other), "First words");

  await submit(page, "Publish", { Title: "At last" });
  assert.equal(page.url(), `${server.url}/blogs/notes/at-last/`);
  const query = "{ posts(filter: { statuses: [DRAFT, PUBLISHED] }) { nodes { body autosave { body } } } }";
  assert.deepEqual((await server.run(query, {}, token)).posts.nodes, [{ body: "First words", autosave: null }]);
  assert.deepEqual(found, []);
});

test("text typed offline is offered back after a crash", async (t) => {
  const { page } = await openEditor(t);
  await submit(page, "Save draft", { Title: "Trip", Body: "Saved" });
  const [context, address] = [page.context(), page.url()];
  await context.setOffline(true);
  await field(page, "Body").fill("In a tunnel");
  await status(page, "kept in this browser");
  await page.close();
  await context.setOffline(false);

  const again = await context.newPage();
  await again.goto(address);
  assert.equal(await bodyOf(again), "Saved");
  await again.getByRole("button", { name: "Restore it" }).click();
  assert.equal(await bodyOf(again), "In a tunnel");
  await status(again, "Autosaved");
});

test("the preview follows the text, with its warnings and the count of words", async (t) => {
  const { page } = await openEditor(t);
  await field(page, "Body").fill("One two\n\n$x^2$\n\n<font>three</font>");
  await page.locator("#editor_preview .warnings li", { hasText: "<font>" }).waitFor();
  assert.equal(await page.locator("#editor_preview math msup").count(), 1);
  await field(page, "Body").fill("One two\n\nthree 四五六七");
  await page.locator("#editor_count", { hasText: /^7 words$/ }).waitFor();
  assert.deepEqual(await page.locator("#editor_preview .prose p").allTextContents(), ["One two", "three 四五六七"]);
});

test("shortcuts and the toolbar change the text, and undo takes each change back", async (t) => {
  const { page } = await openEditor(t);
  await field(page, "Body").pressSequentially("rye");
  await page.keyboard.press("Control+a");
  await page.keyboard.press("Control+b");
  await page.getByRole("button", { name: "List" }).click();
  await page.keyboard.press("Enter");
  assert.equal(await bodyOf(page), "- **rye**\n- ");
  const seen = new Set();
  for (let undone = 0; undone < 3; undone++) seen.add(await page.keyboard.press("Control+z").then(() => bodyOf(page)));
  assert.ok(seen.has("**rye**") && seen.has("rye"), [...seen].join("|"));
});

test("pasted rich text becomes Markdown", async (t) => {
  const { page } = await openEditor(t);
  const html = `<b style="font-weight:normal"><h2>Title</h2><p>A <span style="font-weight:700">bold </span>
    <a href="https://a.example/(1)">link</a>, 2*3 and <code>a_b</code></p>
    <ol><li>One<ul><li>Inner</li></ul></li><li>Two</li></ol><pre><code class="language-js">a\n\n\nb</code></pre></b>`;
  await field(page, "Body").focus();
  await paste(page, { "text/html": html, "text/plain": "Title" });
  const expected = "## Title\n\nA **bold** [link](https://a.example/%281%29), 2\\*3 and `a_b`\n\n1. One\n   - Inner\n2. Two\n\n```js\na\n\n\nb\n```";
  assert.equal((await bodyOf(page)).replace(/(?<=\S)  +/g, " "), expected);
});

test("an image is described, waited for, and chosen as the cover; a tag is suggested", async (t) => {
  const { server, page, publish } = await openEditor(t);
  await publish("Earlier", { tags: ["sourdough"] });
  await field(page, "Title").fill("Patience");
  await field(page, "Tags").fill("rye, sou");
  await page.getByRole("button", { name: "sourdough" }).click();
  const held = new Inbox();
  const isUpload = (route) => route.request().headers()["content-type"].startsWith("multipart/");
  await page.route("**/graphql", (route) => (isUpload(route) ? held.next(route) : route.continue()));
  await field(page, "Image").setInputFiles(PICTURE);
  await field(page, "What does this image show?").fill("A [dot]");
  await page.keyboard.press("Enter");
  const upload = await held.find(() => true);
  await page.locator("progress").waitFor();

  await page.getByRole("button", { name: "Save draft" }).click();
  await Promise.all([page.waitForEvent("load"), upload.continue()]);
  await page.getByRole("radio", { name: "A [dot]" }).check();
  await submit(page, "Publish");

  assert.equal(page.url(), `${server.url}/blogs/notes/patience/`);
  assert.equal(await page.getByAltText("A [dot]").count(), 2);
  assert.deepEqual(await page.locator(".tags a").allTextContents(), ["rye", "sourdough"]);
});
