import type { Registry } from 'prom-client';
import type { StreamView } from '#plan';
import { addFigures, type Figure } from './figures.js';

const FIGURES: Figure<StreamView>[] = [
  ['running', '1 while a query runs under the name.', ({ status }) => Number(status === 'running')],
  ['rows_per_second', 'Its rate over its latest batches.', ({ rowsPerSecond }) => rowsPerSecond],
  ['lag', 'The offsets that wait to be read.', ({ lag }) => lag],
  ['batch_duration_seconds', "Its latest batch's time.", ({ batches }) => (batches.at(-1)?.durationMs ?? 0) / 1000],
  ['state_entries', 'The keys, windows and waiting rows that it keeps.', ({ state }) => state?.entries ?? 0],
  ['state_bytes', 'What its state takes in its store.', ({ state }) => state?.bytes ?? 0],
  ['batches_total', 'The batches that it has committed.', ({ totals }) => totals.batches],
  ['rows_total', 'The messages in those batches.', ({ totals }) => totals.rows],
  ['late_rows_total', 'Rows that came after the watermark had passed them.', ({ totals }) => totals.lateRows],
  ['dead_letters_total', 'Messages that went to its dead-letter topic.', ({ totals }) => totals.deadLetters],
];

/** Adds what the drivers last reported to a registry that serves one scrape. */
export function addStreamMetrics(registry: Registry, streams: StreamView[]): void {
  addFigures(registry, { prefix: 'stream', label: ['stream', ({ name }) => name], figures: FIGURES }, streams);
}
