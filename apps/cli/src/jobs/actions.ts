/** What each `millrace jobs` command does. */
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { type JobStatus, messageOf, MillraceError, RequestError } from '#plan';
import { parseJson } from '#plan/requests';
import { type Action, print, report, waitFor } from './perform.js';
import { attemptTable, jobDetails, jobTable, stageTable } from './text.js';

export * from './deployments.js';
export * from './schedules.js';

async function readParams(given: string): Promise<unknown> {
  if (given === '-') return parseJson(await buffer(process.stdin));
  if (!given.startsWith('@')) return parseJson(Buffer.from(given));
  const bytes = await readFile(given.slice(1)).catch((error: unknown) => {
    throw new RequestError('MILLRACE_PATH_NOT_FOUND', `The parameters cannot be read: ${messageOf(error)}.`, 'params');
  });
  return parseJson(bytes);
}

export const list: Action = async (jobs, _args, flags) => {
  const { status, job, parent, limit, after } = flags;
  const page = await jobs.list({ status: status?.split(',') as JobStatus[], job, parent, limit: Number(limit), after });
  print(flags, page, () => jobTable(page.jobs) + (page.next ? `\n\nThere are more: add --after ${page.next}` : ''));
};

export const show: Action = async (jobs, [id], flags) => {
  const job = await (flags.wait ? waitFor(jobs, id) : jobs.get(id));
  const stages = await jobs.stages(id);
  // A scheduler from before attempts were kept gives no versions either.
  const history = job.version === undefined ? [] : await jobs.attempts(id);
  const tables = [
    history.length > 1 && attemptTable(history),
    stages.length > 0 && stageTable(stages, history.length > 1),
  ];
  print(flags, { ...job, history, stages }, () => [jobDetails(job), ...tables].filter(Boolean).join('\n\n'));
};

export const submit: Action = async (jobs, [job, params = '{}'], flags) =>
  report(jobs, await jobs.submit({ id: flags.id, job, params: await readParams(params) }), flags);

export const cancel: Action = async (jobs, [id], flags) => report(jobs, await jobs.cancel(id), flags);

export const retry: Action = async (jobs, [id], flags) => report(jobs, await jobs.retry(id, flags.latest), flags);

export const result: Action = async (jobs, [id], { json }) => {
  const job = await waitFor(jobs, id);
  if (job.status !== 'succeeded') return console.error(json ? JSON.stringify(job) : jobDetails(job));
  try {
    await pipeline(jobs.resultBytes(id), process.stdout, { end: false });
    console.log();
  } catch (error) {
    if (error instanceof MillraceError) throw error;
    // The reader, such as `head`, has had enough.
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return;
    throw new MillraceError('MILLRACE_SCHEDULER_UNREACHABLE', `The result broke off: ${messageOf(error)}. Try again.`);
  }
};
