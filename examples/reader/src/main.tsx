// Picks the page for the URL. Links are ordinary links, so the app needs no router.

import { ApolloProvider } from "@apollo/client/react";
import type { ReactNode } from "react";
import { createRoot } from "react-dom/client";
import {
  ConfirmEmailPage,
  ConfirmSubscriptionPage,
  Header,
  ResetPasswordPage,
  SignInPage,
  SignUpPage,
} from "./account";
import { client } from "./client";
import { DraftsPage } from "./drafts";
import { BlogPage, BlogsPage, PostPage } from "./reading";

function page(path: string): ReactNode {
  const [, section, blog, post] = path.split("/").map(decodeURIComponent);
  switch (section) {
    case "":
      return <BlogsPage />;
    case "blogs":
      return post ? <PostPage blog={blog} post={post} /> : blog ? <BlogPage blog={blog} /> : <BlogsPage />;
    case "drafts":
      return <DraftsPage />;
    case "sign-up":
      return <SignUpPage />;
    case "sign-in":
      return <SignInPage />;
    case "confirm-email":
      return <ConfirmEmailPage />;
    case "confirm-subscription":
      return <ConfirmSubscriptionPage />;
    case "reset-password":
      return <ResetPasswordPage />;
    default:
      return <h1>There is no such page</h1>;
  }
}

createRoot(document.getElementById("app")!).render(
  <ApolloProvider client={client}>
    <Header />
    <main>{page(location.pathname)}</main>
  </ApolloProvider>,
);
