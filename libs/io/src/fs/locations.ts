import { basename, dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { preview } from '#codec';
import { messageOf, MillraceError } from '#plan';

/** Two letters at least, so that a Windows drive is not taken for a scheme. */
const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;

const REMOTE_SCHEMES = ['s3', 's3a', 'hdfs', 'webhdfs', 'swebhdfs'];

export function isRemote(location: string): boolean {
  return SCHEME.test(location) && !/^file:/i.test(location);
}

/** The parts of a URL. Its path is taken as it is written, with no percent-decoding, as in Hadoop. */
export function urlParts(url: string): { scheme: string; authority: string; path: string } {
  const [, scheme, authority, path] = /^([^:]+):\/\/([^/]*)(.*)$/s.exec(url)!;
  return { scheme: scheme.toLowerCase(), authority, path };
}

/** A URL with no slash at its end, or a local path, perhaps relative. */
export function checkLocation(location: string): string {
  if (typeof location !== 'string' || location === '' || location.includes('\0'))
    throw invalid(
      `A path must be a string that is not empty and has no NUL character, but it is ${preview(location)}.`,
    );
  if (/^file:\//i.test(location)) return pathOfFileUrl(location);
  if (!isRemote(location)) return location;
  // The URL stays out of these messages, since it may hold a password.
  const { scheme, authority, path } = urlParts(location);
  if (!REMOTE_SCHEMES.includes(scheme))
    throw invalid(
      `${scheme}:// paths are not supported. Use a local path, or file://, ${REMOTE_SCHEMES.join('://, ')}://.`,
    );
  if (!/^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i.test(authority) && !(scheme === 'hdfs' && authority === ''))
    throw invalid(
      `${scheme}:// must be followed by a bucket or host, with no user or password. Those are options of the Context.`,
    );
  if (/\/\.\.?(\/|$)/.test(path)) throw invalid(`A ${scheme}:// path cannot have . or .. in it.`);
  return `${scheme}://${authority}${path.replace(/\/+$/, '')}`;
}

/** The absolute path or URL of a location. Relative paths start from `cwd`. */
export function resolveLocation(location: string, cwd: string): string {
  const checked = checkLocation(location);
  return isRemote(checked) ? checked : resolve(cwd, checked);
}

export function childOf(folder: string, name: string): string {
  return isRemote(folder) ? `${folder}/${name}` : join(folder, name);
}

export function nameOf(path: string): string {
  return isRemote(path) ? path.slice(path.lastIndexOf('/') + 1) : basename(path);
}

/** The folders on the way to a path, and last its own name. Joined with slashes, a run from the start is a path. */
export function segmentsOf(path: string): string[] {
  return (isRemote(path) ? path : path.replaceAll(sep, '/')).split('/');
}

/** Gives `undefined` for a root. */
export function parentOf(path: string): string | undefined {
  if (isRemote(path)) return urlParts(path).path === '' ? undefined : path.slice(0, path.lastIndexOf('/'));
  return dirname(path) === path ? undefined : dirname(path);
}

function invalid(message: string): MillraceError {
  return new MillraceError('MILLRACE_INVALID_ARGUMENT', message);
}

function pathOfFileUrl(url: string): string {
  try {
    // A file has no query or fragment: `?` is a wildcard, and `#` or a stray `%` is part of a name.
    return fileURLToPath(url.replace(/[?#]|%(?![0-9a-f]{2})/gi, encodeURIComponent));
  } catch (cause) {
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${url} is not a local file URL (${messageOf(cause)}). Write it as file:///absolute/path.`,
      { cause },
    );
  }
}

/** Cuts a list of paths at its commas, except those inside braces, which belong to a glob. */
export function splitPathList(list: string): string[] {
  const paths: string[] = [];
  let start = 0;
  let depth = 0;
  for (let i = 0; i < list.length; i++) {
    if (list[i] === '{') depth++;
    else if (list[i] === '}' && depth > 0) depth--;
    else if (list[i] === ',' && depth === 0) {
      paths.push(list.slice(start, i));
      start = i + 1;
    }
  }
  return [...paths, list.slice(start)];
}

/** A folder that the top of a mounted disk has. */
export const LOST_AND_FOUND = 'lost+found';

/** Hadoop's rule for names that hold no data, such as `_SUCCESS` and `.part-00000.crc`. */
export function isHidden(name: string): boolean {
  return name.startsWith('_') || name.startsWith('.');
}

/** Whether a folder's name gives a column its value, as `day=2026-01-01` does. */
export function isPartitionName(name: string): boolean {
  return /^[^.=][^=]*=/s.test(name);
}
