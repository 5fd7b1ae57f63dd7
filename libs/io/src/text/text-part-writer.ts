import { PartFile } from '../local/part-file.js';
import { rowText } from './row-text.js';

const FLUSH_LENGTH = 64 * 1024;

/** Writes one attempt's rows as UTF-8 lines into the `_temporary` of an OutputFolder. */
export class TextPartWriter {
  private readonly file: PartFile;
  private pending = '';

  /** `folder` is the OutputFolder's `path`. */
  constructor(folder: string, partition: number) {
    this.file = new PartFile(folder, partition);
  }

  /** Strings are written as they are and other rows as JSON, each followed by LF. */
  write(rows: unknown[]): void {
    for (let i = 0; i < rows.length; i++) {
      this.pending += `${rowText(rows[i])}\n`;
      if (this.pending.length >= FLUSH_LENGTH) this.flush();
    }
  }

  /** Returns the temporary name to give to `OutputFolder.commit`. */
  close(): string {
    this.flush();
    return this.file.close();
  }

  /** Closes and removes the file. It is safe at any time, and never throws. */
  discard(): void {
    this.pending = '';
    this.file.discard();
  }

  private flush(): void {
    const bytes = Buffer.from(this.pending);
    this.pending = '';
    this.file.write(bytes);
  }
}
