/** Small values that several pages show. */
import type { JSX } from 'preact';
import { now } from '../api/server.js';
import { ago, count, fileAndLine, moment, NONE } from '../format.js';
import { clamp } from '../numbers.js';
import type { Span } from '../spans.js';
import type { Tone } from './status.js';

const width = (share: number): string => `${clamp(share, 0, 1) * 100}%`;

export function Place({ callSite }: { callSite: string }): JSX.Element {
  return (
    <code class="place" title={callSite}>
      {fileAndLine(callSite)}
    </code>
  );
}

export function Time({ at, relative }: { at: string | undefined; relative?: boolean }): JSX.Element {
  if (at === undefined) return <>{NONE}</>;
  return (
    <time dateTime={at} title={at}>
      {relative ? ago(now() - Date.parse(at)) : moment(Date.parse(at), now())}
    </time>
  );
}

interface MeterProps {
  value: number;
  /** Is drawn paler, after the `value`. */
  underWay?: number;
  total: number;
  tone: Tone;
  /** The value and the total by default. */
  text?: string;
}

export function Meter({ value, underWay = 0, total, tone, text }: MeterProps): JSX.Element {
  return (
    <span class={`meter ${tone}`}>
      <span class="track" aria-hidden="true">
        <span style={{ width: width(value / (total || 1)) }} />
        <span class="under-way" style={{ width: width(underWay / (total || 1)) }} />
      </span>
      <span class="reading">{text ?? `${count(value)} / ${count(total)}`}</span>
    </span>
  );
}

/** When something ran, as a bar within the time of all its siblings. */
export function SpanBar({ span, within, tone }: { span?: Span; within: Span; tone: Tone }): JSX.Element {
  const length = within.to - within.from;
  return (
    <span class={`span-bar ${tone}`} aria-hidden="true">
      {span && (
        <span
          style={{ left: width((span.from - within.from) / length), width: width((span.to - span.from) / length) }}
        />
      )}
    </span>
  );
}
