// Every kind of page: accessible in light and dark, fit for a phone, and quiet in the console.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { startServer } from "./server.js";
import { fill, tour } from "./tour.js";
import { PICTURE, complaints, field, logIn, submit, violations } from "./visitor.js";

const VIEWS = [
  { colorScheme: "light", viewport: { width: 1280, height: 800 } },
  { colorScheme: "dark", viewport: { width: 320, height: 640 } },
];

const SHIFT = `(() => {
  const observer = new PerformanceObserver(() => {});
  observer.observe({ type: "layout-shift", buffered: true });
  return observer.takeRecords().reduce((sum, { value }) => sum + value, 0);
})()`;

for (const view of VIEWS) {
  test(`every page is sound in ${view.colorScheme} at ${view.viewport.width} px`, async (t) => {
    const server = await startServer(t);
    const page = await openPage(t, { ...view, reducedMotion: "reduce" });
    const found = complaints(page, server);
    await tour(server, page, async (name) => {
      const excess = await page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth");
      if (excess > 0) found.push(`${name}: scrolls sideways by ${excess} px`);
      found.push(...(await violations(page)).map((violation) => `${name}: ${violation}`));
    });
    assert.deepEqual(found, []);
  });

  test(`every theme is sound and holds still in ${view.colorScheme} at ${view.viewport.width} px`, async (t) => {
    const server = await startServer(t);
    const { ada, essay, awkward, arabic } = await fill(server);
    const page = await openPage(t, view);
    const found = complaints(page, server);
    await logIn(page, server, "ada");
    await page.goto(`${server.url}/accounts/settings/`);
    await field(page, "Avatar").setInputFiles(PICTURE);
    await submit(page, "Upload avatar");
    await page.goto(`${server.url}/edit_blog/notes/look/`);
    await field(page, "Logo").setInputFiles(PICTURE);
    await submit(page, "Save");
    await page.context().clearCookies();
    const change = (call) => server.run(`mutation { ${call} { userErrors { message } } }`, {}, ada.token);
    const { blog } = await server.run(`{ blog(slug: "notes") { logo { id } } }`);
    await change(`updatePost(id: "${essay.id}", input: { isPinned: true, coverId: "${blog.logo.id}" })`);
    const about = await ada.publish("About", { kind: "PAGE" });

    for (const [theme, color] of [
      ["CLASSIC", "#ffff00"],
      ["JOURNAL", "#000000"],
      ["MAGAZINE", "#777777"],
    ]) {
      for (const { id } of (await server.run("{ blogs { nodes { id } } }")).blogs.nodes.filter((_, at) => at !== 1)) {
        await change(`updateBlog(id: "${id}", input: { theme: ${theme}, accentColor: "${color}" })`);
      }
      const own = ["", "-/archive/", "-/tags/birds/", "-/search/?q=tide"].map(
        (path) => `${server.url}/blogs/notes/${path}`,
      );
      for (const url of [...own, `${server.url}/blogs/long/`, essay.url, awkward.url, arabic.url, about.url]) {
        await page.goto(url);
        assert.equal(await page.locator("html").getAttribute("class"), `blog ${theme.toLowerCase()}`);
        const shift = await page.evaluate(SHIFT);
        const excess = await page.evaluate(
          "document.documentElement.scrollWidth - document.documentElement.clientWidth",
        );
        if (excess > 0 || shift > 0.01) found.push(`${theme} ${url}: ${excess} px too wide, and shifts by ${shift}`);
        found.push(...(await violations(page)).map((violation) => `${theme} ${url}: ${violation}`));
      }
    }
    assert.deepEqual(found, []);
  });
}
