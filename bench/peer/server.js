// The peer: Mercurius with its JIT. Usage: server.js DATABASE [--response-cache]

import Fastify from "fastify";
import mercurius from "mercurius";

import { openResolvers } from "./resolvers.js";

const MAX_CACHED_ANSWERS = 5000;

const schema = `
  type User { username: String!, displayName: String!, bio: String!, blogs(first: Int): BlogConnection!, posts(first: Int): PostConnection! }
  type Blog {
    id: ID!, slug: String!, title: String!, description: String!, owner: User!
    post(slug: String!): Post, posts(first: Int): PostConnection!
  }
  type Post {
    id: ID!, slug: String!, title: String!, excerpt: String!, html: String!, readingMinutes: Int!, publishedAt: String
    blog: Blog!, author: User!, category: Term, tags: [Term!]!, comments(first: Int): CommentConnection!
  }
  type Term { name: String!, slug: String! }
  type Comment { id: ID!, html: String!, createdAt: String!, authorName: String! }
  type PageInfo { hasNextPage: Boolean!, endCursor: String }
  type BlogConnection { nodes: [Blog!]! }
  type PostConnection { totalCount: Int!, pageInfo: PageInfo!, nodes: [Post!]! }
  type CommentConnection { totalCount: Int!, nodes: [Comment!]! }
  type PostPublishedEvent { post: Post! }
  input PostFilter { tag: String }
  type Query {
    posts(first: Int = 20, after: String, filter: PostFilter): PostConnection!
    post(id: ID!): Post, blog(slug: String): Blog, blogs(first: Int, after: String): BlogConnection!, user(username: String!): User
  }
  type Mutation {
    "Tells subscribers of a post that exists, so the peer pays for no write."
    announce(id: ID!): PostPublishedEvent!
  }
  type Subscription { postPublished: PostPublishedEvent! }
`;

const [file, flag] = process.argv.slice(2);
const resolvers = openResolvers(file);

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
