/** How many columns of a terminal a line of printable text takes. */

const PLAIN = /^[ -~]*$/;
const UNSEEN = /^[\p{Mn}\p{Me}\p{Default_Ignorable_Code_Point}]+$/u;
const EMOJI = /^\p{Emoji_Presentation}|^\p{Emoji}[\ufe0f\p{Emoji_Modifier}]/u;

/** The blocks whose characters Unicode's East Asian Width calls wide or full-width. */
const WIDE =
  /^[\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\u3247\u3250-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f2ff}\u{20000}-\u{3fffd}]/u;

/** These join the character before them, and still take a column: the vowel signs of Indic scripts, for one. */
const SPACING = /(?!^)[\p{Mc}\u0e33\u0eb3\uff9e\uff9f]/gu;

let segmenter: Intl.Segmenter | undefined;

/** Each character as a reader sees one, with its width. */
function* charactersOf(text: string): Generator<[character: string, width: number]> {
  for (const { segment } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    const width = EMOJI.test(segment) || WIDE.test(segment) ? 2 : 1;
    yield [segment, UNSEEN.test(segment) ? 0 : width + (segment.match(SPACING)?.length ?? 0)];
  }
}

export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  let total = 0;
  for (const [, width] of charactersOf(text)) total += width;
  return total;
}

/** The text if it fits, and otherwise as many whole characters as do, with `…`. */
export function clip(text: string, room: number): string {
  if (widthOf(text) <= room) return text;
  let [kept, left] = ['', room - 1];
  for (const [character, width] of charactersOf(text)) {
    if ((left -= width) < 0) break;
    kept += character;
  }
  return `${kept}…`;
}
