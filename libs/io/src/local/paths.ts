import { fileURLToPath } from 'node:url';
import { messageOf, MillraceError } from '#plan';

/** Two letters at least, so that a Windows drive is not taken for a scheme. */
const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;

/** The path, perhaps relative, that a path or `file:` URL names. Other URLs are refused. */
export function localPath(location: string): string {
  if (typeof location !== 'string' || location === '' || location.includes('\0')) {
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `A path must be a string that is not empty and has no NUL character, but it is ${JSON.stringify(location)}.`,
    );
  }
  if (/^file:\//i.test(location)) return pathOfFileUrl(location);
  const scheme = SCHEME.exec(location)?.[1];
  if (scheme === undefined) return location;
  // The rest of the URL stays out of the message, since it may hold a password.
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${scheme}:// paths are not supported. Use a local path or a file:// URL.`,
  );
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

/** Hadoop's rule for names that hold no data, such as `_SUCCESS` and `.part-00000.crc`. */
export function isHidden(name: string): boolean {
  return name.startsWith('_') || name.startsWith('.');
}
