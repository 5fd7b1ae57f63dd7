/** Jobs as a person reads them. */
import type { DeploymentView, JobAttemptView, JobView, ScheduleView, StageView } from '#plan';

/** A name or an error is a user's text, and must not steer the terminal. */
export function plain(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function columns(rows: string[][]): string {
  const widths = rows[0].map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  return rows.map((row) => plain(row.map((cell, at) => cell.padEnd(widths[at])).join('  ')).trimEnd()).join('\n');
}

function duration({ startedAt, endedAt }: { startedAt?: string; endedAt?: string }): string {
  if (!startedAt) return '';
  const seconds = Math.max(0, (endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt)) / 1000;
  return seconds < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

const moment = (time = ''): string => time.replace(/\.\d+/, '');

const tasks = ({ progress }: JobView): string => (progress ? `${progress.completedTasks}/${progress.totalTasks}` : '');

export function jobTable(jobs: JobView[]): string {
  if (jobs.length === 0) return 'No jobs.';
  const rows = jobs.map((job) => [job.id, job.job, job.status, tasks(job), moment(job.createdAt), duration(job)]);
  return columns([['ID', 'JOB', 'STATUS', 'TASKS', 'CREATED', 'TIME'], ...rows]);
}

/** People count attempts from 1. */
export function attemptTable(attempts: JobAttemptView[]): string {
  const rows = attempts.map((it) => [
    String(it.attempt + 1),
    it.status,
    it.version ?? '',
    moment(it.startedAt),
    duration(it),
    it.error?.message.split('\n')[0] ?? '',
  ]);
  return columns([['ATTEMPT', 'STATUS', 'VERSION', 'STARTED', 'TIME', 'ERROR'], ...rows]);
}

export function scheduleTable(schedules: ScheduleView[]): string {
  if (schedules.length === 0) return 'No job has a schedule.';
  const rows = schedules.map(({ job, cron, timeZone, paused, nextRunAt, lastRun, missedTicks }) => [
    job,
    cron,
    timeZone,
    paused ? 'paused' : moment(nextRunAt),
    lastRun ? `${moment(lastRun.scheduledAt)} ${lastRun.status}` : '',
    String(missedTicks),
  ]);
  return columns([['JOB', 'CRON', 'ZONE', 'NEXT RUN', 'LAST RUN', 'MISSED'], ...rows]);
}

export function deploymentTable(deployments: DeploymentView[]): string {
  if (deployments.length === 0) return 'Nothing has been deployed.';
  const rows = deployments.map((it) => [it.version, moment(it.deployedAt), it.source, it.file, it.jobs.join(', ')]);
  return columns([['VERSION', 'SINCE', 'SOURCE', 'FILE', 'JOBS'], ...rows]);
}

export function stageTable(stages: StageView[], withAttempts: boolean): string {
  const rows = stages.map((it) => [
    String((it.parentAttempt ?? 0) + 1),
    String(it.stage),
    it.operator,
    it.status,
    `${it.completedTasks}/${it.tasks}`,
    String(it.failedAttempts),
    duration(it),
    it.callSite,
  ]);
  const heads = ['ATTEMPT', 'STAGE', 'OPERATOR', 'STATUS', 'TASKS', 'FAILED', 'TIME', 'CALLED AT'];
  return columns([heads, ...rows].map((row) => row.slice(withAttempts ? 0 : 1)));
}

export function jobDetails(job: JobView): string {
  const facts = {
    id: job.id,
    job: job.job,
    status: job.status,
    version: job.version,
    tick: job.scheduledAt,
    'retry at': job.retryAt,
    'called at': job.callSite,
    attempts: job.attempts && job.attempts > 1 ? String(job.attempts) : undefined,
    tasks: tasks(job),
    time: duration(job),
    result: 'result' in job ? JSON.stringify(job.result) : job.resultUrl,
    error: job.error?.message,
  };
  return columns(Object.entries(facts).flatMap(([name, value]) => (value ? [[name, value]] : [])));
}
