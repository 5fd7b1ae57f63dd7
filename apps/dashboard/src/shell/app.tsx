import type { JSX } from 'preact';
import { useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { SETTLED_MS, usePolled } from '../api/polling.js';
import { locked, outage } from '../api/request.js';
import { readAbout } from '../api/server.js';
import { ExecutorsPage } from '../cluster/executors-page.js';
import { StoragePage } from '../cluster/storage-page.js';
import { DeploymentsPage } from '../deployments/deployments-page.js';
import { JobPage } from '../job/job-page.js';
import { JobsPage } from '../jobs/jobs-page.js';
import { SubmitPage } from '../jobs/submit-page.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { links, type Route } from '../routes.js';
import { SchedulePage } from '../schedules/schedule-page.js';
import { SchedulesPage } from '../schedules/schedules-page.js';
import { StagePage } from '../stage/stage-page.js';
import { useStore } from '../store.js';
import { StreamPage } from '../streams/stream-page.js';
import { StreamsPage } from '../streams/streams-page.js';
import { route } from './location.js';
import { TokenForm } from './token-form.js';
import { TopBar } from './top-bar.js';

function pageAt(at: Route): JSX.Element {
  switch (at.page) {
    case 'jobs':
      return <JobsPage query={at.query} />;
    case 'submit':
      return <SubmitPage job={at.job} />;
    case 'job':
      return <JobPage id={at.id} action={at.action} attempt={at.attempt} />;
    case 'stage':
      return <StagePage id={at.id} stage={at.stage} attempt={at.attempt} />;
    case 'schedules':
      return <SchedulesPage />;
    case 'schedule':
      return <SchedulePage job={at.name} />;
    case 'deployments':
      return <DeploymentsPage />;
    case 'streams':
      return <StreamsPage />;
    case 'stream':
      return <StreamPage name={at.name} />;
    case 'executors':
      return <ExecutorsPage />;
    case 'storage':
      return <StoragePage />;
    case 'unknown':
      return (
        <Empty title="There is no such page">
          Check the address, or go to <a href={links.jobs()}>the jobs</a>.
        </Empty>
      );
  }
}

function Page({ at }: { at: Route }): JSX.Element {
  const [error] = useErrorBoundary() as [Error | undefined, unknown];
  return error ? <Problem>This page could not be drawn: {error.message}</Problem> : pageAt(at);
}

function Connected({ children }: { children: JSX.Element }): JSX.Element {
  return <Loaded polled={usePolled('about', readAbout, () => SETTLED_MS)}>{() => children}</Loaded>;
}

export function App(): JSX.Element {
  const at = useStore(route);
  const isLocked = useStore(locked);
  const reason = useStore(outage);
  const main = useRef<HTMLElement>(null);

  // A change of filter or selection stays on its page, and so keeps the focus and the scroll position.
  const path = location.hash.split('?')[0].replace(/^#?\/?$/, links.jobs());
  const shown = useRef({ path, isLocked });
  useLayoutEffect(() => {
    if (!isLocked && (shown.current.isLocked || shown.current.path !== path)) {
      main.current?.focus({ preventScroll: true });
      window.scrollTo(0, 0);
    }
    shown.current = { path, isLocked };
  }, [path, isLocked]);

  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <TopBar page={at.page} />
      {reason !== undefined && (
        <p class="outage" role="alert">
          <strong>Not updating.</strong> {reason} The page keeps trying.
        </p>
      )}
      <main ref={main} tabIndex={-1}>
        {isLocked ? (
          <TokenForm />
        ) : (
          <Connected>
            <Page key={path} at={at} />
          </Connected>
        )}
      </main>
    </>
  );
}
