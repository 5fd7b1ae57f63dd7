import type { ComponentChildren, JSX } from 'preact';
import type { ErrorView } from '#plan';
import { plural } from '../format.js';
import { framesOf } from './frames.js';

function Thrown({
  error: { name, code, message, stack },
  isCause,
}: {
  error: ErrorView;
  isCause: boolean;
}): JSX.Element {
  const frames = framesOf(stack);
  const own = frames.find((frame) => frame.own);
  return (
    <div class="thrown">
      <p class="kind">
        {isCause && 'Caused by '}
        {name ?? 'Error'} {code && <code class="tag">{code}</code>}
      </p>
      <p class="message">{message}</p>
      {own && <code class="own-frame">{own.text}</code>}
      {frames.length > (own ? 1 : 0) && (
        <details>
          <summary>Stack trace, {plural(frames.length, 'frame')}</summary>
          <pre tabIndex={0}>
            {frames.map(({ text, own }) => (
              <span class={own ? undefined : 'muted'}>{`${text}\n`}</span>
            ))}
          </pre>
        </details>
      )}
    </div>
  );
}

/** An error and its causes. `children` say where it happened. */
export function ErrorPanel({ error, children }: { error: ErrorView; children?: ComponentChildren }): JSX.Element {
  const chain: ErrorView[] = [];
  for (let link: ErrorView | undefined = error; link; link = link.cause) chain.push(link);
  return (
    <section class="card error-panel" aria-label="Error">
      {chain.map((link, depth) => (
        <Thrown key={depth} error={link} isCause={depth > 0} />
      ))}
      {children && <p class="where">{children}</p>}
    </section>
  );
}
