// The older subscriptions-transport-ws client, which speaks the subprotocol `graphql-ws`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { SubscriptionClient } from "subscriptions-transport-ws";
import WebSocket from "ws";
import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";

function connect(t, server, options = {}) {
  const client = new SubscriptionClient(server.socketUrl, options, WebSocket);
  t.after(() => {
    client.close();
    // If the socket was closed first, the client leaves this timer running, and Node never exits.
    client.clearCheckConnectionInterval();
  });
  return client;
}

function ask(client, query) {
  return new Promise((next, error) => client.request({ query }).subscribe({ next, error }));
}

test("a token in connectionParams signs queries and mutations in", async (t) => {
  const server = await startServer(t);
  const { token } = await server.writer("ada");
  const client = connect(t, server, { connectionParams: { Authorization: `Bearer ${token}` } });

  await ask(client, 'mutation { updateProfile(input: {displayName: "Ada L."}) { user { id } } }');

  assert.deepEqual(await ask(client, "{ viewer { displayName } }"), { data: { viewer: { displayName: "Ada L." } } });
});

test("a subscription catches up from its cursor, and goes on live", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const after = await server.liveCursor();
  await ada.publish("Missed");

  const events = new Inbox();
  const query = "subscription($after: String) { postPublished(after: $after) { post { title } } }";
  connect(t, server).request({ query, variables: { after } }).subscribe(events);
  await events.atLeast(1);
  await ada.publish("Live");

  const titles = (await events.atLeast(2)).map(({ data }) => data.postPublished.post.title);
  assert.deepEqual(titles, ["Missed", "Live"]);
});

test("an invalid query is an error with a code", async (t) => {
  const client = connect(t, await startServer(t));

  await assert.rejects(ask(client, "{ nothing }"), (error) => error.extensions.code === "GRAPHQL_VALIDATION_FAILED");
});

test("a bad token is reported to connectionCallback", async (t) => {
  const outcomes = new Inbox();
  const connectionParams = { authorization: "Bearer wrong" };

  connect(t, await startServer(t), { connectionParams, connectionCallback: outcomes.next });

  assert.deepEqual(await outcomes.atLeast(1), [{ message: "Forbidden" }]);
});
