import { applyDecorators } from '@nestjs/common';
import { ApiBearerAuth, ApiBody, ApiOperation, ApiQuery, ApiResponse } from '@nestjs/swagger';
import { z } from 'zod';
import { named, refusalSchema } from './schemas.js';

/** A JSON schema, another media type, or no body. */
type Content = z.ZodType | string | null;

export interface Route {
  replies: Record<number, Content>;
  body?: z.ZodType;
  query?: z.ZodObject;
  /** What its own refusals mean, by status. */
  refusals?: Record<number, string>;
  /** It needs no token. */
  open?: boolean;
}

const COMMON_REFUSALS = {
  400: 'The request is not valid.',
  401: 'The token is missing or wrong.',
  403: 'The token may only read, or the request comes from a page of another site.',
  503: 'This scheduler is a standby, is stopping, or is waiting for a server.',
};

export const referenceTo = (id: string): string => `#/components/schemas/${id}`;

function schemaOf(schema: z.ZodType): object {
  const id = named.get(schema)?.id;
  return id
    ? { $ref: referenceTo(id) }
    : z.toJSONSchema(schema, { target: 'openapi-3.0', io: 'input', unrepresentable: 'any' });
}

function response(status: string, content: Content, description: string): MethodDecorator {
  const body =
    typeof content === 'string' ? { [content]: {} } : content && { 'application/json': { schema: schemaOf(content) } };
  return ApiResponse({ status: Number(status), description, ...(body && { content: body }) });
}

/** Puts a route in the OpenAPI document, with the same schemas that check its input. */
export function Documented(summary: string, { replies, body, query, refusals, open }: Route): MethodDecorator {
  return applyDecorators(
    ApiOperation({ summary }),
    ...(open ? [] : [ApiBearerAuth()]),
    ...(body ? [ApiBody({ schema: schemaOf(body) })] : []),
    ...Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) =>
      ApiQuery({ name, required: false, description: schema.description, schema: schemaOf(schema) }),
    ),
    ...Object.entries(replies).map(([status, content]) => response(status, content, '')),
    ...Object.entries({ ...(!open && COMMON_REFUSALS), ...refusals }).map(([status, meaning]) =>
      response(status, refusalSchema, meaning),
    ),
  );
}
