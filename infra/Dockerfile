# From the root of the repository:
#   docker build -f infra/Dockerfile -t fanfetch .
#   docker build -f infra/Dockerfile -t fanfetch-browser --target browser .
# This file uses no BuildKit feature, since docker-compose 1.29 builds without BuildKit.
# --build-arg NODE_IMAGE=... may name another Debian-based Node image.
ARG NODE_IMAGE=node:24-bookworm-slim

FROM ${NODE_IMAGE} AS dependencies
WORKDIR /opt/fanfetch
COPY package.json package-lock.json LICENSE ./
# The workspaces are absent here, and need no links: the build bundles them.
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund

FROM dependencies AS build
COPY apps apps
COPY packages packages
COPY scripts/build.js scripts/
COPY tsconfig.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund --prefer-offline && node scripts/build.js

FROM dependencies AS application
COPY bin bin
COPY --from=build /opt/fanfetch/dist dist

FROM ${NODE_IMAGE} AS base
# tini is process 1, since Node would leave Chromium's orphans as zombies. It is in the image because Kubernetes adds no init.
# A new volume that is mounted at /store takes that folder's owner, and so is writable without root.
RUN apt-get update \
  && apt-get install -y --no-install-recommends tini \
  && rm -rf /var/lib/apt/lists/* \
  && ln -s /opt/fanfetch/bin/fanfetch.js /usr/local/bin/fanfetch \
  && install -d -o node -g node /work /store
ENV NODE_ENV=production
WORKDIR /work
ENTRYPOINT ["tini", "--", "fanfetch"]
CMD ["--help"]

FROM base AS runtime
COPY --from=application /opt/fanfetch /opt/fanfetch
# The user `node`, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000

FROM base AS browser
RUN apt-get update \
  && apt-get install -y --no-install-recommends chromium fonts-liberation \
  && rm -rf /var/lib/apt/lists/*
# Chromium writes to its home, and /tmp may be all that is writable.
ENV FANFETCH_CHROMIUM=/usr/bin/chromium HOME=/tmp
COPY --from=application /opt/fanfetch /opt/fanfetch
USER 1000:1000

# A build without --target gives this last stage.
FROM runtime
