import {
  CHUNKS,
  deleteRecords,
  describeTopic,
  isUnauthorised,
  type KafkaSettings,
  Link,
  type Patience,
} from '#kafka-client';
import { topicNames } from './names.js';

/** Frees space in the shuffle topic. Kafka can only delete the start of a partition, up to an offset. */
export class ShuffleJanitor {
  readonly #topic: string;
  readonly #link: Link;
  readonly #patience: Patience;

  /** Its patience is 10 s by default: what it fails to delete now, a later call deletes. */
  constructor(settings: KafkaSettings, { patienceMs = 10_000 }: Patience = {}) {
    this.#topic = topicNames(settings.topicPrefix).shuffle;
    this.#link = new Link(settings, `the topic ${this.#topic}`);
    this.#patience = { patienceMs };
  }

  /** By partition. Every chunk that is put from now on lies at or after these. */
  endOffsets(): Promise<number[]> {
    return this.#link.run((session) => session.offsets(this.#topic, 'end'), this.#patience);
  }

  /** By partition. Every chunk before these was written at least `ageMs` ago. */
  offsetsOlderThan(ageMs: number): Promise<number[]> {
    return this.#link.run(async (session) => {
      const ends = await session.offsets(this.#topic, 'end');
      const firsts = await session.offsets(this.#topic, new Date(Date.now() - ageMs));
      return ends.map((end, partition) => (firsts[partition] >= 0 ? Math.min(firsts[partition], end) : end));
    }, this.#patience);
  }

  /** How long the topic keeps a record. If that may not be asked, it is taken to be what we would have set. */
  retentionMs(): Promise<number> {
    return this.#link.run(async (session) => {
      const settings = await describeTopic(session, this.#topic).catch((error: unknown) => {
        if (isUnauthorised(error)) return CHUNKS;
        throw error;
      });
      const retentionMs = Number(settings['retention.ms'] ?? CHUNKS['retention.ms']);
      return retentionMs < 0 ? Infinity : retentionMs;
    }, this.#patience);
  }

  /** How many chunks each partition holds, needed or not. It does not wait out an outage. */
  heldChunks(): Promise<number[]> {
    return this.#link.run(
      async (session) => {
        const [starts, ends] = [await session.offsets(this.#topic, 'start'), await session.offsets(this.#topic, 'end')];
        return ends.map((end, partition) => end - starts[partition]);
      },
      { patienceMs: 0 },
    );
  }

  /** Deletes each partition's records below its offset. Partitions that `offsets` leaves out are untouched. */
  deleteBefore(offsets: number[]): Promise<void> {
    const topic = this.#topic;
    return this.#link.run(async (session) => {
      const [starts, ends] = [await session.offsets(topic, 'start'), await session.offsets(topic, 'end')];
      // The broker refuses an offset past the end, and takes -1 to mean everything.
      const partitions = ends.flatMap((end, partition) => {
        const offset = Math.min(offsets[partition] ?? 0, end);
        return offset > starts[partition] ? [{ partition, offset: `${offset}` }] : [];
      });
      await deleteRecords(session, topic, partitions);
    }, this.#patience);
  }

  async close(): Promise<void> {
    this.#link.close();
  }
}
