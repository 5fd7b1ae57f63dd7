import { Arguments, type Checks, isOneOf } from '#arguments';
import { codecNamed } from '../compression/codecs.js';
import type { OutputFormat, OutputTask, RowWriter } from '../formats.js';
import { rowText } from './row-text.js';

export interface TextOutputOptions {
  /** Compresses each file, and adds the codec's extension to its name. */
  codec?: 'gzip' | 'snappy' | 'zstd';
}

export const TEXT_OUTPUT_CHECKS: Checks<TextOutputOptions> = { codec: isOneOf('gzip', 'snappy', 'zstd') };

/** Each flush is compressed by itself, so that a writer holds no codec's state. A longer one loses less by that. */
const FLUSH_LENGTH = { plain: 64 * 1024, compressed: 1024 * 1024 };

export interface TextLayout<T> extends TextOutputOptions {
  extension?: string;
  /** What the file starts with. */
  opening?: string;
  /** With its line break. */
  textOf(row: T): string;
}

/** Makes a function that gives the warning the first time that it is called. */
export function warningOnce(task: OutputTask, message: string): () => void {
  let isTold = false;
  return () => {
    if (!isTold) task.warn(message);
    isTold = true;
  };
}

/** Writes a partition's rows as UTF-8. */
export async function textWriter<T>(task: OutputTask, layout: TextLayout<T>): Promise<RowWriter<T, void>> {
  const { textOf, extension = '' } = layout;
  const codec = layout.codec && codecNamed(layout.codec);
  const compress = await codec?.compressor!();
  const file = task.createFile(task.partName + extension + (codec?.extensions[0] ?? ''));
  const flushLength = FLUSH_LENGTH[codec ? 'compressed' : 'plain'];
  let pending = layout.opening ?? '';
  let started = false;
  const flush = (): void => {
    file.write(compress ? compress(Buffer.from(pending)) : pending);
    [pending, started] = ['', true];
  };
  return {
    write(rows) {
      for (let at = 0; at < rows.length; at++) if ((pending += textOf(rows[at])).length >= flushLength) flush();
    },
    close: () => (pending !== '' || !started ? flush() : undefined),
  };
}

/** What `saveAsTextFile` writes with: strings as they are and other rows as JSON, each followed by LF. */
export class TextOutputFormat implements OutputFormat<unknown> {
  private readonly options: TextOutputOptions;

  constructor(options?: TextOutputOptions) {
    this.options = new Arguments('saveAsTextFile').checked(options, TEXT_OUTPUT_CHECKS);
  }

  createWriter(task: OutputTask): Promise<RowWriter<unknown>> {
    return textWriter(task, { ...this.options, textOf: (row) => `${rowText(row)}\n` });
  }
}
