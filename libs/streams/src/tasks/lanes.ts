/** Reads a batch's ranges of several topics, and remembers for the rest of the task which lanes its rows came from. */
import type { InputFormat, InputTask } from '#io';
import type { KafkaMessage, KafkaRangesFormat, OffsetRange } from '#kafka/connector';
import { currentTask } from '#runtime';

export interface LaneRange extends OffsetRange {
  topic: string;
  lane: string;
}

const read = new WeakMap<object, string[]>();

export const lanesRead = (): string[] => read.get(currentTask()) ?? [];

export class LanesFormat implements InputFormat<KafkaMessage<unknown>, LaneRange> {
  constructor(
    private readonly byTopic: Map<string, KafkaRangesFormat>,
    private readonly ranges: LaneRange[],
  ) {}

  getSplits(): LaneRange[] {
    return this.ranges;
  }

  readBatches({ topic, lane, ...range }: LaneRange, task: InputTask): AsyncIterable<KafkaMessage<unknown>[]> {
    read.set(currentTask(), [...new Set([...lanesRead(), lane])]);
    return this.byTopic.get(topic)!.readBatches(range, task);
  }
}
