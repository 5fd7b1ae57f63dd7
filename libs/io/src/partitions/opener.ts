import type { InputFile, InputFormat, InputJob } from '../formats.js';
import type { Access } from '../fs/access.js';

export type AnyFormat = InputFormat<unknown, InputFile>;

/** Where an input is. `job` has no files, and serves to run tasks. */
export interface Place {
  path: string;
  cwd: string;
  access: Access;
  job: InputJob;
}

export interface Opened {
  files: InputFile[];
  /** What reads them, if not the format that the input was made with. */
  format?: InputFormat<unknown, unknown>;
  /** Lists the files again, to see whether they have changed. Absent if they never do. */
  relist?: () => Promise<InputFile[]>;
}

/** Looks at a table, in the driver, at the first action. */
export type Opener = (place: Place) => Promise<Opened>;
