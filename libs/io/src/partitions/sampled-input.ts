/**
 * Reads a tree whose files have schemas. The columns that they have together are guessed from a sample, and each task
 * checks the guess against its own file, so the files of folders that are ruled out are not opened.
 */
import { isDeepStrictEqual } from 'node:util';
import type { Condition } from '#codec';
import type { InputFeature, InputFile, InputFormat, InputJob, InputTask, Needs, StoredType } from '../formats.js';
import { badFile, unlessBad } from '../fs/errors.js';
import type { AnyFormat } from './opener.js';
import { allRuledOut, batchesOf, cutInto, fileOf, jobWithin, type Part, partsOf, shareOf } from './parts.js';

export interface Schemas {
  /** One for each schema in the sample. */
  files: InputFile[];
  /** What they have together. */
  columns: Record<string, StoredType>;
}

interface TreePart extends Part {
  /** Its share of the format's splits, once every file has been looked at. */
  share?: InputFile[];
}

/** A task asks twice: to rule its part out, and to read it. */
const shares = new WeakMap<TreePart, InputFile[]>();

export class SampledInputFormat implements InputFormat<unknown, TreePart> {
  readonly supports?: readonly InputFeature[];

  constructor(
    private readonly format: AnyFormat,
    private readonly guess?: Schemas,
  ) {
    this.supports = format.supports;
  }

  async getSplits(job: InputJob): Promise<TreePart[]> {
    const parts = await partsOf(job);
    const byPath = new Map(parts.map((part) => [part.path, { part, splits: [] as InputFile[] }]));
    const files = [...byPath.values()].map(({ part }) => fileOf(part));
    const whole = cutInto({ ...job, files }, ({ path }) => byPath.get(path)!.part.count);
    for (const split of await this.format.getSplits!(whole)) byPath.get(split.path)!.splits.push(split);
    return parts.map((part) => ({ ...part, share: shareOf(part, byPath.get(part.path)!.splits) }));
  }

  async guessSplits(job: InputJob): Promise<{ splits: TreePart[]; isCertain: boolean } | undefined> {
    if (!this.guess) return undefined;
    return { splits: (await partsOf(job)).map((part) => ({ ...part, guessed: true })), isCertain: false };
  }

  columnsOf(parts: TreePart[]): Record<string, StoredType> | undefined {
    if (parts.some(({ share }) => !share)) return this.guess!.columns;
    return this.format.columnsOf?.(parts.flatMap(({ share }) => share!));
  }

  async rulesOut(part: TreePart, conditions: readonly Condition[], task: InputTask): Promise<boolean> {
    return conditions.length > 0 && allRuledOut(this.format, await this.splitsOf(part, task), conditions, task);
  }

  async *readBatches(part: TreePart, task: InputTask, needs?: Needs): AsyncGenerator<unknown[]> {
    const splits = await this.splitsOf(part, task);
    for (const split of splits) {
      if (splits.length > 1 && (await allRuledOut(this.format, [split], needs?.conditions ?? [], task))) continue;
      yield* batchesOf(this.format, split, task, needs);
    }
  }

  private async splitsOf(part: TreePart, task: InputTask): Promise<InputFile[]> {
    if (part.share) return part.share;
    if (!shares.has(part)) shares.set(part, await this.check(part, task));
    return shares.get(part)!;
  }

  private async check(part: TreePart, task: InputTask): Promise<InputFile[]> {
    const [{ format }, { files, columns }, own] = [this, this.guess!, fileOf(part)];
    const among = async (together: InputFile[]): Promise<InputFile[] | undefined> => {
      const splits = await format.getSplits!(jobWithin(task, together, part.count));
      const ofFile = splits.filter(({ path }) => path === own.path);
      const isAsGuessed = isDeepStrictEqual(Object.entries(format.columnsOf?.(splits) ?? {}), Object.entries(columns));
      return ofFile.length === 0 || isAsGuessed ? shareOf(part, ofFile) : undefined;
    };
    // Most files have all of the columns, and then the sample need not be opened.
    const share =
      (await unlessBad(() => among([own]))) ??
      (await among(files.some(({ path }) => path === own.path) ? files : [...files, own]));
    if (share) return share;
    throw badFile(
      `${own.path} has other columns than the files that earlier actions on this RDD read. Read the folder anew.`,
    );
  }
}
