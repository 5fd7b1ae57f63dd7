/** What stands in for content that is loading, absent or refused. */
import type { ComponentChildren, JSX } from 'preact';
import type { Polled } from '../api/polling.js';
import { ApiError } from '../api/request.js';
import { links } from '../routes.js';

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="card empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Problem({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <p class="problem" role="alert">
      {children}
    </p>
  );
}

interface LoadedProps<T> {
  polled: Polled<T>;
  children: (data: T) => ComponentChildren;
}

/** An outage is left to the banner, so that the last answer stays on the page. */
export function Loaded<T>({ polled: { data, error }, children }: LoadedProps<T>): JSX.Element {
  if (error instanceof ApiError && error.status === 404) {
    return (
      <Empty title="Not found">
        {error.message} <a href={links.jobs()}>Go to the jobs</a>
      </Empty>
    );
  }
  const refusal = error instanceof ApiError && error.isOutage ? undefined : error;
  return (
    <>
      {refusal && <Problem>{refusal.message}</Problem>}
      {data === undefined ? !refusal && <p class="loading">Loading…</p> : children(data)}
    </>
  );
}
