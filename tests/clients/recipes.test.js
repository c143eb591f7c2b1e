// The manual's recipes for a front end, run as they are written.

import assert from "node:assert/strict";
import { readFile, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { startProxy } from "./proxy.js";
import { startServer } from "./server.js";
import { follow, shell, snippet } from "./snippets.js";

const MANUAL = "docs/recipes.md";

/** The lines that a recipe prints, run in the server's folder. */
async function run(server, text, variables) {
  await writeFile(join(server.folder, "recipe.mjs"), snippet(MANUAL, text, server));
  return (await shell("node recipe.mjs", variables, server.folder)).split("\n").slice(0, -1);
}

/** The lines that a recipe which does not end prints. It connects to `target`. */
function keepRunning(t, server, text, target = server) {
  const args = ["--experimental-websocket", "--input-type=module", "--eval", snippet(MANUAL, text, target)];
  return follow(t, process.execPath, args, {}, server.folder);
}

async function start(t) {
  const server = await startServer(t);
  await symlink(join(import.meta.dirname, "node_modules"), join(server.folder, "node_modules"));
  return [server, await server.writer()];
}

test("types come from the schema, and catch a field that was not selected", async (t) => {
  const [server] = await start(t);
  const code = snippet(MANUAL, "ResultOf", server);
  await writeFile(join(server.folder, "tsconfig.json"), snippet(MANUAL, "tadaOutputLocation", server));
  await writeFile(join(server.folder, "posts.ts"), code);

  await shell(snippet(MANUAL, "gql.tada generate", server), {}, server.folder);

  await writeFile(join(server.folder, "posts.ts"), code.replace("post.title", "post.body"));
  await assert.rejects(shell("npx tsc", {}, server.folder), ({ stdout }) => stdout.includes("'body' does not exist"));
});

test("the paged list reaches every post", async (t) => {
  const [server, ada] = await start(t);
  for (let number = 1; number <= 23; number++) await ada.publish(`${number}`);

  assert.deepEqual(await run(server, "relayStylePagination"), ["10 posts", "20 posts", "23 posts"]);
});

test("the optimistic comment shows at once, and is then saved or taken back", async (t) => {
  const [server, ada] = await start(t);
  const comment = async (post) => run(server, "optimisticResponse", { TOKEN: ada.token, POST: post.id });

  assert.deepEqual(await comment(await ada.publish("Public")), ["sending: Lovely!", "saved: Lovely!"]);
  assert.deepEqual(await comment(await ada.publish("Draft", { draft: true })), [
    "sending: Lovely!",
    "A post takes comments once it is published.",
  ]);
});

test("the resuming subscription survives kill -9 twice, and gets each post once", async (t) => {
  const [server, ada] = await start(t);
  await ada.publish("Loaded");

  const titles = keepRunning(t, server, "keepAlive");
  await titles.atLeast(1);
  await server.restart(() => ada.publish("Before any event"));
  await titles.atLeast(2);
  await server.restart(() => ada.publish("Missed"));
  await titles.atLeast(3);
  await ada.publish("After");

  assert.deepEqual(await titles.atLeast(4), ["Loaded", "Before any event", "Missed", "After"]);
});

test("the resuming subscription notices a link that goes silent", async (t) => {
  const [server, ada] = await start(t);
  await ada.publish("Loaded");
  const proxy = await startProxy(t, server);

  const titles = keepRunning(t, server, "keepAlive", proxy);
  await titles.atLeast(1);
  await ada.publish("Before");
  await titles.atLeast(2);
  proxy.silence();
  await ada.publish("Missed");
  await titles.atLeast(3);
  await ada.publish("After");

  assert.deepEqual(await titles.atLeast(4), ["Loaded", "Before", "Missed", "After"]);
});

test("the bot announces each post once, however often it is published", async (t) => {
  const [server, ada] = await start(t);
  const change = (name, { id }) => server.run(`mutation { ${name}(id: "${id}") { __typename } }`, {}, ada.token);
  await writeFile(join(server.folder, "bot.json"), JSON.stringify({ announced: {}, after: await server.liveCursor() }));
  const withdrawn = await ada.publish("Withdrawn");
  await change("unpublishPost", withdrawn);
  await ada.publish("Caught up");

  const first = keepRunning(t, server, "bot.json");
  await first.atLeast(1);
  await change("publishPost", withdrawn);
  await ada.publish("Last");
  assert.deepEqual(await first.atLeast(3), ["New post: Caught up", "New post: Withdrawn", "New post: Last"]);
  await first.stop();

  await change("unpublishPost", withdrawn);
  await change("publishPost", withdrawn);
  await ada.publish("Next");
  const second = keepRunning(t, server, "bot.json");
  await second.find((line) => line.endsWith("Next"));
  // The first run may have been stopped before it saved its last post.
  assert.deepEqual(
    second.items.filter((line) => !line.endsWith("Last")),
    ["New post: Next"],
  );
});

test("the sync keeps a copy of the published posts", async (t) => {
  const [server, ada] = await start(t);
  const synced = async () => {
    await run(server, "postChanges(after");
    const { posts } = JSON.parse(await readFile(join(server.folder, "copy.json"), "utf8"));
    return Object.values(posts)
      .map(({ title }) => title)
      .sort();
  };
  const [edited, deleted] = [await ada.publish("Old"), await ada.publish("Deleted")];
  assert.deepEqual(await synced(), ["Deleted", "Old"]);

  await ada.publish("Added");
  const changes = `mutation { updatePost(id: "${edited.id}", input: { title: "New" }) { __typename } deletePost(id: "${deleted.id}") { __typename } }`;
  await server.run(changes, {}, ada.token);

  assert.deepEqual(await synced(), ["Added", "New"]);

  // A copy that starts afresh has the pages, and a blog's new slug reaches its posts.
  const page = `mutation { createPost(input: { blogId: "${ada.blogId}", title: "About", body: "Us", kind: PAGE }) { __typename } }`;
  await server.run(page, {}, ada.token);
  await rm(join(server.folder, "copy.json"));
  assert.deepEqual(await synced(), ["About", "Added", "New"]);
  await server.run(
    `mutation { updateBlog(id: "${ada.blogId}", input: { slug: "moved" }) { __typename } }`,
    {},
    ada.token,
  );
  await synced();
  assert.equal((await readFile(join(server.folder, "copy.json"), "utf8")).match(/blogs\/moved/g).length, 3);
});

test("Python's gql queries and subscribes with its default settings", async (t) => {
  const [server, ada] = await start(t);
  await ada.publish("Loaded");
  const python = join(import.meta.dirname, ".venv/bin/python");

  const titles = follow(t, python, ["-u", "-c", snippet(MANUAL, "from gql import", server)]);
  await titles.atLeast(1);
  await ada.publish("Live");

  assert.deepEqual(await titles.atLeast(2), ["Loaded", "Live"]);
});
