import type { JSX } from 'preact';
import type { JobView, ScheduleView } from '#plan';
import { api } from '../api/api.js';
import { LIVE_MS, usePolled } from '../api/polling.js';
import { about, now } from '../api/server.js';
import { duration } from '../format.js';
import { changeFor, JobButtons } from '../jobs/job-buttons.js';
import { JobTags } from '../jobs/job-tags.js';
import { LastRuns } from '../jobs/last-runs.js';
import { Reason } from '../jobs/reason.js';
import { Findings } from '../parts/findings.js';
import { Figures, Heading, Section } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Table } from '../parts/table.js';
import { Time, Version } from '../parts/values.js';
import { links } from '../routes.js';
import { elapsed } from '../spans.js';
import { scheduleFindings } from './findings.js';
import { LastRun, NextRun, statusOf } from './parts.js';
import { ScheduleButtons } from './schedule-buttons.js';

const RUNS = 30;
const MISSED = { all: 'All run', latest: 'The latest runs', skip: 'None runs' };
const OVERLAP = { wait: 'A tick waits', skip: 'A tick is skipped', allow: 'A tick runs too' };

function RunTable({ runs, zone }: { runs: JobView[]; zone: string }): JSX.Element {
  const name = (run: JobView): JSX.Element => (
    <>
      <div class="line">
        <a class="name" href={links.job(run.id)}>
          {run.scheduledAt ? <Time at={run.scheduledAt} zone={zone} /> : run.id}
        </a>{' '}
        <JobTags job={run} />
      </div>
      {run.status === 'failed' && <Reason error={run.error} />}
    </>
  );
  return (
    <Table
      label="Runs"
      rows={runs}
      keyOf={({ id }) => id}
      pageSize={10}
      columns={[
        { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
        { title: 'Tick', cell: name, look: 'main' },
        { title: 'Version', cell: ({ version }) => <Version of={version} />, look: 'minor' },
        { title: 'Started', cell: ({ startedAt }) => <Time at={startedAt} relative />, look: 'number minor' },
        { title: 'Duration', cell: (run) => duration(elapsed(run, now())), look: 'number' },
        runs.some(changeFor) && { title: 'Control', cell: (run) => <JobButtons job={run} />, look: 'control minor' },
      ]}
    />
  );
}

function Schedule({ schedule, runs }: { schedule: ScheduleView; runs: JobView[] }): JSX.Element {
  const { job, cron, timeZone, missed, graceMs, overlap } = schedule;
  const detail = (
    <>
      <code>{cron}</code> <span>{timeZone}</span>
    </>
  );
  const badge = <Status status={statusOf(schedule)} />;
  return (
    <>
      <Heading title={job} trail={[['Schedules', links.schedules()]]} badge={badge} detail={detail}>
        {!about.value?.readOnly && <ScheduleButtons schedule={schedule} />}
      </Heading>
      <Figures
        of={{
          'Next run': <NextRun of={schedule} />,
          'Last run': <LastRun of={schedule} />,
          [`Ticks over ${duration(graceMs).replace(/ 0 \w+$/, '')} late`]: MISSED[missed],
          'During a run': OVERLAP[overlap],
        }}
      />
      <Findings of={scheduleFindings(schedule, now())} />
      <LastRuns name={job} />
      {runs.length > 0 ? (
        <Section title="Runs">
          <RunTable runs={runs} zone={timeZone} />
        </Section>
      ) : (
        <Empty title="No runs">A run appears here at each tick, for as long as the history keeps it.</Empty>
      )}
    </>
  );
}

export function SchedulePage({ job }: { job: string }): JSX.Element {
  const polled = usePolled(
    job,
    () => Promise.all([api.schedules(), api.jobs({ job, kind: 'registered', limit: String(RUNS) })]),
    () => LIVE_MS,
  );
  return (
    <Loaded polled={polled}>
      {([schedules, { jobs }]) => {
        const schedule = schedules.find((it) => it.job === job);
        return schedule ? (
          <Schedule schedule={schedule} runs={jobs} />
        ) : (
          <Empty title="Not found">
            The current version has no schedule for {job}. <a href={links.schedules()}>Go to the schedules</a>
          </Empty>
        );
      }}
    </Loaded>
  );
}
