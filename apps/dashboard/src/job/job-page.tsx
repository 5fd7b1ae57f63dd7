import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import type { JobView, NotesView, StageView } from '#plan';
import { paceOf, usePolled } from '../api/polling.js';
import { now } from '../api/server.js';
import type { Finding } from '../finding.js';
import { count, duration, fileAndLine, plural } from '../format.js';
import { JobButtons } from '../jobs/job-buttons.js';
import { JobProgress } from '../jobs/job-progress.js';
import { LastRuns } from '../jobs/last-runs.js';
import { inProgram } from '../jobs/program.js';
import { ErrorPanel } from '../parts/error-panel.js';
import { Findings } from '../parts/findings.js';
import { type Crumb, Figures, Heading, Section } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Table } from '../parts/table.js';
import { Due, Place, Time, Version } from '../parts/values.js';
import { links } from '../routes.js';
import { elapsed } from '../spans.js';
import { stageFindings } from '../stage/findings.js';
import { useRuns } from '../stage/runs.js';
import { AttemptTable } from './attempt-table.js';
import { actionFindings, mostNotable, registeredFindings } from './findings.js';
import { ActionTable, StageTable } from './part-tables.js';
import { Origin } from './origin.js';
import { PlanTable } from './plan-table.js';
import { type JobData, readJob, type Wanted } from './read-job.js';
import { Result } from './result.js';
import { StageGraph } from './stage-graph.js';

/** The attempts of a larger stage are read only on its own page. */
const MAX_EXAMINED_TASKS = 20_000;

function JobHeading({ job }: { job: JobView }): JSX.Element {
  const trail: Crumb[] = [['Jobs', links.jobs()]];
  if (job.parent) trail.push([job.parent, links.job(job.parent, job.id)]);
  const program = inProgram(job);
  const detail = (
    <>
      {job.callSite && <Place callSite={job.callSite} />}
      {program && <span>{program}</span>}
      <code>{job.id}</code>
      {job.parentAttempt !== undefined && <span>in attempt {job.parentAttempt + 1}</span>}
      {job.kind === 'registered' && <Origin job={job} />}
    </>
  );
  return (
    <Heading title={job.job} trail={trail} badge={<Status status={job.status} />} detail={detail}>
      <JobButtons job={job} />
    </Heading>
  );
}

function Failure({ job, attempt, isLatest, shown }: JobData): JSX.Element | null {
  const own = (isLatest && job.status === 'failed' ? job.error : undefined) ?? attempt?.error;
  // A registered job's error wraps that of its failed action, which also knows the place.
  const isWrapper = own?.code === 'MILLRACE_JOB_FAILED' && own.cause?.message === shown?.error?.message;
  const { id, error, place } = isWrapper && shown ? shown : { ...job, error: own };
  if (!error) return null;
  return (
    <ErrorPanel error={error}>
      {place && (
        <>
          <strong>{place.operator}</strong> at <Place callSite={place.callSite} /> failed in task {place.partition} of{' '}
          <a href={links.stage(id, place.stage)}>stage {place.stage}</a>, after {plural(place.attempts, 'attempt')}.
        </>
      )}
    </ErrorPanel>
  );
}

/** What is wrong inside the one stage that matters most, so that the reader need not open it to know. */
function useStageWarnings(stage: StageView | undefined): Finding[] {
  const { data: runs } = useRuns(stage && stage.tasks <= MAX_EXAMINED_TASKS ? stage : undefined);
  return useMemo(
    () =>
      (stage && runs ? stageFindings(stage, runs) : [])
        .filter(({ level }) => level === 'warning')
        .map((finding) => ({ ...finding, title: `${finding.title} in stage ${stage!.stage}` })),
    [runs],
  );
}

function Accumulators({ of }: { of: NotesView['accumulators'] }): JSX.Element {
  return (
    <Section title="Accumulators">
      <Table
        label="Accumulators"
        rows={of}
        keyOf={({ id }) => id}
        columns={[
          { title: 'Name', cell: ({ id, name }) => name ?? `Accumulator ${id}` },
          { title: 'Value', cell: ({ value }) => <code>{value}</code>, look: 'main wraps' },
        ]}
      />
    </Section>
  );
}

function NoStages({ job, attempt, hasOlderActions }: JobData): JSX.Element {
  if (hasOlderActions) {
    return (
      <Empty title="Its actions are too far back">
        <a href={links.jobs({ parent: job.id })}>List the actions of every attempt</a>
      </Empty>
    );
  }
  return (
    <Empty title="No stages">
      {(attempt ?? job).endedAt ? 'It ended without running any.' : 'They appear when the job calls an action.'}
    </Empty>
  );
}

function Job(data: JobData): JSX.Element {
  const { job, notes, attempts, attempt, isLatest, actions, hasOlderActions, shown, stages, executors } = data;
  const time = now();
  const notable = stages.find(({ stage }) => stage === shown?.place?.stage) ?? mostNotable(stages, time);
  const findings = [
    ...(job.kind === 'registered' && isLatest
      ? registeredFindings(job, hasOlderActions ? undefined : actions, time)
      : []),
    ...(shown ? actionFindings(shown, stages, executors, time) : []),
    ...useStageWarnings(notable),
    ...notes.warnings.map((text): Finding => ({ level: 'warning', title: 'Warning', text })),
  ];
  const { progress } = job;
  const older = <a href={links.jobs({ parent: job.id })}>These are the latest {actions.length}. List them all</a>;
  // One attempt needs no label, unless another is to follow.
  const labelled = attempt && (attempts.length > 1 || job.status === 'queued') ? attempt : undefined;
  const whose = shown && shown !== job && `Of ${shown.job} at ${fileAndLine(shown.callSite ?? '')}`;
  return (
    <>
      <JobHeading job={job} />
      {!labelled && <Failure {...data} />}
      <Figures
        of={{
          Tasks: <JobProgress job={job} />,
          Stages: progress?.totalStages
            ? `${count(progress.completedStages)} / ${count(progress.totalStages)}`
            : undefined,
          Duration: duration(elapsed(job, time)),
          Submitted: <Time at={job.createdAt} />,
          Ended: job.endedAt && <Time at={job.endedAt} />,
          Attempts: (job.attempts ?? 0) > 1 ? job.attempts : undefined,
          'Next retry': job.status === 'queued' && job.retryAt ? <Due at={job.retryAt} /> : undefined,
        }}
      />
      {labelled && (
        <>
          <Section title="Attempts">
            <AttemptTable job={job} attempts={attempts} shown={labelled} />
          </Section>
          <div class="attempt-head">
            <h2>Attempt {labelled.attempt + 1}</h2> <Status status={labelled.status} />{' '}
            {labelled.version && (
              <span class="muted">
                on <Version of={labelled.version} />
              </span>
            )}
          </div>
          <Failure {...data} />
        </>
      )}
      <Findings of={findings} />
      {actions.length > (shown ? 1 : 0) && (
        <Section title="Actions" aside={hasOlderActions && older}>
          <ActionTable job={job} actions={actions} shown={shown} />
        </Section>
      )}
      {shown && notable ? (
        <Section key={shown.id} title="Stages" aside={whose}>
          <StageGraph stages={stages} notable={notable} place={shown.place} />
          <StageTable stages={stages} />
        </Section>
      ) : (
        <NoStages {...data} />
      )}
      <PlanTable stages={stages} />
      {notes.accumulators.length > 0 && <Accumulators of={notes.accumulators} />}
      {job.kind === 'registered' && job.status === 'succeeded' && isLatest && <Result job={job} />}
      {job.kind === 'registered' && <LastRuns name={job.job} current={job.id} />}
    </>
  );
}

export function JobPage({ id, ...wanted }: { id: string } & Wanted): JSX.Element {
  const { data, error } = usePolled(
    `${id} ${wanted.action} ${wanted.attempt}`,
    () => readJob(id, wanted),
    ({ job }) => paceOf(job),
  );
  // The page stays as it is while another action loads, and so the link that chose it keeps the focus.
  const latest = useRef(data);
  latest.current = data ?? latest.current;
  return <Loaded polled={{ data: latest.current, error }}>{(loaded) => <Job {...loaded} />}</Loaded>;
}
