import { randomBytes } from 'node:crypto';
import { decodeValue } from '#codec';
import {
  type Intent,
  OutputFolder,
  type OutputFormat,
  type OutputJob,
  resolveLocation,
  SAVE_MODES,
  type SaveOptions,
  shapeOf,
  TaggedOutputFormat,
} from '#io';
import { messageOf, MillraceError } from '#plan';
import type { Written } from '#runtime';
import { Action, type Jobs } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import { ancestry, type Dataset } from '../graph/dataset.js';
import { bytesOf } from '../graph/parcel.js';
import { PASS, step } from '../graph/step.js';
import { source } from '../operators/sources.js';
import type { ActionOptions } from '../types.js';
import { Copy, storesTypes } from './copying.js';

type AnyFormat = OutputFormat<never>;

/** Saves with a built-in format. Its options and the action's may come in one object. */
export function saveWith<Options extends object>(
  call: Call,
  input: Dataset,
  target: { path?: string; Format: new (options: Options) => AnyFormat },
  options?: Options & ActionOptions,
  action?: ActionOptions,
): Promise<void> {
  if (options !== undefined && (typeof options !== 'object' || options === null || Array.isArray(options)))
    throw call.invalid('the options', 'an object', options);
  const { signal, onProgress, ...own } = options ?? ({} as ActionOptions);
  const { Format, ...where } = target;
  const merged = { signal, onProgress, ...call.options(action, ['signal', 'onProgress']) };
  // A database's writer has modes of its own.
  if (!('path' in where)) return save(call, input, { format: new Format(own as Options) }, merged);
  const { mode, ...rest } = own as SaveOptions;
  return save(call, input, { ...where, format: new Format(rest as Options), onlyFiles: true }, { ...merged, mode });
}

/** Every attempt writes where no reader looks, and the driver commits what the winners wrote. */
export function save(
  call: Call,
  input: Dataset,
  target: { path?: string; format: AnyFormat; onlyFiles?: boolean; note?: string },
  given?: SaveOptions & ActionOptions,
): Promise<void> {
  const { format } = target;
  if (typeof format?.createWriter !== 'function')
    throw call.invalid('the format', 'an OutputFormat, with a createWriter method', format);
  const path = 'path' in target ? resolveLocation(call.text('the path', target.path), process.cwd()) : undefined;
  const { mode, ...options } = call.options(given, ['signal', 'onProgress', ...(path ? (['mode'] as const) : [])]);
  const intent = intentOf(call, format, mode);
  const isTagged = intent.mode === 'append';
  const onlyFiles = target.onlyFiles || storesTypes(format);
  const code = call.capture({ format: isTagged ? new TaggedOutputFormat(format) : format });
  const { access, onWarning } = call.session.settings;

  return new Action(call, options, input).perform(async (jobs) => {
    const { signal } = jobs.action;
    const folder =
      path === undefined ? undefined : await jobs.action.unlessAborted(OutputFolder.at(path, access, intent));
    if (path !== undefined && !folder) return;
    const saveId = randomBytes(16).toString('hex');
    const jobOf = (runner: Jobs, copy = new Copy(runner, input, format)): OutputJob<never> => ({
      saveId,
      signal,
      isBatch: target.note !== undefined,
      warn: (message) => jobs.action.warn(message),
      peek: (fn) => peek(call, runner, copy.input, fn),
      // A user's format is told nothing, since it may change the rows before it hands them to one of ours.
      ...(onlyFiles && copy.methods),
    });
    const job = jobOf(jobs);
    const undo: (() => unknown)[] = [() => folder?.abort()];
    const write = async (runner: Jobs, staging?: string): Promise<{ setup: unknown; written: Written[] }> => {
      const copy = new Copy(runner, input, format);
      const setup = await format.setup?.(jobOf(runner, copy));
      undo.unshift(() => format.abort?.(setup, job));
      const sent = isTagged ? { tag: folder!.tag, own: setup } : setup;
      const writing = step('write', { setup: sent, saveId, folder: staging, access }, code);
      await runner.settle(input);
      const rows = input.partitions === 0 && format.writesWhenEmpty ? source(call, 1, PASS) : copy.input;
      return { setup, written: joined(await runner.run(rows, writing)) };
    };
    try {
      // The input is listed first, so that a missing one is not mistaken for the folder that this save makes.
      if (folder) await jobs.settle(input);
      const sources =
        folder && intent.mode.startsWith('overwrite') ? ancestry([input]).filter(({ source }) => source) : [];
      const staging = await folder?.open();
      // Drafts that are never committed are as if they had not been written.
      const { setup, written } = await (onlyFiles
        ? jobs.tentatively(input, (runner) => write(runner, staging))
        : write(jobs, staging));
      // It may read the files that the commit replaces.
      await call.session.checkpoints.finish(jobs, input);
      await format.commit?.(
        written.map(({ receipt }) => receipt),
        setup,
        job,
      );
      await folder?.commit(
        written.flatMap(({ drafts }) => drafts),
        { note: target.note, signal, warn: (message) => jobs.action.warn(message), inputs: () => filesOf(sources) },
      );
    } catch (error) {
      for (const undoing of undo)
        await Promise.resolve()
          .then(undoing)
          .catch((failure: unknown) => onWarning(messageOf(failure)));
      throw error;
    }
  });
}

function intentOf(call: Call, format: AnyFormat, given: unknown): Intent {
  const [mode, shape] = [given === undefined ? 'error' : call.oneOf('mode', given, SAVE_MODES), shapeOf(format)];
  if (mode !== 'overwritePartitions' || typeof shape?.levels[0] === 'string') return { mode, shape };
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${call.operator}: the mode 'overwritePartitions' needs partitionBy, which saveAsParquet, saveAsAvro, saveAsCsv and ` +
      "saveAsJson take. To replace all of the output, use 'overwrite'.",
  );
}

/** The paths in the splits of these sources, but for one that a checkpoint has replaced. */
function filesOf(sources: Dataset[]): string[] {
  const pathsIn = (value: unknown): string[] => {
    if (Array.isArray(value)) return value.flatMap(pathsIn);
    const { path, files } = (value ?? {}) as { path?: unknown; files?: unknown };
    return typeof path === 'string' ? [path] : Array.isArray(files) ? pathsIn(files) : [];
  };
  const settings = sources.flatMap(({ plan }) => plan.step.args.slice(0, 1));
  return settings.flatMap((parcel) => pathsIn((decodeValue(bytesOf(parcel)) as { splits?: unknown }).splits));
}

async function peek<Result>(
  call: Call,
  jobs: Jobs,
  input: Dataset,
  fn: (rows: never[]) => Result,
): Promise<Result | undefined> {
  const peeking = step('peek', {}, call.functions({ fn }));
  await jobs.settle(input);
  for (let start = 0, count = 1; start < input.partitions; start += count, count *= 4) {
    const partitions = Array.from({ length: Math.min(count, input.partitions - start) }, (_, at) => start + at);
    const found = joined(await jobs.run(input, peeking, partitions));
    if (found.length > 0) return found[0] as Result;
  }
  return undefined;
}
