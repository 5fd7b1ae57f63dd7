import type { OffsetRange, TopicEdges } from '#kafka/connector';
import { MillraceError } from '#plan';
import { type Reader, sizeOf } from './source.js';

export interface KafkaReaderOptions {
  topic: string;
  allowDataLoss?: boolean;
  first: number[];
  edges: TopicEdges;
  close(): void;
  warn(message: string): void;
}

export class KafkaReader implements Reader {
  readonly first: number[];
  readonly close: Reader['close'];

  constructor(private readonly options: KafkaReaderOptions) {
    [this.first, this.close] = [options.first, options.close];
  }

  ends(fresh: boolean, next: number[]): Promise<number[]> {
    return this.options.edges.ends(fresh, next);
  }

  /** A partition that has been added is read from its first offset. */
  async plan(next: number[], ends: number[]): Promise<OffsetRange[]> {
    const shrunk = next.findIndex((offset, partition) => offset > (ends[partition] ?? offset));
    if (shrunk >= 0) {
      const problem = `Partition ${shrunk} of ${this.options.topic} ends at ${ends[shrunk]}, before offset ${next[shrunk]} that the stream had reached, so the topic was replaced or has lost data.`;
      this.#lose(problem, 'read it again from its start');
    }
    const ranges = ends
      .map((to, partition) => ({ partition, from: next[partition] ?? 0, to }))
      .filter(({ from, to }) => from !== to)
      .map((range) => (range.from > range.to ? { ...range, from: 0 } : range));
    return this.recheck(ranges);
  }

  async recheck(ranges: OffsetRange[]): Promise<OffsetRange[]> {
    if (ranges.length === 0) return ranges;
    const { edges, topic } = this.options;
    const starts = await edges.starts();
    const left = ranges.map(({ partition, from, to }) => ({
      partition,
      from: Math.min(Math.max(from, starts[partition] ?? 0), to),
      to,
    }));
    const lost = sizeOf(ranges) - sizeOf(left);
    const where = left.filter(({ from }, at) => from > ranges[at].from).map(({ partition }) => partition);
    if (lost > 0) {
      const places = `partition${where.length > 1 ? 's' : ''} ${where.join(', ')}`;
      this.#lose(
        `Kafka deleted ${lost} offsets of ${topic}, in ${places}, before the stream had read them.`,
        'skip them',
      );
    }
    return left;
  }

  #lose(problem: string, remedy: string): void {
    if (this.options.allowDataLoss) return this.options.warn(problem);
    throw new MillraceError('MILLRACE_DATA_GONE', `${problem} Pass { allowDataLoss: true } to ${remedy}.`);
  }
}
