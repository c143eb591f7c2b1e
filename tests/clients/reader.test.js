// examples/reader in Chromium, on an origin of its own. It needs `npm ci` in that folder.

import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { PASSWORD, startServer } from "./server.js";

const root = join(import.meta.dirname, "../../examples/reader");
const vite = await import(createRequire(join(root, "package.json")).resolve("vite"));

/**
 * Serves the app and a server for it. The app is built last, because each must know the other's URL.
 *
 * @param {import("node:test").TestContext} t
 */
async function start(t) {
  const outDir = await mkdtemp(join(tmpdir(), "blogmaker-reader-"));
  const config = { root, logLevel: "warn", build: { outDir, emptyOutDir: true } };
  const host = await vite.preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
  t.after(() => host.close().then(() => rm(outDir, { recursive: true })));
  // To a browser, localhost and 127.0.0.1 are different sites.
  const url = `http://localhost:${host.httpServer.address().port}`;
  const server = await startServer(t, { BLOGMAKER_ALLOWED_ORIGINS: url, BLOGMAKER_FRONT_END_URL: url });
  process.env.VITE_BLOGMAKER_URL = server.url;
  await vite.build(config);
  return { url, server };
}

/**
 * @param {import("playwright-core").Page} page
 * @param {string} button
 * @param {Record<string, string>} fields
 */
async function submit(page, button, fields = {}) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.getByRole("button", { name: button }).click();
}

test("the example app", async (t) => {
  const { url, server } = await start(t);
  const ada = await server.writer();
  const hello = await ada.publish("Hello");
  const page = await openPage(t, { baseURL: url });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  const shows = (text) => page.getByText(text).waitFor();
  const loses = (text) => page.getByText(text).waitFor({ state: "detached" });
  const followMail = async (path) => page.goto((await server.logged(new RegExp(`${url}/${path}\\?token=[\\w-]+`)))[0]);
  const asAda = (call) => server.run(`mutation { ${call} { __typename } }`, {}, ada.token);
  const comment = (body) => asAda(`addComment(input: { postId: "${hello.id}", body: "${body}" })`);

  await t.test("a reader signs up, and confirms by the mailed link", async () => {
    await page.goto("/sign-up");
    await submit(page, "Sign up", { Username: "ada", "Email address": "grace@example.com", Password: PASSWORD });
    await page.getByRole("alert").waitFor();
    await submit(page, "Sign up", { Username: "grace" });
    await shows("Please follow the link");

    await followMail("confirm-email");
    await shows("Please follow the link");
    await submit(page, "Confirm");
    await shows("Your email address is confirmed.");
    await loses("Please follow the link");
  });

  await t.test("a blog's front page follows its posts, across a restart", async () => {
    await page.goto("/");
    await page.getByRole("link", { name: "Notes" }).click();
    await shows("Hello");
    const second = await ada.publish("<b>Second</b>");
    await shows("<b>Second</b>");

    await server.restart(() => ada.publish("While away"));
    await shows("While away");
    await asAda(`unpublishPost(id: "${second.id}")`);
    await loses("<b>Second</b>");
  });

  await t.test("a post follows its comments, and keeps what is typed across a restart", async () => {
    await page.getByRole("link", { name: "Hello" }).click();
    await page.getByLabel("Your comment").fill("Lovely!");
    await comment("Welcome");
    await shows("Welcome");

    await server.restart(() => comment("Back soon"));
    await shows("Back soon");
    await submit(page, "Comment");
    await shows("Comments (3)");
    await page.getByRole("article").getByText("Lovely!").waitFor();
  });

  await t.test("the drafts follow a writer's rights and changes, across a restart", async () => {
    await page.getByRole("link", { name: "Drafts" }).click();
    await shows("You have no drafts.");
    await asAda(`setBlogMember(blogId: "${ada.blogId}", username: "grace", role: EDITOR)`);
    await shows("<b>Second</b>");
    const draft = await ada.publish("Idea", { draft: true });
    await shows("Idea");

    await server.restart(() => asAda(`updatePost(id: "${draft.id}", input: { title: "Plan" })`));
    await shows("Plan");
    await asAda(`removeBlogMember(blogId: "${ada.blogId}", username: "grace")`);
    await shows("You have no drafts.");
  });

  await t.test("a session that ends signs the reader out, who can sign in again", async () => {
    await server.run("mutation { logout { __typename } }", {}, await page.evaluate("localStorage.token"));
    await page.getByRole("link", { name: "Sign in to see your drafts" }).click();
    await submit(page, "Sign in", { Username: "grace", Password: PASSWORD });
    await submit(page, "Sign out");
    await page.getByRole("link", { name: "Sign up" }).waitFor();
  });

  await t.test("the other mailed links lead to the app too", async () => {
    await asAda(`updateBlog(id: "${ada.blogId}", input: { hasNewsletter: true })`);
    await asAda(`subscribeByEmail(blogId: "${ada.blogId}", email: "reader@example.com")`);
    await followMail("confirm-subscription");
    await submit(page, "Confirm");
    await shows("You will get new posts by mail.");

    await server.run('mutation { requestPasswordReset(email: "grace@example.com") { __typename } }');
    await followMail("reset-password");
    await submit(page, "Save", { "New password": "battery staple" });
    await page.waitForURL("/sign-in");
    await submit(page, "Sign in", { Username: "grace", Password: "battery staple" });
    await page.getByRole("button", { name: "Sign out" }).waitFor();
  });

  assert.deepEqual(faults, []);
});
