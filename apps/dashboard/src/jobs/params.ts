/** From a job's JSON Schema to the fields of a form, and from what was typed to its parameters. */

interface Schema {
  type?: unknown;
  enum?: unknown[];
  description?: string;
  default?: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
}

export interface Field {
  name: string;
  /** The text of any but a `string` is JSON. */
  kind: 'string' | 'number' | 'choice' | 'json';
  required: boolean;
  choices?: unknown[];
  description?: string;
  /** What the job takes if the field is left empty. */
  fallback?: string;
}

class FieldError extends Error {
  constructor(
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function kindOf({ type }: Schema): Field['kind'] {
  if (type === 'string') return 'string';
  return type === 'number' || type === 'integer' ? 'number' : 'json';
}

/** `undefined` if the schema lists no properties, and the parameters must be typed as a whole. */
export function fieldsOf({ properties, required = [] }: Schema): Field[] | undefined {
  if (!properties) return undefined;
  return Object.entries(properties).map(([name, schema]) => {
    const choices = schema.type === 'boolean' ? [true, false] : schema.enum;
    return {
      name,
      kind: choices ? 'choice' : kindOf(schema),
      required: required.includes(name) && schema.default === undefined,
      choices,
      description: schema.description,
      fallback: schema.default === undefined ? undefined : textOf(schema.default),
    };
  });
}

/** `field` is named as the API names it in a refusal, such as `params.path`. */
export function parsed(text: string, field: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new FieldError(field, `${field} is not valid JSON. Put strings and keys in double quotes.`);
  }
}

/** Empty fields are left out, so that the job's defaults apply. */
export function paramsOf(fields: Field[], typed: (field: string) => string): Record<string, unknown> {
  return Object.fromEntries(
    fields.flatMap(({ name, kind }) => {
      const text = typed(`params.${name}`);
      if (text === '') return [];
      if (kind === 'string') return [[name, text]];
      return [[name, kind === 'number' ? Number(text) : parsed(text, `params.${name}`)]];
    }),
  );
}
