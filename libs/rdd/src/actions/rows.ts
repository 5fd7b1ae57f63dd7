/** Actions that bring rows to the driver, or only count or visit them. */
import { MillraceError } from '#plan';
import { Best } from '#runtime';
import { act, Action, type Jobs } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { PASS, type Step, step } from '../graph/step.js';
import { rowWise } from '../operators/rows.js';
import { comparisonOf, RANK_BY_KEY, takesOneRow } from '../operators/sort-keys.js';
import type { ActionOptions, Ranking } from '../types.js';

/** Each round of `take` scans up to this many times the partitions that it has scanned so far. */
const SCAN_GROWTH = 4;

export function emptyRdd({ operator }: Call, remedy = 'Check isEmpty() first.'): MillraceError {
  return new MillraceError('MILLRACE_EMPTY_RDD', `${operator} needs at least one row, but the RDD is empty. ${remedy}`);
}

export function collect<T>(call: Call, input: Dataset, options?: ActionOptions): Promise<T[]> {
  return act(call, input, options, async (jobs) => joined(await jobs.run(input, PASS)) as T[]);
}

/** Runs one job for each partition, when the reader gets to it. */
export function toLocalIterator<T>(call: Call, input: Dataset, options?: ActionOptions): AsyncIterableIterator<T> {
  const action = new Action(call, options, input);
  return (async function* (): AsyncGenerator<T> {
    await action.perform((jobs) => jobs.settle(input));
    for (let partition = 0; partition < input.partitions; partition++) {
      const [rows] = await action.perform((jobs) => jobs.run(input, PASS, [partition]));
      for (const row of rows) {
        action.throwIfCancelled();
        yield row as T;
      }
    }
    await action.perform((jobs) => call.session.checkpoints.finish(jobs, input));
  })();
}

export function count(call: Call, input: Dataset, options?: ActionOptions): Promise<number> {
  return act(call, input, options, async (jobs) =>
    joined(await jobs.run(input, step('count'))).reduce((a, b) => a + b, 0),
  );
}

/** Scans the first partition, and then as many more as the rows found so far suggest. */
export async function scan<T>(
  jobs: Jobs,
  input: Dataset,
  wanted: number,
  taking: (missing: number) => Step<T>,
): Promise<T[]> {
  const found: T[] = [];
  if (wanted > 0) await jobs.settle(input);
  for (let scanned = 0; found.length < wanted && scanned < input.partitions;) {
    const missing = wanted - found.length;
    const likely = found.length === 0 ? Infinity : Math.ceil((1.5 * missing * scanned) / found.length);
    const length = Math.min(Math.max(1, Math.min(likely, SCAN_GROWTH * scanned)), input.partitions - scanned);
    const partitions = Array.from({ length }, () => scanned++);
    for (const row of joined(await jobs.run(input, taking(missing), partitions)).slice(0, missing)) found.push(row);
  }
  return found;
}

export function take<T>(call: Call, input: Dataset, wanted: number, options?: ActionOptions): Promise<T[]> {
  call.integer('the number of rows', wanted, 0);
  return act(call, input, options, (jobs) => scan(jobs, input, wanted, (count) => step('take', { count }))) as Promise<
    T[]
  >;
}

export async function first<T>(call: Call, input: Dataset, options?: ActionOptions): Promise<T> {
  const rows = await take<T>(call, input, 1, options);
  if (rows.length === 0) throw emptyRdd(call, 'Use take(1), which gives [] instead.');
  return rows[0];
}

export function isEmpty(call: Call, input: Dataset, options?: ActionOptions): Promise<boolean> {
  return act(call, input, options, async (jobs) => (await scan(jobs, input, 1, () => step('hasRows'))).length === 0);
}

export interface Choice<T> {
  count: number;
  greatest: boolean;
  /** The options may stand in its place. */
  compare?: Ranking<T> | ActionOptions;
}

export function best<T>(
  call: Call,
  input: Dataset,
  { count, greatest, compare: given }: Choice<T>,
  options?: ActionOptions,
): Promise<T[]> {
  if (typeof given === 'object' && given !== null && !Array.isArray(given))
    return best(call, input, { count, greatest }, given as ActionOptions);
  if (takesOneRow(given)) {
    const { operator, origin, session } = call;
    session.settings.onWarning(
      `${operator} at ${origin.callSite} compares two rows, but its function takes one. ${RANK_BY_KEY}`,
    );
  }
  const compare = comparisonOf(call, given as Ranking<T> | undefined);
  call.integer('the number of rows', count, 0);
  const ranking = step('best', { count, greatest }, compare === undefined ? undefined : call.functions({ compare }));
  return act(call, input, options, async (jobs) => {
    const kept = new Best(count, greatest, compare);
    if (count > 0) for (const row of joined(await jobs.run(input, ranking))) kept.add(row as T);
    return kept.result();
  });
}

export async function extreme<T>(
  call: Call,
  input: Dataset,
  ranking: Omit<Choice<T>, 'count'>,
  options?: ActionOptions,
): Promise<T> {
  const rows = await best(call, input, { ...ranking, count: 1 }, options);
  if (rows.length === 0) throw emptyRdd(call);
  return rows[0];
}

export async function foreach(call: Call, input: Dataset, fn: unknown, options?: ActionOptions): Promise<void> {
  await count(call, rowWise(call, input, 'map', fn), options);
}

export async function foreachPartition(
  call: Call,
  input: Dataset,
  fn: unknown,
  options?: ActionOptions,
): Promise<void> {
  const visiting = step('mapPartitions', { discard: true }, call.awaitedFunction(fn));
  await act(call, input, options, (jobs) => jobs.run(input, visiting));
}
