/** A stage's operators from top to bottom, with lines in the margin from each to those that it feeds. */
import type { JSX } from 'preact';
import type { OperatorRecord } from '#plan';
import { plural } from '../format.js';
import { Place } from '../parts/values.js';
import { type Row, ROW_HEIGHT } from './graph.js';

const DOT_X = 19;

function marksOf({ cache, checkpoint, truncated }: OperatorRecord): [text: string, look: string][] {
  const marks: ([string, string] | undefined)[] = [
    cache && [cache === 'reads' ? 'from cache' : 'fills cache', 'kept'],
    checkpoint && [checkpoint === 'reads' ? 'from checkpoint' : 'checkpoints', 'kept'],
    truncated && ['inputs left out', ''],
  ];
  return marks.filter((mark) => mark !== undefined);
}

function linesOf(rows: Row[]): string {
  const rowOf = new Map(rows.flatMap((row, index) => row.map(({ rdd }) => [rdd, index])));
  const yOf = (index: number): number => index * ROW_HEIGHT + 12;
  const line = (from: number, to: number): string =>
    to - from === 1
      ? `M${DOT_X} ${yOf(from)}V${yOf(to)}`
      : `M${DOT_X} ${yOf(from)}q-10 2 -10 14V${yOf(to) - 14}q0 12 10 14`;
  return rows
    .flatMap((row, index) => {
      const sources = new Set(row.flatMap(({ inputs }) => inputs.map((input) => rowOf.get(input) ?? index)));
      return [...sources].filter((from) => from < index).map((from) => line(from, index));
    })
    .join('');
}

interface Marking {
  /** The stages to name beside the operators that read them. */
  distant?: number[];
  /** The operator whose work failed. */
  culprit?: { operator: string; callSite: string };
}

function Operator({ row, distant = [], culprit }: Marking & { row: Row }): JSX.Element {
  const [{ operator, callSite, name, cache, checkpoint }] = row;
  const isFolded = row.length > 1;
  const failed = row.some((it) => it.operator === culprit?.operator && it.callSite === culprit.callSite);
  const skipped = row.every((it) => it.skipped);
  const sources = row.flatMap(({ shuffles = [] }) => shuffles).filter((stage) => distant.includes(stage));
  const marks = isFolded ? [] : marksOf(row[0]);
  if (skipped) marks.unshift(['skipped', '']);
  if (failed) marks.unshift(['failed', 'bad']);
  if (sources.length > 0)
    marks.push([sources.length > 2 ? `from ${sources.length} stages` : `from stage ${sources.join(', ')}`, '']);
  const aside = isFolded ? [...new Set(row.map((it) => it.operator))].join(', ') : name;
  const kept = !isFolded && (cache ?? checkpoint);
  return (
    <li class={failed ? 'is-failed' : skipped ? 'is-skipped' : kept ? 'is-kept' : undefined}>
      <div>
        <span class="operator">{isFolded ? plural(row.length, 'operator') : operator}</span>
        {marks.map(([text, look]) => (
          <span key={text} class={`tag ${look}`}>
            {text}
          </span>
        ))}
      </div>
      <div>
        {!isFolded && <Place callSite={callSite} />}
        {aside && (
          <span class="muted" title={aside}>
            {aside}
          </span>
        )}
      </div>
    </li>
  );
}

export function Operators({ rows, ...marking }: Marking & { rows: Row[] }): JSX.Element {
  return (
    <div class="operators">
      <svg width={2 * DOT_X} height={rows.length * ROW_HEIGHT} aria-hidden="true">
        <path d={linesOf(rows)} />
      </svg>
      <ol>
        {rows.map((row) => (
          <Operator key={row[0].rdd} row={row} {...marking} />
        ))}
      </ol>
    </div>
  );
}
