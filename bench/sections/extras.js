// Figures with no target and no peer, from one short round each.

import { randomUUID } from "node:crypto";

import { ask, timeEach, withConnection } from "../client.js";
import { FIELDS, checkGzip, floodFeed, loadFeed, popularCursors, warmUp } from "../pages.js";
import { NO_RESPONSE_CACHE, startBlogmaker } from "../processes.js";
import { median, medianOf, milliseconds, throughput, whole } from "../report.js";
import { withCrowd } from "../subscribers.js";
import { withWriter } from "../writer.js";
import { BLANK, loadGraphql, loadSite } from "../wrk.js";

export async function* extras(datasets, options) {
  const { seconds } = options;
  const dataset = await datasets.full();
  yield* searches(dataset, seconds);
  yield* await withWriter(dataset, async (writer) => {
    const server = await startBlogmaker(dataset);
    await warmUp(server, dataset);
    const rows = [
      ...(await reads(server, dataset, writer, seconds)),
      await delivery(server, writer),
      await writes(server, writer, 1, seconds),
      await writes(server, writer, 32, seconds),
    ];
    await server.stop();
    return rows;
  });
  if (options.postgres) yield feedOnPostgres(await datasets.full("PostgreSQL"), seconds);
}

const row = (work, result) => ({ work, ours: throughput([result]) });

async function reads(server, dataset, { token }, seconds) {
  const { cursors, postPaths } = dataset;
  const gzipped = async (among) => {
    const result = await floodFeed(server, among, seconds, "gzip");
    await checkGzip(server, among[0]);
    return result;
  };
  return [
    row("20 posts from the popular cursors, gzipped", await gzipped(popularCursors(dataset))),
    row("20 posts from a random cursor, gzipped", await gzipped(cursors)),
    row("20 posts from a random cursor, signed in", await loadFeed(server, cursors, seconds, token)),
    row("The site's home page", await loadSite(server, ["/"], seconds)),
    row("A random post's page", await loadSite(server, postPaths, seconds)),
  ];
}

async function writes(server, writer, connections, seconds) {
  // Titles differ, or the time would go into finding a free slug.
  const result = await loadGraphql(server, writer.createPost(`${randomUUID()} ${BLANK}`), {
    seconds,
    connections,
    starts: '{"data":{"createPost":{"post":{"id":"post_',
    ends: '"userErrors":[]}}}',
  });
  return row(`Durable \`createPost\`, ${connections} at a time`, result);
}

/** A client cannot see the commit, but it lies between the request and its answer. */
async function delivery(server, writer) {
  const deliveries = [];
  await withCrowd(server, 1, (crowd) =>
    withConnection(server, async (connection) => {
      while (deliveries.length < 50) deliveries.push(await crowd.deliver(connection, writer.createPost()));
    }),
  );
  const since = (key) => milliseconds(medianOf(deliveries, key));
  return {
    work: "Commit to delivery, one subscriber",
    ours: `${since("sinceAnswered")} after the answer to \`createPost\`, ${since("sinceSent")} after its request`,
  };
}

async function* searches(dataset, seconds) {
  const server = await startBlogmaker(dataset, NO_RESPONSE_CACHE);
  for (const [kind, { word, matches }] of Object.entries(await searchWords(server))) {
    const request = () => ({ query: `{ search(query: "${word}") { nodes { ${FIELDS} } } }` });
    const isExpected = ({ search }) => search.nodes.length === Math.min(20, matches);
    yield {
      work: `Search for a ${kind} word ("${word}", in ${whole(matches)} posts), response cache off, one connection`,
      ours: milliseconds(median(await timeEach(server, request, isExpected, 1000 * seconds))),
    };
  }
  await server.stop();
}

/** The word that most of the newest posts have, and the rarest of thirty that few of them have. */
async function searchWords(server) {
  const { posts } = await ask(server, { query: "{ posts(first: 100) { nodes { excerpt(words: 100) } } }" });
  const uses = new Map();
  for (const { excerpt } of posts.nodes) {
    for (const word of new Set(excerpt.match(/(?<= )[a-z]{3,}(?= )/g))) uses.set(word, (uses.get(word) ?? 0) + 1);
  }
  const byUse = [...uses.keys()].sort((a, b) => uses.get(a) - uses.get(b));
  const counted = [];
  for (const word of [...byUse.slice(0, 30), byUse.at(-1)]) {
    const { search } = await ask(server, { query: `{ search(query: "${word}", first: 1) { totalCount } }` });
    if (search.totalCount > 0) counted.push({ word, matches: search.totalCount });
  }
  counted.sort((a, b) => a.matches - b.matches);
  return { rare: counted[0], common: counted.at(-1) };
}

async function feedOnPostgres(dataset, seconds) {
  const server = await startBlogmaker(dataset, NO_RESPONSE_CACHE);
  await warmUp(server, dataset);
  const result = await loadFeed(server, dataset.cursors, seconds);
  return row("20 posts from a random cursor on PostgreSQL, response cache off", result);
}
