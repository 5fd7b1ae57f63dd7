const LONG_NUMBER = /\d{16}/;
/** A string, a number, or a word for a number that is not finite, unless that stands where a key would. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|(-?(?:nan|inf(?:inity)?))\b(?!\s*:)/gi;
const MAY_HAVE_WORD = /(?:^|[:,[])\s*-?(?:nan|inf)/i;
/** No text has it by chance. */
const MARK = crypto.randomUUID();

/** A parse that fails is slow, so once one has failed for a word, texts are searched first, until many in a row have none. */
let searchesLeft = 0;
const SEARCHES = 100;

/** Like `JSON.parse`, but a whole number that a double would round is a bigint, and Python's `NaN` and `Infinity` are read. */
export function parseJson(text: string): unknown {
  if (searchesLeft > 0 && (searchesLeft--, MAY_HAVE_WORD.test(text))) return parseWithWords(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (MAY_HAVE_WORD.test(text)) return parseWithWords(text);
    throw error;
  }
  if (!LONG_NUMBER.test(text)) return value;
  const changed = marked(text);
  return changed.length === text.length ? value : parseMarked(changed);
}

function parseWithWords(text: string): unknown {
  searchesLeft = SEARCHES;
  try {
    return parseMarked(marked(text));
  } catch (error) {
    // The error must be about what is really wrong, and must not show a mark.
    JSON.parse(text.replace(TOKEN, (token, word) => (word ? ' 0'.padEnd(token.length) : token)));
    throw error;
  }
}

function marked(text: string): string {
  return text.replace(TOKEN, (token, word) =>
    word || (/^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token))) ? `"${MARK}${token}"` : token,
  );
}

function parseMarked(text: string): unknown {
  return JSON.parse(text, (_key, item: unknown) => {
    if (typeof item !== 'string' || !item.startsWith(MARK)) return item;
    const token = item.slice(MARK.length);
    return notFinite(token) ?? BigInt(token);
  });
}

/** `nan`, `inf` or `infinity`, in any case and with any sign. */
export function notFinite(word: string): number | undefined {
  if (!/^[+-]?(?:nan|inf|infinity)$/i.test(word)) return undefined;
  return /a/i.test(word) ? NaN : word.startsWith('-') ? -Infinity : Infinity;
}
