/**
 * The packages that ship inside ours, in `dist/node_modules`, where Node finds them before any others. Each is a
 * development dependency, and the source imports it by its usual name.
 *
 * A package belongs here only if it is costly to install and none of its objects or types reach a user's program.
 */

/**
 * Each bundle is one file, with the imports that it answers. Packages that share classes or state must be in one bundle.
 * Nest is here so that an application's own Nest, of any version, has no say in ours.
 */
export const BUNDLES = {
  nest: [
    '@fastify/static',
    '@nestjs/common',
    '@nestjs/core',
    '@nestjs/microservices',
    '@nestjs/platform-fastify',
    '@nestjs/swagger',
  ],
  metrics: ['prom-client'],
  s3: ['@aws-sdk/client-s3', '@smithy/core/config'],
  typeorm: ['typeorm'],
};

/** These find their own files by path, so those that match are copied as they are. */
export const COPIES = {
  // Its install script only checks its program, which our optional dependencies bring.
  esbuild: /^lib\/main\.js$/,
  // What the page at /docs loads. The package depends on one that reports each install.
  'swagger-ui-dist':
    /^(absolute-path\.js|favicon-.*|oauth2-redirect\..*|swagger-ui\.css|swagger-ui-(bundle|standalone-preset)\.js(\.LICENSE\.txt)?)$/,
  // It depends on esbuild.
  tsx: /^dist\/.*\.[cm]js$/,
};
