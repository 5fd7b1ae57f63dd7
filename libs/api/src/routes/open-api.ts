import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { z } from 'zod';
import { PROTOCOL_VERSION } from '#plan';
import { referenceTo } from './documented.js';
import { named } from './schemas.js';

function describeRoutes(app: INestApplication): OpenAPIObject {
  const head = new DocumentBuilder()
    .setTitle('Millrace')
    .setDescription('Submit and follow jobs, and inspect the cluster.')
    .setVersion(String(PROTOCOL_VERSION))
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'token' })
    .build();
  const document = SwaggerModule.createDocument(app, head);
  // As input, an object allows other properties, which leaves later releases room to add some.
  const generated = z.toJSONSchema(named, { target: 'openapi-3.0', io: 'input', uri: referenceTo }).schemas;
  const schemas = Object.fromEntries(
    Object.entries(generated).map(([id, { $id, ...schema }]) => [id, schema as object]),
  );
  return { ...document, components: { ...document.components, schemas } };
}

/** The page at /docs and the document at /docs-json, both made from the controllers on first use. */
export function serveOpenApi(app: INestApplication): void {
  SwaggerModule.setup('docs', app, () => describeRoutes(app), {
    raw: ['json'],
    customSiteTitle: 'Millrace API',
    // By default the page sends the document's address to a validator on the internet.
    swaggerOptions: { validatorUrl: 'none' },
  });
}
