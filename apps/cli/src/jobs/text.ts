/** Jobs as a person reads them. */
import type { JobView, StageView } from '#plan';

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

const tasks = ({ progress }: JobView): string => (progress ? `${progress.completedTasks}/${progress.totalTasks}` : '');

export function jobTable(jobs: JobView[]): string {
  if (jobs.length === 0) return 'No jobs.';
  const rows = jobs.map((job) => [
    job.id,
    job.job,
    job.status,
    tasks(job),
    job.createdAt.replace(/\.\d+/, ''),
    duration(job),
  ]);
  return columns([['ID', 'JOB', 'STATUS', 'TASKS', 'CREATED', 'TIME'], ...rows]);
}

export function stageTable(stages: StageView[]): string {
  const rows = stages.map((it) => [
    String(it.stage),
    it.operator,
    it.status,
    `${it.completedTasks}/${it.tasks}`,
    String(it.failedAttempts),
    duration(it),
    it.callSite,
  ]);
  return columns([['STAGE', 'OPERATOR', 'STATUS', 'TASKS', 'FAILED', 'TIME', 'CALLED AT'], ...rows]);
}

export function jobDetails(job: JobView): string {
  const facts = {
    id: job.id,
    job: job.job,
    status: job.status,
    'called at': job.callSite,
    attempts: job.attempts && job.attempts > 1 ? String(job.attempts) : undefined,
    tasks: tasks(job),
    time: duration(job),
    result: 'result' in job ? JSON.stringify(job.result) : job.resultUrl,
    error: job.error?.message,
  };
  return columns(Object.entries(facts).flatMap(([name, value]) => (value ? [[name, value]] : [])));
}
