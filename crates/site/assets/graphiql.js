// Starts GraphiQL, on tabs that take a newcomer from registering to seeing a post arrive.

const { React, ReactDOM, GraphiQL, graphqlWs } = window;

const username = `writer-${Math.floor(Math.random() * 900000) + 100000}`;
const password = crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

const tabs = [
  {
    query: `# Welcome to blogmaker. Run each tab in turn,
# with the ▶ button or Ctrl-Enter.
#
# 1. Create an account. This signs you in.
mutation Register {
  register(
    input: {
      username: "${username}"
      password: "${password}"
    }
  ) {
    user { username }
    userErrors { field message }
  }
}
`,
  },
  {
    query: `# 2. Create a blog.
mutation CreateBlog {
  createBlog(input: { title: "Field notes" }) {
    blog { id url }
    userErrors { field message }
  }
}
`,
  },
  {
    query: `# 3. Wait for posts. None will come yet,
# so go on to the next tab.
#
# Leaving a tab stops its subscription, but
# nothing is lost: run it again, and it
# resumes from the cursor below.
subscription Subscribe($liveCursor: String) {
  postPublished(after: $liveCursor) {
    cursor
    post { title excerpt url }
  }
}
`,
    variables: '{ "liveCursor": "" }',
  },
  {
    query: `# 4. Publish a post. Then run Subscribe
# again, and the post arrives.
#
# To see one arrive live, leave Subscribe
# running and run this in a second window.
mutation CreatePost($myBlogId: ID!) {
  createPost(
    input: {
      blogId: $myBlogId
      title: "Hello"
      body: "My *first* post."
    }
  ) {
    post { url html }
    userErrors { field message }
  }
}
`,
    variables: '{ "myBlogId": "" }',
  },
  {
    query: `# Any query can be live. This one sends its
# result now, and again whenever that changes.
#
# Leave it running, and publish or edit a
# post in a second window.
subscription Live {
  live {
    posts(first: 3) {
      totalCount
      nodes { title likeCount }
    }
  }
}
`,
  },
  {
    query: `# Anybody may read. The book icon at the
# top left lists every type and field.
query Read {
  posts(first: 5) {
    nodes {
      title
      excerpt
      author { username }
    }
    pageInfo { hasNextPage endCursor }
  }
}
`,
  },
  {
    query: `# Building a front end? docs/recipes.md, which
# comes with blogmaker, has tested recipes:
#
#   docs/recipes.md#typed-code
#   docs/recipes.md#a-paged-list
#   docs/recipes.md#an-optimistic-comment
#   docs/recipes.md#a-subscription-that-resumes
#   docs/recipes.md#a-sync
#
# This is the front page of a reader's app.
query FrontPage {
  posts(orderBy: MOST_VIEWED, first: 3) {
    nodes {
      title
      related(first: 2) { title }
    }
  }
  terms(kind: TAG, first: 10) {
    nodes { name postCount }
  }
}
`,
  },
];

/** Fills in the examples' blank variables when their tab opens, so that nothing has to be copied. */
function FillBlanks({ fetcher }) {
  const { activeTabIndex, variableEditor } = GraphiQL.React.useEditorContext();
  React.useEffect(() => {
    const blank = /"(liveCursor|myBlogId)": ""/;
    if (!blank.test(variableEditor?.getValue())) return;
    fetcher({ query: "{ liveCursor viewer { blogs(first: 1) { nodes { id } } } }" }).then(({ data }) => {
      const values = { liveCursor: data?.liveCursor, myBlogId: data?.viewer?.blogs.nodes[0]?.id };
      const fill = (_, name) => `"${name}": "${values[name] ?? ""}"`;
      variableEditor.setValue(variableEditor.getValue().replace(blank, fill));
    });
  }, [activeTabIndex, variableEditor, fetcher]);
  return null;
}

function start() {
  const wsClient = graphqlWs.createClient({ url: `${location.origin.replace("http", "ws")}/graphql` });
  const fetcher = GraphiQL.createFetcher({ url: "/graphql", wsClient, enableIncrementalDelivery: false });
  const options = { fetcher, defaultTabs: tabs, defaultEditorToolsVisibility: "variables" };
  const root = ReactDOM.createRoot(document.getElementById("graphiql"));
  root.render(React.createElement(GraphiQL, options, React.createElement(FillBlanks, { fetcher })));
}

if (React && ReactDOM && GraphiQL && graphqlWs) {
  start();
} else {
  document.querySelector("#help h1").textContent = "GraphiQL could not be loaded";
}
