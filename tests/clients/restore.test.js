// The manual's recipe for restoring a SQLite backup, run as it is written.

import assert from "node:assert/strict";
import { readFile, readdir, truncate } from "node:fs/promises";
import { join } from "node:path";
import test from "node:test";
import { startServer } from "./server.js";
import { shell, snippet } from "./snippets.js";

const TITLES = "{ posts { nodes { title } } }";

async function siteWithBackup(t) {
  const server = await startServer(t);
  const writer = await server.writer();
  await writer.publish("In the backup");
  server.command(["backup", join(server.folder, "backup.db")]);
  const restore = () => shell(snippet("docs/operations.md", "mktemp", server), {}, server.folder);
  return { server, writer, restore };
}

test("the recipe restores again and again after kill -9, and keeps each old database", async (t) => {
  const { server, writer, restore } = await siteWithBackup(t);
  const { port } = new URL(server.url);
  const sites = new Set([(await server.liveCursor()).slice(0, 16)]);

  for (const title of ["First loss", "Second loss"]) {
    await writer.publish(title);
    await server.kill();
    const [, old] = (await restore()).match(/ is in (\S+)\./);
    await server.start(port);

    assert.deepEqual((await server.run(TITLES)).posts.nodes, [{ title: "In the backup" }]);
    assert.match(await shell(`sqlite3 ${old}/blogmaker.db 'SELECT title FROM blog_post'`, {}, server.folder), RegExp(title));
    sites.add((await server.liveCursor()).slice(0, 16));
  }

  assert.equal(sites.size, 3, "each restore makes the old cursors invalid");
});

test("the recipe leaves the database alone if the backup is damaged or empty", async (t) => {
  const { server, restore } = await siteWithBackup(t);
  await server.kill();
  const database = () => Promise.all(["", "-wal"].map((end) => readFile(join(server.folder, `blogmaker.db${end}`))));
  const before = await database();

  for (const length of [20_000, 0]) {
    await truncate(join(server.folder, "backup.db"), length);
    await assert.rejects(restore(), /Not restored/);
  }

  assert.deepEqual(await database(), before);
  assert.ok(!(await readdir(server.folder)).some((name) => /^(old|restoring)-/.test(name)));
});
