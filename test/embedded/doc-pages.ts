/** The manual's pages, and the fenced blocks in them. CONTRIBUTING.md says what each kind of fence means. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './program.js';

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

export const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

const FENCED = /^ *```(\w*) ?(.*)\n([^]*?)^ *```/gm;

/** `mark` is what follows the language, and `line` is that of the opening fence. */
export function blocksIn(page: string) {
  const text = read(page);
  return [...text.matchAll(FENCED)].map(({ 1: language, 2: mark, 3: body, index }) => ({
    language,
    mark,
    body,
    line: text.slice(0, index).split('\n').length,
  }));
}

/** The page's headings, as GitHub names them in links. */
export function anchorsIn(page: string) {
  const headings = read(page)
    .replace(FENCED, '')
    .matchAll(/^#+ (.*)/gm);
  return [...headings].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}
