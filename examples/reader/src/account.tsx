// Signing up, in and out, and the three pages that mailed links lead to.

import { useQuery } from "@apollo/client/react";
import { graphql } from "gql.tada";
import type { ReactNode } from "react";
import { client, switchUser, token } from "./client";
import { Field, Form } from "./components";

const VIEWER = graphql(`
  query Viewer {
    viewer {
      id
      displayName
      account {
        id
        email
        emailConfirmed
      }
    }
  }
`);
const LOGOUT = graphql(`
  mutation Logout {
    logout {
      userErrors {
        message
      }
    }
  }
`);

export function Header(): ReactNode {
  const viewer = useQuery(VIEWER, { skip: !token }).data?.viewer;
  const signOut = (): Promise<unknown> => client.mutate({ mutation: LOGOUT }).finally(() => switchUser(null, "/"));
  return (
    <header>
      <nav>
        <a href="/">Reader</a>
        {token ? (
          <>
            <span>{viewer?.displayName}</span>
            <a href="/drafts">Drafts</a>
            <button onClick={signOut}>Sign out</button>
          </>
        ) : (
          <>
            <a href="/sign-in">Sign in</a>
            <a href="/sign-up">Sign up</a>
          </>
        )}
      </nav>
      {viewer?.account?.email && !viewer.account.emailConfirmed && (
        <p>Please follow the link that we mailed to {viewer.account.email}.</p>
      )}
    </header>
  );
}

const REGISTER = graphql(`
  mutation Register($input: RegisterInput!) {
    register(input: $input) {
      token
      userErrors {
        message
      }
    }
  }
`);

export function SignUpPage(): ReactNode {
  return (
    <Form
      button="Sign up"
      send={async (value) => {
        const input = { username: value("username"), email: value("email"), password: value("password") };
        const { data } = await client.mutate({
          mutation: REGISTER,
          variables: { input: { ...input, session: "TOKEN" } },
        });
        if (data?.register?.token) switchUser(data.register.token, "/");
        return data?.register;
      }}
    >
      <h1>Sign up</h1>
      <Field label="Username" name="username" autoComplete="username" />
      <Field label="Email address" name="email" type="email" />
      <Field label="Password" name="password" type="password" autoComplete="new-password" />
    </Form>
  );
}

const LOGIN = graphql(`
  mutation Login($input: LoginInput!) {
    login(input: $input) {
      token
      userErrors {
        message
      }
    }
  }
`);

export function SignInPage(): ReactNode {
  return (
    <Form
      button="Sign in"
      send={async (value) => {
        const input = { username: value("username"), password: value("password"), code: value("code") || null };
        const { data } = await client.mutate({ mutation: LOGIN, variables: { input: { ...input, session: "TOKEN" } } });
        if (data?.login?.token) switchUser(data.login.token, "/");
        return data?.login;
      }}
    >
      <h1>Sign in</h1>
      <Field label="Username" name="username" autoComplete="username" />
      <Field label="Password" name="password" type="password" autoComplete="current-password" />
      <Field label="Two-factor code, if you use one" name="code" autoComplete="one-time-code" required={false} />
    </Form>
  );
}

/** The secret of a mailed link. Each page waits for a click, because mail scanners open links too. */
const mailed = { token: new URLSearchParams(location.search).get("token") ?? "" };

const CONFIRM_EMAIL = graphql(`
  mutation ConfirmEmail($token: String!) {
    confirmEmail(token: $token) {
      userErrors {
        message
      }
    }
  }
`);

export function ConfirmEmailPage(): ReactNode {
  const options = { mutation: CONFIRM_EMAIL, variables: mailed, refetchQueries: token ? [VIEWER] : [] };
  return (
    <Form
      button="Confirm"
      done="Your email address is confirmed."
      send={async () => (await client.mutate(options)).data?.confirmEmail}
    >
      <h1>Confirm your email address</h1>
    </Form>
  );
}

const CONFIRM_SUBSCRIPTION = graphql(`
  mutation ConfirmSubscription($token: String!) {
    confirmSubscription(token: $token) {
      userErrors {
        message
      }
    }
  }
`);

export function ConfirmSubscriptionPage(): ReactNode {
  const options = { mutation: CONFIRM_SUBSCRIPTION, variables: mailed };
  return (
    <Form
      button="Confirm"
      done="You will get new posts by mail."
      send={async () => (await client.mutate(options)).data?.confirmSubscription}
    >
      <h1>Confirm your subscription</h1>
    </Form>
  );
}

const RESET_PASSWORD = graphql(`
  mutation ResetPassword($token: String!, $password: String!) {
    resetPassword(token: $token, newPassword: $password) {
      userErrors {
        message
      }
    }
  }
`);

export function ResetPasswordPage(): ReactNode {
  return (
    <Form
      button="Save"
      send={async (value) => {
        const variables = { ...mailed, password: value("password") };
        const { data } = await client.mutate({ mutation: RESET_PASSWORD, variables });
        // A reset ends every session.
        if (data?.resetPassword?.userErrors.length === 0) switchUser(null, "/sign-in");
        return data?.resetPassword;
      }}
    >
      <h1>Choose a new password</h1>
      <Field label="New password" name="password" type="password" autoComplete="new-password" />
    </Form>
  );
}
