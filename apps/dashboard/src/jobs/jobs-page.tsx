import type { JSX } from 'preact';
import type { JobStatus, JobView } from '#plan';
import { api, type JobsPage as Listed } from '../api/api.js';
import { LIVE_MS, usePolled } from '../api/polling.js';
import { about, now } from '../api/server.js';
import { capitalised, duration } from '../format.js';
import { Heading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, Table } from '../parts/table.js';
import { Place, Time } from '../parts/values.js';
import { links, type Query } from '../routes.js';
import { go } from '../shell/location.js';
import { elapsed } from '../spans.js';
import { changeFor, JobButtons } from './job-buttons.js';
import { JobProgress } from './job-progress.js';
import { JobTags } from './job-tags.js';
import { inProgram } from './program.js';
import { Reason } from './reason.js';

const PAGE_SIZE = 50;
const STATUSES: JobStatus[] = ['running', 'queued', 'failed', 'succeeded', 'cancelled'];

function Name({ job }: { job: JobView }): JSX.Element {
  return (
    <>
      <div class="line">
        <a class="name" href={links.job(job.id)}>
          {job.job}
        </a>{' '}
        {job.callSite && <Place callSite={job.callSite} />}{' '}
        <span class="muted">{job.kind === 'action' ? inProgram(job) : job.id}</span> <JobTags job={job} />
      </div>
      {job.status === 'failed' && <Reason error={job.error} />}
    </>
  );
}

const COLUMNS: Column<JobView>[] = [
  { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
  { title: 'Job', cell: (job) => <Name job={job} />, look: 'main' },
  { title: 'Tasks', cell: (job) => <JobProgress job={job} />, look: 'minor' },
  { title: 'Submitted', cell: ({ createdAt }) => <Time at={createdAt} relative />, look: 'number minor' },
  { title: 'Duration', cell: (job) => duration(elapsed(job, now())), look: 'number' },
];
const BUTTONS: Column<JobView> = { title: 'Control', cell: (job) => <JobButtons job={job} />, look: 'control minor' };

function Filters({ filter }: { filter: Query }): JSX.Element {
  function search(event: Event): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    go(links.jobs({ ...filter, job: (form.get('job') as string).trim(), kind: (form.get('kind') as string) ?? '' }));
  }

  return (
    <div class="filters">
      <nav class="segments" aria-label="Status">
        {[undefined, ...STATUSES].map((status) => (
          <a key={status} href={links.jobs({ ...filter, status })} aria-current={filter.status === status || undefined}>
            {capitalised(status ?? 'all')}
          </a>
        ))}
      </nav>
      <form role="search" onSubmit={search} onChange={search}>
        {about.value?.mode === 'cluster' && (
          <select name="kind" aria-label="Kind" value={filter.kind ?? ''}>
            <option value="">All kinds</option>
            <option value="registered">Registered jobs</option>
            <option value="action">Actions</option>
          </select>
        )}
        <input
          ref={(input) => {
            // A poll must not undo what is being typed.
            if (input && input !== document.activeElement) input.value = filter.job ?? '';
          }}
          name="job"
          type="search"
          aria-label="Exact name"
          placeholder="Exact name"
        />
      </form>
    </div>
  );
}

function Listing({
  listed: { jobs, next },
  filter,
  after,
}: {
  listed: Listed;
  filter: Query;
  after?: string;
}): JSX.Element {
  if (jobs.length === 0 && (after || Object.values(filter).some(Boolean))) {
    return (
      <Empty title="No jobs match">
        <a href={links.jobs()}>Show all jobs</a>
      </Empty>
    );
  }
  if (jobs.length === 0) {
    return (
      <Empty title="No jobs yet">
        A job appears here when a program calls an action, such as <code>count()</code>
        {about.value?.mode === 'cluster' && ', or when a registered job is submitted'}.
      </Empty>
    );
  }
  const columns = [...COLUMNS, jobs.some(changeFor) && BUTTONS];
  return (
    <>
      <Table label="Jobs" rows={jobs} columns={columns} keyOf={({ id }) => id} pageSize={PAGE_SIZE} />
      {(after || next) && (
        <nav class="buttons" aria-label="Pages">
          {after && (
            <a class="button" href={links.jobs(filter)}>
              Newest
            </a>
          )}
          {next && (
            <a class="button" href={links.jobs({ ...filter, after: next })} onClick={() => window.scrollTo(0, 0)}>
              Older
            </a>
          )}
        </nav>
      )}
    </>
  );
}

export function JobsPage({ query: { status, kind, job, parent, after } }: { query: Query }): JSX.Element {
  const filter = { status, kind, job, parent };
  const asked = { ...filter, after, limit: String(PAGE_SIZE) };
  const polled = usePolled(
    JSON.stringify(asked),
    () => api.jobs(asked),
    () => LIVE_MS,
  );
  return (
    <>
      <Heading title={parent ? `Actions of ${parent}` : 'Jobs'}>
        {about.value?.mode === 'cluster' && !about.value.readOnly && (
          <a class="button primary" href={links.submit()}>
            Submit a job
          </a>
        )}
      </Heading>
      <Filters filter={filter} />
      <Loaded polled={polled}>{(listed) => <Listing listed={listed} filter={filter} after={after} />}</Loaded>
    </>
  );
}
