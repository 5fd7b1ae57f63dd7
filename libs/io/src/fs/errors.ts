import { messageOf, MillraceError } from '#plan';

export const SHARED_PATH_HINT = 'On a cluster, the driver and every executor must see the same files at the same path.';

const READ_ANEW = 'If a save has replaced it, make the RDD again.';

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Whether a system call failed because nothing is at the path. */
export function isMissing(error: unknown): boolean {
  return hasCode(error, 'ENOENT', 'ENOTDIR', 'ENAMETOOLONG');
}

export function isDenied(error: unknown): boolean {
  return /HTTP 403|EACCES|EPERM|AccessControlException|Permission denied/.test(messageOf(error));
}

/** Wraps a system call's error so that it names the file. Our own errors pass through. */
export function ioError(action: string, path: string, cause: unknown): MillraceError {
  if (cause instanceof MillraceError) return cause;
  return new MillraceError('MILLRACE_IO', `Cannot ${action} ${path}: ${messageOf(cause)}`, { cause });
}

/** The result of a call on `path`, or `undefined` if nothing is there. Any other failure is an error. */
export async function unlessMissing<T>(path: string, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (cause) {
    if (isMissing(cause)) return undefined;
    throw ioError('read', path, cause);
  }
}

export function notRegularFile(path: string): MillraceError {
  return new MillraceError(
    'MILLRACE_BAD_FILE',
    `${path} is not a regular file. Input must have a known size and be readable more than once, ` +
      'which a pipe, socket or device is not. Copy its contents to a file first.',
  );
}

export function badFile(message: string, cause?: unknown): MillraceError {
  return new MillraceError('MILLRACE_BAD_FILE', message, cause === undefined ? undefined : { cause });
}

/** The result of some work, or `undefined` if it finds a file that it cannot read. */
export async function unlessBad<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof MillraceError && error.code === 'MILLRACE_BAD_FILE') return undefined;
    throw error;
  }
}

export function truncated(path: string): MillraceError {
  return badFile(`${path} ends in the middle of its data, so it is truncated or damaged. Copy or write it again.`);
}

export function changed(path: string, how: string): MillraceError {
  return badFile(`${path} ${how} than when it was listed. Input must not change while a job reads it. ${READ_ANEW}`);
}

export function vanished(path: string, hint = ''): MillraceError {
  const message = `${path} existed when the input was listed, but this task cannot find it. ${READ_ANEW} ${hint}`;
  return new MillraceError('MILLRACE_PATH_NOT_FOUND', message.trimEnd());
}

export function saveEnded(folder: string, hint = ''): MillraceError {
  const message = `Cannot write in ${folder}. Either the job has ended or the folder was removed. ${hint}`;
  return new MillraceError('MILLRACE_IO', message.trimEnd());
}
