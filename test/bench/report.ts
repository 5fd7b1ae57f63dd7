/** Tables in Markdown and a chart in SVG, as docs/performance.md shows them. */
import type { Engine, Measured } from './engines.js';

export type Results = Record<string, Partial<Record<Engine, Measured>>>;

const TITLES: Record<Engine, string> = {
  embedded: 'Millrace embedded',
  cluster: 'Millrace cluster',
  spark: 'Spark (JVM)',
  pyspark: 'PySpark',
  loop: 'One Node thread',
  'spark-sql': 'Spark SQL',
  duckdb: 'DuckDB',
};
const COLOURS: Partial<Record<Engine, string>> = {
  embedded: '#0b6e99',
  cluster: '#6bb8d9',
  spark: '#d9730d',
  pyspark: '#f0b878',
  loop: '#9b9a97',
};

export const round = (value: number) => (value >= 100 ? value.toFixed(0) : value.toPrecision(value < 1 ? 2 : 3));

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function resultsTable(results: Results, engines: Engine[]): string {
  const cell = (run?: Measured) =>
    run ? `**${round(run.warmSeconds)}** (${round(run.coldSeconds)}) ${(run.peakMb / 1024).toFixed(1)} GB` : '';
  const rows = Object.entries(results).map(([workload, runs]) => [
    workload,
    ...engines.map((engine) => cell(runs[engine])),
  ]);
  return table(['Workload', ...engines.map((engine) => TITLES[engine])], rows);
}

/** One engine's time over another's: the geometric mean, and the range. */
export function ratios(results: Results, engine: Engine, base: Engine): string | undefined {
  const each = Object.values(results).flatMap((runs) =>
    runs[engine] && runs[base] ? [runs[engine].warmSeconds / runs[base].warmSeconds] : [],
  );
  if (each.length === 0) return undefined;
  const mean = Math.exp(each.reduce((sum, ratio) => sum + Math.log(ratio), 0) / each.length);
  return `${TITLES[engine]} over ${TITLES[base]}: ${round(mean)} (${round(Math.min(...each))} to ${round(Math.max(...each))})`;
}

/** Each workload has a scale of its own, which its slowest engine fills. */
export function chart(results: Results, engines: Engine[]): string {
  const [left, width, barHeight] = [100, 560, 14];
  const groupHeight = (engines.length + 1) * barHeight;
  const text = (x: number, y: number, words: string) => `<text x="${x.toFixed(0)}" y="${y}">${words}</text>`;
  const box = (x: number, y: number, length: number, engine: Engine) =>
    `<rect x="${x}" y="${y}" width="${length.toFixed(1)}" height="${barHeight - 2}" fill="${COLOURS[engine]}"/>`;
  const legend = engines.map(
    (engine, at) => box(16 + 142 * at, 36, 12, engine) + text(32 + 142 * at, 46, TITLES[engine]),
  );
  const groups = Object.entries(results).flatMap(([workload, runs], group) => {
    const top = 66 + group * groupHeight;
    const slowest = Math.max(...Object.values(runs).map(({ warmSeconds }) => warmSeconds));
    const bars = engines.map((engine, at) => {
      const [seconds, y] = [runs[engine]!.warmSeconds, top + at * barHeight];
      const length = (width * seconds) / slowest;
      return box(left, y, length, engine) + text(left + length + 5, y + 10, `${round(seconds)} s`);
    });
    return [text(16, top + groupHeight / 2, workload), ...bars];
  });
  const height = 66 + Object.keys(results).length * groupHeight;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="730" height="${height}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(16, 22, 'Seconds for a warm run. Shorter is better, and each workload has its own scale.'),
    ...legend,
    ...groups,
    '</svg>\n',
  ].join('\n');
}

export const quantile = (values: number[], q: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(q * (values.length - 1))];
