import type { JSX } from 'preact';
import { locked, token } from '../api/request.js';
import { about } from '../api/server.js';
import { Icon } from '../parts/icon.js';
import { links, type Route } from '../routes.js';
import { useStore } from '../store.js';
import { theme, toggleTheme } from './theme.js';

const SECTIONS: { title: string; link: string; pages: Route['page'][]; clusterOnly?: true }[] = [
  { title: 'Jobs', link: links.jobs(), pages: ['jobs', 'submit', 'job', 'stage'] },
  { title: 'Schedules', link: links.schedules(), pages: ['schedules', 'schedule'], clusterOnly: true },
  { title: 'Deployments', link: links.deployments(), pages: ['deployments'], clusterOnly: true },
  { title: 'Streams', link: links.streams(), pages: ['streams', 'stream'] },
  { title: 'Executors', link: links.executors(), pages: ['executors'] },
  { title: 'Storage', link: links.storage(), pages: ['storage'] },
];

function forgetToken(): void {
  token.set(undefined);
  about.set(undefined);
  locked.set(true);
}

export function TopBar({ page }: { page: Route['page'] }): JSX.Element {
  const server = useStore(about);
  const hasToken = useStore(token) !== undefined;
  const isLocked = useStore(locked);
  const other = useStore(theme) === 'dark' ? 'light' : 'dark';
  const sections = SECTIONS.filter(({ clusterOnly }) => !clusterOnly || server?.mode === 'cluster');
  return (
    <header class="top-bar">
      <span class="brand">
        <img src="icon.svg" alt="" width={22} height={22} />
        Millrace
      </span>
      <nav aria-label="Sections">
        {!isLocked &&
          sections.map(({ title, link, pages }) => (
            <a key={link} href={link} aria-current={pages.includes(page) ? 'page' : undefined}>
              {title}
            </a>
          ))}
      </nav>
      <div class="tools">
        {server?.readOnly && <span class="tag">Read only</span>}
        {server && (
          <span class="muted minor">
            {server.mode === 'embedded' ? 'Embedded' : 'Cluster'} · {server.version}
          </span>
        )}
        {hasToken && !isLocked && (
          <button class="quiet" onClick={forgetToken}>
            Sign out
          </button>
        )}
        <button
          class="quiet"
          aria-label={`Use the ${other} theme`}
          title={`Use the ${other} theme`}
          onClick={toggleTheme}
        >
          <Icon name={other} />
        </button>
      </div>
    </header>
  );
}
