/** Knows the fields that people read as numbers or dates, and that no parser here takes, since it would have to guess. */

const DIGITS = String.raw`[-+\u2212]?(?:\d[\d.,' \u2019]*|[.,]\d+)`;
const SIGN = String.raw`(?:[A-Z]{0,2}\p{Sc}|[%\u2030]|(?<code>[A-Z]{3}))`;
const SIGNED = [`[-+\u2212]?${SIGN} ?${DIGITS}`, `${DIGITS}${SIGN}`].map((form) => new RegExp(`^${form}$`, 'u'));
const BARE = new RegExp(`^${DIGITS}$`, 'u');
/** A fraction with a plus, or digits grouped as in India. */
const UNUSUAL = /^\+\d*[.,]\d+$|^-?\d\d?(?:,\d\d)+,\d{3}(?:\.\d+)?$/;

const MONTH =
  '(?:jan|feb|m[aä]r|a[pbv]r|ma[yig]|ju[nli]|a[uo][gû]|ago|sep|set|o[ck]t|nov|d[eéi][cz]|ene|fév)\\p{L}{0,7}\\.?';
const DATE = new RegExp(
  String.raw`^(?:\d\d?/\d\d?/\d\d|\d\d?\.?[- /](?:de )?${MONTH}[- /](?:de )?\d\d(?:\d\d)?|${MONTH} \d\d?, \d\d(?:\d\d)?|\d{4}-\d\d-\d\d)(?:[ T,]+\d\d?:.+)?$`,
  'iu',
);

let currencies: Set<string> | undefined;

/** Such as $1,234.50, 12%, (7.50) and 04-Mar-24. */
export function nearTypeOf(field: string): 'number' | 'date' | undefined {
  if (field.length > 48) return undefined;
  if (DATE.test(field)) return 'date';
  // This makes full-width digits and no-break spaces plain, and takes off the ways of accountants to say minus.
  const text = field.normalize('NFKC').replace(/^\((.+)\)$|^(.+)-$/, '$1$2');
  if (BARE.test(text)) return text !== field || UNUSUAL.test(text) ? 'number' : undefined;
  const match = SIGNED[0].exec(text) ?? SIGNED[1].exec(text);
  const code = match?.groups!.code;
  if (code)
    return (currencies ??= new Set(Intl.supportedValuesOf('currency'))).has(code) && text.includes(' ')
      ? 'number'
      : undefined;
  return match ? 'number' : undefined;
}

/** Whether a column that is named as a date has the number that a spreadsheet keeps for one in the years 1982 to 2064. */
export function mayBeSerialDate(name: string, field: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return /^[345]\d{4}(\.\d+)?$/.test(field) && /^day$|(?<!to.)(?<![a-z])date$|^date of\b/i.test(words);
}
