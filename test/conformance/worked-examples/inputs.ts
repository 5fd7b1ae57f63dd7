/** This folder holds inputs and outputs that public Spark tutorials show, with their wrong outputs corrected. */
import { fileContext } from '../fixture.js';
import { span } from '../observe.js';

export const ctx = fileContext();
export const upTo = (last: number, partitions?: number) => ctx.parallelize(span(1, last), partitions);
export const parity = (n: number) => (n % 2 === 0 ? 'even' : 'odd');

/** Pairs from text such as `a:1 b:2`. A side made of digits is a number. */
export function pairs<Key = string, Value = number>(text: string): [Key, Value][] {
  const side = (word: string) => (/^\d+$/.test(word) ? Number(word) : word);
  return text.split(' ').map((pair) => pair.split(':').map(side) as [Key, Value]);
}
export const rddOf = <Key = string, Value = number>(text: string, partitions?: number) =>
  ctx.parallelize(pairs<Key, Value>(text), partitions);
