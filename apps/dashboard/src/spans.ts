/** Stretches of time, in milliseconds since 1970 by the server's clock. */

export interface Span {
  from: number;
  to: number;
}

/** A job, a stage or an attempt. */
export interface Timed {
  status?: string;
  startedAt?: string;
  endedAt?: string;
}

/** `undefined` if it has not started, or is queued to start again. It reaches to `now` if it has not ended. */
export function spanOf({ status, startedAt, endedAt }: Timed, now: number): Span | undefined {
  if (startedAt === undefined || status === 'queued') return undefined;
  const from = Date.parse(startedAt);
  return { from, to: Math.max(from, endedAt === undefined ? now : Date.parse(endedAt)) };
}

export function elapsed(timed: Timed, now: number): number | undefined {
  const span = spanOf(timed, now);
  return span && span.to - span.from;
}

/** The shortest span that holds them all. It is never empty, so it can be divided by. */
export function extentOf(spans: readonly (Span | undefined)[]): Span {
  let [from, to] = [Infinity, -Infinity];
  for (const span of spans) if (span) [from, to] = [Math.min(from, span.from), Math.max(to, span.to)];
  return from > to ? { from: 0, to: 1 } : { from, to: Math.max(to, from + 1) };
}

/** How long at least one of them lasted. */
export function coveredMs(spans: readonly Span[]): number {
  let [total, reached] = [0, -Infinity];
  for (const { from, to } of spans.toSorted((a, b) => a.from - b.from)) {
    total += Math.max(0, to - Math.max(from, reached));
    reached = Math.max(reached, to);
  }
  return total;
}
