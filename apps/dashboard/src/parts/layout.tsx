/** The frame of a page: its heading, its figures and its sections. */
import type { ComponentChildren, JSX } from 'preact';
import { useEffect } from 'preact/hooks';

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Millrace`), [title]);
}

export type Crumb = [text: string, link: string];

interface HeadingProps {
  title: string;
  trail?: Crumb[];
  badge?: ComponentChildren;
  detail?: ComponentChildren;
  /** Its buttons. */
  children?: ComponentChildren;
}

export function Heading({ title, trail, badge, detail, children }: HeadingProps): JSX.Element {
  useTitle(title);
  return (
    <div class="heading">
      <div>
        {trail && (
          <nav class="trail" aria-label="Breadcrumb">
            {trail.map(([text, link]) => (
              <a key={link} href={link}>
                {text}
              </a>
            ))}
          </nav>
        )}
        <div class="title">
          <h1>{title}</h1>
          {badge && <span role="status">{badge}</span>}
        </div>
        {detail && <p class="detail">{detail}</p>}
      </div>
      {children}
    </div>
  );
}

interface SectionProps {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}

export function Section({ title, aside, children }: SectionProps): JSX.Element {
  return (
    <section aria-label={title}>
      <div class="section-head">
        <h2>{title}</h2>
        {aside && <div class="aside">{aside}</div>}
      </div>
      {children}
    </section>
  );
}

/** A figure that is `undefined` is left out. */
export function Figures({ of }: { of: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="card figures">
      {Object.entries(of)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
