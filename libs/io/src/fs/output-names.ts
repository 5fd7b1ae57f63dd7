import { preview } from '#codec';
import { MillraceError } from '#plan';
import { TEMPORARY, WORK } from './file-system.js';

export const SUCCESS = '_SUCCESS';

const MAX_NAME_BYTES = 255;

/** A file that an attempt wrote: the name it is to have, and what its file system knows it by until then. */
export interface Draft {
  name: string;
  id: string;
}

export function partName(partition: number): string {
  return `part-${String(partition).padStart(5, '0')}`;
}

/** Passes only a name that stays inside its output folder, on every file system. */
export function checkFileName(name: string): string {
  const isPlain = (segment: string): boolean =>
    !/^[. ]*$|[\\\0]/.test(segment) && Buffer.byteLength(segment) <= MAX_NAME_BYTES;
  const segments = typeof name === 'string' ? name.split('/') : [''];
  if (segments.every(isPlain) && ![SUCCESS, TEMPORARY, WORK].includes(segments[0])) return name;
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${preview(name)} cannot name a file in the output folder. Use a relative name whose parts have 1 to ` +
      `${MAX_NAME_BYTES} bytes, with no backslash, and are not . or .. or Millrace's own ${SUCCESS} or ${TEMPORARY}.`,
  );
}
