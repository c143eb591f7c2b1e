// What script adds to the editor, in Chromium.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { openPage } from "./browser.js";
import { Inbox } from "./inbox.js";
import {
  PICTURE,
  complaints,
  field,
  logIn,
  openEditor,
  openSettings,
  publishDraft,
  saveDraft,
  submit,
} from "./visitor.js";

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

  await publishDraft(page, { Title: "At last" });
  assert.equal(page.url(), `${server.url}/blogs/notes/at-last/`);
  const query = "{ posts(filter: { statuses: [DRAFT, PUBLISHED] }) { nodes { body autosave { body } } } }";
  assert.deepEqual((await server.run(query, {}, token)).posts.nodes, [{ body: "First words", autosave: null }]);
  assert.deepEqual(found, []);
});

test("text typed offline is offered back after a crash", async (t) => {
  const { page } = await openEditor(t);
  await saveDraft(page, { Title: "Trip", Body: "Saved" });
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
  await page.getByRole("button", { name: "Preview" }).click();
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
  await page.getByRole("button", { name: "Bulleted list" }).click();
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
  const expected =
    "## Title\n\nA **bold** [link](https://a.example/%281%29), 2\\*3 and `a_b`\n\n1. One\n   - Inner\n2. Two\n\n```js\na\n\n\nb\n```";
  assert.equal((await bodyOf(page)).replace(/(?<=\S)  +/g, " "), expected);
});

test("what other programs put on the clipboard reads the same once it is rendered", async (t) => {
  const { server, token, page } = await openEditor(t);
  const cases = [
    ["<b>Name<br></b>Street", "<p><strong>Name</strong><br>Street</p>"],
    ["<b>Hel</b><b>lo</b> <b>Note:</b>x", "<p><strong>Hello Note:</strong>x</p>"],
    [
      "10<sup>6</sup> <strike>no</strike> <code>a</code><code>b</code>",
      "<p>10<sup>6</sup> <del>no</del> <code>ab</code></p>",
    ],
    ["<i>See</i> https://a.example/a_b_c", 'href="https://a.example/a_b_c"'],
    ['Wow!<a href="/x">look</a>', "Wow!<a "],
    [
      '<table><tr><td colspan="2"><b>a</b></td></tr><tr><td>b</td><td>c</td></tr></table>',
      '<td colspan="2"><p><strong>a',
    ],
    ["<pre><code><div>a</div><div>  b</div></code></pre>", "a  b</code>"],
    ["<ul>loose<li><input type=checkbox checked>done</li></ul>", "<li>loose</li><li><input"],
    ['<ul><li>a<ol start="3"><li>b</li></ol></li></ul>', '<ol start="3">'],
    ["<h2>Press #</h2><p>Title<br>===</p>", "Press #</h2><p>Title<br>===</p>"],
    [
      `<p style="mso-list:l0 level1"><span style="mso-list:Ignore">·</span><b>One</b></p>`,
      "<li><strong>One</strong></li>",
    ],
    [
      `<span class="katex"><math><mi>x</mi><annotation encoding="application/x-tex">x^2</annotation></math>x2</span>`,
      "<msup>",
    ],
  ];
  for (const [html, expected] of cases) {
    await field(page, "Body").fill("");
    await paste(page, { "text/html": html, "text/plain": "x" });
    const body = await bodyOf(page);
    const { preview } = await server.run("query($body: String!) { preview(body: $body) { html } }", { body }, token);
    assert.ok(preview.html.replaceAll("\n", "").includes(expected), `${body} gave ${preview.html}`);
  }
});

test("a long paste is whole, and one undo takes it back", async (t) => {
  const { page } = await openEditor(t);
  await field(page, "Body").focus();
  await paste(page, { "text/html": "<p><b>a</b> & b</p>".repeat(500), "text/plain": "x" });
  assert.equal(await bodyOf(page), Array(500).fill("**a** & b").join("\n\n"));
  await page.keyboard.press("Control+z");
  assert.equal(await bodyOf(page), "");
});

test("a dropped image goes where it was dropped, while the writer types elsewhere", async (t) => {
  const { page } = await openEditor(t);
  const held = new Inbox();
  await page.route("**/graphql", (route) =>
    route.request().headers()["content-type"].startsWith("multipart/") ? held.next(route) : route.continue(),
  );
  await field(page, "Body").fill("Before");
  await field(page, "Body").evaluate(
    (body, bytes) => {
      const { DataTransfer, DragEvent, File } = body.ownerDocument.defaultView;
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], "dot.png", { type: "image/png" }));
      body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    [...PICTURE.buffer],
  );
  await page.getByRole("button", { name: "Add the image" }).click();
  const upload = await held.find(() => true);
  await page.keyboard.type("After");
  await openSettings(page);
  await field(page, "Summary").pressSequentially("A sum");
  await upload.continue();
  await page.locator("progress").waitFor({ state: "detached" });
  await page.keyboard.type("mary");
  assert.match(await bodyOf(page), /^Before\n\n!\[\]\(\/media\/\S+\)\n\nAfter$/);
  assert.equal(await field(page, "Summary").inputValue(), "A summary");
});

test("an image is described, waited for, and chosen as the cover; a tag is suggested", async (t) => {
  const { server, page, publish } = await openEditor(t);
  await publish("Earlier", { tags: ["sourdough"] });
  await field(page, "Title").fill("Patience");
  await openSettings(page);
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
  await upload.continue();
  await status(page, /^Saved$/);
  await page.getByRole("radio", { name: "A [dot]" }).check();
  await page.getByRole("button", { name: "Preview" }).click();
  await page.locator("#editor_preview.classic .cover").waitFor();
  assert.equal(await page.locator("#editor_preview h1").textContent(), "Patience");
  await publishDraft(page);

  assert.equal(page.url(), `${server.url}/blogs/notes/patience/`);
  assert.equal(await page.getByAltText("A [dot]").count(), 2);
  assert.deepEqual(await page.locator(".tags a").allTextContents(), ["rye", "sourdough"]);
});

test("saving leaves the caret where it is", async (t) => {
  const { page } = await openEditor(t);
  await page.keyboard.type("Tides\nHigh water");
  await page.keyboard.press("Control+ArrowLeft");
  await saveDraft(page);
  await page.keyboard.type("cold ");
  await status(page, "Autosaved");
  await page.reload();
  await page.keyboard.type("sea ");
  assert.equal(await bodyOf(page), "High cold sea water");
});

test("the link dialog and the Insert menu write what the preview shows, by keyboard alone", async (t) => {
  const { page } = await openEditor(t);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const insert = async (place, dialog) => {
    await page.locator("#editor_insert summary").focus();
    await press(...Array(place).fill("ArrowDown"), "Enter");
    if (dialog !== undefined) await page.keyboard.type(`${dialog}\n`);
    await page.locator("#field_body:focus").waitFor();
  };
  const adds = async (text) => {
    await page.waitForFunction(
      ([body, text]) => body.value.includes(text),
      [await field(page, "Body").elementHandle(), text],
    );
    await press("Control+End");
  };
  await field(page, "Body").fill("tables");
  await press("Control+a", "Control+k");
  await page.keyboard.type("www.tides.example\n");
  await adds("[tables](https://www.tides.example)");
  for (const [place, dialog, text] of [
    [4, "At noon.", "[^1]: At noon."],
    [2, "youtu.be/dQw4w9WgXcQ", "https://youtu.be"],
    [3, "", "| Column 1"],
    [5, undefined, "[!NOTE]"],
    [6, undefined, "```"],
    [7, undefined, "$$"],
  ]) {
    await insert(place, dialog);
    await adds(text);
  }

  await page.getByRole("button", { name: "Preview" }).press("Enter");
  for (const part of ["math", "pre", ".markdown-alert", "table", "iframe", "sup a"]) {
    await page.locator(`#editor_preview ${part}`).waitFor();
  }
  assert.equal(await page.locator("#editor_preview .warnings li").count(), 0);
});

for (const [colorScheme, width] of [
  ["light", 1360],
  ["dark", 320],
]) {
  test(`the drawer, the dialogs and the publishing step are sound in ${colorScheme} at ${width} px`, async (t) => {
    const { server, token, page } = await openEditor(t, { colorScheme, viewport: { width, height: 640 } });
    const found = complaints(page, server);
    const { blog } = await server.run(`{ blog(slug: "notes") { id } }`);
    await server.run(
      `mutation { updateBlog(id: "${blog.id}", input: { theme: MAGAZINE }) { blog { id } } }`,
      {},
      token,
    );
    await page.reload();
    const look = async (name) => {
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate(`axe.run({ resultTypes: ["violations"], preload: false })`);
      found.push(...violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html.slice(0, 120)}`));
      if (await page.evaluate("document.documentElement.scrollWidth > innerWidth")) found.push(`${name}: too wide`);
    };
    assert.ok((await field(page, "Body").boundingBox()).y < 320);
    await saveDraft(page, { Title: "Tides", Body: "[tables](www.tides.example)" });
    await page.locator("#editor_insert summary").click();
    await look("menu");
    await page.getByRole("button", { name: "Video or audio" }).click();
    await look("dialog");
    await page.keyboard.press("Escape");
    await openSettings(page);
    await look("drawer");
    await page.keyboard.press("Escape");
    await page.getByRole("button", { name: "Preview" }).click();
    await page.locator("#editor_preview .warnings li").waitFor();
    await look("preview");
    await submit(page, "Publish…");
    await field(page, "At a set time").check();
    await look("step");
    await submit(page, "Schedule", { "Date and time": "2081-01-01T09:00" });
    await look("outcome");
    assert.deepEqual(found, []);
  });
}
