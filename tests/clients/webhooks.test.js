// Webhooks, as the Standard Webhooks project's own package verifies them.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";

import { Webhook } from "standardwebhooks";

import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";

const CREATE = `mutation($blog: ID!, $url: String!) {
  createWebhook(blogId: $blog, url: $url, query: "subscription { postPublished { post { title } } }") { secret }
}`;

test("each attempt has a signature that the reference package accepts", async (t) => {
  const requests = new Inbox();
  const receiver = createServer(async (request, response) => {
    requests.next({ headers: request.headers, body: await text(request) });
    response.writeHead(requests.items.length === 1 ? 500 : 200).end();
  }).listen(0, "127.0.0.1");
  await once(receiver, "listening");
  t.after(() => receiver.close());
  const server = await startServer(t, { BLOGMAKER_OUTBOUND_ALLOW: "127.0.0.1/32" });
  const ada = await server.writer();
  const url = `http://127.0.0.1:${receiver.address().port}/`;
  const verifier = new Webhook((await server.run(CREATE, { blog: ada.blogId, url }, ada.token)).createWebhook.secret);

  await ada.publish("Grüße 北京");

  const [first, second] = await requests.atLeast(2);
  for (const { headers, body } of [first, second]) {
    assert.deepEqual(verifier.verify(body, headers), { data: { postPublished: { post: { title: "Grüße 北京" } } } });
    assert.throws(() => verifier.verify(`${body} `, headers));
  }
  assert.equal(first.headers["webhook-id"], second.headers["webhook-id"]);
  assert.notEqual(first.headers["webhook-timestamp"], second.headers["webhook-timestamp"]);
});
