/** Which parts of its first argument a function gives back just as they were, and where in its result. */
import { type Demand, demandAt, type DemandStep, NOTHING, unionOf, WHOLE } from '#codec';
import type { Analysis } from './frame.js';
import { type Built, type Data, trace } from './values.js';

/** A value in terms of the argument. It is `undefined` where nothing is sure. */
export type Passed =
  | { kind: 'part'; path: readonly string[] }
  /** One of these, or null. */
  | { kind: 'either'; options: Passed[] }
  /** An object or a tuple, whose later entries override the earlier. */
  | { kind: 'record'; entries: PassedEntry[]; isClosed: boolean }
  | undefined;

export type PassedEntry = { name: string; value: Passed } | { spread: Passed; without: readonly string[] };

export interface Passing {
  result: Passed;
  /** What it looks at, or gives back where `result` does not say. */
  reads: Demand;
  /** The properties that it may set or delete. */
  replaced: string[][];
  /** The parts that go to code which might change them in place. */
  exposed: string[][];
}

export function passingOf({ reads, replaced, exposed }: Analysis, returned: Data): Passing {
  let read = reads[0] ?? NOTHING;
  const lose = (data: Data): undefined =>
    void trace(data, WHOLE, ({ path }) => (read = unionOf(read, demandAt(path, WHOLE))));
  const entriesOf = ({ order, fields, altered }: Built): PassedEntry[] => [
    ...(order ?? [...fields].map(([name, data]) => ({ name, data }))).map((entry) =>
      'name' in entry
        ? { name: entry.name, value: passed(entry.data) }
        : { spread: passed(entry.data), without: entry.without },
    ),
    ...(altered ?? []).map((name) => ({ name, value: undefined })),
  ];
  const passed = (data: Data): Passed => {
    if (data.kind === 'mixed') return data.isAll ? { kind: 'either', options: data.options.map(passed) } : lose(data);
    if (data.kind === 'built')
      return data.isExposed || data.loose.length > 0
        ? lose(data)
        : { kind: 'record', entries: entriesOf(data), isClosed: !data.altered };
    const path = namedPart(data.path);
    return data.argument === 0 && path.length === data.path.length ? { kind: 'part', path } : lose(data);
  };
  const result = passed(returned);
  return { result, reads: read, replaced, exposed };
}

/** Notes that the value goes to code which might change it. */
export function expose(analysis: Analysis, data: Data): void {
  analysis.step();
  if (data.kind === 'part') return void analysis.exposed.push(namedPart(data.path));
  if (data.kind === 'built') data.isExposed = true;
  const inner = data.kind === 'mixed' ? data.options : [...data.fields.values(), ...data.spreads, ...data.loose];
  for (const next of inner) expose(analysis, next);
}

/** Notes that a property of the value is set or deleted. */
export function alter(analysis: Analysis, data: Data, key: DemandStep): void {
  if (typeof key !== 'string') expose(analysis, data);
  else if (data.kind === 'part') analysis.replaced.push(namedPart([...data.path, key]));
  else if (data.kind === 'built') (data.altered ??= []).push(key);
  else for (const option of data.options) alter(analysis, option, key);
}

/** As much of a path as is known. */
function namedPart(path: readonly DemandStep[]): string[] {
  const unknown = path.findIndex((step) => typeof step !== 'string');
  return path.slice(0, unknown < 0 ? undefined : unknown) as string[];
}
