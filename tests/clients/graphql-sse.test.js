// The graphql-sse client in its default mode, with one connection for each operation.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { createClient } from "graphql-sse";
import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";

function connect(t, server, options) {
  const client = createClient({ url: server.endpoint, retryAttempts: 0, ...options });
  t.after(() => client.dispose());
  return client;
}

/** Returns only once the server has sent `complete`. */
async function results(client, query) {
  const all = [];
  for await (const result of client.iterate({ query })) all.push(result);
  return all;
}

test("a mutation and a query each give one result, and complete", async (t) => {
  const server = await startServer(t);
  const { token } = await server.writer();
  const client = connect(t, server, { headers: { authorization: `Bearer ${token}` } });

  const changed = await results(client, 'mutation { updateProfile(input: {bio: "Hi"}) { user { bio } } }');

  assert.deepEqual(changed, [{ data: { updateProfile: { user: { bio: "Hi" } } } }]);
  assert.deepEqual(await results(client, "{ viewer { bio } }"), [{ data: { viewer: { bio: "Hi" } } }]);
});

test("a refused operation gives its errors, and completes", async (t) => {
  const client = connect(t, await startServer(t));
  const codes = async (query) => (await results(client, query)).map(({ errors }) => errors[0].extensions.code);

  assert.deepEqual(await codes("{ nothing }"), ["GRAPHQL_VALIDATION_FAILED"]);
  assert.deepEqual(await codes('subscription { postPublished(after: "x") { cursor } }'), ["BAD_USER_INPUT"]);
});

test("a subscriber gets posts live, and resumes with `after` across kill -9", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const [connections, events] = [new Inbox(), new Inbox()];
  const client = connect(t, server, { retryAttempts: 500, retry: () => setTimeout(50) });
  const query = "subscription($after: String) { postPublished(after: $after) { cursor post { title } } }";
  // The client sends this same object again when it reconnects.
  const variables = {};
  client.subscribe({ query, variables }, events, { connected: connections.next });
  await connections.atLeast(1);
  await ada.publish("Before");
  variables.after = (await events.atLeast(1))[0].data.postPublished.cursor;

  await server.restart(() => ada.publish("Missed"));
  await events.atLeast(2);
  await ada.publish("After");

  const titles = (await events.atLeast(3)).map(({ data }) => data.postPublished.post.title);
  assert.deepEqual(titles, ["Before", "Missed", "After"]);
});
