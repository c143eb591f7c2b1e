// The reference implementation, on which code generators and editors are built.

import assert from "node:assert/strict";
import { test } from "node:test";
import { buildClientSchema, getIntrospectionQuery, parse, validate, validateSchema } from "graphql";
import { startServer } from "./server.js";
import { codeBlocks } from "./snippets.js";

test("introspection gives a valid schema, which the manual's operations fit", async (t) => {
  const server = await startServer(t);

  const schema = buildClientSchema(await server.run(getIntrospectionQuery()));

  assert.deepEqual(validateSchema(schema), []);
  const pages = ["docs/api.md", "docs/api-tasks.md", "docs/recipes.md"];
  const examples = pages.flatMap(codeBlocks).filter(({ language }) => language === "graphql");
  assert.notEqual(examples.length, 0);
  for (const { code } of examples) assert.deepEqual(validate(schema, parse(code)), [], code);
});
