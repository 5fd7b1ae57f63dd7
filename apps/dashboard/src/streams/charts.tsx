/** Small charts of a stream's latest batches. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BatchProgress } from '#plan';
import { clamp, maxOf } from '../numbers.js';

const HEIGHT = 100;
/** A few batches keep the width that they will have among many. */
const LEAST_BARS = 30;

interface BarsProps {
  values: number[];
  marked?: number;
}

/** From zero to the greatest value, with the latest on the right. */
export function Bars({ values, marked }: BarsProps): JSX.Element {
  const most = maxOf(values, (value) => value) || 1;
  const width = Math.max(values.length, LEAST_BARS);
  const bar = (value: number, index: number): string => {
    const height = Math.max(1.5, (value / most) * HEIGHT);
    return `M${index + 0.1} ${HEIGHT}v${-height}h0.8v${height}z`;
  };
  return (
    <svg
      class="bars"
      viewBox={`${values.length - width} 0 ${width} ${HEIGHT}`}
      preserveAspectRatio="none"
      aria-hidden="true"
    >
      <path d={values.map(bar).join('')} />
      {marked !== undefined && <path class="marked" d={bar(values[marked], marked)} />}
    </svg>
  );
}

interface ChartProps {
  title: string;
  /** There is at least one. */
  batches: BatchProgress[];
  of: (batch: BatchProgress) => number;
  format: (value: number) => string;
}

export function Chart({ title, batches, of, format }: ChartProps): JSX.Element {
  const [fromEnd, setFromEnd] = useState(0);
  const marked = clamp(batches.length - 1 - fromEnd, 0, batches.length - 1);

  function point(event: PointerEvent): void {
    const { right, width } = (event.currentTarget as Element).getBoundingClientRect();
    setFromEnd(Math.floor(((right - event.clientX) / width) * Math.max(batches.length, LEAST_BARS)));
  }

  return (
    <figure class="card chart">
      <figcaption>
        <span class="muted">{title}</span>
        <strong>{format(of(batches[marked]))}</strong>
      </figcaption>
      <div onPointerMove={point} onPointerLeave={() => setFromEnd(0)}>
        <Bars values={batches.map(of)} marked={marked} />
      </div>
      <p class="muted">
        <span>Peak {format(maxOf(batches, of))}</span>
        <span>Batch {batches[marked].batchId}</span>
      </p>
    </figure>
  );
}
