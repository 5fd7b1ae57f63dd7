import { join } from 'node:path';
import { expect } from 'vitest';
import { run, writeFiles } from '../deploy/command.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';

/** The `millrace` command of the project in `folder`. */
export const commandIn = (folder: string): string => join(folder, 'node_modules/.bin/millrace');

/** Has a TypeScript program under `--ui` fetch each page of its own server, and all that those pages load. */
export async function expectDashboard(cwd: string): Promise<void> {
  const port = await freePort();
  writeFiles(cwd, {
    'pages.mts': `
      const url: string = 'http://${LOOPBACK}:${port}';
      const statuses: Record<string, number> = {};
      for (const page of ['/', '/docs']) {
        const html = await (await fetch(url + page)).text();
        for (const [, link] of html.matchAll(/<(?:script|link) [^>]*(?:src|href)=["'](?!data:)([^"']+)/g))
          statuses[link.split('/').at(-1)] = (await fetch(new URL(link, url + page), { method: 'HEAD' })).status;
      }
      const { paths } = await (await fetch(url + '/docs-json')).json();
      console.log(JSON.stringify({ statuses, routes: Object.keys(paths) }));`,
  });
  const { code, stdout, stderr } = await run(commandIn(cwd), ['run', '--ui', '--ui-port', `${port}`, 'pages.mts'], {
    cwd,
  });
  expect(code, stderr).toBe(0);
  const { statuses, routes } = JSON.parse(stdout);
  expect(statuses).toMatchObject({ 'dashboard.js': 200, 'swagger-ui-bundle.js': 200, 'swagger-ui.css': 200 });
  expect(Object.entries(statuses).filter(([, status]) => status !== 200)).toEqual([]);
  expect(routes).toContain('/api/v1/jobs');
}
