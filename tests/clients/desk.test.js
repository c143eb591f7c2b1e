// The table of posts in Chromium, by keyboard alone.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { startServer } from "./server.js";
import { logIn } from "./visitor.js";

/** Presses Tab until `target` has the focus. */
async function tabTo(page, target) {
  for (let presses = 0; presses < 60; presses++) {
    await page.keyboard.press("Tab");
    if (await target.and(page.locator(":focus")).count()) return;
  }
  assert.fail(`Tab does not reach ${target}.`);
}

for (const javaScriptEnabled of [true, false]) {
  test(`posts are selected and tagged by keyboard, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const server = await startServer(t);
    const ada = await server.writer("ada");
    for (const title of ["Rye", "Oats"]) await ada.publish(title);
    const page = await openPage(t, { javaScriptEnabled });
    await logIn(page, server, "ada");
    await page.goto(`${server.url}/edit_blog/notes/posts/`);

    for (const name of javaScriptEnabled ? ["Select all"] : ["Oats", "Rye"]) {
      await tabTo(page, page.getByRole("checkbox", { name }));
      await page.keyboard.press("Space");
    }
    await tabTo(page, page.getByRole("button", { name: "Tag…" }));
    await page.keyboard.press("Enter");
    await tabTo(page, page.getByLabel("Name of the tag"));
    await page.keyboard.type("grain");
    await page.keyboard.press("Enter");

    await page.getByText("The selected posts are tagged.").waitFor();
    await page.goto(`${server.url}/edit_blog/notes/tags/`);
    assert.equal(await page.getByRole("link", { name: "2 posts" }).count(), 1);
  });
}
