import { inspect, type InspectOptions } from 'node:util';

const MAX_PREVIEW_LENGTH = 120;
const MAX_PATH_STEPS = 12;
const BRIEFLY: InspectOptions = {
  depth: 2,
  compact: true,
  breakLength: Infinity,
  maxArrayLength: 8,
  maxStringLength: 60,
};

/** One short line that shows a row, for error messages. It never throws. */
export function preview(value: unknown): string {
  let line: string;
  try {
    line = inspect(value, BRIEFLY).replace(/\s*[\r\n]\s*/g, ' ');
  } catch {
    return '[a value that throws when inspected]';
  }
  if (line.length <= MAX_PREVIEW_LENGTH) return line;
  return `${line.slice(0, MAX_PREVIEW_LENGTH - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** An index, a property name, or a position among the keys or values of a Map or Set. */
export type PathStep = number | string | { among: 'keys' | 'values'; index: number };

function showStep(step: PathStep): string {
  if (typeof step === 'number') return `[${step}]`;
  if (typeof step === 'object') return `.${step.among}()[${step.index}]`;
  return /^[A-Za-z_$][\w$]{0,60}$/.test(step) ? `.${step}` : `[${preview(step)}]`;
}

/** A place inside a row, such as `row[1].owner`. */
export function showPath(steps: readonly PathStep[]): string {
  if (steps.length <= MAX_PATH_STEPS) return `row${steps.map(showStep).join('')}`;
  const half = MAX_PATH_STEPS / 2;
  return `${showPath(steps.slice(0, half))}…${steps.slice(-half).map(showStep).join('')}`;
}
