/** What the cluster's topics are created with, and what they must have if somebody else made them. */
import { MillraceError } from '#plan';
import { BROKER_BATCH_BYTES, MAX_BATCH_BYTES } from './settings.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const KIB = 1024;
const MIB = 1024 * KIB;

/** A task's report, with its result and its log, needs about this much. */
const MIN_MESSAGE_BYTES = 128 * KIB;
/** More than a batch's header, and the key and frame of one record. */
const FRAMING_BYTES = KIB;

export type TopicSettings = Record<string, string | number>;

/** Set on each topic, so that a broker's defaults cannot compact our records, refuse them or compress them again. */
export const COMMON: TopicSettings = {
  'cleanup.policy': 'delete',
  'max.message.bytes': BROKER_BATCH_BYTES,
  'compression.type': 'producer',
};

/** Nobody reads an old message: whatever matters is in Postgres, and is sent again. */
export const MESSAGES: TopicSettings = {
  ...COMMON,
  'retention.ms': 10 * MINUTE_MS,
  'segment.ms': 10 * MINUTE_MS,
  'segment.bytes': 16 * MIB,
};

/** DeleteRecords frees whole segments only, so they are small. Retention catches what no scheduler purged. */
export const CHUNKS: TopicSettings = {
  ...COMMON,
  'retention.ms': 3 * DAY_MS,
  'retention.bytes': -1,
  'segment.bytes': 50 * MIB,
};

interface Requirement {
  allows(value: string): boolean;
  problem: string;
}

const REQUIRED: Record<string, Requirement> = {
  'cleanup.policy': {
    allows: (value) => !value.includes('compact'),
    problem: 'which drops records that are still needed. Set it to delete',
  },
  'compression.type': {
    allows: (value) => ['producer', 'uncompressed', 'gzip'].includes(value),
    problem: 'which its readers do not unpack. Set it to producer',
  },
  'max.message.bytes': {
    allows: (value) => Number(value) >= MIN_MESSAGE_BYTES,
    problem: `which is too little for a task's report. Set it to ${MIN_MESSAGE_BYTES} or more`,
  },
};

/** Throws if the cluster cannot work on these topics, and names every setting at fault. */
export function checkSettings(topics: Map<string, TopicSettings>): void {
  const faults = [...topics].flatMap(([topic, settings]) =>
    Object.entries(REQUIRED)
      .filter(([name, { allows }]) => name in settings && !allows(String(settings[name])))
      .map(([name, { problem }]) => `The topic ${topic} has ${name}=${settings[name]}, ${problem}.`),
  );
  if (faults.length > 0) throw new MillraceError('MILLRACE_INVALID_SETTING', faults.join('\n'));
}

/** A setting of the shuffle topic under which Kafka may delete chunks that a job still needs, as `name=value`. */
export function earlyDeletion(settings: TopicSettings): string | undefined {
  const [bytes, ms] = [Number(settings['retention.bytes']), Number(settings['retention.ms'])];
  if (bytes >= 0) return `retention.bytes=${bytes}`;
  return ms >= 0 && ms < HOUR_MS ? `retention.ms=${ms}` : undefined;
}

/** The most bytes of values that one request may send to one partition. */
export function roomIn(settings: TopicSettings | undefined): number {
  return Math.min(MAX_BATCH_BYTES, Number(settings?.['max.message.bytes'] ?? Infinity) - FRAMING_BYTES);
}
