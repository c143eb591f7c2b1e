// Every kind of page: accessible in light and dark, fit for a phone, and quiet in the console.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { openPage } from "./browser.js";
import { startServer } from "./server.js";
import { tour } from "./tour.js";
import { complaints } from "./visitor.js";

const VIEWS = [
  { colorScheme: "light", viewport: { width: 1280, height: 800 } },
  { colorScheme: "dark", viewport: { width: 320, height: 640 } },
];

async function violations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(`axe.run({ resultTypes: ["violations"], preload: false })`);
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} at ${html.slice(0, 120)}`));
}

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
}
