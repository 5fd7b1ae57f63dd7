/** What a user says about a Schema Registry. */
import type { ConnectionOptions } from 'node:tls';
import { Arguments, type Check, type Checks, is, isInteger, isOneOf } from '#arguments';
import { type Fields, isFields } from '#io';

export type SchemaRegistryAuth =
  | { username: string; password: string }
  /** A bearer token. A function is called for each request. */
  | { token: string | (() => string | Promise<string>) };

export interface SchemaRegistryAddress {
  /** Where Confluent's API is served, such as `http://registry:8081`. */
  url: string;
  auth?: SchemaRegistryAuth;
  /** For an `https` URL. */
  ssl?: Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'passphrase' | 'servername' | 'rejectUnauthorized'>;
  /** Sent with each request. */
  headers?: Record<string, string>;
}

/** For reading. Each message names its own schema. */
export interface SchemaRegistryOptions extends SchemaRegistryAddress {
  /** Whether keys have schemas too. */
  key?: boolean;
  /** What Avro's 64-bit integers come as. Defaults to `bigint`. */
  longs?: 'bigint' | 'number';
}

/** A registered schema that another uses by `name`: an Avro type's full name, or what a `$ref` says. */
export interface SchemaReference {
  name: string;
  subject: string;
  version: number;
}

/** The schema to write with. By default it is the subject's latest. */
export interface SchemaChoice {
  /** Defaults to the topic's name with `-value` or `-key`. */
  subject?: string;
  /** An Avro schema or a JSON Schema, parsed or as text, which is registered under the subject. */
  schema?: string | object;
  /** Needed only for a JSON Schema that could be taken for Avro, such as `{ type: 'string' }`. */
  schemaType?: 'AVRO' | 'JSON';
  references?: SchemaReference[];
  /** The id of a registered schema, in place of all the others. */
  id?: number;
}

/** For writing. Its own choice of schema is for values. */
export interface SchemaRegistrySinkOptions extends SchemaRegistryAddress, SchemaChoice {
  /** Whether keys have a schema too, or which. */
  key?: boolean | SchemaChoice;
}

/** Any of these objects may hold a secret, so only its type is shown. */
function checkFields(check: Arguments, name: string, value: unknown): Fields {
  if (isFields(value)) return value;
  throw check.invalid(
    `the type of ${name}`,
    '"object"',
    Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value,
  );
}

function nested<Options extends object>(checks: Checks<Options>, required: (keyof Options)[] = []): Check {
  return (check, name, value) =>
    new Arguments(`${check.operator}'s ${name}`).checked(checkFields(check, name, value) as Options, checks, required);
}

const BASIC_CHECK = nested({ username: is.secret, password: is.secret }, ['username', 'password']);
const BEARER_CHECK = nested({
  token: (check, name, value) => typeof value === 'function' || check.secret(name, value),
});

const ADDRESS_CHECKS: Checks<SchemaRegistryAddress> = {
  url(check, name, value) {
    const text = check.secret(name, value);
    if (/[@?#]/.test(text))
      throw check.invalid(name, 'a URL with no login or query. Use { auth }', 'one with @, ? or #');
    if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) throw check.invalid(name, 'an http or https URL', text);
  },
  auth: (check, name, value) =>
    (checkFields(check, name, value).token === undefined ? BASIC_CHECK : BEARER_CHECK)(check, name, value),
  ssl: checkFields,
  headers(check, name, value) {
    for (const [header, text] of Object.entries(checkFields(check, name, value)))
      check.secret(`${name}.${header}`, text);
  },
};

const REFERENCE_CHECK = nested<SchemaReference>({ name: is.text, subject: is.text, version: isInteger(1) }, [
  'name',
  'subject',
  'version',
]);

const CHOICE_CHECKS: Checks<SchemaChoice> = {
  subject: is.text,
  schema(check, name, value) {
    if (!isFields(value) && !Array.isArray(value) && (typeof value !== 'string' || value === ''))
      throw check.invalid(name, 'a schema, parsed or as text', value);
  },
  schemaType: isOneOf('AVRO', 'JSON'),
  references(check, name, value) {
    if (!Array.isArray(value)) throw check.invalid(name, 'an array of { name, subject, version }', value);
    value.forEach((each, at) => REFERENCE_CHECK(check, `${name}[${at}]`, each));
  },
  id: isInteger(0, 2 ** 31 - 1),
};

/** Also refuses options that would have no effect. */
function choosing<Options extends SchemaChoice>(checks: Checks<Options>, required?: (keyof Options)[]): Check {
  return (check, name, value) => {
    const choice = nested(checks, required)(check, name, value) as SchemaChoice;
    const refuse = (options: (keyof SchemaChoice)[], when: string): void => {
      const idle = options.find((option) => option in choice);
      if (idle) throw check.invalid(`${name}.${idle}`, `left out ${when}`, choice[idle]);
    };
    if ('id' in choice) refuse(['subject', 'schema'], 'when { id } is given');
    if (!('schema' in choice)) refuse(['schemaType', 'references'], 'unless { schema } is given');
  };
}

/** Of a source's `schemaRegistry`. */
export const SCHEMA_REGISTRY_CHECK = nested<SchemaRegistryOptions>(
  { ...ADDRESS_CHECKS, key: is.boolean, longs: isOneOf('bigint', 'number') },
  ['url'],
);

export const SCHEMA_REGISTRY_SINK_CHECK = choosing<SchemaRegistrySinkOptions>(
  {
    ...ADDRESS_CHECKS,
    ...CHOICE_CHECKS,
    key: (check, name, value) => typeof value === 'boolean' || choosing(CHOICE_CHECKS)(check, name, value),
  },
  ['url'],
);
