/** The files of one folder may differ in their columns. Each row has them all, with null for those that its file lacks. */
import { MillraceError } from '#plan';
import type { InputFile, InputJob, InputTask } from '../formats.js';
import { LINE_BREAKS } from '../text/breaks.js';
import { TextSource } from '../text/text-source.js';
import { findDialect } from './dialect.js';
import type { CsvOptions } from './options.js';
import type { CsvSplit } from './split-reader.js';
import { surveyFiles } from '../survey.js';

const MAX_HEADER_BYTES = 16 * 1024;

/** Tells the splits of each file which columns only others have. */
export async function markLacking(job: InputJob, splits: CsvSplit[], options: CsvOptions): Promise<void> {
  const files = splits.filter(({ start }) => start === 0).map(({ path, size, version }) => ({ path, size, version }));
  if (files.length < 2 || options.columns) return;
  const headers = await surveyFiles(job, files, options, headersOf);
  const all = [...new Set([...new Set(headers)].flat())];
  const lacking = new Map([...new Set(headers)].map((own) => [own, all.filter((name) => !own.includes(name))]));
  const byPath = new Map(files.map(({ path }, at) => [path, lacking.get(headers[at])!]));
  for (const split of splits) if (byPath.get(split.path)!.length > 0) split.lacks = byPath.get(split.path);
}

/** Exported so that it travels to a task by name. What is wrong with a file is left for its reading to say. */
export function headersOf([files, options]: [InputFile[], CsvOptions], task: InputTask): string[][] {
  /** A file that starts with the same line has the same columns, which spares most files a closer look. */
  let last: { line: Buffer; names: string[] } | undefined;
  const headerOf = (file: InputFile): string[] => {
    const reader = task.open(file);
    try {
      if (last?.line.equals(reader.read(0, last.line.length))) return last.names;
      const quiet: InputTask = { signal: task.signal, warn: () => {}, open: () => reader };
      const source = new TextSource(file, quiet, options, LINE_BREAKS);
      const { columns, named, preamble } = findDialect(source, quiet, options);
      const names = columns.slice(0, named);
      if (
        source.splittable &&
        named > 1 &&
        preamble.lines === 1 &&
        !options.skipLines &&
        preamble.end < MAX_HEADER_BYTES
      )
        last = options.header === false ? undefined : { line: Buffer.from(reader.read(0, preamble.end + 1)), names };
      return names;
    } finally {
      reader.close();
    }
  };
  return files.map((file) => {
    task.signal.throwIfAborted();
    try {
      return headerOf(file);
    } catch (error) {
      if (error instanceof MillraceError && error.code === 'MILLRACE_BAD_FILE') return [];
      throw error;
    }
  });
}
