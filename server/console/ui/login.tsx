import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { ApiError, authorizationOf, needsLogin, setAuthorization } from './api/client.js';
import { readServer } from './api/resources.js';
import { Logo } from './parts/icons.js';
import { Failure } from './parts/states.js';

export function Login(): VNode {
  const [user, setUser] = useState('sydra');
  const [secret, setSecret] = useState('');
  const [error, setError] = useState<Error>();
  const [busy, setBusy] = useState(false);
  const password = useRef<HTMLInputElement>(null);
  useEffect(() => {
    document.title = 'Log in · SydraDB';
    password.current?.focus();
  }, []);

  const submit = (event: Event): void => {
    event.preventDefault();
    setBusy(true);
    setAuthorization(authorizationOf(user, secret));
    readServer().then(
      () => needsLogin.set(false),
      (cause: Error) => {
        const isWrong = cause instanceof ApiError && cause.status === 401;
        setAuthorization(null);
        setError(isWrong ? new Error('The user or the password is wrong.') : cause);
        setBusy(false);
      },
    );
  };

  return (
    <main class="centered">
      <form class="card login" onSubmit={submit}>
        <Logo />
        <h1>Log in to SydraDB</h1>
        <label class="field">
          User
          <input
            value={user}
            autocomplete="username"
            autocapitalize="none"
            onInput={({ currentTarget }) => setUser(currentTarget.value)}
          />
        </label>
        <label class="field">
          Password
          <input
            ref={password}
            type="password"
            required
            value={secret}
            autocomplete="current-password"
            onInput={({ currentTarget }) => setSecret(currentTarget.value)}
          />
        </label>
        {error && <Failure error={error} />}
        <button class="primary" disabled={busy}>
          Log in
        </button>
        <p class="muted">For a token, leave the user empty.</p>
      </form>
    </main>
  );
}
