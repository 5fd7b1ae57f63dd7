/** A stage's operators from top to bottom, with lines in the margin from each to those that it feeds. */
import type { JSX } from 'preact';
import type { OperatorRecord } from '#plan';
import { plural } from '../format.js';
import { Place } from '../parts/values.js';
import { type Row, ROW_HEIGHT } from './graph.js';

const DOT_X = 19;

function marksOf({ cache, checkpoint, skipped, truncated }: OperatorRecord): [text: string, look: string][] {
  const marks: ([string, string] | undefined)[] = [
    skipped && ['skipped', ''],
    cache && [cache === 'reads' ? 'from cache' : 'fills cache', 'kept'],
    checkpoint && [checkpoint === 'reads' ? 'from checkpoint' : 'checkpoints', 'kept'],
    truncated && ['more before', ''],
  ];
  return marks.filter((mark) => mark !== undefined);
}

function linesOf(rows: Row[]): string {
  const indexOf = new Map(rows.map((row, index) => [typeof row === 'object' ? row.rdd : 'folded', index]));
  const yOf = (index: number): number => index * ROW_HEIGHT + 12;
  const line = (from: number, to: number): string =>
    to - from === 1
      ? `M${DOT_X} ${yOf(from)}V${yOf(to)}`
      : `M${DOT_X} ${yOf(from)}q-10 2 -10 14V${yOf(to) - 14}q0 12 10 14`;
  const folded = indexOf.get('folded');
  return rows
    .flatMap((row, index) => {
      if (typeof row === 'number') return index > 0 ? [line(index - 1, index)] : [];
      return row.inputs.flatMap((input) => {
        const from = indexOf.get(input) ?? folded;
        return from !== undefined && from < index ? [line(from, index)] : [];
      });
    })
    .join('');
}

interface OperatorsProps {
  of: Row[];
  /** The stages to name beside the operators that read them. */
  distant?: number[];
  /** The operator whose work failed. */
  culprit?: { operator: string; callSite: string };
}

function Operator({
  record,
  distant = [],
  culprit,
}: Omit<OperatorsProps, 'of'> & { record: OperatorRecord }): JSX.Element {
  const { operator, callSite, name, skipped, cache, checkpoint, shuffles = [] } = record;
  const failed = culprit?.operator === operator && culprit.callSite === callSite;
  const sources = shuffles.filter((stage) => distant.includes(stage));
  const marks = marksOf(record);
  if (sources.length > 0) marks.push([`from stage ${sources.join(', ')}`, '']);
  if (failed) marks.unshift(['failed', 'bad']);
  return (
    <li class={failed ? 'is-failed' : skipped ? 'is-skipped' : cache || checkpoint ? 'is-kept' : undefined}>
      <div>
        <span class="operator">{operator}</span>
        {marks.map(([text, look]) => (
          <span key={text} class={`tag ${look}`}>
            {text}
          </span>
        ))}
      </div>
      <div>
        <Place callSite={callSite} />
        {name && (
          <span class="muted" title={name}>
            {name}
          </span>
        )}
      </div>
    </li>
  );
}

export function Operators({ of, ...marking }: OperatorsProps): JSX.Element {
  return (
    <div class="operators">
      <svg width={2 * DOT_X} height={of.length * ROW_HEIGHT} aria-hidden="true">
        <path d={linesOf(of)} />
      </svg>
      <ol>
        {of.map((row) =>
          typeof row === 'number' ? (
            <li key="folded" class="is-skipped">
              <div>{plural(row, 'more operator')}</div>
            </li>
          ) : (
            <Operator key={row.rdd} record={row} {...marking} />
          ),
        )}
      </ol>
    </div>
  );
}
