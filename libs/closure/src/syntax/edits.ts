/** Replaces `start..end` of a text. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

export type Span = Pick<Edit, 'start' | 'end'>;

export function insert(position: number, text: string): Edit {
  return { start: position, end: position, text };
}

export function replace({ start, end }: Span, text: string): Edit {
  return { start, end, text };
}

export function covers(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/**
 * Applies edits that do not overlap. A short replacement is padded and line breaks are kept, so that the code after it
 * stays where source maps and stack traces expect it.
 */
export function applyEdits(source: string, { start, end }: Span, edits: Edit[]): string {
  let result = '';
  let position = start;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    const blank = source.slice(edit.start, edit.end).replace(/[^\n]/g, ' ');
    const padding = blank.replace(new RegExp(`^ {0,${edit.text.length}}`), '');
    result += source.slice(position, edit.start) + edit.text + padding;
    position = edit.end;
  }
  return result + source.slice(position, end);
}

/** Names that edits bring into a function's code. Those that replace something are no longer than it. */
export const Name = {
  parent: 'ª',
  keys: 'º',
  hooks: '$millrace',
  import: '$mport',
  importMeta: '$mport_meta',
} as const;
