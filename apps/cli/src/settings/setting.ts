/** A setting is read from its flag, or else from the variable of the same name: `--topic-prefix`, MILLRACE_TOPIC_PREFIX. */
import { type Command, Option } from 'commander';
import { MillraceError } from '#plan';
import { keepSecret } from '#secrets';

export interface Format<T> {
  /** Stands for the value in the help. */
  placeholder: string;
  /** Completes "must be …". */
  expected: string;
  /** `undefined` if the text is not valid. */
  parse(text: string): T | undefined;
  /** Text that may hold a password is never shown. */
  secret?: boolean;
  /** The part of a value that is to be hidden wherever it turns up, as in a library's error. */
  secretOf?(text: string): string;
}

export interface Setting<T> {
  description: string;
  format: Format<T>;
  default?: T;
  required?: true;
  /** Settings that must be given if this one is. They may depend on its text. */
  needs?: string[] | ((text: string) => string[]);
}

export type Settings = Record<string, Setting<unknown>>;

export type Values<S extends Settings> = {
  [Name in keyof S]: S[Name]['format'] extends Format<infer T>
    ? S[Name] extends { default: unknown } | { required: true }
      ? T
      : T | undefined
    : never;
};

const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

export const variableOf = (name: string): string => `MILLRACE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;

/** Gives the command a flag for each setting. The function returned reads them, and reports every fault at once. */
export function declareSettings<S extends Settings>(command: Command, settings: S): () => Values<S> {
  for (const [name, setting] of Object.entries(settings)) {
    const note = setting.required ? '; required' : 'default' in setting ? `; default ${String(setting.default)}` : '';
    const flag = `${flagOf(name)} <${setting.format.placeholder}>`;
    command.addOption(new Option(flag, `${setting.description}${note}`).env(variableOf(name)));
  }
  return () => {
    const faults: string[] = [];
    const values = Object.entries(settings).map(([name, setting]) => [name, read(command, name, setting, faults)]);
    for (const [name, { needs = [] }] of Object.entries(settings)) {
      const text = command.getOptionValue(name) as string | undefined;
      if (!text) continue;
      const missing = (Array.isArray(needs) ? needs : needs(text)).filter((needed) => !command.getOptionValue(needed));
      if (missing.length > 0) faults.push(`${variableOf(name)} needs ${missing.map(variableOf).join(' and ')} too.`);
    }
    if (faults.length > 0) throw new MillraceError('MILLRACE_INVALID_SETTING', faults.join('\n'));
    return Object.fromEntries(values) as Values<S>;
  };
}

function read<T>(command: Command, name: string, setting: Setting<T>, faults: string[]): T | undefined {
  const { format } = setting;
  const text = command.getOptionValue(name) as string | undefined;
  const fromFlag = command.getOptionValueSource(name) === 'cli';
  // Compose files and shells make an empty variable of one that was not given.
  if (text === undefined || (text === '' && !fromFlag)) {
    if (setting.required) faults.push(`Set ${variableOf(name)} or ${flagOf(name)} to ${format.expected}.`);
    return setting.default;
  }
  const value = format.parse(text);
  if (value === undefined) {
    const given = format.secret || text.includes('@') ? '' : `, not ${JSON.stringify(text)}`;
    faults.push(`${fromFlag ? flagOf(name) : variableOf(name)} must be ${format.expected}${given}.`);
  } else keepSecret(format.secretOf?.(text));
  return value;
}
