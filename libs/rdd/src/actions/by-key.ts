/** Actions on pairs. A Map that they give has one entry for keys that are equal by structure, and finds it by any of them. */
import { byStructure } from '#codec';
import { KeyTable, notAsync } from '#runtime';
import { act } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import { type Dataset, narrow } from '../graph/dataset.js';
import { PASS, step } from '../graph/step.js';
import { combineByKey, combining, countingKeys } from '../operators/by-key.js';
import { partitionOf } from '../partitioners/partitioner.js';
import type { ActionOptions } from '../types.js';
import { collect } from './rows.js';

export function mapOf<K, V>(partitions: [K, V][][], merge: (earlier: V, later: V) => V): Map<K, V> {
  const table = new KeyTable();
  const values: V[] = [];
  for (const pairs of partitions) {
    for (const [key, value] of pairs) {
      const entry = table.numberOf(key, true);
      values[entry] = entry < values.length ? merge(values[entry], value) : value;
    }
  }
  return byStructure(new Map(values.map((value, entry) => [table.keys.at(entry) as K, value])));
}

export function collectAsMap<K, V>(call: Call, input: Dataset, options?: ActionOptions): Promise<Map<K, V>> {
  return act(call, input, options, async (jobs) =>
    mapOf((await jobs.run(input, step('pairs'))) as [K, V][][], (_earlier, later) => later),
  );
}

export async function countByKey<K>(call: Call, input: Dataset, options?: ActionOptions): Promise<Map<K, number>> {
  return byStructure(new Map(await collect<[K, number]>(call, combineByKey(call, input, countingKeys), options)));
}

export function reduceByKeyLocally<K, V>(
  call: Call,
  input: Dataset,
  merge: (a: V, b: V) => unknown,
  options?: ActionOptions,
): Promise<Map<K, V>> {
  const reducing = combining(call, { merge })('partial');
  return act(call, input, options, async (jobs) =>
    mapOf((await jobs.run(input, reducing)) as [K, V][][], (a, b) => notAsync(merge(a, b)) as V),
  );
}

/** Under a partitioner it reads only the key's own partition. */
export function lookup<V>(call: Call, input: Dataset, key: unknown, options?: ActionOptions): Promise<V[]> {
  const values = narrow(call, narrow(call, input, step('keysBetween', { low: key, high: key })), step('values'));
  return act(call, input, options, async (jobs) => {
    await jobs.settle(input);
    const partitions = input.partitioner && input.partitions > 0 ? [partitionOf(input.partitioner, key)] : undefined;
    return joined(await jobs.run(values, PASS, partitions)) as V[];
  });
}
