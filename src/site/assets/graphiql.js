// Starts GraphiQL, on tabs that take a newcomer from registering to seeing a post arrive live.

const { React, ReactDOM, GraphiQL, graphqlWs } = window;

const username = `writer-${Math.floor(Math.random() * 9000) + 1000}`;
const password = crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

const tabs = [
  `# Welcome to blogmaker. Run each tab in turn with the ▶ button, or Ctrl-Enter.
# This one creates an account, and signs this browser in with a cookie.
mutation Register {
  register(input: { username: "${username}", password: "${password}" }) {
    user { username }
    userErrors { field message }
  }
}
`,
  `# Copy the blog's id from the answer: the CreatePost tab needs it.
mutation CreateBlog {
  createBlog(input: { title: "Field notes" }) {
    blog { id url }
    userErrors { field message }
  }
}
`,
  `# GraphiQL stops a subscription when you leave its tab. So run this here, and
# run CreatePost in a second browser window: the post appears at once.
#
# Or run CreatePost first, and then replay it: put the liveCursor from its
# variables' place below, as "after". That is how a client resumes.
subscription Subscribe($after: String) {
  postPublished(after: $after) {
    cursor
    post { title excerpt url }
  }
}
`,
  `# Put your blog's id in the variables below.
mutation CreatePost($blogId: ID!) {
  createPost(
    input: { blogId: $blogId, title: "Hello", body: "My *first* post." }
  ) {
    post { url html }
    userErrors { field message }
  }
}
`,
  `query Read {
  posts(first: 5) {
    nodes { title excerpt blog { title owner { username } } }
    pageInfo { hasNextPage endCursor }
  }
}
`,
].map((query) => ({ query }));
tabs[3].variables = '{ "blogId": "" }';

function start() {
  const wsClient = graphqlWs.createClient({ url: `${location.origin.replace("http", "ws")}/graphql` });
  const fetcher = GraphiQL.createFetcher({ url: "/graphql", wsClient, enableIncrementalDelivery: false });
  const root = ReactDOM.createRoot(document.getElementById("graphiql"));
  root.render(React.createElement(GraphiQL, { fetcher, defaultTabs: tabs }));
}

if (React && ReactDOM && GraphiQL && graphqlWs) {
  start();
} else {
  document.querySelector("#help h1").textContent = "GraphiQL could not be loaded";
}
