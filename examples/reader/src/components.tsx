// What the pages share: a live query and a form.

import type { OperationVariables, TypedDocumentNode } from "@apollo/client";
import { useSubscription } from "@apollo/client/react";
import { type ComponentProps, type ReactNode, type SubmitEvent, useState } from "react";

interface LiveProps<Result, Variables> {
  query: TypedDocumentNode<{ live: Result }, Variables>;
  variables: NoInfer<Variables>;
  children: (result: Result) => ReactNode;
}

/** Shows the result of `subscription { live { … } }`, and shows it again whenever it changes. */
export function Live<Result, Variables extends OperationVariables>(props: LiveProps<Result, Variables>): ReactNode {
  const query: TypedDocumentNode<{ live: Result }> = props.query as TypedDocumentNode<{ live: Result }>;
  const { data, error } = useSubscription(query, { variables: props.variables, fetchPolicy: "no-cache" });
  if (error) return <p role="alert">{error.message}</p>;
  return data ? props.children(data.live) : <p>Loading…</p>;
}

export interface Payload {
  userErrors: { message: string }[];
}

interface FormProps {
  button: string;
  /** Runs a mutation with the values of the form's fields. */
  send: (value: (name: string) => string) => Promise<Payload | null | undefined>;
  /** Takes the place of the form once that has succeeded. */
  done?: ReactNode;
  children?: ReactNode;
}

/** Keeps what was typed, and shows the reasons, if the mutation is refused. */
export function Form({ button, send, done, children }: FormProps): ReactNode {
  const [state, setState] = useState<"open" | "sending" | "sent">("open");
  const [errors, setErrors] = useState<Payload["userErrors"]>([]);

  async function submit(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget;
    const values = new FormData(form);
    setState("sending");
    const found = await send((name) => String(values.get(name))).then(
      (payload) => payload?.userErrors ?? [],
      (error: Error) => [error],
    );
    setErrors(found);
    setState(found.length > 0 ? "open" : "sent");
    if (found.length === 0) form.reset();
  }

  if (state === "sent" && done) return <output>{done}</output>;
  return (
    <form onSubmit={submit}>
      {children}
      {errors.length > 0 && <p role="alert">{errors.map(({ message }) => message).join(" ")}</p>}
      <button disabled={state === "sending"}>{button}</button>
    </form>
  );
}

export function Field({ label, ...input }: { label: string } & ComponentProps<"input">): ReactNode {
  return (
    <label>
      {label} <input required {...input} />
    </label>
  );
}
