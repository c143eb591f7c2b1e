// The back office: every screen that its links lead to, and its menu and dialogs by keyboard alone.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { startServer } from "./server.js";
import { fill } from "./tour.js";
import { PICTURE, complaints, field, logIn, submit, violations } from "./visitor.js";

const OFFICE = /^\/(dashboard|edit_blog|admin|accounts|notifications|new_blog|new_post|posts|comments)\//;

/** The controls that are shown but that Tab skips. */
const UNREACHABLE = `[...document.querySelectorAll("a[href], button, input, select, textarea, summary")]
  .filter((it) => it.checkVisibility() && it.tabIndex < 0 && !it.closest("[role=toolbar], [role=tablist]"))
  .map((it) => it.outerHTML)`;

for (const [colorScheme, width] of [
  ["light", 1360],
  ["dark", 390],
]) {
  test(`every screen that links lead to is sound in ${colorScheme} at ${width} px`, async (t) => {
    const server = await startServer(t);
    await fill(server);
    server.command(["user", "admin", "ada"]);
    const page = await openPage(t, { colorScheme, viewport: { width, height: 800 }, reducedMotion: "reduce" });
    const found = complaints(page, server);
    await logIn(page, server, "ada");

    const paths = new Map([["/dashboard/", "/dashboard/"]]);
    for (const path of paths.values()) {
      const response = await page.goto(server.url + path);
      if (!response.ok()) found.push(`${path}: ${response.status()}`);
      if (await page.evaluate(`document.documentElement.scrollWidth > ${width}`)) found.push(`${path}: too wide`);
      found.push(...[...(await violations(page)), ...(await page.evaluate(UNREACHABLE))].map((it) => `${path}: ${it}`));
      for (const next of await page.evaluate("[...document.links].map((link) => link.pathname)")) {
        const kind = next.replace(/\w+_\w{16}|(?<=(edit_blog|new_post)\/)[^/]+/g, "*");
        if (OFFICE.test(next) && !/\/(export|subscribers)\/$/.test(next) && !paths.has(kind)) paths.set(kind, next);
      }
    }
    assert.deepEqual(found, []);
    assert.ok(paths.size > 40, [...paths.keys()].join());
  });
}

for (const javaScriptEnabled of [true, false]) {
  test(`a dialog asks first and the menu opens by keyboard, with JavaScript ${javaScriptEnabled}`, async (t) => {
    const server = await startServer(t);
    await server.writer();
    server.command(["user", "admin", "ada"]);
    const page = await openPage(t, { javaScriptEnabled });
    await logIn(page, server, "ada");
    await page.goto(`${server.url}/edit_blog/notes/domain/`);
    await submit(page, "Use this domain", { Domain: "ada.example" });
    const [opener, dialog] = [page.getByRole("button", { name: "Give it up" }).first(), page.getByRole("dialog")];

    await opener.press("Enter");
    await dialog.waitFor();
    await page.keyboard.press("Escape");
    await dialog.waitFor({ state: "hidden" });
    await opener.press("Enter");
    await dialog.getByRole("button", { name: "Give it up" }).press("Enter");
    await page.getByText("In use").waitFor({ state: "detached" });

    await page.getByRole("banner").locator("summary").press("Enter");
    await page.keyboard.press("Tab");
    assert.equal(await page.locator(":focus").innerText(), "Dashboard");
  });
}

test("removing a logo asks first, and Enter in its form keeps it", async (t) => {
  const server = await startServer(t);
  await server.writer();
  server.command(["user", "admin", "ada"]);
  const page = await openPage(t);
  await logIn(page, server, "ada");
  const remove = { name: "Remove the logo" };

  for (const [path, label] of [
    ["/edit_blog/notes/look/", "Accent colour"],
    ["/admin/site/", "Name"],
  ]) {
    await page.goto(server.url + path);
    await field(page, "Logo").setInputFiles(PICTURE);
    await submit(page, "Save");
    await Promise.all([page.waitForEvent("load"), field(page, label).press("Enter")]);

    await page.getByRole("button", remove).click();
    await Promise.all([page.waitForEvent("load"), page.getByRole("dialog").getByRole("button", remove).click()]);
    assert.equal(await page.getByRole("button", remove).count(), 0);
  }
});
