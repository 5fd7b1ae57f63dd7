/** Small values that several pages show. */
import type { JSX } from 'preact';
import { now } from '../api/server.js';
import { ago, count, due, fileAndLine, moment, NONE, zonedMoment } from '../format.js';
import { clamp } from '../numbers.js';
import type { Span } from '../spans.js';
import type { Tone } from './status.js';

const VERSION_LENGTH = 12;

const width = (share: number): string => `${clamp(share, 0, 1) * 100}%`;

export function Place({ callSite }: { callSite: string }): JSX.Element {
  return (
    <code class="place" title={callSite}>
      {fileAndLine(callSite)}
    </code>
  );
}

export function Version({ of }: { of: string | undefined }): JSX.Element {
  return of === undefined ? <>{NONE}</> : <code title={of}>{of.slice(0, VERSION_LENGTH)}</code>;
}

interface TimeProps {
  at: string | undefined;
  relative?: boolean;
  /** The reader's by default. */
  zone?: string;
}

export function Time({ at, relative, zone }: TimeProps): JSX.Element {
  if (at === undefined) return <>{NONE}</>;
  const time = Date.parse(at);
  return (
    <time dateTime={at} title={at}>
      {relative ? ago(now() - time) : zone ? zonedMoment(time, zone, now()) : moment(time, now())}
    </time>
  );
}

/** A time to come, and how far off it is. */
export function Due({ at, zone }: { at: string; zone?: string }): JSX.Element {
  return (
    <>
      <Time at={at} zone={zone} /> <small class="due">{due(Date.parse(at) - now())}</small>
    </>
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
