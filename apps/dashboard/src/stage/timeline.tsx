/** The attempts of a stage over time. A pointer or the arrow keys pick one, and a line of text describes it. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { capitalised, duration, plural } from '../format.js';
import { clamp } from '../numbers.js';
import { Section } from '../parts/layout.js';
import { useWidth } from '../parts/size.js';
import { theme } from '../shell/theme.js';
import { extentOf, type Span } from '../spans.js';
import { useStore } from '../store.js';
import { lanesOf, runNear, step, windowAround } from './lanes.js';
import { barHeight, paint } from './paint.js';
import { hasFailed, PHASES, type Run } from './phases.js';

const HINT = 'Pick a task with the pointer or the arrow keys. Drag across the timeline to zoom.';
/** In pixels: how far a pointer may miss an attempt, and how far it must move to be dragging. */
const REACH = 5;
const ZOOM_KEYS: Partial<Record<string, number>> = { '+': 1 / 3, '=': 1 / 3, '-': 3, '0': Infinity };

function describe({ attempt, phases, from, to }: Run): string {
  const parts = phases ? PHASES.map((phase) => `${phase} ${duration(phases[phase])}`).join(', ') : duration(to - from);
  return `Task ${attempt.partition}, attempt ${attempt.attempt + 1}, ${attempt.status} on ${attempt.executor}: ${parts}.`;
}

function Legend({ runs }: { runs: Run[] }): JSX.Element {
  const others = {
    running: runs.some(({ attempt }) => attempt.status === 'running'),
    failed: runs.some(hasFailed),
    abandoned: runs.some(({ attempt }) => ['killed', 'declined', 'input-lost'].includes(attempt.status)),
  };
  const inks = [...PHASES, ...Object.entries(others).flatMap(([ink, present]) => (present ? [ink] : []))];
  return (
    <ul class="legend" aria-label="Colours">
      {inks.map((ink) => (
        <li key={ink}>
          <span class={`swatch ink-${ink}`} />
          {capitalised(ink)}
        </li>
      ))}
    </ul>
  );
}

export function Timeline({ runs, onOpen }: { runs: Run[]; onOpen: (run: Run) => void }): JSX.Element {
  const plot = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(plot);
  const colours = useStore(theme);
  const [zoomed, setZoomed] = useState<Span>();
  const [cursorId, setCursorId] = useState<string>();
  const [drag, setDrag] = useState<[from: number, to: number]>();

  const lanes = useMemo(() => lanesOf(runs), [runs]);
  const whole = useMemo(() => extentOf(runs), [runs]);
  const view = zoomed ?? whole;
  const length = view.to - view.from;
  useLayoutEffect(() => {
    if (width > 0) paint(canvas.current!, { lanes, origin: whole.from, view, width });
  }, [lanes, view, width, colours]);

  const cursor = useMemo(() => runs.find(({ attempt }) => attempt.id === cursorId), [runs, cursorId]);
  const cursorLane = cursor && lanes.lanes.find((lane) => lane.runs.includes(cursor));
  const xOf = (time: number): number => clamp(((time - view.from) / length) * width, 0, width);
  const timeAt = (x: number): number => view.from + (x / width) * length;
  const isInView = ({ from, to }: Run): boolean => to >= view.from && from <= view.to;

  function zoom(factor: number): void {
    const { from, to } = cursor && isInView(cursor) ? cursor : view;
    setZoomed(windowAround((from + to) / 2, length * factor, whole));
  }

  function pointOf(event: PointerEvent): { x: number; run?: Run } {
    const { left, top } = plot.current!.getBoundingClientRect();
    const [x, y] = [clamp(event.clientX - left, 0, width), event.clientY - top];
    const lane = lanes.lanes.find((it) => y >= it.top && y < it.top + lanes.laneHeight);
    return { x, run: lane && runNear(lane, timeAt(x), (REACH / width) * length) };
  }

  function press(event: PointerEvent): void {
    if (event.button !== 0) return;
    const { x } = pointOf(event);
    plot.current!.setPointerCapture(event.pointerId);
    setDrag([x, x]);
  }

  function move(event: PointerEvent): void {
    const { x, run } = pointOf(event);
    if (drag) setDrag([drag[0], x]);
    else setCursorId(run?.attempt.id);
  }

  function release(event: PointerEvent): void {
    if (!drag) return;
    const { x, run } = pointOf(event);
    const dragged = Math.abs(x - drag[0]);
    setDrag(undefined);
    if (dragged > REACH) setZoomed(windowAround(timeAt((x + drag[0]) / 2), (dragged / width) * length, whole));
    else if (run) onOpen(run);
  }

  function type(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const next = step(lanes, cursorId, event.key);
    const factor = ZOOM_KEYS[event.key];
    if (next) {
      setCursorId(next.attempt.id);
      if (!isInView(next)) setZoomed(windowAround(next.to, length, whole));
    } else if (factor) zoom(factor);
    else if (event.key === 'Enter' && cursor) onOpen(cursor);
    else return;
    event.preventDefault();
  }

  return (
    <Section title="Timeline" aside={<Legend runs={runs} />}>
      <div class="card timeline">
        <div
          ref={plot}
          class={cursor ? 'plot pointing' : 'plot'}
          role="application"
          aria-label={`Timeline of ${plural(runs.length, 'attempt')}. The tables below have the same figures.`}
          aria-describedby="timeline-readout"
          tabIndex={0}
          onKeyDown={type}
          onPointerDown={press}
          onPointerMove={move}
          onPointerUp={release}
          onPointerCancel={() => setDrag(undefined)}
        >
          <canvas ref={canvas} style={{ height: `${lanes.height}px` }} />
          {cursor && cursorLane && isInView(cursor) && (
            <div
              class="cursor"
              style={{
                left: `${xOf(cursor.from)}px`,
                width: `${xOf(cursor.to) - xOf(cursor.from)}px`,
                top: `${cursorLane.top}px`,
                height: `${barHeight(lanes.laneHeight)}px`,
              }}
            />
          )}
          {drag && (
            <div
              class="selection"
              style={{ left: `${Math.min(...drag)}px`, width: `${Math.abs(drag[1] - drag[0])}px` }}
            />
          )}
        </div>
        <div class="foot">
          <p id="timeline-readout" class={cursor ? undefined : 'muted'} aria-live="polite">
            {cursor ? describe(cursor) : HINT}
          </p>
          <button onClick={() => zoom(1 / 3)}>Zoom in</button>
          <button aria-disabled={!zoomed} onClick={() => setZoomed(undefined)}>
            Show all
          </button>
        </div>
      </div>
    </Section>
  );
}
