/** Datasets whose rows come from an InputFormat. */
import { type InputFormat, type InputJob, listFiles, locateSplits } from '#io';
import type { Action } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import { Dataset, UNKNOWN } from '../graph/dataset.js';
import { PASS, step } from '../graph/step.js';
import { source } from './sources.js';

type AnyFormat = InputFormat<unknown, unknown>;

/** `from.path` names the format's files, if it has any. */
export function input(call: Call, format: AnyFormat, from: { path?: string; minPartitions: number }): Dataset {
  if (typeof format?.read !== 'function' && typeof format?.readBatches !== 'function')
    throw call.invalid('the format', 'an InputFormat, with a read or readBatches method', format);
  if ('path' in from) call.text('the path', from.path);
  else call.function("the format's getSplits", format.getSplits);
  call.partitionCount(from.minPartitions);
  const code = call.capture({ format });
  const { access } = call.session.settings;
  const cwd = process.cwd();

  const findSplits = async (action: Action): Promise<unknown[]> => {
    const files = from.path === undefined ? [] : await listFiles(from.path, cwd, access);
    const job: InputJob = {
      files,
      minPartitions: from.minPartitions,
      signal: action.signal,
      warn: (message) => action.warn(message),
      splitFiles: (splittable) => locateSplits(files, from.minPartitions, access, splittable),
      async runTasks<Item, Result>(items: Item[], fn: unknown) {
        if (items.length === 0) return [];
        const tasks = source(call, items.length, step('survey', { items, access }, call.awaitedFunction(fn)));
        return (await action.for(call).run<Result>(tasks, PASS)).map(([result]) => result);
      },
    };
    const splits = await (format.getSplits ? format.getSplits(job) : job.splitFiles(() => false));
    if (Array.isArray(splits)) return splits;
    throw call.invalid('what getSplits returns', 'an array', splits);
  };

  return Dataset.define(call, {
    after: [],
    prepare: (action) => action.unlessAborted(findSplits(action)),
    plan: (splits) => ({
      partitions: splits?.length ?? UNKNOWN,
      edges: [],
      step: splits ? step('read', { splits, access }, code) : PASS,
      hosts: splits && hostsOf(call, format, splits),
    }),
  });
}

function hostsOf(call: Call, format: AnyFormat, splits: unknown[]): string[][] | undefined {
  const all = splits.map((split) => {
    const own = (split as { hosts?: unknown } | undefined)?.hosts;
    const hosts = format.preferredLocations ? format.preferredLocations(split) : Array.isArray(own) ? own : [];
    if (!Array.isArray(hosts)) throw call.invalid('what preferredLocations returns', 'an array of host names', hosts);
    return hosts.map((host) => call.text('each preferred location', host));
  });
  return all.some((hosts) => hosts.length > 0) ? all : undefined;
}
