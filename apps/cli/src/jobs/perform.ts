/** What all `millrace jobs` commands share: the connection, the output and the exit code. */
import { type JobView, MillraceError, type RequestError } from '#plan';
import { RemoteJobs } from '#remote';
import { exitCodeOfError, exitCodeOfStatus } from './exit-codes.js';
import { jobDetails, plain } from './text.js';

export interface Client {
  url: string;
  token?: string;
}

export type Flags = Partial<
  Record<'json' | 'wait' | 'latest' | 'again', true> & { include: string[] } & Record<
      'id' | 'status' | 'job' | 'parent' | 'limit' | 'after' | 'from' | 'to',
      string
    >
>;

export type Action = (jobs: RemoteJobs, args: string[], flags: Flags) => Promise<void>;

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

export function print({ json }: Flags, value: unknown, text: () => string): void {
  console.log(json ? JSON.stringify(value) : text());
}

export async function waitFor(jobs: RemoteJobs, id: string): Promise<JobView> {
  let job!: JobView;
  for await (job of jobs.follow(id));
  process.exitCode = exitCodeOfStatus(job.status);
  return job;
}

export async function report(jobs: RemoteJobs, begun: JobView, flags: Flags): Promise<void> {
  const job = flags.wait ? await waitFor(jobs, begun.id) : begun;
  print(flags, job, () => jobDetails(job));
}
