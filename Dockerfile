FROM node:24-slim AS build
WORKDIR /opt/millrace
COPY package.json package-lock.json .npmrc ./
# An install would also build the source, which is copied later so that a change to it does not repeat the install.
RUN npm ci --ignore-scripts
COPY nest-cli.json tsconfig.json tsconfig.build.json ./
COPY apps apps
COPY libs libs
COPY migrations migrations
COPY scripts scripts
RUN npm run build
RUN npm prune --omit=dev --ignore-scripts

FROM node:24-slim
ENV NODE_ENV=production
WORKDIR /opt/millrace
COPY package.json LICENSE ./
COPY cjs cjs
COPY --from=build /opt/millrace/node_modules node_modules
COPY --from=build /opt/millrace/dist dist
# The link in /node_modules lets a program in any folder import 'millrace'.
RUN chmod +x dist/apps/cli/src/main.js \
  && ln -s /opt/millrace/dist/apps/cli/src/main.js /usr/local/bin/millrace \
  && mkdir /node_modules /data \
  && ln -s /opt/millrace /node_modules/millrace \
  && chown node:node /data
USER node
WORKDIR /data
EXPOSE 7070
ENTRYPOINT ["millrace"]
CMD ["--help"]
