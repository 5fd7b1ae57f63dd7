/**
 * Turns a run of row-wise operators into one generated loop that feeds its sink directly. Each operator's function
 * gets a call site of its own, so V8 can inline it, and a pair that is only taken apart again is never allocated.
 * The source is built from the templates here and from numbers: nothing of the user's is ever spliced into it.
 */
import { type Batch, Pairs } from '#codec';
import { awaited, notAsync, type Wait } from './flow.js';
import { Expansion, nextBatchRows, notAPair } from './rows.js';

/** The variables that hold the current row: whole, or as a key and a value. */
type Row = { row: string } | { key: string; value: string };

/** Emits step `n` on a row, around the code that `rest` emits for each row it lets through. */
type Template = (input: Row, n: number, rest: (output: Row) => string) => string;

function whole(input: Row, n: number, use: (row: string) => string): string {
  return 'row' in input ? use(input.row) : `const row${n} = [${input.key}, ${input.value}];\n${use(`row${n}`)}`;
}

function apart(input: Row, n: number, use: (key: string, value: string) => string): string {
  if (!('row' in input)) return use(input.key, input.value);
  const { row } = input;
  return `if (!Array.isArray(${row}) || ${row}.length !== 2) throw notAPair(${row});
    const key${n} = ${row}[0], value${n} = ${row}[1];\n${use(`key${n}`, `value${n}`)}`;
}

/** The thenable test is spelled out so that it, too, has an inline cache of its own. */
const call = (n: number, argument: string): string => `let out${n} = fn${n}(${argument});
  if (typeof out${n} === 'object' && out${n} !== null && typeof out${n}.then === 'function') out${n} = yield* awaited(out${n});\n`;

const expand = (
  n: number,
  body: string,
): string => `const more${n} = Array.isArray(out${n}) ? undefined : new Expansion(out${n}, maxRows);
  try {
    for (let items${n} = more${n} ? [] : out${n}; items${n}; at = ${n}, items${n} = more${n} && (yield* more${n}.next())) {
      for (let i${n} = 0; i${n} < items${n}.length; i${n}++) {
        const item${n} = items${n}[i${n}];
        ${body}
      }
    }
  } finally {
    more${n}?.close();
  }`;

const templates = {
  map: (input, n, rest) => whole(input, n, (row) => call(n, row) + rest({ row: `out${n}` })),
  filter: (input, n, rest) => whole(input, n, (row) => `${call(n, row)} if (out${n}) { ${rest({ row })} }`),
  flatMap: (input, n, rest) => whole(input, n, (row) => call(n, row) + expand(n, rest({ row: `item${n}` }))),
  keyBy: (input, n, rest) =>
    whole(input, n, (value) => `const out${n} = notAsync(fn${n}(${value}));\n${rest({ key: `out${n}`, value })}`),
  asKeys: (input, n, rest) => whole(input, n, (key) => rest({ key, value: 'null' })),
  pairs: (input, n, rest) => apart(input, n, (key, value) => rest({ key, value })),
  keys: (input, n, rest) => apart(input, n, (key) => rest({ row: key })),
  values: (input, n, rest) => apart(input, n, (_key, value) => rest({ row: value })),
  mapValues: (input, n, rest) => apart(input, n, (key, value) => call(n, value) + rest({ key, value: `out${n}` })),
  flatMapValues: (input, n, rest) =>
    apart(input, n, (key, value) => call(n, value) + expand(n, rest({ key, value: `item${n}` }))),
} satisfies Record<string, Template>;

export type StepKind = keyof typeof templates;

export function isStepKind(kernel: string): kernel is StepKind {
  return Object.hasOwn(templates, kernel);
}

export interface FusedStep {
  kind: StepKind;
  node: number;
  fn?: unknown;
}

/** Where rows go: into batches that the loop yields, or to a function that takes a row, or a key and a value. */
export type SinkKind = 'batches' | 'rows' | 'pairs';

export interface LoopState {
  functions: unknown[];
  /** Returns true to pause the loop, which then yields nothing. */
  sink?: (...row: never[]) => boolean | void;
  maxRows: number;
  batchRows: number;
  blame(error: unknown, step: number): void;
}

export type Loop = (batch: Batch, state: LoopState) => Generator<Batch | Wait | undefined, void, void>;

const emitBatch = (row: Row): string => ('row' in row ? 'rows' : 'new Pairs(keys, rows)');

function emitSink(sink: SinkKind, input: Row, n: number): string {
  const feed = (...row: string[]): string => `if (sink(${row.join(', ')}) === true) yield;`;
  if (sink === 'rows') return whole(input, n, feed);
  if (sink === 'pairs') return apart(input, n, feed);
  return `${'row' in input ? `rows.push(${input.row});` : `keys.push(${input.key}); rows.push(${input.value});`}
    if (rows.length >= state.batchRows) {
      state.batchRows = nextBatchRows(rows, maxRows);
      yield ${emitBatch(input)};
      keys = [], rows = [];
    }`;
}

const helpers = { awaited, Expansion, nextBatchRows, notAPair, notAsync, Pairs };
let loopsCompiled = 0;

export function compileLoop(steps: readonly StepKind[], fromPairs: boolean, sink: SinkKind): Loop {
  let last: Row = { row: 'row' };
  const emit = (input: Row, n: number): string => {
    last = input;
    return `at = ${n};\n${n < steps.length ? templates[steps[n]](input, n, (output) => emit(output, n + 1)) : emitSink(sink, input, n)}`;
  };
  const body = emit(fromPairs ? { key: 'key', value: 'value' } : { row: 'row' }, 0);
  // The serial number keeps V8 from sharing one loop's type feedback with another of the same shape.
  const source = `return function* fused${loopsCompiled++}(batch, state) {
    const { sink, maxRows, functions: [${steps.map((_, n) => `fn${n}`).join(', ')}] } = state;
    let keys = [], rows = [], at = 0;
    try {
      for (let i = 0, length = batch.length; i < length; i++) {
        ${fromPairs ? 'const key = batch.keys[i], value = batch.values[i];' : 'const row = batch[i];'}
        ${body}
      }
    } catch (error) {
      state.blame(error, at);
      throw error;
    }
    if (rows.length > 0) yield ${emitBatch(last)};
  }\n//# sourceURL=millrace:fused-loop`;
  return new Function(...Object.keys(helpers), `'use strict';${source}`)(...Object.values(helpers)) as Loop;
}
