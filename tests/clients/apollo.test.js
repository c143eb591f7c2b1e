// Apollo Client, with its cache and its links.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { relayStylePagination } from "@apollo/client/utilities";
import { Inbox } from "./inbox.js";
import { startServer } from "./server.js";
import { follow, snippet } from "./snippets.js";

const COUNT = gql`
  query Count {
    posts {
      totalCount
    }
  }
`;
const RENAME = gql`
  mutation Rename($id: ID!, $title: String!) {
    updatePost(id: $id, input: { title: $title }) {
      post {
        id
        title
      }
      userErrors {
        field
        code
      }
    }
  }
`;

const sha256 = (query) => createHash("sha256").update(query).digest("hex");

function apollo(link) {
  const cache = new InMemoryCache({ typePolicies: { Query: { fields: { posts: relayStylePagination() } } } });
  return new ApolloClient({ link, cache });
}

/** A `fetch` that notes the method and the parameters of each request in `sent`. */
function recording(sent) {
  return (url, options) => {
    const params = options.body ? JSON.parse(options.body) : Object.fromEntries(new URL(url).searchParams);
    sent.push({ method: options.method, params });
    return fetch(url, options);
  };
}

test("a mutation's answer updates what a query put in the cache", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const { id } = await ada.publish("Old");
  const client = apollo(new HttpLink({ uri: server.endpoint, headers: { authorization: `Bearer ${ada.token}` } }));
  const post = {
    query: gql`
      query ($id: ID!) {
        post(id: $id) {
          id
          title
        }
      }
    `,
    variables: { id },
  };
  assert.equal((await client.query(post)).data.post.title, "Old");

  await client.mutate({ mutation: RENAME, variables: { id, title: "New" } });

  assert.equal(client.readQuery(post).post.title, "New");
});

test("refusals reach the caller as GraphQL errors with codes", async (t) => {
  const server = await startServer(t);
  const client = apollo(new HttpLink({ uri: server.endpoint }));
  const stale = { headers: { authorization: "Bearer wrong" } };
  const withCode = (code) => (error) => error.errors[0].extensions.code === code;

  await assert.rejects(
    client.query({
      query: gql`
        {
          nothing
        }
      `,
    }),
    withCode("GRAPHQL_VALIDATION_FAILED"),
  );
  await assert.rejects(client.query({ query: COUNT, context: stale }), withCode("UNAUTHENTICATED"));
  await assert.rejects(
    client.mutate({ mutation: RENAME, variables: { id: "x", title: "New" } }),
    withCode("UNAUTHENTICATED"),
  );
});

test("fetchMore neither skips nor repeats while posts are being added", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  for (const title of ["1", "2", "3", "4", "5"]) await ada.publish(title);
  const query = gql`
    query ($after: String) {
      posts(first: 2, after: $after) {
        edges {
          cursor
          node {
            id
            title
          }
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  `;
  const client = apollo(new HttpLink({ uri: server.endpoint }));
  const [list, updates] = [client.watchQuery({ query }), new Inbox()];
  list.subscribe(updates);
  t.after(() => client.stop());
  let { pageInfo } = (await updates.find(({ data }) => data)).data.posts;

  while (pageInfo.hasNextPage) {
    await ada.publish("Newer");
    ({ pageInfo } = (await list.fetchMore({ variables: { after: pageInfo.endCursor } })).data.posts);
  }

  const { data } = await updates.find(({ data }) => data?.posts.pageInfo.hasNextPage === false);
  assert.deepEqual(
    data.posts.edges.map(({ node }) => node.title),
    ["5", "4", "3", "2", "1"],
  );
});

for (const method of ["POST", "GET"]) {
  test(`a persisted query's text is sent once, and then only its hash by ${method}`, async (t) => {
    const server = await startServer(t);
    const sent = [];
    const persisted = new PersistedQueryLink({ sha256, useGETForHashedQueries: method === "GET" });
    const client = apollo(persisted.concat(new HttpLink({ uri: server.endpoint, fetch: recording(sent) })));
    const count = async () => (await client.query({ query: COUNT, fetchPolicy: "no-cache" })).data.posts.totalCount;

    assert.equal(await count(), 0);
    await (await server.writer()).publish("Hello");
    assert.equal(await count(), 1);

    const requests = sent.map(({ method, params }) => `${method} ${params.query ? "text" : "hash"}`);
    assert.deepEqual(requests, [`${method} hash`, "POST text", `${method} hash`]);
  });
}

test("a batch is one request, in which each operation succeeds or fails alone", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const { id } = await ada.publish("Old");
  const sent = [];
  const headers = { authorization: `Bearer ${ada.token}` };
  const client = apollo(new BatchHttpLink({ uri: server.endpoint, headers, fetch: recording(sent) }));

  const [renamed, invalid, counted] = await Promise.allSettled([
    client.mutate({ mutation: RENAME, variables: { id, title: "New" } }),
    client.query({
      query: gql`
        {
          nothing
        }
      `,
    }),
    client.query({ query: COUNT, fetchPolicy: "no-cache" }),
  ]);

  assert.deepEqual(
    sent.map(({ params }) => params.length),
    [3],
  );
  assert.equal(renamed.value.data.updatePost.post.title, "New");
  assert.equal(invalid.reason.errors[0].extensions.code, "GRAPHQL_VALIDATION_FAILED");
  assert.equal(counted.value.data.posts.totalCount, 1);
});

test("the manual's subscription over HTTP survives kill -9, and gets each post once", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  await ada.publish("Loaded");
  const script = snippet("docs/recipes.md", "new RetryLink(", server);

  const titles = follow(t, process.execPath, ["--input-type=module", "--eval", script]);
  await titles.atLeast(1);
  await ada.publish("Before");
  await titles.atLeast(2);
  await server.restart(() => ada.publish("Missed"));
  await titles.atLeast(3);
  await ada.publish("After");

  assert.deepEqual(await titles.atLeast(4), ["Loaded", "Before", "Missed", "After"]);
});

test("a live query keeps an ordinary query current, through the cache", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const client = new ApolloClient({ link: new HttpLink({ uri: server.endpoint }), cache: new InMemoryCache() });
  const [counts, selection] = [new Inbox(), "{ posts { totalCount } }"];
  client.watchQuery({ query: gql(selection) }).subscribe(counts);
  await counts.find(({ data }) => data?.posts.totalCount === 0);
  const live = client.subscribe({ query: gql(`subscription { live ${selection} }`) }).subscribe();
  t.after(() => live.unsubscribe());

  await ada.publish("Hello");

  await counts.find(({ data }) => data?.posts.totalCount === 1);
});

test("a subscription that is refused, or whose session ends, gets an error with a code", async (t) => {
  const server = await startServer(t);
  const ada = await server.writer();
  const after = await server.liveCursor();
  await ada.publish("Hello");
  const client = apollo(new HttpLink({ uri: server.endpoint, headers: { authorization: `Bearer ${ada.token}` } }));
  const subscribe = (field) => {
    const results = new Inbox();
    client.subscribe({ query: gql(`subscription { ${field} { cursor } }`) }).subscribe(results);
    return results;
  };
  const code = async (results) => (await results.find(({ error }) => error)).error.errors[0].extensions.code;

  assert.equal(await code(subscribe("nothing")), "GRAPHQL_VALIDATION_FAILED");
  assert.equal(await code(subscribe('postPublished(after: "wrong")')), "BAD_USER_INPUT");
  const running = subscribe(`postPublished(after: "${after}")`);
  await running.find(({ data }) => data);
  await server.run("mutation { logout { __typename } }", {}, ada.token);
  assert.equal(await code(running), "UNAUTHENTICATED");
});
