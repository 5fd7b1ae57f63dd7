/** A `'` keeps a spreadsheet from running text as a formula. Text that looks escaped gets one too, so that it can be undone. */

const RUNS = String.raw`'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])`;
/** A plain number is left alone, sign and all. */
const FORMULA = new RegExp(String.raw`^(?![+-]\d[\d.,]*(?:[eE][+-]?\d+)?$|-[iI]nf(?:inity)?$)${RUNS}`);
const ESCAPED = new RegExp(`^'${RUNS}`);

export const isFormula = (text: string): boolean => FORMULA.test(text);

export const unescaped = (field: string): string => (ESCAPED.test(field) ? field.slice(1) : field);
