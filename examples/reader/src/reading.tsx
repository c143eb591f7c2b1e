// The pages that anybody can read. Each is one live query.

import { graphql } from "gql.tada";
import { type ReactNode, useState } from "react";
import { SERVER, client, token } from "./client";
import { Form, Live, type Payload } from "./components";

const BLOGS = graphql(`
  subscription Blogs {
    live {
      blogs {
        nodes {
          id
          slug
          title
        }
      }
    }
  }
`);

export function BlogsPage(): ReactNode {
  return (
    <Live query={BLOGS} variables={{}}>
      {({ blogs }) => (
        <>
          <h1>Newest blogs</h1>
          {blogs.nodes.length === 0 && <p>There are no blogs yet.</p>}
          <ul>
            {blogs.nodes.map(({ id, slug, title }) => (
              <li key={id}>
                <a href={`/blogs/${slug}`}>{title}</a>
              </li>
            ))}
          </ul>
        </>
      )}
    </Live>
  );
}

const FRONT_PAGE = graphql(`
  subscription FrontPage($blog: String!) {
    live {
      blog(slug: $blog) {
        slug
        title
        description
        posts {
          nodes {
            id
            slug
            title
            excerpt
          }
        }
      }
    }
  }
`);

export function BlogPage(variables: { blog: string }): ReactNode {
  return (
    <Live query={FRONT_PAGE} variables={variables}>
      {({ blog }) =>
        !blog ? (
          <h1>There is no such blog</h1>
        ) : (
          <>
            <h1>{blog.title}</h1>
            <p>{blog.description}</p>
            {blog.posts.nodes.length === 0 && <p>There are no posts yet.</p>}
            {blog.posts.nodes.map(({ id, slug, title, excerpt }) => (
              <article key={id}>
                <h2>
                  <a href={`/blogs/${blog.slug}/${slug}`}>{title}</a>
                </h2>
                <p>{excerpt}</p>
              </article>
            ))}
          </>
        )
      }
    </Live>
  );
}

const POST = graphql(`
  subscription Post($blog: String!, $post: String!) {
    live {
      blog(slug: $blog) {
        post(slug: $post) {
          id
          title
          html(highlighted: true)
          comments(last: 100) {
            totalCount
            nodes {
              id
              authorName
              html
            }
          }
        }
      }
    }
  }
`);

export function PostPage(variables: { blog: string; post: string }): ReactNode {
  return (
    <Live query={POST} variables={variables}>
      {({ blog }) =>
        !blog?.post ? (
          <h1>There is no such post</h1>
        ) : (
          <>
            <link rel="stylesheet" href={`${SERVER}/assets/content.css`} />
            <h1>{blog.post.title}</h1>
            {/* The server has sanitised the HTML of posts and comments. */}
            <article className="prose" dangerouslySetInnerHTML={{ __html: blog.post.html }} />
            <h2>Comments ({blog.post.comments.totalCount})</h2>
            {blog.post.comments.nodes.map(({ id, authorName, html }) => (
              <article key={id}>
                <strong>{authorName}</strong>
                <div className="prose" dangerouslySetInnerHTML={{ __html: html }} />
              </article>
            ))}
            {token ? <CommentForm postId={blog.post.id} /> : <a href="/sign-in">Sign in to comment</a>}
          </>
        )
      }
    </Live>
  );
}

const ADD_COMMENT = graphql(`
  mutation AddComment($input: AddCommentInput!) {
    addComment(input: $input) {
      comment {
        isApproved
      }
      userErrors {
        message
      }
    }
  }
`);

/** It updates no cache: the live query brings the new comment, as it does anybody else's. */
function CommentForm({ postId }: { postId: string }): ReactNode {
  const [isHeld, setIsHeld] = useState(false);

  async function send(value: (name: string) => string): Promise<Payload | null | undefined> {
    const input = { postId, body: value("body") };
    const { data } = await client.mutate({ mutation: ADD_COMMENT, variables: { input } });
    setIsHeld(data?.addComment?.comment?.isApproved === false);
    return data?.addComment;
  }

  return (
    <Form button="Comment" send={send}>
      <label>
        Your comment <textarea name="body" required />
      </label>
      {isHeld && <output>Your comment will show once it is approved.</output>}
    </Form>
  );
}
