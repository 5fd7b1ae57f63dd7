/** Finds a text's encoding. It looks only at the start of the file, so every split comes to the same answer. */
import { isUtf8 } from 'node:buffer';
import { lazily } from '../lazily.js';

/** @internal */
export const iconv = lazily<typeof import('iconv-lite')>('iconv-lite');
const chardet = lazily<typeof import('chardet')>('chardet');

export const UTF8 = 'utf-8';

export interface Encoding {
  name: string;
  /** The length of the byte-order mark. */
  markBytes: number;
  guessed: boolean;
}

const MARKS = [
  ['efbbbf', UTF8],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['84319533', 'gb18030'],
];

/** Below this, the detector has seen too little text to tell languages apart. */
const CONFIDENT = 40;

/** A byte-order mark outranks `given`, as it does in a browser. Gives `undefined` if nothing fits. */
export function findEncoding(head: Buffer, given?: string, mayBeWide = true): Encoding | undefined {
  const start = head.toString('hex', 0, 4);
  const [mark, marked] = MARKS.find(([mark]) => start.startsWith(mark)) ?? [];
  if (mark) return { name: marked!, markBytes: mark.length / 2, guessed: false };
  if (given) return { name: /^utf-?8$/i.test(given) ? UTF8 : given, markBytes: 0, guessed: false };
  const name = (mayBeWide ? wideEncoding(head) : undefined) ?? (isMostlyUtf8(head) ? UTF8 : legacyEncoding(head));
  return name === undefined ? undefined : { name, markBytes: 0, guessed: name !== UTF8 };
}

/** Whether the bytes of a line break or a quote always stand for just that, so that a file can be cut at them. */
export function keepsAscii(name: string): boolean {
  const probe = '\r\n"\'+~,';
  return name === UTF8 || (!/utf-?7/i.test(name) && iconv().encode(probe, name).toString('latin1') === probe);
}

/** In UTF-16 and UTF-32 the high bytes of spaces, digits and line breaks are zero, whatever the language. */
function wideEncoding(head: Buffer): string | undefined {
  if (head.length < 4 || !head.includes(0)) return undefined;
  const zeros = [0, 0, 0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 4]++;
  const most = (0.9 * head.length) / 4;
  if (zeros[2] > most && zeros[3] > most && zeros[0] < most / 4) return 'utf-32le';
  if (zeros[0] > most && zeros[1] > most && zeros[3] < most / 4) return 'utf-32be';
  const [even, odd] = [zeros[0] + zeros[2], zeros[1] + zeros[3]];
  const [more, fewer] = [Math.max(even, odd), Math.min(even, odd)];
  if (4 * fewer > more || more < head.length / (isUtf8(head) ? 5 : 100)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Text in a code page has next to no valid UTF-8 beyond ASCII. UTF-8 with stray bytes has mostly that. */
function isMostlyUtf8(head: Buffer): boolean {
  if (isUtf8(head)) return true;
  // The head may end inside a character.
  const text = new TextDecoder().decode(head, { stream: head.length > 1024 });
  const invalid = text.split('\ufffd').length - 1;
  const valid = text.replace(/[^\u0080-\ufffc]+/g, '').length;
  if (valid >= invalid) return true;
  // Alone among ASCII, these are damage far more often than letters.
  return !/[\x80\x82-\x8c\x8e\x91-\x9c\x9e-\xfd]/.test(head.toString('latin1'));
}

function legacyEncoding(head: Buffer): string | undefined {
  const text = head.toString('latin1');
  const runs = text.match(/[\x80-\xff]+/g)!;
  const matches = chardet()
    .analyse(head)
    .filter(({ name }) => iconv().encodingExists(name) && !/^UTF/.test(name));
  const decodes = (name: string): boolean => !iconv().decode(head, name).slice(0, -1).includes('\ufffd');
  const detected = (family: RegExp, least: number): string | undefined =>
    matches.find(({ name, confidence }) => family.test(name) && confidence >= least && decodes(name))?.name;

  // Accented letters and signs stand alone among ASCII, where other scripts fill whole words.
  const kana = (text.match(/[\x82\x83][\x40-\xf1]/g) ?? []).length;
  const alone = runs.filter((run) => run.length === 1).length;
  if (4 * kana < runs.length && 2 * alone > runs.length) {
    const best = detected(/^(windows-125[024]|ISO-8859-[129])$/, CONFIDENT);
    // Short Western text is often taken for these, so they need letters that Western text does not have.
    if (/1250|8859-2/.test(best ?? '') && /[\xa5\xb3\xb9\x9c\x9d\x9f\xec\xf8]/.test(text)) return best;
    if (/1254|8859-9/.test(best ?? '') && /[\xd0\xdd\xde\xf0\xfd\xfe]/.test(text)) return 'windows-1254';
    return 'windows-1252';
  }
  const clearLead = Math.min(CONFIDENT, Math.max(25, 2 * (matches[1]?.confidence ?? 0)));
  const sure =
    detected(/Shift_JIS|EUC|Big5|GB18030/, 2 * CONFIDENT) ?? detected(/125[1356]|KOI8|8859-[5-8]/, clearLead);
  if (sure) return sure === 'GB18030' ? 'gbk' : sure;
  const common = (text.match(/[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]|[\x80-\xff].?/gs) ?? []).map((pair) =>
    /^[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]$/.test(pair),
  );
  if (common.filter(Boolean).length >= 0.8 * common.length && decodes('gbk')) return 'gbk';
  return kana > 0 && decodes('shift_jis') ? 'shift_jis' : undefined;
}
