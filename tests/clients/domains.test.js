// A blog on its own domain, in Chromium, which takes every name under `localhost` for this machine.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { PASSWORD } from "./server.js";
import { follow, logIn, openEditor, publishDraft, submit } from "./visitor.js";

test("writing and commenting go through the site's own host, and lead back to the domain", async (t) => {
  const { server, page } = await openEditor(t);
  const domain = server.url.replace("127.0.0.1", "ada.localhost");
  await page.goto(`${server.url}/edit_blog/notes/domain/`);
  await submit(page, "Ask for this domain", { Domain: "ada.localhost" });
  server.createAdmin("root");
  const admin = await openPage(t);
  await logIn(admin, server, "root");
  await admin.goto(`${server.url}/admin/domains/`);
  await submit(admin, "Grant");

  await page.goto(`${server.url}/new_post/notes/`);
  await publishDraft(page, { Title: "Hello" });
  assert.equal(page.url(), `${domain}/hello/`);

  await page.context().clearCookies();
  await follow(page, "Leave a comment");
  await submit(page, "Log in", { Username: "ada", Password: PASSWORD });
  await submit(page, "Add comment", { "Your comment": "Mine" });
  assert.ok(page.url().startsWith(`${domain}/hello/#comment_`), page.url());
  assert.equal(await page.locator(".comment .prose").innerText(), "Mine");
  assert.deepEqual(await page.context().cookies(domain), []);
});
