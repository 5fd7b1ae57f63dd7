/** What a stream stores about itself. Its state is in logs beside it, which the record only names. */
import { randomUUID } from 'node:crypto';
import { MillraceError, type StoredOffsets, type StreamRecord, type StreamStep, type StreamView } from '#plan';
import type { Kept } from '../flows/flow.js';
import { fromStored, type Offsets, partsOf, type Range, toStored } from '../sources/offsets.js';
import type { Layout } from './layout.js';

const VERSION = 2;

export interface BatchPlan extends Pick<StreamStep, 'time' | 'pace'> {
  offsets: Range[];
  /** A checksum of the offsets that it was first given. A plan from an earlier release has none. */
  tag?: string;
}

/** The last batch that went to a sink with a ledger. */
interface Written {
  sink: string;
  batchId: number;
}

export interface Position {
  /** New whenever a name starts over. Sinks know their own batches by it. */
  id: string;
  /** That of the feed with no name, if there is one. */
  topic: string;
  sources: number;
  /** The first offsets that no committed batch has read. */
  next: Offsets;
  /** That of the last committed batch. */
  time: number;
  /** `batches` is also the id of the next one. */
  totals: StreamView['totals'];
  /** The next batch, once it is decided. It may have run. */
  planned?: BatchPlan;
  written: Written[];
  /** One for each stateful flow. */
  states: (Kept & { signature: string })[];
}

interface Body extends Omit<Position, 'sources' | 'next' | 'written'> {
  version: number;
  sources?: number;
  next: StoredOffsets;
  written?: Written | Written[];
}

export const NO_TOTALS = { batches: 0, rows: 0, lateRows: 0, deadLetters: 0 };

export const homeOf = ({ sources }: Layout): string => sources.all[0].topic ?? '';

export function firstPosition(layout: Layout, topic: string, next: Offsets): Position {
  const states = layout.stateful.map(({ signature }) => ({ signature, version: 0 }));
  return {
    id: randomUUID(),
    topic,
    sources: layout.sources.all.length,
    next,
    time: 0,
    totals: NO_TOTALS,
    written: [],
    states,
  };
}

/** A query that format 1 can describe is stored in it, so that it can be rolled back to a release that knows no other. */
export function recordOf({ sources, written, ...position }: Position): StreamRecord {
  const next = toStored(position.next);
  const isPlain = sources === 1 && Array.isArray(next) && written.length <= 1 && position.states.length === 0;
  const body: Body = isPlain
    ? { version: 1, ...position, next, written: written[0] }
    : { version: VERSION, ...position, sources, next, written };
  return { body, pieces: [] };
}

/** They are wanted for the report even of a query that cannot resume. */
export function totalsIn(record: StreamRecord | undefined): Position['totals'] {
  return { ...NO_TOTALS, ...(record?.body as Body | undefined)?.totals };
}

/** The states of one in format 1 have yet to be upgraded. */
export function positionIn(record: StreamRecord, layout: Layout): Position {
  const { name } = layout.streamRoot.source;
  const { version, sources = 1, next, written = [], ...body } = record.body as Body;
  if (!(version <= VERSION)) {
    const message = `The stream ${name} is stored in format ${version}. Upgrade Millrace to resume it.`;
    throw new MillraceError('MILLRACE_UNSUPPORTED_VERSION', message);
  }
  const position = { ...body, sources, next: fromStored(next), written: [written].flat() };
  const feeds = Object.keys(position.next).map((feed) => partsOf(feed, position.topic));
  const readsOn = layout.sources.all.every((source, at) => {
    const own = feeds.filter(([index]) => index === at);
    return own.length === 0 || own.some(([, topic]) => source.covers(topic));
  });
  const [stored, wanted] = [describe(position.states), describe(layout.stateful)];
  if (readsOn && sources === layout.sources.all.length && stored === wanted) return position;
  const topics = feeds.map(([, topic]) => topic).join(', ') || 'no topic';
  throw new MillraceError(
    'MILLRACE_STREAM_CHANGED',
    `The stream ${name} read ${topics} with ${stored}, and would now read ${layout.label} with ${wanted}. ` +
      'Give it a new name to start over.',
  );
}

function describe(states: { signature: string }[]): string {
  return states.map(({ signature }) => signature).join(', ') || 'no state';
}
