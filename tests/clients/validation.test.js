// Each error about an invalid document must be one that graphql-js gives too.
// SEED and REQUESTS in the environment choose other documents, or more.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  Lexer,
  Source,
  TokenKind,
  buildClientSchema,
  getIntrospectionQuery,
  parse,
  stripIgnoredCharacters,
  validate,
} from "graphql";
import { Generator } from "./documents.js";
import { startServer } from "./server.js";

const [SEED, REQUESTS] = [Number(process.env.SEED ?? 1), Number(process.env.REQUESTS ?? 1500)];
const NAMES = "nope Nope v0 v1 F0 F1 id title blog posts first Post Blog Query Int PostFilter null skip defer".split(
  " ",
);

/** These get all of graphql-js's errors. */
const MISTAKES = [
  "query($s: String) { blgo(slug: $s) { title } }",
  "query($s: String, $unused: Int) { blgo(slug: $s) { title } }",
  "{ posts { nodes { titel } } }",
  "{ posts { nodes { titel blog } } }",
  "{ psots { ...F } } fragment F on PostConnection { totalCount } fragment G on Post { id }",
  "query($n: Int) { ...F } fragment F on Qurey { posts(first: $n) { totalCount } }",
  "query($n: Int) { ... on Qurey { posts(first: $n) { totalCount } } }",
  "query($n: Int) { posts(frist: $n) { totalCount } }",
  "query($n: Itn) { posts(first: $n) { totalCount } }",
  "query($n: Int) { posts { nodes { excerpt(words: $n) { text } } } }",
  "{ posts { ...F } } fragment F on String { length }",
  "{ node(id: null) { id } }",
  "{ __typename @skip(if: null) }",
  "{ __typename @skip(if: true, unless: true) }",
  "{ ... @defer { __typename } }",
  'mutation { createPost(input: { blogId: "1", title: null }) { __typename } }',
  "query A { ...F } query B { ...F } fragment F on Query { nope }",
  "query A { ...F } query B { ...F } fragment F on Query { posts(nope: 1) { totalCount } }",
  "query A { __typename } query A { ...F } fragment F on Query { __typename }",
  "{ __typename } { ...F } fragment F on Query { __typename }",
  "{ ...F } fragment F on Query { __typename } fragment F on Query { __typename }",
  "{ ...F } fragment F on Query { ...F }",
  "{ ...F } fragment F on Query { ...G } fragment G on Query { ...H } fragment H on Query { ...F }",
  '{ posts(first: "ten", after: 1, orderBy: "OLDEST", filter: 1) { totalCount @skip(if: 1) } }',
  "{ node(id: 1.5) { id } nodes(ids: null) { id } }",
  "{ a: posts { b: totalCount } a: viewer { b: id } }",
  "{ posts { nodes { a: id a: version } } }",
  "subscription { postPublished { cursor } postPublished { nope } }",
  "subscription { postPublished { cursor } postChanged { cursor } }",
  "subscription { postPublishde { cursor } }",
  "{ __typename } type Extra { id: ID }",
];

/**
 * A message without the parts in which the two differ.
 *
 * @param {{ message: string }} error
 */
function gist({ message }) {
  if (/^Expected (a )?value of type "DateTime/.test(message)) return "a wrong time";
  if (/cannot represent|^Expected value/.test(message)) return message.replace(/(value:|, found) .*/s, "");
  if (/^Fields ".*" conflict|^Two fields conflict/.test(message)) return "fields that conflict";
  if (/must not have a selection/.test(message)) return "a selection on a leaf";
  if (/^Cannot spread fragment .* within itself/.test(message)) return "a cycle of fragments";
  return message.replace(/ Did you mean .*| (in|by) operation "\w+"/g, "");
}

/**
 * The document with a few of its names replaced, which keeps most documents parseable.
 *
 * @param {Generator} generator
 * @param {string} query
 */
function misspelt(generator, query) {
  const lexer = new Lexer(new Source(query));
  const names = [];
  while (lexer.advance().kind !== TokenKind.EOF) if (lexer.token.kind === TokenKind.NAME) names.unshift(lexer.token);
  const chosen = generator.some(3, () => generator.pick(names));
  return names
    .filter((name) => chosen.includes(name))
    .reduce((text, { start, end }) => text.slice(0, start) + generator.pick(NAMES) + text.slice(end), query);
}

/** @param {import("node:test").TestContext} t */
async function start(t) {
  const server = await startServer(t);
  const schema = buildClientSchema(await server.run(getIntrospectionQuery()));
  const toTime = ({ value }) => (/^\d{4}-.*T/.test(value) ? value : undefined);
  Object.assign(schema.getType("DateTime"), { parseLiteral: toTime });
  /** @param {string} query */
  const ask = async (query) => {
    const request = { method: "POST", headers: { "content-type": "application/json" } };
    const response = await fetch(server.endpoint, { ...request, body: JSON.stringify({ query }) });
    return (await response.json()).errors ?? [];
  };
  return { schema, ask };
}

test("common mistakes get the errors of graphql-js, and no others", async (t) => {
  const { schema, ask } = await start(t);

  for (const query of MISTAKES) {
    const expected = validate(schema, parse(query)).map(gist).sort();
    assert.deepEqual({ query, errors: (await ask(query)).map(gist).sort() }, { query, errors: expected });
  }
  const [repeated] = await ask('mutation { login(input: { username: "a", password: "x", password: null }) { token } }');
  assert.equal(repeated.message, 'There can be only one input field named "password".');
});

test("generated documents get no error that graphql-js does not give", async (t) => {
  const { schema, ask } = await start(t);
  const generator = new Generator(SEED, ["blog", "post"]);
  const differences = [];

  for (let count = 0; count < REQUESTS;) {
    let query, document;
    try {
      query = misspelt(generator, generator.request().query);
      document = parse(query);
    } catch {
      continue;
    }
    const expected = validate(schema, document).map(gist);
    if (expected.length === 0) continue;
    count++;
    const found = (await ask(query)).map(gist);
    const wrong = found.filter((message) => !expected.includes(message));
    if (found.length === 0 || wrong.length > 0)
      differences.push({ query: stripIgnoredCharacters(query), wrong, expected });
  }

  const shortest = differences.toSorted((one, other) => one.query.length - other.query.length).slice(0, 12);
  const report = shortest.map((one) => JSON.stringify(one)).join("\n");
  assert.equal(differences.length, 0, `${differences.length} differ:\n${report}`);
});
