// The parts of the site that keep themselves current.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./browser.js";
import { startServer } from "./server.js";
import { complaints, field, logIn, submit } from "./visitor.js";

const run = (server, token, call) => server.run(`mutation { ${call} { __typename } }`, {}, token);

test("the home page is as after a reload when posts are backdated and withdrawn", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const [withdrawn] = [await ada.publish("Withdrawn"), await ada.publish("Kept")];
  const page = await openPage(t);
  const problems = complaints(page, server);
  await page.goto(server.url);
  await page.getByRole("link", { name: "Kept" }).focus();

  await ada.publish("Backdated", { publishAt: "2001-01-01T00:00:00Z" });
  await page.getByRole("link", { name: "Backdated" }).waitFor();
  await run(server, ada.token, `unpublishPost(id: "${withdrawn.id}")`);
  await page.getByRole("link", { name: "Withdrawn" }).waitFor({ state: "detached" });

  assert.deepEqual(await page.locator(".post-card h2").allInnerTexts(), ["Kept", "Backdated"]);
  assert.equal(await page.locator(":focus").innerText(), "Kept");
  assert.deepEqual(problems, []);
});

test("a comment that awaits approval appears for the owner, and can be approved there", async (t) => {
  const server = await startServer(t);
  const [ada, bob] = [await server.writer(), await server.writer("bob")];
  await run(server, ada.token, `updateBlog(id: "${ada.blogId}", input: { commentPolicy: MODERATED })`);
  const { id } = await ada.publish("Hello");
  const page = await openPage(t);
  await logIn(page, server, "ada");
  await page.goto(`${server.url}/dashboard/`);

  await run(server, bob.token, `addComment(input: { postId: "${id}", body: "May I?" })`);

  await page.getByText("May I?").waitFor();
  await submit(page, "Approve");
  assert.equal((await server.run(`{ post(id: "${id}") { comments { totalCount } } }`)).post.comments.totalCount, 1);
});

test("the editor says when somebody else changes the post, and not after the writer's own saves", async (t) => {
  const server = await startServer(t);
  const [ada, bob] = [await server.writer(), await server.writer("bob")];
  await run(server, ada.token, `setBlogMember(blogId: "${ada.blogId}", username: "bob", role: EDITOR)`);
  const { id } = await ada.publish("Hello", { draft: true });
  const page = await openPage(t);
  await logIn(page, server, "ada");
  await page.goto(`${server.url}/posts/${id}/edit/`);
  const notice = page.locator("#editor_others");
  const write = async (text) => {
    await field(page, "Body").fill(text);
    await page.locator("#editor_status", { hasText: /^Autosaved$/ }).waitFor();
  };

  await write("Mine");
  assert.equal(await notice.count(), 0);
  await run(server, bob.token, `updatePost(id: "${id}", input: { title: "Theirs" })`);
  assert.match(await notice.innerText(), /^Somebody else, bob, has changed this post/);

  await write("Mine again");
  await notice.waitFor({ state: "detached" });
  assert.equal(await field(page, "Title").inputValue(), "Theirs");
  await run(server, bob.token, `deletePost(id: "${id}")`);
  assert.match(await notice.innerText(), /has been deleted/);
});
