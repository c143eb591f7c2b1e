// What live queries cost: many subscribers to one query, and many different queries beside a writer.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

import { ask, withConnection } from "../client.js";
import { FIELDS } from "../pages.js";
import { startBlogmaker, withBlogmaker } from "../processes.js";
import { alternate, atLeast, medianOf, medianRatio, progress, target, times, whole } from "../report.js";
import { withCrowd } from "../subscribers.js";
import { ACCOUNT, mutate, withWriter } from "../writer.js";
import { measure } from "./fanout.js";

const NEWEST_POST = {
  isLive: true,
  subscription: () => ({ query: `subscription { live { posts(first: 1) { nodes { ${FIELDS} } } } }` }),
  dataOf: (post) => ({ live: { posts: { nodes: [post] } } }),
};
const UPDATE = `mutation($id: ID!, $title: String!) { updatePost(id: $id, input: { title: $title }) { userErrors { message } } }`;
const PER_USER = 100;

export async function* live(datasets, options) {
  const dataset = await datasets.full();
  yield* await withWriter(dataset, (writer) => oneQuery(dataset, writer, options));
  yield* await withWriter(dataset, (writer) =>
    withReaders(dataset, options.subscribers / 2 / PER_USER, (tokens) => manyQueries(dataset, writer, tokens, options)),
  );
}

async function oneQuery(dataset, writer, { rounds, subscribers }) {
  const { queries, events } = await alternate(rounds, {
    queries: async () => measure(await startBlogmaker(dataset), writer.createPost, subscribers, NEWEST_POST),
    events: async () => measure(await startBlogmaker(dataset), writer.createPost, subscribers),
  });
  const cost = (results) => `${medianOf(results, "micros").toFixed(1)} µs of CPU a delivery`;
  const ratio = medianRatio(queries, events, "micros");
  return [
    {
      work: `A change to one live query of ${whole(subscribers)} subscribers`,
      ours: cost(queries),
      peer: `\`postPublished\`: ${cost(events)}`,
      ratio: times(ratio),
      target: target("at most 1.5 ×", ratio <= 1.5),
    },
    memoryRow("Resident memory for each of those sockets", queries),
  ];
}

function memoryRow(work, results) {
  const kibibytes = medianOf(results, "kibibytes");
  return { work, ours: `${kibibytes.toFixed(1)} KiB`, target: target("at most 16 KiB", kibibytes <= 16) };
}

/** Runs `work` with the tokens of new users, and then deletes those. */
async function withReaders(dataset, count, work) {
  const tokens = [];
  await withBlogmaker(dataset, async (server) => {
    while (tokens.length < count) {
      const account = { ...ACCOUNT, username: `reader-${randomUUID().slice(0, 8)}` };
      tokens.push((await mutate(server, "register", "RegisterInput", account, "token")).token);
    }
  });
  try {
    return await work(tokens);
  } finally {
    const query = `mutation { deleteAccount(password: "${ACCOUNT.password}") { userErrors { message } } }`;
    await withBlogmaker(dataset, async (server) => {
      for (const token of tokens) await ask(server, { query, token });
      await server.jobsDone();
    });
  }
}

/** Each socket watches another post. Half of them are signed in, and select a field that is theirs alone. */
async function manyQueries(dataset, writer, tokens, { rounds, seconds, subscribers }) {
  const { id } = (await withBlogmaker(dataset, (server) => ask(server, writer.createPost()))).createPost.post;
  const kind = {
    isLive: true,
    subscription(number) {
      const post = number === 0 ? id : dataset.postIds[number % dataset.postIds.length];
      const token = number % 2 ? tokens[Math.floor(number / 2 / PER_USER)] : undefined;
      const fields = token ? `${FIELDS} viewerLikes` : FIELDS;
      return { query: `subscription { live { p${number}: post(id: "${post}") { ${fields} } } }`, token };
    },
  };
  const edit = (connection) =>
    connection.ask({ query: UPDATE, variables: { id, title: randomUUID() }, token: writer.token });
  const rate = async (connection) => {
    const start = performance.now();
    let count = 0;
    for (; performance.now() < start + 1000 * seconds; count++) await edit(connection);
    return (1000 * count) / (performance.now() - start);
  };
  const round = (count) =>
    withBlogmaker(dataset, async (server) => {
      await withConnection(server, rate);
      const residentBefore = server.heapKiB();
      const work = async (connection) => {
        const kibibytes = (server.heapKiB() - residentBefore) / count;
        const runsBefore = await server.liveRuns();
        // Far enough apart for each to cause its own run.
        for (let edits = 0; edits < 5; edits++) await edit(connection).then(() => sleep(600));
        return { kibibytes, runs: ((await server.liveRuns()) - runsBefore) / 5, rate: await rate(connection) };
      };
      const result = await withCrowd(server, count, () => withConnection(server, work), kind);
      progress(`${count} queries: ${whole(result.rate)} writes a second, ${result.runs} runs for each`);
      return result;
    });
  const { crowded, alone } = await alternate(rounds, { crowded: () => round(subscribers), alone: () => round(0) });
  const runs = Math.max(...crowded.map((result) => result.runs));
  return [
    {
      work: `Runs for a write that changes one of ${whole(subscribers)} different live queries`,
      ours: `${runs.toFixed(1)} in the worst round`,
      target: target("about 1", runs < 1.5),
    },
    {
      work: "`updatePost` beside those",
      ours: `${whole(medianOf(crowded, "rate"))}/s`,
      peer: `Without them: ${whole(medianOf(alone, "rate"))}/s`,
      ...atLeast(medianRatio(crowded, alone, "rate"), 0.9),
    },
    memoryRow("Resident memory for each of those sockets, with its query and its cached post", crowded),
  ];
}
