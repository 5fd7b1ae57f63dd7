// Hadoop's glob syntax: `*`, `?`, `[a-z]`, `[^a]` or `[!a]`, `{a,b}`, and a backslash before a character meant as is.

import { MillraceError } from '#plan';

const MAX_ALTERNATIVES = 100_000;

/** An escaped character, a character class, or any one character. */
const TOKEN = /\\.|\[[!^]?(?:\\.|[^\]\\])+\]|./gsu;

export function hasWildcard(pattern: string): boolean {
  return /[*?[{\\]/.test(pattern);
}

function badPattern(pattern: string, reason: string): MillraceError {
  return new MillraceError('MILLRACE_INVALID_ARGUMENT', `The pattern ${pattern} cannot be used: ${reason}.`);
}

/** The patterns without braces that a pattern stands for. Braces may nest and hold slashes; a lone brace is literal. */
export function expandBraces(pattern: string): string[] {
  const expanded: string[] = [];
  const pending = [pattern];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const alternatives = expandOneGroup(next);
    if (alternatives) pending.push(...alternatives);
    else expanded.push(next);
    if (expanded.length > MAX_ALTERNATIVES) throw badPattern(pattern, `it has over ${MAX_ALTERNATIVES} alternatives`);
  }
  return expanded;
}

function expandOneGroup(pattern: string): string[] | undefined {
  /** The index of the opening brace, then of each comma that belongs to it. */
  const cuts: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of pattern.matchAll(TOKEN)) {
    if ((token === '{' && ++depth === 1) || (token === ',' && depth === 1)) cuts.push(index);
    if (token === '}' && depth > 0 && --depth === 0) {
      const before = pattern.slice(0, cuts[0]);
      return cuts.map((cut, i) => before + pattern.slice(cut + 1, cuts[i + 1] ?? index) + pattern.slice(index + 1));
    }
  }
  return undefined;
}

/** Matches the names that one segment of a pattern, free of braces and slashes, stands for. */
export function nameMatcher(segment: string): RegExp {
  const source = segment.replace(TOKEN, (token) => {
    if (token === '*') return '.*';
    if (token === '?') return '.';
    if (token.length < 3 || !token.startsWith('[')) return literal(token);
    const negated = token.length > 3 && /^\[[!^]/.test(token);
    const members = token.slice(negated ? 2 : 1, -1).replace(/\\.|[^-]/gsu, literal);
    return `[${negated ? '^' : ''}${members}]`;
  });
  try {
    return new RegExp(`^${source}$`, 'su');
  } catch {
    throw badPattern(segment, 'a range in it runs backwards');
  }
}

/** The last character of a token, as an escape that means only itself in a regular expression. */
function literal(token: string): string {
  return `\\u{${[...token].at(-1)?.codePointAt(0)?.toString(16)}}`;
}
