// A writer's drafts. Private data is live in the same way as public data.

import { graphql } from "gql.tada";
import type { ReactNode } from "react";
import { SERVER } from "./client";
import { Live } from "./components";

const DRAFTS = graphql(`
  subscription Drafts {
    live {
      viewer {
        id
      }
      posts(filter: { status: DRAFT }, orderBy: RECENTLY_UPDATED) {
        nodes {
          id
          slug
          title
          blog {
            slug
            title
          }
        }
      }
    }
  }
`);

export function DraftsPage(): ReactNode {
  return (
    <Live query={DRAFTS} variables={{}}>
      {({ viewer, posts }) =>
        !viewer ? (
          <p>
            <a href="/sign-in">Sign in to see your drafts</a>
          </p>
        ) : (
          <>
            <h1>Drafts</h1>
            {posts.nodes.length === 0 && <p>You have no drafts.</p>}
            <ul>
              {posts.nodes.map(({ id, slug, title, blog }) => (
                <li key={id}>
                  <a href={`/blogs/${blog.slug}/${slug}`}>{title}</a> in {blog.title}
                </li>
              ))}
            </ul>
            <p>
              Write in <a href={`${SERVER}/dashboard/`}>the dashboard</a>, and this list follows as you type.
            </p>
          </>
        )
      }
    </Live>
  );
}
