/** The process that a scheduler starts to hold its jobs file, whose path is the one argument. */
import { pathToFileURL } from 'node:url';
import { serveScheduler } from '#jobs';
import { lendMillrace } from './run/lend-millrace.js';

const [file] = process.argv.slice(2);

await serveScheduler(async () => {
  if (/\.[cm]?ts$/.test(file)) (await import('./run/typescript.js')).prepareTypeScript(file);
  lendMillrace(file);
  const { default: exported } = (await import(pathToFileURL(file).href)) as { default?: { default?: unknown } };
  // CommonJS that was compiled from a module has the default export one level down.
  return exported?.default ?? exported;
});
