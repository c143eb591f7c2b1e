// The audits of the GraphQL over HTTP specification, the optional ones included.

import assert from "node:assert/strict";
import { test } from "node:test";
import { serverAudits } from "graphql-http";
import { startServer } from "./server.js";

test("every audit of graphql-http passes", async (t) => {
  const server = await startServer(t);
  const audits = serverAudits({ url: server.endpoint });
  assert.equal(audits.length, 61);

  for (const audit of audits) {
    await t.test(`${audit.id} ${audit.name}`, async () => {
      const { status, reason } = await audit.fn();
      assert.equal(status, "ok", reason);
    });
  }
});
