import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const LEGAL = /^(licen[cs]e|notice|copying)/i;

export const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Some packages have no licence file, and name their licence only in their manifest. */
function noticeOf(folder) {
  const { name, version, license, author } = manifestIn(folder);
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LEGAL.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), 'utf8').trim());
  if (texts.length === 0 && !license) throw new Error(`${name} has no licence, so it cannot be bundled.`);
  const credit = [`${name} ${version}`, license, author?.name ?? author].filter(Boolean).join(', ');
  return `${[credit, ...texts].join('\n\n')}\n`;
}

/** The name, version and licence of the package in each folder, as one text. */
export function licencesOf(folders) {
  return [...new Set(folders.map(noticeOf))].sort().join(`\n${'-'.repeat(80)}\n\n`);
}
