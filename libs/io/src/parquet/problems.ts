/** What can be wrong with a file that is not damaged. */
import { preview } from '#codec';
import { messageOf, MillraceError } from '#plan';
import { badFile } from '../fs/errors.js';

/** Its message goes on from "The column … of …", and ends with the remedy. */
export class ColumnProblem extends Error {}

export const unsupported = (what: string): ColumnProblem =>
  new ColumnProblem(
    `${what}, which Millrace cannot read. Leave it out with { columns }, or write the file another way.`,
  );

export function unreadable(path: string, cause: unknown, column?: string): MillraceError {
  if (cause instanceof MillraceError) return cause;
  if (cause instanceof ColumnProblem) return badFile(`The column ${preview(column)} of ${path} ${cause.message}`);
  const where = column === undefined ? '' : `in its column ${preview(column)}, `;
  return badFile(
    `${path} is truncated or damaged, or is not Parquet that Millrace can read (${where}${messageOf(cause)}).`,
    cause,
  );
}
