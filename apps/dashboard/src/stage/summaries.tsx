/** A stage's attempts in figures: their quartiles, and their totals by executor. */
import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { bytes, capitalised, count, duration, plural } from '../format.js';
import { quartilesOf } from '../numbers.js';
import { Section } from '../parts/layout.js';
import { figure, Table } from '../parts/table.js';
import { byExecutor, hasFailed, hasSucceeded, PHASES, type Run, timeOf, totalPhases } from './phases.js';

export interface Measure {
  name: string;
  of: (run: Run) => number | undefined;
  format: (value: number | undefined) => string;
}

export const TIME: Measure = { name: 'Time on thread', of: timeOf, format: duration };

export const PHASE_TIMES = PHASES.map((phase): Measure => ({
  name: capitalised(phase),
  of: ({ phases }) => phases?.[phase],
  format: duration,
}));

export const AMOUNTS: Measure[] = [
  { name: 'Rows read', of: ({ attempt }) => attempt.metrics?.rowsRead, format: count },
  { name: 'Rows written', of: ({ attempt }) => attempt.metrics?.rowsWritten, format: count },
  { name: 'Shuffle read', of: ({ attempt }) => attempt.metrics?.shuffleReadBytes, format: bytes },
  { name: 'Shuffle written', of: ({ attempt }) => attempt.metrics?.shuffleWriteBytes, format: bytes },
  { name: 'Spill', of: ({ attempt }) => attempt.metrics?.spilledBytes, format: bytes },
];

const QUARTILES = ['Min', '25%', 'Median', '75%', 'Max'];

export function QuartileTable({ runs }: { runs: Run[] }): JSX.Element | null {
  const done = useMemo(() => runs.filter(hasSucceeded), [runs]);
  const rows = useMemo(
    () =>
      [TIME, ...PHASE_TIMES, ...AMOUNTS].flatMap((measure) => {
        const quartiles = quartilesOf(done.flatMap((run) => measure.of(run) ?? []));
        return quartiles ? [{ ...measure, quartiles }] : [];
      }),
    [done],
  );
  if (done.length === 0) return null;
  const isZero = ({ quartiles }: (typeof rows)[number]): boolean => quartiles[4] === 0;
  return (
    <Section title="Quartiles" aside={`Over ${plural(done.length, 'finished task')}`}>
      <div class="dense">
        <Table
          label="Quartiles"
          rows={rows}
          keyOf={({ name }) => name}
          columns={[
            { title: 'Measure', cell: ({ name }) => name },
            ...QUARTILES.map((title, index) => ({
              title,
              cell: (row: (typeof rows)[number]) => (
                <span class={isZero(row) ? 'muted' : undefined}>{row.format(row.quartiles[index])}</span>
              ),
              look: index % 2 === 1 ? 'number minor' : 'number',
            })),
          ]}
        />
      </div>
    </Section>
  );
}

export function ExecutorTable({ runs }: { runs: Run[] }): JSX.Element {
  const rows = useMemo(
    () =>
      byExecutor(runs).map(([executor, own]) => ({
        executor,
        attempts: own.length,
        failed: own.filter(hasFailed).length,
        ...totalPhases(own),
      })),
    [runs],
  );
  type Row = (typeof rows)[number];
  return (
    <Section title="By executor">
      <Table
        label="By executor"
        rows={rows}
        keyOf={({ executor }) => executor}
        pageSize={10}
        columns={[
          { title: 'Executor', cell: ({ executor }) => executor },
          figure<Row>('Attempts', ({ attempts }) => attempts, count),
          figure<Row>('Failed', ({ failed }) => failed, count),
          ...PHASES.map((phase) => figure<Row>(capitalised(phase), (row) => row[phase], duration)),
        ]}
      />
    </Section>
  );
}
