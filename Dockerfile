FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts && rm -r dist/bench

FROM node:20-bookworm-slim
COPY --from=build /app/package.json /app/LICENSE /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN chmod +x /app/dist/command/sydradb.js \
  && ln -s /app/dist/command/sydradb.js /usr/local/bin/sydradb \
  && install -d -o node -g node /var/lib/sydradb

# Other machines can reach it, so it starts only with a credential, such as SYDRADB_PASSWORD.
ENV NODE_ENV=production SYDRADB_HOST=0.0.0.0
USER node
# The data is in ./data, and a config file is read from ./sydradb.toml.
WORKDIR /var/lib/sydradb
VOLUME /var/lib/sydradb
EXPOSE 6432 8080
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.SYDRADB_HTTP_PORT || 8080}/health`).then(({ status }) => process.exit(Number(status >= 500)))"]
ENTRYPOINT ["sydradb"]
CMD ["serve"]
