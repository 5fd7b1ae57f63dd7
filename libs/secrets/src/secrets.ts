/** Keeps secrets out of logs and replies, whoever wrote the text: a library's error may quote a connection URL. */

const MASK = '***';
/** A shorter one would blank out ordinary words, and so give itself away. */
const MIN_SECRET_LENGTH = 10;

/** No pattern takes in a quote or a backslash, so a line of JSON stays one. */
const URL_PASSWORD = /(:\/\/[^\s/:"'\\]{0,256}:)[^\s/"\\]{1,1024}@/g;
const NAMED_SECRET = /((?:password|passwd|secret|token|api[_-]?key|signature)=)[^\s&;"'\\]+/gi;
const CREDENTIALS = /(\bBearer )[\w.~+/=-]{8,}/g;

const known = new Set<string>();

/** From now on, this process's `redact` hides the value wherever it stands. */
export function keepSecret(value: string | undefined): void {
  if (value === undefined || value.length < MIN_SECRET_LENGTH) return;
  known.add(JSON.stringify(value).slice(1, -1)).add(value);
}

export function redact(text: string): string {
  let hidden = text;
  for (const secret of known) hidden = hidden.replaceAll(secret, MASK);
  return hidden
    .replace(URL_PASSWORD, `$1${MASK}@`)
    .replace(NAMED_SECRET, `$1${MASK}`)
    .replace(CREDENTIALS, `$1${MASK}`);
}
