// The peer: Mercurius with its JIT. Usage: server.js DATABASE [--response-cache]

import Fastify from "fastify";
import mercurius from "mercurius";

import { openPosts } from "./posts.js";

const MAX_CACHED_ANSWERS = 5000;

const schema = `
  type User { username: String! }
  type Blog { id: ID!, title: String!, owner: User! }
  type Post { id: ID!, title: String!, excerpt: String!, publishedAt: String, blog: Blog! }
  type PostConnection { nodes: [Post!]! }
  type PostPublishedEvent { post: Post! }
  type Query { posts(first: Int = 20, after: String): PostConnection! }
  type Mutation {
    "Tells subscribers of a post that exists, so the peer pays for no write."
    announce(id: ID!): PostPublishedEvent!
  }
  type Subscription { postPublished: PostPublishedEvent! }
`;

const [file, flag] = process.argv.slice(2);
const posts = openPosts(file);

const resolvers = {
  Query: { posts: (_, { first, after }) => ({ nodes: posts.page(first, after) }) },
  Mutation: {
    announce(_, { id }, { pubsub }) {
      const postPublished = { post: posts.one(id) };
      pubsub.publish({ topic: "published", payload: { postPublished } });
      return postPublished;
    },
  },
  Subscription: { postPublished: { subscribe: (_, __, { pubsub }) => pubsub.subscribe("published") } },
};

/** From a request's raw body to ready bytes. It never invalidates, so it is the peer's best case. */
function cacheResponses(app) {
  const answers = new Map();
  app.decorateRequest("cacheKey", "");
  app.addContentTypeParser("application/json", { parseAs: "string" }, (_, text, done) => done(null, text));
  app.addHook("preValidation", (request, reply, done) => {
    if (request.method !== "POST") return done();
    const answer = answers.get(request.body);
    request.isCached = answer !== undefined;
    if (answer) return void reply.type("application/json; charset=utf-8").send(answer);
    request.cacheKey = request.body;
    request.body = JSON.parse(request.body);
    done();
  });
  app.addHook("onSend", (request, reply, payload, done) => {
    if (request.cacheKey && reply.statusCode === 200 && !request.hasErrors) {
      if (answers.size >= MAX_CACHED_ANSWERS) answers.delete(answers.keys().next().value);
      answers.set(request.cacheKey, Buffer.from(payload));
    }
    done();
  });
}

const app = Fastify({ logger: false });
app.decorateRequest("hasErrors", false);
app.decorateRequest("isCached", false);
if (flag === "--response-cache") cacheResponses(app);
// As blogmaker does, it sends what it has computed only after the other waiting requests.
app.addHook("onSend", (request, _, payload, done) => {
  if (request.isCached) done();
  else setImmediate(done, null, payload);
});
let errorsSent = 0;
const errorFormatter = (execution, context) => {
  errorsSent += 1;
  if (context.reply) context.reply.request.hasErrors = true;
  return mercurius.defaultErrorFormatter(execution, context);
};
app.register(mercurius, { schema, resolvers, errorFormatter, jit: 1, subscription: true });
app.get("/metrics", async () => `peer_graphql_errors_total ${errorsSent}\n`);
console.log(`Listening on ${await app.listen({ host: "127.0.0.1", port: 0, backlog: 8192 })}`);
