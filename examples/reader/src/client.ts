// The connection to blogmaker: one HTTP link for queries, mutations and subscriptions.

import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from "@apollo/client";
import { ErrorLink } from "@apollo/client/link/error";
import { RetryLink } from "@apollo/client/link/retry";

export const SERVER: string = import.meta.env.VITE_BLOGMAKER_URL ?? "http://127.0.0.1:8000";

// A token, because browsers do not send the session cookie back to a server on another site.
export const token: string | null = localStorage.getItem("token");

/** Loads a page as somebody else, so that no cached data or live query of the last user is left. */
export function switchUser(newToken: string | null, path: string): void {
  if (newToken) localStorage.setItem("token", newToken);
  else localStorage.removeItem("token");
  location.assign(path);
}

const forgetEndedSession = new ErrorLink(({ error }) => {
  const errors = CombinedGraphQLErrors.is(error) ? error.errors : [];
  const hasEnded = errors.some(({ extensions }) => extensions?.code === "UNAUTHENTICATED");
  // Another tab may have signed in since, and its token is still good.
  const stored = localStorage.getItem("token");
  if (token && hasEnded) switchUser(stored === token ? null : stored, location.pathname + location.search);
});

// A live query starts with its current result, so sending it again is all that a reconnect takes.
// A mutation is safe to send again because of its idempotency key.
const retry = new RetryLink({
  delay: { max: 3000 },
  attempts: (count, { operationType }) => operationType === "subscription" || count < 5,
});

const addIdempotencyKey = new ApolloLink((operation, forward) => {
  if (operation.operationType === "mutation") operation.extensions.idempotencyKey = crypto.randomUUID();
  return forward(operation);
});

const http = new HttpLink({
  uri: `${SERVER}/graphql`,
  headers: token ? { authorization: `Bearer ${token}` } : {},
  includeExtensions: true,
});

export const client = new ApolloClient({
  link: ApolloLink.from([forgetEndedSession, addIdempotencyKey, retry, http]),
  cache: new InMemoryCache(),
});
