import { Counter, Gauge, type Registry } from 'prom-client';

/** A counter if its name ends in `_total`, and otherwise a gauge. A subject for which it is `null` is left out. */
export type Figure<Subject> = [name: string, help: string, of: (subject: Subject) => number | null];

export interface Family<Subject> {
  prefix: string;
  /** The label that tells the subjects apart. */
  label: [name: string, of: (subject: Subject) => string];
  figures: Figure<Subject>[];
}

/** Adds each figure of each subject to a registry that serves one scrape. */
export function addFigures<Subject>(registry: Registry, family: Family<Subject>, subjects: Subject[]): void {
  const [label, labelOf] = family.label;
  for (const [name, help, of] of family.figures) {
    const options = { name: `millrace_${family.prefix}_${name}`, help, labelNames: [label], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const subject of subjects) {
      const value = of(subject);
      if (value !== null) metric.inc({ [label]: labelOf(subject) }, value);
    }
  }
}
