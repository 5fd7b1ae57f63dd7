import { MillraceError } from '#plan';
import { type Flow, isStateful, sourcesIn, type StreamRoot, type StatefulFlow, upstreamOf } from '../flows/flow.js';
import type { Sources } from '../sources/intake.js';
import { DEFAULT_INTERVAL_MS } from '../sources/source.js';
import type { Outlet } from './sink.js';

/** All that one query is made of. It has the name of its first source. */
export interface Layout {
  streamRoot: StreamRoot;
  outlets: Outlet[];
  /** Each after its inputs. */
  flows: Flow[];
  stateful: StatefulFlow[];
  sources: Sources;
  /** Its topics, for people. */
  label: string;
}

export function layoutOf(given: Outlet[]): Layout {
  const all = new Set(given);
  for (const { flow } of all)
    for (const step of upstreamOf([flow]).filter(isStateful)) for (const outlet of step.outlets ?? []) all.add(outlet);
  const outlets = [...all];
  const ends = outlets.map(({ flow }) => flow);
  const flows = upstreamOf(ends);
  const [stateful, sources] = [flows.filter(isStateful), sourcesIn(flows)];
  const rowInputs = (flow: Flow): Flow[] => (isStateful(flow) && flow.table ? flow.inputs.slice(0, -1) : flow.inputs);
  const ofRows = sourcesIn(upstreamOf(ends, rowInputs));
  const tables = new Set(sources.filter((source) => !ofRows.includes(source)));
  const intervalMs = layoutInterval(ends);
  for (const flow of stateful) flow.checkInterval?.(intervalMs);
  const targets = outlets.flatMap(({ sink }) => sink.ledger?.name ?? []);
  const twice = targets.find((name, at) => targets.indexOf(name) < at);
  if (twice !== undefined)
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${twice} is the target of two sinks of one query. Unite their streams, and save them once.`,
    );
  const label = sources.map((source) => source.label).join(', ');
  return {
    streamRoot: flows[0].streamRoot,
    outlets,
    flows,
    stateful,
    sources: { all: sources, tables, intervalMs },
    label,
  };
}

/** The shortest that any of their sources was given. */
export function layoutInterval(flows: Flow[]): number {
  const intervals = sourcesIn(upstreamOf(flows)).flatMap((source) => source.intervalMs ?? []);
  return intervals.length > 0 ? Math.min(...intervals) : DEFAULT_INTERVAL_MS;
}

/** Throws unless the two can be parts of one query. */
export function checkTogether(operator: string, { streamRoot: own }: Flow, { streamRoot: other }: Flow): void {
  if (own.ctx === other.ctx && own.source.isKafka === other.source.isKafka) return;
  const problem =
    own.ctx === other.ctx
      ? 'cannot mix a queueStream with a kafkaStream, since they have different clocks. Use one kind'
      : 'was given a stream of another context. Make both from one context';
  throw new MillraceError('MILLRACE_INVALID_ARGUMENT', `${operator} ${problem}.`);
}
