import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { api } from '../api/api.js';
import { useCommand } from '../api/command.js';
import { ApiError, locked, token } from '../api/request.js';
import { useTitle } from '../parts/layout.js';
import { Problem } from '../parts/states.js';

async function signIn(given: string): Promise<void> {
  if (!/^[ -~]+$/.test(given)) throw new Error('A token has only ASCII letters, digits and punctuation.');
  await api.about(given);
  token.set(given);
  locked.set(false);
}

export function TokenForm(): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const { error, busy, run } = useCommand();
  useTitle('Sign in');
  useLayoutEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    run(() => signIn(input.current!.value.trim()));
  }

  return (
    <form class="card form sign-in" onSubmit={submit}>
      <h1>This server needs a token</h1>
      <p class="muted">
        Give its <code>MILLRACE_TOKEN</code>, or its <code>MILLRACE_READ_TOKEN</code> to look only. It is kept until
        this tab closes.
      </p>
      <label>
        Token
        <input ref={input} type="password" autocomplete="current-password" required />
      </label>
      {error && (
        <Problem>
          {error instanceof ApiError && error.status === 401 ? 'That token was refused.' : error.message}
        </Problem>
      )}
      <button class="primary" aria-busy={busy}>
        Sign in
      </button>
    </form>
  );
}
