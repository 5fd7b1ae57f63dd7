import type { JSX } from 'preact';
import type { Finding } from '../finding.js';
import { withUnitsKept } from '../format.js';
import { Icon } from './icon.js';

export function Findings({ of }: { of: Finding[] }): JSX.Element | null {
  if (of.length === 0) return null;
  return (
    <ul class="card findings" aria-label="Findings">
      {of.map(({ level, title, text, link }) => (
        <li class={level === 'warning' ? 'warn' : 'idle'}>
          <Icon name={level} />
          <p>
            <strong>{title}.</strong> {withUnitsKept(text)} {link && <a href={link.to}>{link.text}</a>}
          </p>
        </li>
      ))}
    </ul>
  );
}
