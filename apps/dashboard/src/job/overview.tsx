/** A bar for each stage of a long job, as tall as its duration. Choosing one brings its card into view. */
import type { JSX } from 'preact';
import type { StageView } from '#plan';
import { now } from '../api/server.js';
import { duration } from '../format.js';
import { clamp, maxOf } from '../numbers.js';
import { type Tone, toneOf } from '../parts/status.js';
import { elapsed } from '../spans.js';
import { statusOf } from './stage-progress.js';

const HEIGHT = 40;
const TONES: Tone[] = ['idle', 'good', 'busy', 'bad'];

interface OverviewProps {
  stages: StageView[];
  chosen: StageView;
  onChoose: (stage: StageView) => void;
}

export function Overview({ stages, chosen, onChoose }: OverviewProps): JSX.Element {
  const durations = stages.map((stage) => elapsed(stage, now()) ?? 0);
  const longest = maxOf(durations, (ms) => ms) || 1;
  const at = stages.indexOf(chosen);
  const barsOf = (tone: Tone): string =>
    stages
      .map((stage, index) => {
        const height = Math.max(2, (durations[index] / longest) * HEIGHT);
        return toneOf(statusOf(stage)) === tone ? `M${index + 0.1} ${HEIGHT}v${-height}h0.8v${height}z` : '';
      })
      .join('');
  const choose = (index: number): void => onChoose(stages[clamp(index, 0, stages.length - 1)]);

  function point(event: PointerEvent): void {
    if (event.buttons !== 1) return;
    const { left, width } = (event.currentTarget as Element).getBoundingClientRect();
    choose(Math.floor(((event.clientX - left) / width) * stages.length));
  }

  function type(event: KeyboardEvent): void {
    const by = {
      ArrowLeft: -1,
      ArrowDown: -1,
      ArrowRight: 1,
      ArrowUp: 1,
      PageDown: -10,
      PageUp: 10,
      Home: -Infinity,
      End: Infinity,
    }[event.key];
    if (by === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    choose(at + by);
  }

  const words = `Stage ${chosen.stage}, ${statusOf(chosen)}${chosen.startedAt ? `, ${duration(durations[at])}` : ''}`;
  return (
    <div class="overview">
      <p>
        <span class="muted">Each stage's duration</span>
        <span>{words}</span>
      </p>
      <div
        role="slider"
        aria-label="Stage in view"
        aria-valuemin={1}
        aria-valuemax={stages.length}
        aria-valuenow={at + 1}
        aria-valuetext={words}
        tabIndex={0}
        onKeyDown={type}
        onPointerDown={point}
        onPointerMove={point}
      >
        <svg viewBox={`0 0 ${stages.length} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
          {TONES.map((tone) => (
            <path key={tone} class={tone} d={barsOf(tone)} />
          ))}
        </svg>
        <span class="thumb" style={{ left: `${((at + 0.5) / stages.length) * 100}%` }} />
      </div>
    </div>
  );
}
