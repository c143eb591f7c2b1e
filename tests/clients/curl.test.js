// The curl commands of the README and the manual.

import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { startServer } from "./server.js";
import { follow, shell, snippet } from "./snippets.js";

const ONE_PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

const isId = (line) => line.startsWith("id: ");
const isData = (line) => line.startsWith("data: ");
const title = (line) => JSON.parse(line.slice("data: ".length)).data.postPublished.post.title;

test("the README's second terminal shows the post that its first one writes", async (t) => {
  const server = await startServer(t);
  const lines = follow(t, "sh", ["-c", snippet("README.md", "text/event-stream", server)]);
  await lines.find(isData);

  await shell(snippet("README.md", "createPost", server));

  await lines.find((line) => line.includes("Hello"));
  const results = lines.items
    .filter(isData)
    .map((line) => JSON.parse(line.slice("data: ".length)).data.live.posts.nodes);
  assert.deepEqual(results, [[], [{ title: "Hello", likeCount: 0 }]]);
});

test("the manual's command follows the feed, and resumes from the last id", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const command = ["-c", snippet("docs/recipes.md", "Last-Event-ID", server)];
  const first = follow(t, "sh", command);
  await first.find(isId);
  await ada.publish("Before");
  assert.equal(title(await first.find(isData)), "Before");

  await server.restart(() => ada.publish("Missed"));
  const second = follow(t, "sh", command, { cursor: first.items.findLast(isId).slice("id: ".length) });
  await second.find(isData);
  await ada.publish("After");

  await second.find((line) => line.includes("After"));
  assert.deepEqual(second.items.filter(isData).map(title), ["Missed", "After"]);
});

test("the manual's login gives a token that signs requests in", async (t) => {
  const server = await startServer(t);
  await server.writer("ada");

  const answer = await shell(snippet("docs/api.md", "login(", server));

  assert.deepEqual(JSON.parse(answer), { data: { viewer: { username: "ada" } } });
});

test("the manual's upload gives an image that anybody can fetch", async (t) => {
  const server = await startServer(t);
  const { token, blogId } = await server.writer();
  await writeFile(join(server.folder, "photo.png"), ONE_PIXEL, "base64");

  const answer = await shell(
    snippet("docs/api-tasks.md", "uploadImage", server),
    { token, blog: blogId },
    server.folder,
  );

  const { image, userErrors } = JSON.parse(answer).data.uploadImage;
  assert.deepEqual(userErrors, []);
  const { status, headers } = await fetch(image.url);
  assert.deepEqual([status, headers.get("content-type")], [200, "image/png"]);
});
