import type { Command } from 'commander';
import * as formats from '../settings/formats.js';
import type { Settings } from '../settings/setting.js';

export const uiSettings = {
  uiPort: {
    description: "the dashboard's port under --ui, or 0 for any; default the first free one from 4040",
    format: formats.integer(0, 65_535, 'port'),
  },
} satisfies Settings;

/** `--ui` has no variable: it would reach every program that the watched one starts. */
export function declareUi(command: Command): void {
  command.option('--ui', 'serve a dashboard of the jobs on loopback');
}

/** Whether this process is to serve a dashboard. A cluster has its own, whose address is printed instead. */
export function servesUi(command: Command, url: string | undefined): boolean {
  if (!command.getOptionValue('ui')) return false;
  if (url !== undefined) console.error(`Dashboard: ${url.split(',')[0].trim().replace(/\/*$/, '/')}`);
  return url === undefined;
}
