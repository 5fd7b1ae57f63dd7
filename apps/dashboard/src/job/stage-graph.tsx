/** A job's DAG. Only the cards near the visible part are in the document. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { JobView, StageView } from '#plan';
import { now } from '../api/server.js';
import { duration } from '../format.js';
import { useWidth } from '../parts/size.js';
import { Status } from '../parts/status.js';
import { links } from '../routes.js';
import { elapsed } from '../spans.js';
import { type Card, CARD_WIDTH, drawingOf, partAround, shapeOf } from './graph.js';
import { Operators } from './operators.js';
import { Overview } from './overview.js';
import { StageProgress, statusOf } from './stage-progress.js';

const MAX_HEIGHT = 620;
/** Reaches past the next card, so that Tab always finds one. */
const OVERSCAN = 600;
const OVERVIEW_FROM_STAGES = 10;

interface CardProps {
  card: Card;
  stage: StageView;
  place: JobView['place'];
  chosen: boolean;
}

function StageCard({ card: { x, y, height, rows, distant }, stage, place, chosen }: CardProps): JSX.Element {
  const status = statusOf(stage);
  return (
    <a
      class={`stage-card is-${status} ${chosen ? 'is-chosen' : ''}`}
      href={links.stage(stage.action, stage.stage)}
      style={{ left: `${x}px`, top: `${y}px`, width: `${CARD_WIDTH}px`, height: `${height}px` }}
    >
      <div class="head">
        <strong>Stage {stage.stage}</strong>
        <Status status={status} />
      </div>
      <Operators rows={rows} distant={distant} culprit={place?.stage === stage.stage ? place : undefined} />
      <div class="foot">
        <StageProgress stage={stage} />
        {stage.startedAt && <span>{duration(elapsed(stage, now()))}</span>}
      </div>
    </a>
  );
}

interface GraphProps {
  stages: StageView[];
  /** Is kept in view until the reader moves the graph. */
  notable: StageView;
  place: JobView['place'];
}

export function StageGraph({ stages, notable, place }: GraphProps): JSX.Element {
  const pane = useRef<HTMLDivElement>(null);
  const width = useWidth(pane);
  const [scroll, setScroll] = useState({ x: 0, y: 0 });
  const [picked, setPicked] = useState<number>();

  const byId = new Map(stages.map((stage) => [stage.stage, stage]));
  const chosen = (picked !== undefined && byId.get(picked)) || notable;
  const drawn = partAround(stages, stages.indexOf(chosen));
  const drawing = useMemo(() => drawingOf(drawn, (stage) => byId.has(stage)), [shapeOf(drawn)]);
  const hasOverview = stages.length >= OVERVIEW_FROM_STAGES;

  const scrolled = (): void => setScroll({ x: pane.current!.scrollLeft, y: pane.current!.scrollTop });
  const hold = (): void => setPicked(chosen.stage);
  useLayoutEffect(() => {
    const { x, y, height } = drawing.cards.find(({ stage }) => stage === chosen.stage)!;
    const { clientWidth, clientHeight } = pane.current!;
    pane.current!.scrollTo(x + (CARD_WIDTH - clientWidth) / 2, y + (height - clientHeight) / 2);
    scrolled();
  }, [chosen.stage]);

  const isNear = ({ x, y, height }: Card): boolean =>
    x + CARD_WIDTH > scroll.x - OVERSCAN &&
    x < scroll.x + width + OVERSCAN &&
    y + height > scroll.y - OVERSCAN &&
    y < scroll.y + MAX_HEIGHT + OVERSCAN;

  return (
    <div class="card graph">
      {hasOverview && <Overview stages={stages} chosen={chosen} onChoose={({ stage }) => setPicked(stage)} />}
      {drawn.length < stages.length && (
        <p class="part muted">
          Stages {drawn[0].stage} to {drawn.at(-1)!.stage} are drawn. Choose a bar to see others.
        </p>
      )}
      <div
        ref={pane}
        class="pane"
        role="group"
        aria-label="Stages, each after those that it reads"
        style={{ maxHeight: `${MAX_HEIGHT}px` }}
        onScroll={scrolled}
        onWheel={(event) => event.deltaX !== 0 && hold()}
        onPointerDown={hold}
        onFocusIn={hold}
      >
        <div class="sheet" style={{ width: `${drawing.width}px`, height: `${drawing.height}px` }}>
          <svg class="arrows" width={drawing.width} height={drawing.height} aria-hidden="true">
            <path d={drawing.arrows} />
          </svg>
          {drawing.cards.filter(isNear).map((card) => (
            <StageCard
              key={card.stage}
              card={card}
              stage={byId.get(card.stage)!}
              place={place}
              chosen={hasOverview && card.stage === chosen.stage}
            />
          ))}
        </div>
      </div>
    </div>
  );
}
