// What a visitor does on the web site, and what their browser may complain of.

import axe from "axe-core";
import { openPage } from "./browser.js";
import { PASSWORD, startServer } from "./server.js";

export const PICTURE = {
  name: "dot.png",
  mimeType: "image/png",
  buffer: Buffer.from(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
    "base64",
  ),
};

/** Collects script errors, console errors (CSP violations are among them) and outside requests. */
export function complaints(page, server) {
  const found = [];
  const documents = new Set();
  page.on("pageerror", (error) => found.push(error.message));
  page.on("request", (request) => {
    if (request.isNavigationRequest()) documents.add(request.url().split("#")[0]);
    if (
      !request
        .url()
        .replace(/^blob:/, "")
        .startsWith(`${server.url}/`)
    )
      found.push(`A request to ${request.url()}`);
  });
  page.on("console", (message) => {
    // Chromium logs the status of an error page or a refused form, which is no fault.
    const isStatus = /status of 4\d\d/.test(message.text()) && documents.has(message.location().url.split("#")[0]);
    if (message.type() === "error" && !isStatus) found.push(`${page.url()}: ${message.text()}`);
  });
  return found;
}

export async function violations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(`axe.run({ resultTypes: ["violations"], preload: false })`);
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} at ${html.slice(0, 120)}`));
}

/** Opens the account menu. */
export const openMenu = (page) => page.getByRole("banner").locator(".account summary").click();

export function field(page, label) {
  return page.getByLabel(label, { exact: true });
}

/** Fills in `values` by their labels, presses `button`, and waits for the page that follows. */
export async function submit(page, button, values = {}) {
  const drawer = page.locator("#editor_settings:not([open])");
  const needed = Object.keys(values).map((label) => field(drawer, label));
  for (const control of [...needed, drawer.getByRole("button", { name: button, exact: true, includeHidden: true })]) {
    if ((await control.count()) > 0) await openSettings(page);
  }
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
  await leaveBy(page, page.getByRole("button", { name: button, exact: true }));
}

/** Opens the editor's drawer. */
export function openSettings(page) {
  return page.locator("#editor_settings:not([open]) > summary").click();
}

/** Saves the editor's draft, which loads no page. */
export async function saveDraft(page, values = {}) {
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
  await page.getByRole("button", { name: "Save draft" }).click();
  await page.locator("#editor_status", { hasText: /^Saved$/ }).waitFor();
}

/** Goes from the editor through the publishing step to the post's page. */
export async function publishDraft(page, values = {}) {
  await submit(page, "Publish…", values);
  await confirmPublishing(page);
}

export async function confirmPublishing(page) {
  await submit(page, "Publish");
  await follow(page, "View the post");
}

export function follow(page, link) {
  return leaveBy(page, page.getByRole("link", { name: link, exact: true }).first());
}

async function leaveBy(page, control) {
  await Promise.all([page.waitForEvent("load"), control.click()]);
}

export async function logIn(page, server, username) {
  await page.goto(`${server.url}/accounts/login/`);
  await submit(page, "Log in", { Username: username, Password: PASSWORD });
}

export async function openEditor(t, options) {
  const server = await startServer(t);
  const { token, publish } = await server.writer();
  const page = await openPage(t, options);
  await logIn(page, server, "ada");
  await page.goto(`${server.url}/new_post/notes/`);
  return { server, token, page, publish };
}
