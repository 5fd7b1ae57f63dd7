/** What each `millrace jobs` command does. */
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { type JobStatus, type JobView, messageOf, MillraceError, RequestError } from '#plan';
import { parseJson } from '#plan/requests';
import { RemoteJobs } from '#remote';
import { exitCodeOfError, exitCodeOfStatus } from './exit-codes.js';
import { jobDetails, jobTable, plain, stageTable } from './text.js';

export interface Client {
  url: string;
  token?: string;
}

export type Flags = Partial<
  Record<'json' | 'wait', true> & Record<'id' | 'status' | 'job' | 'parent' | 'limit' | 'after', string>
>;

type Action = (jobs: RemoteJobs, args: string[], flags: Flags) => Promise<void>;

export async function perform(action: Action, client: Client, args: string[], flags: Flags): Promise<void> {
  const jobs = new RemoteJobs({ ...client, onWarning: (message) => console.error(message) });
  try {
    await action(jobs, args, flags);
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    const { code, message, field } = error as RequestError;
    console.error(flags.json ? JSON.stringify({ error: { code, message, field } }) : plain(message));
    process.exitCode = exitCodeOfError(code);
  } finally {
    await jobs.close();
  }
}

function print({ json }: Flags, value: unknown, text: () => string): void {
  console.log(json ? JSON.stringify(value) : text());
}

async function waitFor(jobs: RemoteJobs, id: string): Promise<JobView> {
  let job!: JobView;
  for await (job of jobs.follow(id));
  process.exitCode = exitCodeOfStatus(job.status);
  return job;
}

async function report(jobs: RemoteJobs, begun: JobView, flags: Flags): Promise<void> {
  const job = flags.wait ? await waitFor(jobs, begun.id) : begun;
  print(flags, job, () => jobDetails(job));
}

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
  print(flags, { ...job, stages }, () => jobDetails(job) + (stages.length > 0 ? `\n\n${stageTable(stages)}` : ''));
};

export const submit: Action = async (jobs, [job, params = '{}'], flags) =>
  report(jobs, await jobs.submit({ id: flags.id, job, params: await readParams(params) }), flags);

export const cancel: Action = async (jobs, [id], flags) => report(jobs, await jobs.cancel(id), flags);

export const retry: Action = async (jobs, [id], flags) => report(jobs, await jobs.retry(id), flags);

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
